from collections.abc import Callable

from muriqui._arrays import Floats
from muriqui._core.lp import Lp

class Unreliable(Lp):
    def __init__(
        self,
        lp: Lp,
        spoil: Callable[[int, float, Floats, Floats], tuple[int, float, Floats, Floats]],
    ) -> None: ...
