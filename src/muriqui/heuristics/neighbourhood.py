"""Dives from random starts, over all the integers or over a part of the incumbent's.

A local search on the integer assignments, each valued by a local NLP solve. Accepting ties lets it
cross plateaus, and restarts let it leave a local optimum. A continuous model hops between basins.
"""

import math

import numpy as np

from muriqui._arrays import Floats
from muriqui.heuristics.search import DIVE_SHARE, Search

#: The walk is stuck after two fruitless moves for each integer, one of each kind, up to a cap.
MOVES_EACH, MOST_MOVES = 2, 60
#: Without integers, it is stuck after this many moves, each of up to this share of the variables.
HOPS, SHAKEN_SHARE = 30, 0.3
#: Objectives this near, relatively, are equal within the NLP's tolerance.
TIE = 1e-6
#: The freed share of the variables is uniform on [0.1, 0.7], to mix small and large moves.
LEAST_FREED, FREED_RANGE = 0.1, 0.6
#: How often the freed variables start at random, to leave a local optimum.
FRESH_CHANCE = 0.5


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
        if self.stuck > min(MOVES_EACH * len(self.integers) or HOPS, MOST_MOVES):
            self.point, self.objective, self.stuck = None, math.inf, 0
        if self.point is None:
            objective = search.rounder.dive(search.rounder.random_point(), share=DIVE_SHARE)
        elif not len(self.integers):
            objective = search.rounder.dive(self.shaken(self.point))
        else:
            objective = self.neighbour(self.point)
        margin = TIE * max(1, abs(objective))
        self.stuck = 0 if objective + margin < self.objective else self.stuck + 1
        if objective < math.inf and objective <= self.objective + margin:
            self.point, self.objective = search.nlp.point, objective
        self.known = monitor.upper

    def shaken(self, point: Floats) -> Floats:
        """Basin hopping: draw a few of the variables anew."""
        rounder = self.search.rounder
        share = SHAKEN_SHARE * rounder.random(1)[0] + 1 / len(point)
        return np.where(rounder.random(len(point)) < share, rounder.random_point(), point)

    def neighbour(self, point: Floats) -> float:
        search = self.search
        share, pick, way, shake = search.rounder.random(4)
        self.moves += 1
        if self.moves % 2:  # each integer in turn moves alone, as far as the rows allow
            share, j = 0, self.integers[self.moves // 2 % len(self.integers)]
        else:
            share = LEAST_FREED + FREED_RANGE * share
            j = self.integers[int(pick * len(self.integers))]
        held = search.rounder.random(len(point)) >= share
        # The continuous variables start afresh now and then, as they have local optima too.
        start = np.where(
            held if shake < FRESH_CHANCE else True, point, search.rounder.random_point()
        )
        up = point[j] < search.upper[j] - 0.5 and (way < 0.5 or point[j] < search.lower[j] + 0.5)
        start[j], held[j] = point[j] + (1 if up else -1), True
        return search.rounder.dive(start, held, share=DIVE_SHARE, first=j)
