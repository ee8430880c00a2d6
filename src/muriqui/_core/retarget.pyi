from collections.abc import Iterable

from muriqui._core.program import Program
from muriqui._core.recovery import Recovery

def retarget(
    old: Program, new: Program, recovery: Recovery, targets: Iterable[Program], defines: bool
) -> bool: ...
