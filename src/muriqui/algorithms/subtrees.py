"""Heuristics that fix some integers and search the rest with a small tree on the same LP."""

from random import Random

import numpy as np

from muriqui._arrays import Floats, Indices
from muriqui._core.branching import Brancher
from muriqui._core.domain import Domain
from muriqui._core.lp_relaxation import LpRelaxation
from muriqui._core.monitor import Monitor
from muriqui._core.tree import Tree
from muriqui.algorithms.base import Algorithm

_START_WORK = 2e7


def search_rest(
    main: LpRelaxation, monitor: Monitor, columns: Indices, values: Floats, work: float
) -> bool:
    """Return whether the search ended within its budget."""
    lower, upper = main.domain.bounds()
    values = np.clip(np.rint(values), lower[columns], upper[columns])
    lower[columns] = upper[columns] = values
    domain = Domain(main.outer.program)
    if not domain.restrict(lower, upper):
        return True
    brancher = Brancher(domain, monitor)
    brancher.reliability = 0
    relaxation = LpRelaxation(main.outer, domain, main.fixed, True)
    return Tree(domain, relaxation, brancher, monitor, exact=False).run(work=work)


def complete_start(algorithm: Algorithm, main: LpRelaxation) -> None:
    """Look for a point with the integers that the start gives."""
    presolved = algorithm.presolved
    given = np.flatnonzero(presolved.program.column_arrays()[3] & ~np.isnan(presolved.start))
    if given.size:
        search_rest(main, algorithm.monitor, given, presolved.start[given], _START_WORK)


class Neighbourhood:
    """Keeps a share of the incumbent's integers, first those that an LP point agrees with."""

    def __init__(self, seed: int, share: float) -> None:
        self.random, self.share = Random(seed), share

    def choose(self, free: Indices, incumbent: Floats, point: Floats) -> Indices:
        chance = np.frombuffer(self.random.randbytes(2 * free.size), "<u2") / 2**16
        order = np.argsort(chance + (abs(point[free] - incumbent[free]) > 1e-3), kind="stable")
        return free[order[: int(self.share * free.size)]]

    def adapt(self, exhausted: bool) -> None:
        """Aim at neighbourhoods that can just be searched within the budget."""
        step = 0.3 * min(self.share, 1 - self.share)
        self.share = min(0.97, max(0.1, self.share + (-step if exhausted else step)))
