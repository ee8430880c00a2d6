"""Branch-and-cut on the outer LP: the engine that `auto` starts with."""
import os, json
T = json.loads(os.environ.get("T", "{}"))

import numpy as np

from muriqui._core.branching import Brancher
from muriqui._core.domain import Domain
from muriqui._core.fixed import FixedProblem
from muriqui._core.lp_relaxation import LpRelaxation
from muriqui._core.plunge import Rule, plunge
from muriqui._core.root import cut_root
from muriqui._core.tree import Tree
from muriqui.algorithms.base import Algorithm


class SingleTree(Algorithm):
    builtin = True

    def run(self) -> None:
        lp, nlp, monitor = self.outer_lp(), self.nlp(), self.monitor
        lp.root_idle = T.get("root_idle", 3)
        lp.linearize_at(self.presolved.first_point(), slack=T.get("slack", True))
        lp.seed(T.get("seed", 2))
        if not lp.tighten(50, T.get("gain", 1e-4)):
            return
        T and self.note(f"root {lp.bound} rows {lp.size} t={self.monitor.elapsed:.3f}")
        if self.options.linear_cuts:
            cut_root(lp, self.implications, T.get("cutrounds", 30), 1e9)
        T and self.note(f"cuts {lp.bound} rows {lp.size} t={self.monitor.elapsed:.3f}")
        self.root_point = lp.point
        domain = self.implications.domain
        self.relaxation = relaxation = LpRelaxation(lp, domain, FixedProblem(lp, nlp), T.get("learn", True))
        for k in ("defer", "rounds", "tolerance", "trial_share", "idle", "sweep_every", "trial_pivots", "always_nlp"):
            if k in T:
                setattr(relaxation, k, T[k])
        for k in ("longest", "capacity"):
            if k in T:
                setattr(relaxation.conflicts, k, T[k])
        tree = self.tree(domain, relaxation)
        for k in ("patience", "longest_dive"):
            if k in T:
                setattr(tree, k, T[k])
        for k in ("reliability", "lookahead", "wc", "wi", "wx", "eps"):
            if k in T:
                setattr(tree.brancher, k, T[k])
        self.random = np.random.default_rng(self.options.seed)
        plunge(relaxation, domain, Rule.UPWARD, 1e7 + relaxation.spent)
        budget, turn = max(5e6, 0.5 * relaxation.spent), 0
        effort = share = T.get("share", 0.1)
        while monitor.running() and not tree.run(work=budget):
            before = monitor.upper
            if share:
                self.improve(turn, effort * budget)
            effort = min(1.0, 2 * max(effort, share)) if monitor.upper < before else max(0.8 * effort, 0.2 * share)
            budget, turn = budget * 1.15, turn + 1

    def improve(self, turn, work):
        relaxation, monitor, domain = self.relaxation, self.monitor, self.implications.domain
        best = monitor.incumbent
        if best is None or turn % 4 == 3:
            plunge(relaxation, domain, (Rule.NEAREST, Rule.UPWARD)[turn % 2] if best is None else Rule.GUIDED, 3 * work)
            return
        program = relaxation.outer.program
        lower, upper = domain.bounds()
        free = np.flatnonzero(program.column_arrays()[3] & (lower < upper))
        point = relaxation.outer.point if turn else self.root_point
        agree = abs(point[free] - best[free]) < 1e-3
        self.keep = getattr(self, "keep", 0.6)
        order = np.argsort(~agree + self.random.random(len(free)))
        fixed = free[order[: int(self.keep * len(free))]]
        lower[fixed] = upper[fixed] = np.clip(best[fixed], lower[fixed], upper[fixed])
        part = Domain(program)
        done = True
        before = monitor.upper
        if part.restrict(lower, upper):
            sub = LpRelaxation(relaxation.outer, part, relaxation.fixed, True)
            brancher = Brancher(part, monitor)
            brancher.reliability = 0
            done = Tree(part, sub, brancher, monitor, exact=False).run(work=work)
        T and self.note(f"lns keep {self.keep:.2f} agree {agree.mean():.2f} done {done} {before} -> {monitor.upper}")
        self.keep = min(0.95, max(0.1, self.keep + (-0.1 if done else 0.1)))
