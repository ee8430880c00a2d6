from muriqui._core.model.program import Program

class Multilinear:
    suits: bool
    def __init__(self, program: Program) -> None: ...
