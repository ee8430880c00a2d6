from muriqui._arrays import Floats
from muriqui._core.lifting import Lifting
from muriqui._core.monitor import Monitor
from muriqui._core.pool import CutPool
from muriqui._core.probing import Implications
from muriqui._core.supports import Supports

class Linearizer:
    lifting: Lifting
    supports: Supports
    pool: CutPool
    doubtful: bool
    def __init__(
        self,
        lifting: Lifting,
        base: int,
        monitor: Monitor,
        implications: Implications | None = None,
    ) -> None: ...
    def points(self) -> Floats: ...
