from muriqui._core.convexity.row_convexity import Convexity
from muriqui._core.model.monitor import Monitor
from muriqui._core.model.program import Program
from numpy.typing import ArrayLike

def switched_on(
    program: Program, wanted: ArrayLike, monitor: Monitor
) -> tuple[Program, dict[int, bool]]: ...
def with_binaries_outside(
    program: Program, convexity: Convexity, monitor: Monitor
) -> tuple[Program, Convexity]: ...
