from muriqui._core.program import Program

class Domain:
    columns: int
    def __init__(self, program: Program, rows: bool = True) -> None: ...
