"""HMGI, the integrality gap minimisation heuristic (Melo, Fampa and Raupp, Algorithm 1)."""

import numpy as np

from muriqui._core.nlp_nodes import GapRelaxation
from muriqui.heuristics.search import Search

#: The gap is only minimised locally, so a fractional answer ends the search only this many times.
PATIENCE = 5


def hmgi(search: Search) -> None:
    """Minimise the gap below the incumbent's level, for as long as that gives integer points."""
    gap = GapRelaxation(search.rounder, search.relaxed)
    misses = 0
    for _ in search.rounds(1000):
        level = search.monitor.upper
        point = gap.least_gap()
        if point is not None and np.all(abs(point - point.round())[search.integer] < 1e-3):
            search.accepts(point)
        misses = 0 if search.monitor.upper < level else misses + 1
        if misses == PATIENCE:
            return
