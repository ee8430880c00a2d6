"""Branch-and-cut on the outer LP: the engine that `auto` starts with.

Work is counted in units of roughly a nanosecond, so that a run repeats exactly.
"""

import math

import numpy as np

from muriqui._arrays import Floats, Indices
from muriqui._core.fixed import FixedProblem
from muriqui._core.lp_relaxation import LpRelaxation
from muriqui._core.plunge import Rule, plunge
from muriqui._core.root import cut_root
from muriqui.algorithms.base import Algorithm
from muriqui.algorithms.subtrees import Neighbourhood, complete_start, search_rest

_LEAST_TURN = 5e6
_HEURISTIC_SHARE = 0.1
# Past this much work at the root, presolving a part of the model costs less than it saves.
_LARGE_ROOT = 3e7
_RESTART_AT = 0.3  # of the integers, fixed at the root


class SingleTree(Algorithm):
    builtin = True

    def solve_root(self, cut_rounds: int = 30) -> bool:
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
            cut_root(lp, self.implications, cut_rounds, 1e9)
        self.root_point = lp.point

        domain = self.implications.domain
        self.relaxation = relaxation = LpRelaxation(lp, domain, self.fixed, True)
        self.root_work, self.part_work = relaxation.spent(), 0.0
        self.large = self.root_work > _LARGE_ROOT and bool(self.options.elimination)
        self.search = self.tree(domain, relaxation)
        self.neighbourhood = Neighbourhood(self.options.seed, 0.8 if self.large else 0.6)
        self.turns, self.turn_work = 0, max(_LEAST_TURN, 0.3 * self.root_work)
        self.share = _HEURISTIC_SHARE
        return True

    def find_first_point(self) -> None:
        complete_start(self, self.relaxation)
        if self.options.heuristic != "auto":
            return
        if self.large and self.monitor.running():
            free = self._free_integers()
            whole = free[abs(self.root_point[free] - np.rint(self.root_point[free])) < 1e-6]
            if whole.size > free.size / 2:
                self._search_part(whole, self.root_point[whole], self.root_work)
        if self.monitor.running():
            plunge(self.relaxation, self.relaxation.domain, Rule.UPWARD, 1e7 + self.root_work)

    def spent(self) -> float:
        return self.relaxation.spent() + self.part_work

    def advance(self, work: float) -> bool:
        """Let the tree and the heuristics take turns. Return whether more is left to search."""
        end = self.spent() + work
        while self.monitor.running() and self.spent() < end and not self.wants_restart():
            if self.search.run(work=self.turn_work):
                return False
            if self.options.heuristic == "auto" and self.monitor.running():
                self._improve()
            self.turns += 1
            self.turn_work *= 1.15
        return self.monitor.running()

    def wants_restart(self) -> bool:
        """Whether the incumbent has fixed so much, so early, that presolving anew pays."""
        if not self.large or self.monitor.upper == math.inf or self.spent() > 30 * self.root_work:
            return False
        integers = self.lp.program.column_arrays()[3].sum()
        return bool(self._free_integers().size < (1 - _RESTART_AT) * integers)

    def part(self, lower: Floats, upper: Floats, ceiling: float) -> "SingleTree | None":
        """An engine for narrower bounds with its root solved, and the monitor turned to it."""
        monitor = self.monitor
        presolved = self.presolved.part(lower, upper, monitor)
        if presolved is not None and presolved.doubts:
            return None
        monitor.focus(monitor.recovery if presolved is None else presolved.recovery, ceiling)
        if presolved is None:
            monitor.prove(math.inf)
        elif presolved.program.columns == 0:
            monitor.prove(monitor.offer_point(np.empty(0)))
        else:
            engine = SingleTree(presolved, self.options, monitor, self.note)
            if engine.solve_root(30 if ceiling > -math.inf else 3):
                return engine
        return None

    def _free_integers(self) -> Indices:
        lower, upper = self.relaxation.domain.bounds()
        return np.flatnonzero(self.lp.program.column_arrays()[3] & (lower < upper))

    def _search_part(self, columns: Indices, values: Floats, work: float) -> bool:
        """Fix some integers and search the rest. Return whether that ended within the budget."""
        monitor = self.monitor
        if not self.large:
            return search_rest(self.relaxation, monitor, columns, values, work)
        lower, upper = self.relaxation.domain.bounds()
        lower[columns] = upper[columns] = np.clip(np.rint(values), lower[columns], upper[columns])
        ceiling = monitor.ceiling
        engine = self.part(lower, upper, -math.inf)
        exhausted = engine is None or engine.search.run(work=work)
        monitor.focus(self.presolved.recovery, ceiling)
        self.part_work += 0.05 * self.root_work + (engine.spent() if engine else 0)
        return exhausted

    def _improve(self) -> None:
        """One heuristic's turn. Their share of the work follows their success."""
        before, incumbent = self.monitor.upper, self.monitor.incumbent
        work = self.share * self.turn_work * (3 if self.large else 1)
        if incumbent is None or self.turns % 4 == 3:
            blind = (Rule.NEAREST, Rule.UPWARD)[self.turns % 2]
            rule = blind if incumbent is None else Rule.GUIDED
            plunge(self.relaxation, self.relaxation.domain, rule, 3 * self.share * self.turn_work)
        else:
            point = self.lp.point if self.turns else self.root_point
            kept = self.neighbourhood.choose(self._free_integers(), incumbent, point)
            self.neighbourhood.adapt(self._search_part(kept, incumbent[kept], work))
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
