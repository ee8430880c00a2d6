"""What `auto` does with a model that is not known to be convex.

Without convexity, an NLP's local optimum bounds nothing and a tangent may cut off solutions. So
this only looks for points, among the designs of a superstructure and by NLP branch-and-bound and
multistart dives, and proves no bound.
"""

import math

from muriqui._core.bounds.domain import Domain
from muriqui._core.search.nlp_nodes import ContinuousRelaxation
from muriqui.algorithms.nonlinear import NonlinearAlgorithm
from muriqui.algorithms.superstructure.search import design_search
from muriqui.heuristics.neighbourhood import Walk
from muriqui.heuristics.penalty import penalty_outer_approximation
from muriqui.heuristics.pumps import feasibility_pump, outer_pump
from muriqui.heuristics.search import DIVE_SHARE

#: The search ends after this much work with no better point: a second or two.
PATIENCE = 1.5e9
#: Or after this many fruitless dives, for each integer and for `EXTRA_INTEGERS` more.
DIVES = 20
#: The same with black boxes, whose calls are dear and are not counted as work.
BLACK_BOX_DIVES = 2
#: So that a continuous model gets dives too.
EXTRA_INTEGERS = 3
#: How many times longer it goes on while it has no point at all.
PERSISTENCE = 5
#: And how many times as long, until it beats the search for designs.
BREVITY = 0.5
#: How many times longer it can go on in all, however often it improves.
LIFETIME = 20
#: For each opening heuristic, so that together they take less than the search's patience.
OPENER_WORK = PATIENCE / 5
#: For the opening flips of a polynomial's binaries, by the square of their number: a few descents.
FLIP_WORK = 2e3
#: The tree gets the work divided by this. Its bounds prove nothing here, so dives get more.
TREE_DIVISOR = 3
#: A turn of the tree is short, so that it keeps to its share.
TURN_NODES = 2
#: Charged for each turn, so that one that solves no NLP still counts.
TURN_WORK = 1e4
#: While there is no point, one dive in this many uses the slower, thorough NLP solves.
THOROUGH_EVERY = 16


class LocalSearch(NonlinearAlgorithm):
    exact = False
    counted = True

    def run(self) -> None:
        designs = design_search(self.search)
        if designs is not None:  # first, as the relaxation of big-M rows is a hard NLP
            designs.run()
            if designs.dearest > OPENER_WORK and self.monitor.upper < math.inf:
                return  # where one design takes so long, a dive through relaxations would not end
        self._open()
        self._explore(math.inf if designs is None else designs.level)
        if designs is not None:
            designs.resume()
        best = self.monitor.incumbent
        if best is not None:  # the search's quick solves can stall short of a local optimum
            self.search.nlp.thorough = True
            self.search.accepts(best)
        self.report_restarts()

    def _open(self) -> None:
        """Dive from the relaxation, try outer approximation, and pump for want of a point."""
        search = self.search
        if search.tabu is not None:
            search.tabu.run(min(FLIP_WORK * search.integer.size**2, OPENER_WORK))
        search.rounder.dive(search.relaxed, share=DIVE_SHARE, work=PATIENCE)
        for heuristic in penalty_outer_approximation, feasibility_pump, outer_pump:
            search.work_limit = search.nlp.work + OPENER_WORK
            if search.integer.any() and self.monitor.running():
                heuristic(search)
            if self.monitor.upper < math.inf:
                break
        search.work_limit = math.inf

    def _explore(self, rival: float) -> None:
        """Share the work between a tree and random dives, while they find better points.

        They end sooner if they do not beat `rival`, which another search has long tried to.
        """
        search, nlp, monitor = self.search, self.search.nlp, self.monitor
        domain = Domain(nlp.program, bool(self.options.propagation))
        relaxation = ContinuousRelaxation(search.rounder, search.relaxed)
        tree, walk = self.tree(domain, relaxation, eager=True, exact=False), Walk(search)
        dear = bool(nlp.program.graph.oracles)
        most_dives = (BLACK_BOX_DIVES if dear else DIVES) * (EXTRA_INTEGERS + len(walk.integers))
        began = improved = nlp.work
        level, dives, tree_work = math.inf, 0, 0.0
        search.work_limit = began + LIFETIME * PATIENCE
        for _ in search.rounds(LIFETIME * most_dives):
            before = nlp.work
            if not tree.finished and tree_work < (before - began) / TREE_DIVISOR:
                tree.run(nodes=TURN_NODES)
                tree_work += nlp.work - before + TURN_WORK
            else:
                nlp.thorough = monitor.upper == math.inf and (dives + 1) % THOROUGH_EVERY == 0
                walk.step()
                dives += 1
            if monitor.upper < level:
                level, improved, dives = monitor.level, nlp.work, 0
            stretch = PERSISTENCE if level == math.inf else 1 if monitor.upper < rival else BREVITY
            if nlp.work - improved > stretch * PATIENCE or dives > stretch * most_dives:
                return
