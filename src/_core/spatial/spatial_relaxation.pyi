from muriqui._core.bounds.domain import Domain
from muriqui._core.envelopes.envelope_rows import EnvelopeRows
from muriqui._core.search.lp_relaxation import LpRelaxation
from muriqui._core.search.rounding import Rounder
from muriqui._core.strength.rlt import RowProducts
from muriqui._core.strength.separator import Separator

class SpatialRelaxation(LpRelaxation):
    minors: Separator
    cycles: Separator
    guest: bool
    narrowings: int
    def __init__(
        self, rows: EnvelopeRows, products: RowProducts, domain: Domain, rounder: Rounder
    ) -> None: ...
    @property
    def spent(self) -> float: ...
    @property
    def has_conflicts(self) -> bool: ...
    def load_root(self) -> None: ...
