from muriqui._core.probing import Implications
from muriqui._core.program import Program

def strengthen_choices(program: Program, implications: Implications) -> tuple[Program, int]: ...
