from muriqui._core.domain import Domain
from muriqui._core.monitor import Monitor

class Implications:
    domain: Domain
    def __init__(self, domain: Domain, monitor: Monitor, effort: float = 1) -> None: ...
