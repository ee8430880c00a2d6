from typing import Any

from numpy.typing import ArrayLike

from muriqui._core.graph import Oracle
from muriqui._core.monitor import Monitor
from muriqui._core.routine import Routine

class BlackBox:
    error: BaseException | None
    calls: int
    def __init__(
        self,
        function: Routine,
        gradient: Routine | None,
        hessian: Routine | None,
        lower: ArrayLike,
        upper: ArrayLike,
        convex: bool,
        step: float,
    ) -> None: ...
    def watch(self, monitor: Monitor | None) -> None: ...

class Output(Oracle):
    source: Any
    index: int
    def __init__(self, source: Any, index: int, box: BlackBox | None = None) -> None: ...
