from numpy.typing import ArrayLike

from muriqui._core.monitor import Monitor
from muriqui._core.outer import OuterLp
from muriqui._core.relaxation import Relaxation

class CentredRelaxation(Relaxation):
    def __init__(
        self, outer: OuterLp, monitor: Monitor, start: ArrayLike, scale: ArrayLike, centring: bool
    ) -> None: ...
    @property
    def diverged(self) -> bool: ...
    def try_vertex(self) -> None: ...
