from numpy.typing import ArrayLike

from muriqui._arrays import Bools, Floats, Ints
from muriqui._core.curvature import Convexity
from muriqui._core.program import Program

class Lifting:
    @property
    def program(self) -> Program: ...
    @property
    def base(self) -> int: ...
    def __init__(
        self,
        program: Program,
        convexity: Convexity,
        sums: bool = True,
        quadratics: bool = True,
        norms: bool = True,
        signomials: bool = True,
    ) -> None: ...
    def extended(self, point: ArrayLike) -> Floats: ...
    def row_arrays(self) -> tuple[Ints, Bools]: ...
