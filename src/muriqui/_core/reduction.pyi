from muriqui._core.program import Program

class Reduction:
    def __init__(self, program: Program) -> None: ...
