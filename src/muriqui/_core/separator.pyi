from muriqui._core.outer import OuterLp
from muriqui._core.probing import Implications

class Separator:
    def __init__(self, outer: OuterLp, implications: Implications) -> None: ...
