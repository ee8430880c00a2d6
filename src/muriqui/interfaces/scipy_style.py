"""`minimize`: the solver behind SciPy's calling convention."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from muriqui._arrays import Floats
from muriqui.errors import ModelError
from muriqui.modeling import Model, Variable, data
from muriqui.modeling.black_boxes import oracle
from muriqui.result import Status
from muriqui.solving import solve

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# The codes of scipy.optimize.milp. The rest, which are the early stops, have 1.
_CODES = {
    Status.OPTIMAL: 0,
    Status.FEASIBLE: 0,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.UNKNOWN: 4,
}


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    jac: Any = None,
    hess: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    integrality: Any = None,
    **options: Any,
) -> OptimizeResult:
    """Minimise `fun` as `scipy.optimize.minimize` does, with `integrality` as in `milp`.

    Other keywords are the options of `solve`.
    """
    from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeResult

    start = np.atleast_1d(data.finite(x0, "x0"))
    if start.ndim != 1:
        raise ModelError(f"x0 must be a vector, but has shape {start.shape}")
    model = Model()
    x = _variables(model, start, bounds, integrality)
    inside = np.clip(start, x.lb, x.ub)
    gradient, hessian = _with_any(jac, args), _with_any(hess, args)
    convex = options.get("assume_convex") is True
    model.minimize(oracle(_with(fun, args), x, gradient=gradient, hessian=hessian, convex=convex))
    if isinstance(constraints, LinearConstraint | NonlinearConstraint | Mapping):
        constraints = [constraints]
    lower: Any
    upper: Any
    for k, item in enumerate(constraints or ()):
        if isinstance(item, LinearConstraint):
            body, lower, upper = x.__rmatmul__(item.A), item.lb, item.ub
        elif isinstance(item, NonlinearConstraint):
            body = _vector(item.fun, item.jac, item.hess, x, inside)
            lower, upper = item.lb, item.ub
        elif isinstance(item, Mapping) and item.get("type") in ("eq", "ineq") and "fun" in item:
            extra = item.get("args", ())
            gradient = _with_any(item.get("jac"), extra)
            body = _vector(_with(item["fun"], extra), gradient, None, x, inside)
            lower, upper = 0, 0 if item["type"] == "eq" else np.inf
        else:
            raise ModelError(
                f"constraint {k} must be a LinearConstraint, a NonlinearConstraint, or a dict "
                "with 'fun' and the 'type' 'eq' or 'ineq'"
            )
        model.add(body, f"constraint{k}", lb=lower, ub=upper)

    result = solve(model, **options)
    code = _CODES.get(result.status, 1)
    fields: Any = OptimizeResult()
    fields.update(
        x=result.x,
        fun=result.objective,
        success=code == 0,
        status=code,
        message=f"{result.status}: {result.message}",
        nfev=result.stats.oracle_calls,
        nit=result.stats.iterations,
        result=result,
    )
    return cast("OptimizeResult", fields)


def _variables(model: Model, start: Floats, bounds: Any, integrality: Any) -> Variable:
    kinds = data.numbers(0 if integrality is None else integrality, "integrality")
    kinds = data.fit(kinds, start.shape, "integrality")
    data.refuse(kinds, ~np.isin(kinds, (0, 1, 2, 3)), "integrality must be 0, 1, 2 or 3, but")
    x = model._declare(kinds % 2, len(start), *_sides(bounds, len(start)), start, "x")
    model._semicontinuous(np.flatnonzero(kinds >= 2))
    return x


def _sides(bounds: Any, n: int) -> tuple[Any, Any]:
    if bounds is None:
        return None, None
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    try:
        pairs = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in bounds]
    except (TypeError, ValueError):
        raise ModelError(f"bounds must be a Bounds, or {n} pairs (lower, upper)") from None
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _with(function: Any, args: Any) -> Any:
    """Bind extra arguments. Without any, a compiled function stays compiled."""
    args = args if isinstance(args, tuple) else (args,)
    return (lambda x: function(x, *args)) if args else function


def _with_any(derivative: Any, args: Any) -> Any:
    """Like `_with`, but SciPy's ways of asking for an approximation give None."""
    return _with(derivative, args) if callable(derivative) else None


def _vector(fun: Any, jac: Any, hess: Any, x: Variable, point: Floats) -> Any:
    """Return a constraint function's black box. One call tells its size."""
    with np.errstate(all="ignore"):
        size = np.size(fun(point.copy()))

    def hessians(v: Floats) -> list[Any]:
        # SciPy's `hess(x, weights)` gives a weighted sum, as an array or as an operator.
        return [hess(v, weights) @ np.eye(len(v)) for weights in np.eye(size)]

    return oracle(
        lambda v: np.ravel(fun(v)),
        x,
        size=size,
        gradient=_with_any(jac, ()),
        hessian=hessians if callable(hess) else None,
    )
