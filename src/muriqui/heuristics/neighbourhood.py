"""Dives from random starts, over all the integers or over a part of the incumbent's."""

import math

import numpy as np

from muriqui._arrays import Floats
from muriqui.heuristics.search import Search


class Walk:
    """Holds most integers of a solution, moves one, and dives over the rest.

    It goes on from any solution that is no worse, and starts afresh when it is stuck.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.integers = np.flatnonzero(search.integer & (search.lower < search.upper))
        self.point: Floats | None = None
        self.objective = self.known = math.inf
        self.stuck = self.moves = 0

    def step(self) -> None:
        search, monitor = self.search, self.search.monitor
        if monitor.upper < self.known:
            self.point, self.objective, self.stuck = monitor.incumbent, monitor.upper, 0
        if self.stuck > min(2 * len(self.integers), 60):
            self.point, self.objective, self.stuck = None, math.inf, 0
        if self.point is None or not len(self.integers):
            objective = search.rounder.dive(search.rounder.random_point(), share=0.2)
        else:
            objective = self.neighbour(self.point)
        margin = 1e-6 * max(1, abs(objective))
        self.stuck = 0 if objective + margin < self.objective else self.stuck + 1
        if objective < math.inf and objective <= self.objective + margin:
            self.point, self.objective = search.nlp.point, objective
        self.known = monitor.upper

    def neighbour(self, point: Floats) -> float:
        search = self.search
        share, pick, way, shake = search.rounder.random(4)
        self.moves += 1
        if self.moves % 2:  # each integer in turn moves alone, as far as the rows allow
            share, j = 0, self.integers[self.moves // 2 % len(self.integers)]
        else:
            share, j = 0.1 + 0.6 * share, self.integers[int(pick * len(self.integers))]
        held = search.rounder.random(len(point)) >= share
        # The continuous variables start afresh now and then, as they have local optima too.
        start = np.where(held if shake < 0.5 else True, point, search.rounder.random_point())
        up = point[j] < search.upper[j] - 0.5 and (way < 0.5 or point[j] < search.lower[j] + 0.5)
        start[j], held[j] = point[j] + (1 if up else -1), True
        return search.rounder.dive(start, held, share=0.2, first=j)
