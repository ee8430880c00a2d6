import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult, milp

import muriqui as mq


def distance(x, centre):
    return np.sum((x - centre) ** 2)


def slope(x, centre):
    return 2 * (x - centre)


DERIVATIVES = [
    {"fun": distance},
    {"fun": distance, "jac": "3-point"},
    {"fun": distance, "jac": slope, "hess": lambda x, centre: 2 * np.eye(2)},
    {"fun": lambda x, centre: (distance(x, centre), slope(x, centre)), "jac": True},
]
DISCS = [
    NonlinearConstraint(lambda x: x @ x, -np.inf, 5),
    NonlinearConstraint(
        lambda x: [x @ x, x[0]],
        -np.inf,
        [5, 9],
        jac=lambda x: sp.csr_array([2 * x, [1, 0]]),
        hess=lambda x, v: sp.eye(2) * 2 * v[0],
    ),
    NonlinearConstraint(lambda x: -(x @ x), -5, np.inf),
    {"type": "ineq", "fun": lambda x, r: r - x @ x, "jac": lambda x, r: -2 * x, "args": (5,)},
]


@pytest.mark.parametrize("disc", DISCS)
@pytest.mark.parametrize("objective", DERIVATIVES)
def test_every_way_to_state_a_problem_gives_its_optimum(objective, disc):
    result = mq.minimize(
        x0=[0, 0],
        args=(np.array([2.6, 2]),),
        bounds=[(0, 5), (None, 5)],
        constraints=disc,
        integrality=[1, 0],
        assume_convex=True,
        **objective,
    )
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status, result.result.status) == (True, 0, "optimal")
    assert result.fun == pytest.approx(1.36, abs=1e-3)
    np.testing.assert_allclose(result.x, [2, 1], atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_integrality_means_what_it_does_in_milp(seed):
    rng = np.random.default_rng(seed)
    cost = rng.normal(size=6)
    problem = {
        "bounds": Bounds(1.5, 6.5),
        "constraints": LinearConstraint(sp.csr_array(rng.uniform(0.5, 1, (2, 6))), 7, 12),
        "integrality": [0, 1, 2, 3, 2, 3],
    }
    result = mq.minimize(lambda x: cost @ x, np.ones(6), assume_convex=True, **problem)
    assert result.x.shape == (6,)
    assert result.fun == pytest.approx(milp(cost, **problem).fun, abs=2e-3)


def test_only_a_promise_of_convexity_gives_a_proof():
    result = mq.minimize(lambda x: (x[0] - 1.2) ** 2, 0, bounds=Bounds(-3, 3), integrality=1)
    assert (result.success, result.x[0], result.result.status) == (True, 1, "feasible")


def test_an_infeasible_problem_has_no_point():
    odd = LinearConstraint([[2, 2]], 3, 3)
    result = mq.minimize(
        np.sum, [0, 0], bounds=Bounds(0, 3), constraints=odd, integrality=1, assume_convex=True
    )
    assert (result.success, result.status, result.x) == (False, 2, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x0": [0, np.nan]}, "x0 is NaN"),
        ({"bounds": [(0, 1)] * 3}, "does not fit"),
        ({"bounds": (0, 1)}, "pairs"),
        ({"integrality": [1, 4]}, r"integrality .* 4.0 at index \[1\]"),
        ({"constraints": [{"type": "le", "fun": np.sum}]}, "constraint 0"),
        ({"constraints": LinearConstraint([[1, 2, 3]], 0, 1)}, "shapes"),
        ({"timelimit": 1}, "time_limit"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mq.MuriquiError, match=message):
        mq.minimize(np.sum, **{"x0": [0, 0], **arguments})
