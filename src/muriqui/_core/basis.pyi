from muriqui._core.lp import Lp
from muriqui._core.monitor import Monitor

class Basis(Lp):
    def __init__(self, monitor: Monitor) -> None: ...
