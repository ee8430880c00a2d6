from muriqui._core.bounds.domain import Domain
from muriqui._core.model.monitor import Monitor
from muriqui._core.search.branching import Brancher
from muriqui._core.search.nodes import NodeQueue, Order
from muriqui._core.search.orbits import Orbits
from muriqui._core.search.relaxation import Relaxation
from numpy.typing import ArrayLike

class Tree:
    domain: Domain
    relaxation: Relaxation
    brancher: Brancher
    queue: NodeQueue
    orbits: Orbits | None
    closed_bound: float
    dive_reach: float
    finished: bool
    solved: int
    def __init__(
        self,
        domain: Domain,
        relaxation: Relaxation,
        brancher: Brancher,
        monitor: Monitor,
        order: Order = ...,
        eager: bool = False,
        exact: bool = True,
    ) -> None: ...
    def restrict(self, lower: ArrayLike, upper: ArrayLike) -> None: ...
    def run(self, nodes: float = ..., work: float = ...) -> bool: ...
    @property
    def bound(self) -> float: ...
