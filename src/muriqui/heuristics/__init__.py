"""Searches for good points. They offer what they find to the monitor, and prove nothing."""

from collections.abc import Callable

from muriqui.heuristics.diving import diving
from muriqui.heuristics.gap import hmgi
from muriqui.heuristics.pumps import feasibility_pump, outer_pump
from muriqui.heuristics.search import Search

HEURISTICS: dict[str, Callable[[Search], None]] = {
    "hmgi": hmgi,
    "diving": diving,
    "fp": feasibility_pump,
    "oa-fp": outer_pump,
}
