"""Carries a presolved program over to a model whose costs have changed or whose bounds shrank.

Presolve keeps every feasible point and never looks at the costs, so all that it derived, and
every cut, still holds.
"""

from libc.math cimport ceil, floor, fmax, fmin

from muriqui._core.evaluator cimport Evaluator
from muriqui._core.program cimport Program
from muriqui._core.recovery cimport Recovery
from muriqui._core.tape cimport Tape


cdef bint same_rows(Program old, Program new) noexcept nogil:
    return (
        old.integer == new.integer
        and old.start == new.start and old.index == new.index and old.value == new.value
        and old.row_lower == new.row_lower and old.row_upper == new.row_upper
    )


cdef bint same_functions(Tape old, Tape new) noexcept nogil:
    """Of tapes that have not been evaluated: their `partial` still holds the sums' weights."""
    return (
        old.op == new.op and old.constant == new.constant and old.first == new.first
        and old.start == new.start and old.operand == new.operand and old.partial == new.partial
        and old.oracles.empty()
    )


cdef bint move(Program old, Program new, Recovery recovery, Program target) noexcept nogil:
    cdef double change, scale, shift, low, high
    cdef int j, k
    target.offset += new.offset - old.offset
    for j in range(old.columns):
        k, scale, shift = recovery.target[j], recovery.scale[j], recovery.shift[j]
        change = new.cost[j] - old.cost[j]
        target.offset += change * shift
        if k < 0:
            if not new.lower[j] <= shift <= new.upper[j]:
                return False
            continue
        target.cost[k] = target.cost[k] + change * scale
        if new.lower[j] == old.lower[j] and new.upper[j] == old.upper[j]:
            continue
        low, high = (new.lower[j] - shift) / scale, (new.upper[j] - shift) / scale
        if scale < 0:
            low, high = high, low
        if target.integer[k]:
            low, high = ceil(low - 1e-9), floor(high + 1e-9)
        target.lower[k], target.upper[k] = fmax(target.lower[k], low), fmin(target.upper[k], high)
        if target.lower[k] > target.upper[k]:
            return False
    return True


def retarget(Program old not None, Program new not None, Recovery recovery not None, targets):
    """Change the `targets`, all derived from `old`, in place to stand for `new`.

    False means that it cannot be done, and that the targets are spoilt.
    """
    cdef bint defines = not recovery.defining_row.empty()
    cdef double before, after
    cdef int j
    if not same_rows(old, new) or not same_functions(Evaluator(old).tape, Evaluator(new).tape):
        return False
    for j in range(old.columns):
        before, after = old.cost[j], new.cost[j]
        if new.lower[j] < old.lower[j] or new.upper[j] > old.upper[j]:
            return False
        # Costs move by differences, which would leave the rounding error of a far larger one.
        if before * before > 1e8 * after * after:
            return False
        # Whether a row only defines the objective depends on both of these.
        if defines and (
            (before > 0) != (after > 0) or (before < 0) != (after < 0)
            or new.lower[j] != old.lower[j] or new.upper[j] != old.upper[j]
        ):
            return False
    for target in targets:
        if not move(old, new, recovery, <Program?>target):
            return False
    return True
