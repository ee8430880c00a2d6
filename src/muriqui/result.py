"""What a solve returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from muriqui._arrays import Floats
from muriqui.errors import ModelError


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True, kw_only=True)
class Stats:
    """Counts, and times in seconds."""

    time: float = 0.0
    presolve_time: float = 0.0
    iterations: int = 0
    cuts: int = 0
    nodes: int = 0
    solutions: int = 0
    lp_solves: int = 0
    lp_iterations: int = 0
    lp_time: float = 0.0
    milp_solves: int = 0
    milp_time: float = 0.0
    nlp_solves: int = 0
    nlp_iterations: int = 0
    nlp_time: float = 0.0
    oracle_calls: int = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """The incumbent's objective and the proved bound over time, infinite while unknown."""

    time: Floats
    objective: Floats
    bound: Floats
    #: One row an iterate, from the unconstrained methods.
    iterates: Floats | None = None


def relative_gap(objective: float | None, bound: float) -> float:
    if objective is None or not math.isfinite(bound):
        return math.inf
    return abs(objective - bound) / max(abs(objective), 1e-10)


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    status: Status
    message: str
    algorithm: str
    objective: float | None
    bound: float
    x: Floats | None
    stats: Stats
    history: History
    #: The names of the rows that were not proved convex.
    doubts: tuple[str, ...] = ()
    #: d(objective) / d(side), one a row, if the option `multipliers` asked for them.
    multipliers: Floats | None = None
    _column_names: Sequence[str] = field(default=(), repr=False)
    _row_names: Sequence[str] = field(default=(), repr=False)
    _parameters: Floats | None = field(default=None, repr=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def __getitem__(self, expression: Any) -> Any:
        if self.x is None:
            raise ModelError(f"the result has no point: its status is {self.status}")
        return expression._evaluate(self.x, self._parameters)
