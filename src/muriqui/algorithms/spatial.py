"""Spatial branch-and-bound: the proof of a global optimum for a model that is not convex.

The model is split into a convex part and terms such as w = x * y. At each node an LP holds tangents
of the first and envelopes of the second on the node's box, so its verified bound is valid there.
Splitting the box tightens the envelopes. Local solves only supply points, which the monitor checks.
"""

import math
from itertools import cycle

import numpy as np

from muriqui._core.bounds.probing import Implications
from muriqui._core.convexity.row_convexity import Convexity
from muriqui._core.cuts.linearizer import Linearizer
from muriqui._core.cuts.outer_lp import OuterLp
from muriqui._core.cuts.root import cut_root
from muriqui._core.envelopes.envelope_rows import EnvelopeRows
from muriqui._core.envelopes.flattening import Flattening
from muriqui._core.envelopes.log_mean_forms import bracket_log_means
from muriqui._core.envelopes.term_domain import TermDomain
from muriqui._core.lp.simplex import Simplex
from muriqui._core.search.lp_diving import Rule, dive
from muriqui._core.search.symmetry import find_symmetry
from muriqui._core.search.tree import Tree
from muriqui._core.spatial.spatial_branching import SpatialBrancher
from muriqui._core.spatial.spatial_relaxation import SpatialRelaxation
from muriqui._core.spatial.spatial_root import SpatialRoot
from muriqui._core.strength.redundant_terms import add_redundant_terms
from muriqui._core.strength.rlt import RowProducts
from muriqui.algorithms.base import ORDERS, Ending
from muriqui.algorithms.far_points import keeps_falling
from muriqui.algorithms.local_search import LocalSearch
from muriqui.algorithms.point_finders import PointFinders
from muriqui.algorithms.unbounded import has_ray
from muriqui.heuristics.runaway import runs_away
from muriqui.heuristics.search import DIVE_SHARE
from muriqui.presolve.pipeline import lift

#: The most work for the first dive, and for the root's tightening and its cuts.
_FIRST_DIVE, _ROOT_WORK = 2e7, 2e8
_CUT_ROUNDS = 30
#: Tangents that each convex function of one column starts with.
_SEEDS = 3
#: The tree's first turn, and the factor by which turns grow.
_FIRST_TURN, _TURN_GROWTH = 5e6, 1.2
#: By turn, the share of the gap that a dive may climb. Long dives make cheap nodes, and short ones
#: keep the bound rising.
_DIVE_REACHES = math.inf, math.inf, 0.25
#: The work for the first flips of binaries, and for finding symmetries.
_FIRST_FLIPS, _SYMMETRY_WORK = 3e6, 2e7


