from muriqui._core.reduction import Reduction

class Subproblem:
    def __init__(self, reduction: Reduction) -> None: ...
