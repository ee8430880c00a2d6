"""Branch-and-cut on the outer LP: the engine that `auto` starts with.

Work is counted in units of roughly a nanosecond, so that a run repeats exactly.
"""

from muriqui._core.fixed import FixedProblem
from muriqui._core.lp_relaxation import LpRelaxation
from muriqui._core.plunge import Rule, plunge
from muriqui._core.root import cut_root
from muriqui.algorithms.base import Algorithm
from muriqui.algorithms.subtrees import Neighbourhood, complete_start

_LEAST_TURN = 5e6
_HEURISTIC_SHARE = 0.1


class SingleTree(Algorithm):
    builtin = True

    def solve_root(self) -> bool:
        """Return whether there is anything to search."""
        monitor, warm = self.monitor, self.presolved.kept.lp is not None
        self.lp = lp = self.main_lp()
        self.fixed = FixedProblem(lp, self.nlp())
        if not warm:
            lp.linearize_at(self.presolved.first_point())
            lp.seed(2)
        if not lp.tighten(50) or not monitor.running():
            return False
        if self.options.linear_cuts and not warm:
            cut_root(lp, self.implications, 30, 1e9)
        self.root_point = lp.point

        domain = self.implications.domain
        self.relaxation = relaxation = LpRelaxation(lp, domain, self.fixed, True)
        complete_start(self, relaxation)
        if self.options.heuristic == "auto" and monitor.running():
            plunge(relaxation, domain, Rule.UPWARD, 1e7 + relaxation.spent())
        self.search = self.tree(domain, relaxation)
        self.neighbourhood = Neighbourhood(relaxation, monitor, self.options.seed)
        self.turns, self.turn_work = 0, max(_LEAST_TURN, 0.5 * relaxation.spent())
        self.share = _HEURISTIC_SHARE
        return True

    def advance(self, work: float) -> bool:
        """Let the tree and the heuristics take turns. Return whether more is left to search."""
        end = self.relaxation.spent() + work
        while self.monitor.running() and self.relaxation.spent() < end:
            if self.search.run(work=self.turn_work):
                return False
            if self.options.heuristic == "auto" and self.monitor.running():
                self._improve()
            self.turns += 1
            self.turn_work *= 1.15
        return self.monitor.running()

    def _improve(self) -> None:
        """One heuristic's turn. Their share of the work follows their success."""
        before, incumbent = self.monitor.upper, self.monitor.incumbent
        work = self.share * self.turn_work
        if incumbent is None or self.turns % 4 == 3:
            blind = (Rule.NEAREST, Rule.UPWARD)[self.turns % 2]
            rule = blind if incumbent is None else Rule.GUIDED
            plunge(self.relaxation, self.relaxation.domain, rule, 3 * work)
        else:
            point = self.lp.point if self.turns else self.root_point
            self.neighbourhood.search(incumbent, point, work)
        if self.monitor.upper < before:
            self.share = min(1.0, 2 * max(self.share, _HEURISTIC_SHARE))
        else:
            self.share = max(0.8 * self.share, 0.2 * _HEURISTIC_SHARE)

    def polish(self) -> None:
        """Cuts place the continuous variables only to the square root of the gap."""
        incumbent, monitor = self.monitor.incumbent, self.monitor
        if incumbent is not None and self.lp.linearizer.supports.functions and monitor.solved:
            self.fixed.nlp.thorough = False
            self.fixed.visit(incumbent)