class Spatial(LocalSearch):
    """`prepare`, then `advance` as often as wanted. The monitor's bound is valid at any stop."""

    counted = False

    def prepare(self) -> bool:
        """Return whether a proof can be attempted, which a black box may prevent."""
        presolved = self.presolved
        program, convexity = bracket_log_means(presolved.program), presolved.convexity
        if program is not presolved.program:
            convexity = Convexity(program, False, self.monitor)
        self.flat = Flattening(program, convexity, not presolved.doubts)
        self.engine: Tree | None = None
        self.finders: PointFinders | None = None
        self.settled_in = False
        self.constant = program.objective < 0 and not program.column_arrays()[2].any()
        if self.constant:  # so the first point ends any search
            self.monitor.prove(program.offset)
        return self.flat.complete

    def advance(self, work: float) -> bool:
        """Search for about this much work. Return whether more is left to search."""
        if self.engine is None:
            self.engine = self._solve_root(min(_ROOT_WORK, work))
        tree = self.engine
        while self.monitor.running() and work > 0:
            before, tree.dive_reach = self.relaxation.spent, next(self.reaches)
            finished = tree.run(work=min(self.turn, work))
            done = self.relaxation.spent - before
            if self.monitor.lower == -math.inf and self._finds_ray():
                return False
            if finished or tree.closed_bound == -math.inf or not self.monitor.running():
                return False
            work -= done + self._between_turns(tree, done)
            self.turn *= _TURN_GROWTH
        return self.monitor.running()

    def _solve_root(self, work: float) -> Tree:
        monitor, options, search = self.monitor, self.options, self.search
        monitor.proving = True
        program = self.presolved.program
        self._build()
        if options.heuristic == "auto":
            self._find_first_point()
        self.root.solve(work)
        if program.column_arrays()[3].any() and monitor.running() and not self.domain.empty:
            if options.linear_cuts and not self.relaxation.cycles.active:
                self.relaxation.load_root()
                cut_root(self.lp, self.bounds, _CUT_ROUNDS, work, monitor.level)
            if options.heuristic == "auto":
                dive(self.relaxation, self.domain, Rule.UPWARD, _FIRST_DIVE)
        self.runaway = monitor.lower == -math.inf and monitor.running() and runs_away(search)
        self.turn, self.reaches = _FIRST_TURN, cycle(_DIVE_REACHES)
        brancher = SpatialBrancher(self.relaxation, monitor, options.branching == "reliability")
        return Tree(self.domain, self.relaxation, brancher, monitor, ORDERS[options.node_order])

    def _find_first_point(self) -> None:
        search, start = self.search, self.presolved.first_point()
        if search.tabu is not None:
            search.tabu.run(_FIRST_FLIPS)
        if self.monitor.running() and (search.tabu is None or self.monitor.upper == math.inf):
            search.nlp.thorough = False
            search.rounder.dive(start, share=DIVE_SHARE, work=_FIRST_DIVE)
        if self.monitor.running():  # a local solve would leave it, if it is a degenerate optimum
            self.monitor.offer_point(start, strict=True)

    def _build(self) -> None:
        flat, monitor, options = self.flat, self.monitor, self.options
        add_redundant_terms(flat)
        products = RowProducts(flat)
        flat.finish()
        convexity = Convexity(flat.program, False, monitor)
        lifting = lift(flat.program, convexity, options)
        if self.presolved.witness is not None:
            point, objective = self.presolved.witness
            monitor.watch(lifting.extended(flat.extended(point)), objective)
        self.domain = TermDomain(flat, lifting.program)
        self.bounds = Implications(self.domain, monitor, bool(options.probing))
        switches = self.bounds if options.perspective else None
        linearizer = Linearizer(lifting, flat.program.columns, monitor, switches)
        self.lp = OuterLp(linearizer, Simplex(monitor), monitor)
        rows = EnvelopeRows(self.lp, flat.table)
        self.relaxation = SpatialRelaxation(rows, products, self.domain, self.search.rounder)
        self.root = SpatialRoot(self.relaxation)
        self.lp.seed(_SEEDS)

    def _between_turns(self, tree: Tree, work: float) -> float:
        """Follow some work of the tree's with heuristics and tightening. Return their work."""
        if not self.settled_in:
            self._settle_in(tree)
            work = self.relaxation.spent  # the root's counts too
        spent = 0.0 if self.finders is None else self.finders.follow(work)
        before = self.relaxation.spent
        self.root.catch_up()
        return spent + self.relaxation.spent - before

    def _settle_in(self, tree: Tree) -> None:
        """Set up what only pays on a search that outlasts its first turn."""
        options, self.settled_in = self.options, True
        if options.heuristic == "auto":
            self.finders = PointFinders(self.search, tree, self.relaxation, options.seed)
        distinct_twins = self.monitor.ranking is not None
        if options.reformulate and not distinct_twins and self.search.integer.any():
            program = self.presolved.program
            tree.orbits = find_symmetry(program, self.monitor, _SYMMETRY_WORK) or None

    def _finds_ray(self) -> bool:
        point = self.monitor.incumbent
        if point is not None and self.monitor.running():
            distant = point, self.lp.point[: point.size]
            self.monitor.unbounded = any(has_ray(self.presolved.program, point, x) for x in distant)
        return self.monitor.unbounded

    def polish(self) -> None:
        """Envelopes place a point only as finely as the gap asks."""
        incumbent = self.monitor.incumbent
        if incumbent is not None and not self.monitor.unbounded:
            self.search.nlp.thorough = False
            self.search.accepts(incumbent)

    def shortfall(self) -> Ending:
        """Why a search that has ended left a gap."""
        if self.monitor.lower > -math.inf:
            return Ending("Numerical trouble left part of the search open.")
        lower, upper = (bound[: self.presolved.program.columns] for bound in self.domain.bounds())
        free = np.flatnonzero(np.isinf(upper - lower))
        columns = np.intersect1d(free, self.flat.curved_columns())
        text = "No finite bound could be derived."
        if self.runaway or keeps_falling(self.search):
            text = "The objective seems to run away, but no ray was verified."
        return Ending(text, unbounded_columns=columns if columns.size else free)
