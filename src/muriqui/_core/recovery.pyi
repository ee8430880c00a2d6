from numpy.typing import ArrayLike

from muriqui._arrays import Floats
from muriqui._core.evaluator import Evaluator

class Recovery:
    reduced: Evaluator
    def __init__(
        self,
        reduced: Evaluator,
        target: ArrayLike,
        scale: ArrayLike,
        shift: ArrayLike,
        defining_row: ArrayLike = (),
        defined_column: ArrayLike = (),
    ) -> None: ...
    def project(self, original: ArrayLike) -> Floats: ...
