from muriqui._arrays import Floats
from muriqui._core.nlp import Nlp
from muriqui._core.outer import OuterLp

class FixedProblem:
    nlp: Nlp
    def __init__(self, outer: OuterLp, nlp: Nlp, slack_cuts: bool = False) -> None: ...
    def visit(self, point: Floats) -> bool: ...
