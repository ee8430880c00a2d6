from muriqui._core.program import Program

class Smoothing:
    program: Program
    def __init__(self, source: Program) -> None: ...
