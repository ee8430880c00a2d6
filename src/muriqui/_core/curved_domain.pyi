from muriqui._core.domain import Domain
from muriqui._core.program import Program

class CurvedDomain(Domain):
    def __init__(self, program: Program) -> None: ...
