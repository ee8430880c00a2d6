from muriqui._core.model.monitor import Monitor
from muriqui._core.search.branching import Brancher
from muriqui._core.spatial.spatial_relaxation import SpatialRelaxation

class SpatialBrancher(Brancher):
    def __init__(self, spatial: SpatialRelaxation, monitor: Monitor, reliable: bool) -> None: ...
