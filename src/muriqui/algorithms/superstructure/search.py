"""An iterated local search over the designs of a superstructure.

As in logic-based outer approximation, it begins with the design that has the most units, and every
NLP holds the equations of present units alone. It moves by flipping a switch, with whatever the
logic then asks, by swapping two units, or to the solution of a MILP at the present point. At a
local optimum it flips several switches at once, or starts afresh. It proves nothing.
"""

import math
from collections.abc import Iterator

import numpy as np

from muriqui._arrays import Floats, Indices
from muriqui._core.search.switches import Switches
from muriqui.algorithms.superstructure.designs import Designs, Trial, cheapest
from muriqui.heuristics.search import Search

#: Valves alone make a superstructure only if they are this share of the integers.
_VALVE_SHARE = 0.1
#: The search ends after this much work with no better point.
_PATIENCE = 1.2e9
#: Where the switches are only valves, dives do well too. There it waits for at least this long, and
#: otherwise for this many times the work that led to the best point.
_LEAST_PATIENCE, _PATIENCE_GROWTH = 1e8, 2
#: In a large model it ends only after this many times the work of the dearest design.
_DEAR_DESIGNS = 4
#: It also ends after this many fruitless descents for each switch.
_DESCENTS = 4
#: How many times longer it can go on in all, however often it improves.
_LIFETIME = 5
#: Charged for each design that is looked at, so that one that needs no solve still counts.
_VISIT_WORK = 2e4
#: Objectives this near, relatively, are equal within the NLP's tolerance.
_TIE = 1e-6
#: The swaps that are drawn at a local optimum, for each switch.
_SWAPS = 3
#: How often a descent begins at a random point, and not near the best.
_RESTART_CHANCE = 0.3
#: How often that point's design is the fullest, in which the NLP itself can idle any unit.
_FULLEST_CHANCE = 0.5
#: A kick flips two switches, and up to this many more: one flip is what a descent undoes.
_MORE_FLIPS = 2


def design_search(search: Search) -> "DesignSearch | None":
    """None unless the program has switches. Black boxes are too dear for so many solves."""
    if not search.integer.any() or search.nlp.program.graph.oracles:
        return None
    switches = Switches(search.nlp.program)
    if switches.disjunctive or switches.mask.sum() >= _VALVE_SHARE * search.integer.sum():
        return DesignSearch(search, switches)
    return None


