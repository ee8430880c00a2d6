from muriqui._core.domain import Domain
from muriqui._core.monitor import Monitor

class Conflicts:
    def __init__(self, domain: Domain, monitor: Monitor) -> None: ...
