"""LP/NLP-based branch-and-bound, after Quesada and Grossmann."""

from muriqui._core.fixed import FixedProblem
from muriqui._core.lp_relaxation import LpRelaxation
from muriqui._core.root import cut_root
from muriqui.algorithms.base import Algorithm
from muriqui.algorithms.subtrees import complete_start


class LpNlpBranchAndBound(Algorithm):
    def run(self) -> None:
        lp, nlp = self.main_lp(), self.nlp()
        nlp.optimize(start=self.presolved.start)
        lp.linearize_at(nlp.point, nlp.row_multipliers)
        strong = self.options.reformulate
        if not lp.tighten(50 if strong else 0):
            return
        if self.options.linear_cuts:
            cut_root(lp, self.implications, 20, 1e9)

        domain = self.implications.domain
        relaxation = LpRelaxation(lp, domain, FixedProblem(lp, nlp, slack_cuts=True), strong)
        # Each integer point of an LP triggers the fixed NLP, whose cuts hold at every node.
        relaxation.always_nlp = True
        relaxation.cuts_fractional = strong
        complete_start(self, relaxation)
        self.tree(domain, relaxation).run()
