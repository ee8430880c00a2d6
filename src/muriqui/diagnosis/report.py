"""What `conflict` returns."""

from dataclasses import dataclass, field

from muriqui import display

_SHOWN = 50


@dataclass(frozen=True, kw_only=True, repr=False)
class Conflict:
    """Rows, bounds and special ordered sets that cannot hold together, as index -> name."""

    message: str
    #: The model has a point, so there is no conflict.
    feasible: bool = False
    #: It is proved that no point satisfies these members.
    proved: bool = False
    #: Without any one member, a point satisfies the others.
    irreducible: bool = False
    #: Row -1 is the objective, which must be defined.
    rows: dict[int, str] = field(default_factory=dict)
    lower: dict[int, str] = field(default_factory=dict)
    upper: dict[int, str] = field(default_factory=dict)
    #: Special ordered sets, numbered in the order they were added.
    sets: dict[int, str] = field(default_factory=dict)
    solves: int = 0
    #: The values of the bounds in `lower` and then in `upper`.
    _bounds: tuple[float, ...] = ()

    def __repr__(self) -> str:
        return self._text(_SHOWN)

    def _text(self, limit: int | None) -> str:
        sides = [f"{name} >=" for name in self.lower.values()]
        sides += [f"{name} <=" for name in self.upper.values()]
        bounds = zip(sides, self._bounds, strict=True)
        lines = [f"row    {name}" for name in self.rows.values()]
        lines += [f"set    {name}" for name in self.sets.values()]
        lines += [f"bound  {side} {display.number(value)}" for side, value in bounds]
        if limit is not None and len(lines) > limit:
            lines[limit:] = [f"({len(lines) - limit:,} more not shown)"]
        return "\n".join(map(display.inert, [self.message, *lines]))
