"""The writer of AMPL .sol files."""

from muriqui import _files
from muriqui.formats.nl import Header
from muriqui.result import Result, Status

# A point without a proof is not in the range 100 to 199, which Pyomo reports as optimal.
_CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 200,
    Status.UNBOUNDED: 300,
    Status.INTERRUPTED: 401,
    Status.TIME_LIMIT: 402,
    Status.ITERATION_LIMIT: 403,
    Status.NODE_LIMIT: 404,
    Status.FEASIBLE: 420,
    Status.UNKNOWN: 500,
}
_WITHOUT_POINT = 70  # AMPL keeps 470 to 499 for limits reached with no point


def code(result: Result) -> int:
    """Return AMPL's solve_result_num."""
    number = _CODES[result.status]
    return number + _WITHOUT_POINT if result.x is None and number // 100 == 4 else number


def write(path: str, header: Header, message: str, result: Result) -> None:
    """Write the answer to the .nl file that has this header."""
    x = [] if result.x is None else result.x.tolist()
    duals = [] if result.multipliers is None else result.multipliers[: header.rows].tolist()
    words = header.options
    count = int(words[0]) if words and words[0] in "123456789" and len(words[0]) == 1 else 0
    options, tolerance = words[1 : count + 1], words[count + 1 : count + 2]
    if not count or len(options) < count or not all(map(str.isdigit, options)):
        options, tolerance = ["1", "1", "0"], []
    if options[1:2] != ["3"]:  # only then does a tolerance follow, and it counts for two
        tolerance = []
    lines = [
        *(message, "", "Options", len(options) + 2 * len(tolerance), *options),
        *(header.rows, len(duals), header.columns, len(x), *tolerance, *duals, *x),
        f"objno 0 {code(result)}\n",
    ]
    _files.store(path, "\n".join(map(str, lines)).encode("ascii", "backslashreplace"))
