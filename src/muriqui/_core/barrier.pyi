from muriqui._core.monitor import Monitor
from muriqui._core.subproblem import Subproblem

class Barrier:
    def __init__(self, problem: Subproblem, monitor: Monitor) -> None: ...
