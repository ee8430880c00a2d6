from muriqui._core.search.multilinear import Multilinear
from muriqui._core.search.rounding import Rounder

class TabuSearch:
    work: float
    least: float
    def __init__(self, problem: Multilinear, rounder: Rounder) -> None: ...
    def run(self, work: float) -> None: ...
