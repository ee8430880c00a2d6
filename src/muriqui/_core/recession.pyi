from numpy.typing import ArrayLike

from muriqui._core.program import Program

def proves_unbounded(program: Program, point: ArrayLike, direction: ArrayLike) -> bool: ...
