from muriqui._core.envelopes.flattening import Flattening
from muriqui._core.model.program import Program

class RowProducts:
    inequalities: Program
    def __init__(self, flat: Flattening) -> None: ...
