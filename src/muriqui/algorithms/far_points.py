"""Judges whether an objective with no bound runs away, from beyond the best point."""

import numpy as np

from muriqui.heuristics.search import Search

#: The boxes' widths, over the size of the best point.
_WIDTHS = 1e1, 1e2, 1e3
#: A fall in the last box that is at least this share of any before shows no sign of ending.
_UNDIMINISHED = 0.9


def keeps_falling(search: Search) -> bool:
    """Only falls are compared, so neither a constant nor a factor in the objective matters."""
    nlp, monitor, point = search.nlp, search.monitor, search.monitor.incumbent
    if point is None:
        return False
    lower, upper = search.fixed(point)
    free = np.isinf(upper - lower)
    size, falls = abs(point[free]).max(initial=1.0), []
    for width in _WIDTHS if free.any() else ():
        before = monitor.upper
        low = np.where(np.isinf(lower), -width * size, lower)
        high = np.where(np.isinf(upper), width * size, upper)
        # The later starts pass over a valley that may hold the first, and over a saddle at zero.
        farther = np.clip(np.where(free, width * point, point), low, high)
        for start in monitor.incumbent, farther, np.where(free, high, point):
            nlp.optimize(low, high, start)
            if nlp.feasible:
                monitor.offer_point(nlp.point)
        falls.append(before - monitor.upper)
    best = monitor.incumbent
    moved_out = best is not None and abs(best[free]).max(initial=0) > _WIDTHS[-2] * size
    return moved_out and falls[-1] >= _UNDIMINISHED * max(falls[:-1])
