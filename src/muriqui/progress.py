"""Reports of a running solve: to the user's callback, the log and the terminal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from muriqui._arrays import Floats
from muriqui._core.monitor import Monitor
from muriqui.problem import Problem
from muriqui.result import relative_gap


@dataclass(frozen=True, kw_only=True, eq=False)
class Progress:
    """What a callback sees. Objective and bound are in the user's sense."""

    time: float
    objective: float | None
    bound: float
    x: Floats | None
    improved: bool
    iterations: int
    nodes: int
    cuts: int

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


Callback = Callable[[Progress], object]


class Reporter:
    """A monitor's listener. A callback that returns a true value stops the solve."""

    def __init__(self, problem: Problem, verbose: bool, callback: Callback | None) -> None:
        self._sign = -1.0 if problem.maximize else 1.0
        self._verbose = verbose
        self._callback = callback

    @property
    def wanted(self) -> bool:
        return self._verbose or self._callback is not None

    def __call__(self, monitor: Monitor, improved: bool) -> None:
        counters, x = monitor.counters, monitor.point
        progress = Progress(
            time=monitor.elapsed,
            objective=None if x is None else self._sign * monitor.upper,
            bound=self._sign * (min(monitor.lower, monitor.upper) if monitor.proving else -math.inf),
            x=x,
            improved=improved,
            iterations=counters["iterations"],
            nodes=counters["nodes"],
            cuts=counters["cuts"],
        )
        if self._verbose:
            print(progress.time, progress.nodes, progress.objective, progress.bound)
        if self._callback is not None and self._callback(progress):
            monitor.interrupt()

    def note(self, text: str) -> None:
        """Say something once, such as what presolve did."""
        if self._verbose:
            print(text)
