"""The default: chooses by the model's structure."""
import os
from muriqui._core.fixed import FixedProblem
from muriqui._core.lp_relaxation import LpRelaxation
from muriqui._core.root import cut_root
from muriqui._core.plunge import plunge, Rule
from muriqui.algorithms.base import Algorithm


class Automatic(Algorithm):
    builtin = True

    def run(self) -> None:
        lp, nlp = self.outer_lp(), self.nlp()
        lp.linearize_at(self.presolved.first_point())
        lp.seed(2)
        if not lp.tighten(50):
            return
        self.note(f"root {lp.bound} rows {lp.size} t={self.monitor.elapsed:.3f}")
        if self.options.linear_cuts:
            cut_root(lp, self.implications, 30, 1e9)
        self.note(f"cuts {lp.bound} rows {lp.size} t={self.monitor.elapsed:.3f}")
        domain = self.implications.domain
        relaxation = LpRelaxation(lp, domain, FixedProblem(lp, nlp), True)
        plunge(relaxation, domain, Rule.UPWARD, 1e8)
        self.tree(domain, relaxation).run()
