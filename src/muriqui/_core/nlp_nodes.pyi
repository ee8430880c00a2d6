from muriqui._arrays import Floats
from muriqui._core.relaxation import Relaxation
from muriqui._core.rounding import Rounder

class NonlinearRelaxation(Relaxation):
    def __init__(self, rounder: Rounder, start: Floats) -> None: ...

class ContinuousRelaxation(NonlinearRelaxation):
    restarts: int

class GapRelaxation(NonlinearRelaxation):
    def least_gap(self) -> Floats | None: ...
