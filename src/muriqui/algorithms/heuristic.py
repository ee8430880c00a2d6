"""The heuristics and the local search, run as algorithms."""

from functools import cached_property
from typing import ClassVar

from muriqui.algorithms.base import Algorithm
from muriqui.heuristics import HEURISTICS
from muriqui.heuristics.search import Search

#: The work that a heuristic may do ahead of another algorithm: about a second.
OPENING_WORK = 1e9


class NonlinearAlgorithm(Algorithm):
    """One that works on the nonlinear program itself, not on a lifted one."""

    builtin = True
    #: Whether a heuristic's rounds are the solve's major iterations.
    counted: ClassVar[bool] = False

    @cached_property
    def search(self) -> Search:
        nlp = self.nlp()
        nlp.convex = not self.presolved.doubts
        return Search(nlp, self.monitor, self.presolved.start, self.options.seed, self.counted)

    def report_restarts(self, at_nodes: int = 0) -> None:
        if count := self.search.restarts + at_nodes:
            self.note(f"Relaxations with no feasible point led to {count} random restart(s).")


class Heuristic(NonlinearAlgorithm):
    exact = False
    counted = True

    def run(self) -> None:
        HEURISTICS[self.options.algorithm](self.search)
        self.report_restarts()


class OpeningHeuristic(NonlinearAlgorithm):
    """The one that the option `heuristic` puts ahead of the algorithm."""

    exact = False

    def run(self) -> None:
        self.search.work_limit = OPENING_WORK
        HEURISTICS[self.options.heuristic](self.search)
