from muriqui._core.graph import Graph
from muriqui._core.program import Program

class Builder:
    @property
    def graph(self) -> Graph: ...
    def __init__(self, program: Program) -> None: ...
