"""The heuristics that run beside the spatial tree, and their shares of the work.

They only offer points. The next turn goes to the one that has had the least work for its weight,
and each success adds to a weight. Together they get more while their last success is recent.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from muriqui._arrays import Floats, Indices
from muriqui._core.search.tabu import TabuSearch
from muriqui._core.search.tree import Tree
from muriqui._core.spatial.spatial_relaxation import SpatialRelaxation
from muriqui.algorithms.improver import Improver
from muriqui.algorithms.neighbourhoods import Neighbourhood, Region
from muriqui.algorithms.subtrees import fixed_bounds
from muriqui.algorithms.superstructure.search import design_search
from muriqui.heuristics.neighbourhood import Walk
from muriqui.heuristics.search import Search

#: Of the tree's work: while there is no point, and the least and most afterwards.
_SEEKING_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.7, 0.15, 0.6
#: Charged for each turn, so that one that solves nothing still counts.
_TURN_WORK = 1e5
#: A smaller relative gain is within the solvers' tolerances, and is no success.
_LEAST_GAIN = 1e-5
#: Where flips suit, they do far better than anything that solves LPs.
_TABU_WEIGHT = 8
#: The share of the integers that a neighbourhood fixes at first.
_FIXED_SHARE = 0.7
#: Its search gets the work of this many nodes, but no more than this share of the tree's so far.
_NEIGHBOURHOOD_NODES, _NEIGHBOURHOOD_SHARE = 50, 0.1


@dataclass
class _Finder:
    #: Works for about as long as it is told, if it can stop, and returns the work that it did.
    step: Callable[[float], float]
    weight: float = 1
    charged: float = 0


class PointFinders:
    def __init__(self, search: Search, tree: Tree, nodes: SpatialRelaxation, seed: int) -> None:
        self.monitor = search.monitor
        self.credit = self.tree_work = self.improved = 0.0
        self.finders = []
        if search.tabu is not None:
            self.finders.append(_Finder(partial(_flip, search.tabu), _TABU_WEIGHT))
        if search.tabu is None or (~search.integer).sum() > 1:  # flips keep a real one at 0 or 1
            self.finders.append(_Finder(partial(_walk, Walk(search))))
        if search.tabu is None and (designs := design_search(search)) is not None:
            self.finders.append(_Finder(designs.step))
        if search.integer.any():
            self.finders.append(_Finder(_Subtrees(search, tree, nodes, seed).step))

    def follow(self, work: float) -> float:
        """Take the heuristics' share of some work of the tree's. Return the work done."""
        monitor, spent = self.monitor, 0.0
        self.tree_work += work
        share = _LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * self.improved / (1 + self.tree_work)
        allowance = work * (share if monitor.upper < math.inf else _SEEKING_SHARE)
        self.credit += allowance
        while spent < self.credit and monitor.running():
            finder, before = min(self.finders, key=lambda each: each.charged), monitor.upper
            done = finder.step(allowance) + _TURN_WORK
            finder.charged += done / finder.weight
            spent += done
            if monitor.upper < before - _LEAST_GAIN * abs(monitor.upper):
                self.improved = self.tree_work
                finder.weight += 1
        self.credit -= spent
        return spent


def _walk(walk: Walk, _: float) -> float:
    nlp = walk.search.nlp
    before, nlp.thorough = nlp.work, False
    walk.step()
    return nlp.work - before


def _flip(tabu: TabuSearch, work: float) -> float:
    before = tabu.work
    tabu.run(work)
    return tabu.work - before


class _Subtrees:
    """Dives and small trees on the main tree's own LP, with some integers fixed."""

    def __init__(self, search: Search, tree: Tree, nodes: SpatialRelaxation, seed: int) -> None:
        self.monitor, self.tree, self.nodes = search.monitor, tree, nodes
        kinds = [kind(nodes.outer.program, seed, _FIXED_SHARE) for kind in (Region, Neighbourhood)]
        self.improver = Improver(nodes, self.monitor, kinds)

    def step(self, _: float) -> float:
        nodes, before = self.nodes, self.nodes.spent
        share = min(_NEIGHBOURHOOD_NODES / max(1, self.tree.solved), _NEIGHBOURHOOD_SHARE)
        nodes.guest = True
        self.improver.improve(self._search_part, nodes.outer.point, share * before)
        nodes.guest = False
        return nodes.spent - before

    def _search_part(self, columns: Indices, values: Floats, work: float) -> bool:
        domain = self.tree.domain
        part = Tree(domain, self.nodes, self.tree.brancher, self.monitor, exact=False)
        part.restrict(*fixed_bounds(domain, columns, values))
        return part.run(work=work)
