"""GAMS's infix expressions, parsed with an explicit stack."""

from collections.abc import Callable
from dataclasses import dataclass, field

from muriqui.formats.draft import FUNCTIONS, MAX_DEPTH, Draft, Fault, Term, negated
from muriqui.formats.gams.scanner import Scanner

_CLOSING = {"(": ")", "[": "]", "{": "}"}


@dataclass(slots=True)
class _Level:
    """What has been read since an opening bracket."""

    closing: str = ""
    function: str = ""
    arguments: list[Term] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    product: Term | None = None
    dividing: bool = False
    negative: bool = False
    base: Term | None = None
    negative_exponent: bool = False


def read_terms(source: Scanner, draft: Draft, symbol: Callable[[], Term | None]) -> list[Term]:
    """Read a sum. `symbol` reads the current name, or returns None if it was not declared."""
    levels = [_Level()]
    while True:
        value = _operand(source, levels, symbol)
        while value is not None and not _absorb(source, draft, levels[-1], value):
            level, value = levels[-1], None
            if len(levels) == 1:
                return level.terms
            level.arguments.append(draft.total(level.terms))
            level.terms = []
            if level.function and source.accept(","):
                break
            if source.token != level.closing:
                raise source.unexpected(f"an operator or {level.closing!r}")
            value = level.arguments[0]
            if level.function:
                value = draft.function(level.function, level.arguments)
            source.take()
            levels.pop()


def _operand(
    source: Scanner, levels: list[_Level], symbol: Callable[[], Term | None]
) -> Term | None:
    """Read signs and an operand, or open a new level and return None."""
    level, function = levels[-1], ""
    while source.token in ("+", "-"):
        if source.take() == "-":
            if level.base is None:
                level.negative ^= True
            else:
                level.negative_exponent ^= True
    if source.kind == "number":
        return -1, float(source.take())
    if source.kind == "name":
        if (value := symbol()) is not None:
            return value
        start, spelling, function = source.start, source.spelling[:63], source.take()
        if function not in FUNCTIONS:
            called, source.start = source.token in _CLOSING, start
            if called:
                raise Fault(f"the function {spelling!r} is not supported")
            raise Fault(f"{spelling!r} is not a declared variable or scalar")
    if source.token not in _CLOSING:
        raise source.unexpected("'('" if function else "a number, a name or '('")
    if len(levels) > MAX_DEPTH:
        raise Fault(f"an expression is nested more than {MAX_DEPTH:,} deep")
    levels.append(_Level(_CLOSING[source.take()], function))
    return None


def _absorb(source: Scanner, draft: Draft, level: _Level, value: Term) -> bool:
    """Join an operand to its level, and tell whether an operator follows."""
    if level.base is not None:
        value = draft.power(level.base, negated(value) if level.negative_exponent else value)
        level.base, level.negative_exponent = None, False
    if source.accept("**"):
        level.base = value
        return True
    if level.product is not None:
        value = (draft.over if level.dividing else draft.times)(level.product, value)
    if source.token in ("*", "/"):
        level.product, level.dividing = value, source.take() == "/"
        return True
    level.terms.append(negated(value) if level.negative else value)
    level.product, level.negative = None, False
    return source.token in ("+", "-")
