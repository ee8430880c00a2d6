from numpy.typing import ArrayLike

from muriqui._core.program import Program

def simplify(program: Program, parameters: ArrayLike) -> Program: ...
def substitute(
    program: Program, target: ArrayLike, scale: ArrayLike, shift: ArrayLike, keep_row: ArrayLike
) -> Program: ...
