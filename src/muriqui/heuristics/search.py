"""What the heuristics share: the continuous solver, the relaxation's point and a budget.

Dropping integrality relaxes the model, so on a convex one the relaxation's optimum is a lower
bound. Fixing the integers restricts it, so any feasible point of that NLP is a solution.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from muriqui._arrays import Floats
from muriqui._core.model.monitor import Monitor
from muriqui._core.nlp.driver import Nlp, NlpStatus
from muriqui._core.search.multilinear import Multilinear
from muriqui._core.search.rounding import Rounder
from muriqui._core.search.tabu import TabuSearch

#: Random starts for a nonconvex relaxation, where a local solver's "infeasible" proves nothing.
RESTARTS = 20
#: One restart in this many uses the slower, thorough NLP solve.
THOROUGH_EVERY = 10
#: The share of the fractional integers that a dive rounds at once, to need fewer NLPs.
DIVE_SHARE = 0.2


class Search:
    """`counted` makes each round of a heuristic one of the solve's major iterations."""

    def __init__(self, nlp: Nlp, monitor: Monitor, start: Floats, seed: int, counted: bool) -> None:
        self.nlp, self.monitor, self.start, self.counted = nlp, monitor, start, counted
        self.rounder = Rounder(nlp, seed)
        self.lower, self.upper, _, self.integer = nlp.program.column_arrays()
        self.restarts = 0
        #: Whether the relaxation seems to have no finite optimum.
        self.unbounded = False
        #: In the Nlp's units of work, which unlike seconds repeat from run to run.
        self.work_limit = math.inf

    def rounds(self, most: int) -> Iterator[int]:
        for k in range(most):
            going = self.monitor.next_iteration if self.counted else self.monitor.running
            if self.nlp.work > self.work_limit or not going():
                return
            yield k

    @cached_property
    def relaxed(self) -> Floats:
        """The continuous relaxation's solution, or failing that the last point tried."""
        nlp = self.nlp
        nlp.thorough = nlp.convex
        status = nlp.optimize(start=self.start)
        if nlp.convex and self.monitor.proving:
            self.monitor.prove(nlp.bound)
        while not (nlp.convex or nlp.feasible) and self.restarts < RESTARTS:
            if status == NlpStatus.NLP_UNBOUNDED or not self.monitor.running():
                break
            self.restarts += 1
            nlp.thorough = self.restarts % THOROUGH_EVERY == 0
            status = nlp.optimize(start=self.rounder.random_point())
        nlp.thorough = nlp.convex
        if status == NlpStatus.NLP_UNBOUNDED:
            self.unbounded = True
            return np.clip(np.nan_to_num(self.start), self.lower, self.upper)
        if nlp.feasible and not self.integer.any():
            self.monitor.offer_point(nlp.point)
        return nlp.point

    @cached_property
    def tabu(self) -> TabuSearch | None:
        """None unless the program is a polynomial in binaries, under linear rows."""
        problem = Multilinear(self.nlp.program)
        return TabuSearch(problem, self.rounder) if problem.suits else None

    def accepts(self, point: Floats) -> bool:
        """Fix the point's integers, solve for the rest, and return whether that gave a solution."""
        return self.rounder.fix(point) < math.inf

    def key(self, point: Floats) -> bytes:
        return (point[self.integer].round() + 0.0).tobytes()

    def fixed(self, point: Floats) -> tuple[Floats, Floats]:
        """Return the bounds that fix the integers at the point's."""
        whole = np.clip(point.round(), self.lower, self.upper)
        return np.where(self.integer, whole, self.lower), np.where(self.integer, whole, self.upper)