class DesignSearch:
    def __init__(self, search: Search, switches: Switches) -> None:
        self.search, self.switches, self.designs = search, switches, Designs(search, switches)
        self.columns = np.flatnonzero(switches.mask)
        self.whole = search.lower, search.upper
        self.start = np.nan_to_num(search.start).clip(*self.whole)
        self.fullest = np.where(search.integer, switches.fullest(), self.start)
        #: The designs that the present descent has met. Another may do better from its own point.
        self.seen: set[bytes] = set()
        #: The objective to beat; and the work done when it last fell, and the descents since.
        self.level, self.improved, self.fruitless = math.inf, 0.0, 0
        #: The most work that one design has taken.
        self.dearest = 0.0
        #: The objective of each assignment at which a descent has ended.
        self.optima: dict[bytes, float] = {}
        #: Whether the MILP steps come before the flips.
        self.by_milp = True
        self.best: Trial | None = None
        #: For `step`: the work at which to pause, and the descent that was cut short.
        self.pause, self.paused = math.inf, Trial(math.inf, self.start)

    def run(self) -> None:
        for turn in self.search.rounds(_LIFETIME * _DESCENTS * (1 + len(self.columns))):
            if turn and not self._going():
                return
            self._turn()

    def step(self, work: float) -> float:
        """Go on for about this much work, however fruitless it has been. Return the work done."""
        monitor, before = self.search.monitor, self.designs.work
        self.pause = before + work
        point = monitor.incumbent
        if self.best and point is not None and _beats(monitor.upper, self.best.objective):
            self.best = self.paused = Trial(monitor.upper, point)
        self._turn()
        return self.designs.work - before

    def _turn(self) -> None:
        best = self.best
        if best is None:
            trial = cheapest(self._openings())
        elif self.paused.feasible:
            trial = self.paused
        elif best.feasible and self._random() > _RESTART_CHANCE:
            trial = self._kick(best)
        else:
            trial = self._restart()
        # The first design's neighbours are tried even if it fails: one unit may be the cause.
        if trial.feasible or best is None:
            trial = self._descend(trial)
        self.best = cheapest([best or Trial(math.inf, self.start), trial])
        self.paused = trial if self.designs.work >= self.pause else Trial(math.inf, self.start)
        if not self.paused.feasible:
            self.seen.clear()
        self.fruitless += 1

    def resume(self) -> None:
        """Descend from the incumbent, if another search has found a better one meanwhile."""
        monitor = self.search.monitor
        if monitor.incumbent is not None and monitor.upper < self.level:
            self._descend(Trial(monitor.upper, monitor.incumbent))

    def _going(self) -> bool:
        monitor, work = self.search.monitor, self.designs.work
        if self.pause < math.inf:
            return monitor.running() and work < self.pause
        if monitor.upper < self.level:
            self.level, self.improved, self.fruitless = monitor.level, work, 0
        patience = max(_PATIENCE, _DEAR_DESIGNS * self.dearest)
        end = _LIFETIME * patience
        if not self.switches.disjunctive and self.level < math.inf:
            patience = min(patience, max(_LEAST_PATIENCE, _PATIENCE_GROWTH * self.improved))
        patient = work < min(self.improved + patience, end)
        return monitor.running() and patient and self.fruitless <= _DESCENTS * len(self.columns)

    def _openings(self) -> Iterator[Trial]:
        """The incumbent; the user's design, the fullest and the leanest; the linear rows' best."""
        search, monitor, fullest = self.search, self.search.monitor, self.fullest
        if monitor.incumbent is not None:
            yield Trial(monitor.upper, monitor.incumbent)
        given = ~np.isnan(search.start)
        if given[self.columns].any():
            order = self.columns[np.argsort(~given[self.columns], kind="stable")]
            yield self._visit(np.where(given, self.start, fullest), order)
        yield self._visit(fullest, self.columns)
        yield self._visit(np.where(self.switches.mask, 1 - fullest, fullest), self.columns)
        x = self.designs.propose(self.whole, self.start, curved_rows=False)
        if x is not None:
            if len(self.columns) < len(self.designs.integers):
                yield self.designs.finish(x)
            yield self._visit(x, self.columns)

    def _descend(self, trial: Trial) -> Trial:
        """Move to the first better neighbour, until there is none."""
        while self._going():
            known = self.optima.get(self.search.key(trial.point), math.inf)
            if known < math.inf and not _beats(trial.objective, known):
                break
            for other in self._neighbours(trial):
                if _beats(other.objective, trial.objective):
                    trial = other
                    break
                if not self._going():
                    return trial
            else:
                self.optima[self.search.key(trial.point)] = trial.objective
                break
        return trial

    def _neighbours(self, trial: Trial) -> Iterator[Trial]:
        """Flips and MILP steps, beginning with the kind that last succeeded, and then swaps."""
        for _ in range(2):
            yield from self._milp_steps(trial) if self.by_milp else self._flips(trial)
            self.by_milp = not self.by_milp
        yield from self._swaps(trial)

    def _flips(self, trial: Trial) -> Iterator[Trial]:
        for j in self._shuffled():
            yield self._flip(trial, [j], trial.objective)

    def _swaps(self, trial: Trial) -> Iterator[Trial]:
        """Put an absent unit in the place of a present one, for a sample of the pairs."""
        full = trial.point[self.columns] == self.fullest[self.columns]
        present, absent = self.columns[full], self.columns[~full]
        if trial.feasible and present.size and absent.size:
            for p, q in self.search.rounder.random(2 * _SWAPS * len(self.columns)).reshape(-1, 2):
                pair = [absent[int(p * absent.size)], present[int(q * present.size)]]
                yield self._flip(trial, pair, trial.objective)

    def _milp_steps(self, trial: Trial) -> Iterator[Trial]:
        if trial.feasible and len(self.columns) < len(self.designs.integers):
            yield self.designs.cover_step(self.whole, trial)
            yield self.designs.tangent_step(self.whole, trial)

    def _kick(self, trial: Trial) -> Trial:
        return self._flip(trial, self._shuffled()[: 2 + int(self._random() * (1 + _MORE_FLIPS))])

    def _flip(self, trial: Trial, columns: Indices | list[int], level: float = math.inf) -> Trial:
        wish = trial.point.copy()
        wish[columns] = 1 - wish[columns]
        return self._visit(wish, np.append(columns, self.columns), level)

    def _restart(self) -> Trial:
        wish = self.search.rounder.random_point()
        if self._random() < _FULLEST_CHANCE:
            wish = np.where(self.search.integer, self.fullest, wish)
        return self._visit(wish, self._shuffled())

    def _visit(self, wish: Floats, order: Indices, level: float = math.inf) -> Trial:
        """Value the design that is nearest to the wish, with the first switches served first."""
        if not self.search.monitor.running():
            return Trial(math.inf, wish)
        self.designs.work += _VISIT_WORK
        box = self.switches.choose(wish, order)
        if box is None or (key := box[0][self.columns].astype(bool).tobytes()) in self.seen:
            return Trial(math.inf, wish)
        self.seen.add(key)
        before = self.designs.work
        trial = self.designs.complete(box, wish, level)
        self.dearest = max(self.dearest, self.designs.work - before)
        return trial

    def _shuffled(self) -> Indices:
        return self.columns[np.argsort(self.search.rounder.random(len(self.columns)))]

    def _random(self) -> float:
        return float(self.search.rounder.random(1)[0])


def _beats(objective: float, other: float) -> bool:
    return objective + _TIE * max(1, abs(objective)) < other
