"""Why a model is infeasible: a small set of rows and bounds that cannot hold together."""

import math
import time

from muriqui.diagnosis.report import Conflict
from muriqui.modeling import Model
from muriqui.options import Options


def conflict(
    model: Model, *, time_limit: float | None = None, assume_convex: bool = False
) -> Conflict:
    """Name a small set of rows and bounds that no point satisfies.

    At the time limit, the smallest set so far is returned. If an exception ends the search, be it
    KeyboardInterrupt or one from a black box, its `result` attribute holds that set.
    """
    from muriqui.diagnosis.filtering import Filter
    from muriqui.diagnosis.subsets import Subsets

    began = time.perf_counter()
    if not isinstance(model, Model):
        kind = type(model).__name__
        raise TypeError(f"conflict takes a Model, not a {kind}; a file needs read()")
    options = Options(time_limit=time_limit, assume_convex=assume_convex)
    deadline = began + (math.inf if options.time_limit is None else options.time_limit)
    search = Filter(Subsets(model, options.assume_convex), deadline)
    try:
        search.run()
    except (Exception, KeyboardInterrupt) as error:
        error.result = search.report()  # type: ignore[union-attr]
        raise
    return search.report()
