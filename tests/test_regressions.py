"""Small models at the edges of floating point, each with its value worked out by hand."""

import time

import numpy as np
import pytest

import muriqui as mq

every_algorithm = pytest.mark.parametrize("algorithm", ["auto", "oa", "mecp", "lp-nlp-bb"])


def assert_optimum(result, value):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(value, rel=2e-4)
    assert result.bound <= value + 1e-6 * max(1, abs(value))


@every_algorithm
@pytest.mark.parametrize(("big", "most"), [(1e9, 5e-4), (1e9, 100), (1e12, 0.5)])
def test_a_big_m_far_above_the_bound_does_not_close_the_unit(algorithm, big, most):
    m = mq.Model()
    x, y = m.continuous(2, lb=0, ub=most), m.binary(2)
    m.add(x <= big * y)
    m.add(mq.sum(y) <= 1)
    m.minimize(10 * mq.sum((x / most - 1) ** 2) + y[0] + 2 * y[1])
    assert_optimum(mq.solve(m, algorithm), 11)


@every_algorithm
@pytest.mark.parametrize("huge", [1e15, 1e20, 1e30, 1e300])
def test_huge_bounds_are_as_good_as_none(algorithm, huge):
    m = mq.Model()
    x, k = m.continuous(2, lb=-huge, ub=huge), m.integer(2, lb=-huge, ub=huge)
    m.add(mq.sum(x) + k[0] >= 3.3)
    m.add(k[0] - 2 * k[1] == 1)
    m.add(x[0] - x[1] <= huge)
    m.minimize(mq.sum(x**2) + mq.sum(k**2))
    assert_optimum(mq.solve(m, algorithm), 1 + 2 * 1.15**2)


def test_a_huge_side_of_a_nonlinear_row_still_binds():
    m = mq.Model()
    k = m.integer(lb=0, ub=100)
    m.add(mq.exp(k) <= 1e20)
    m.maximize(k)
    assert mq.solve(m).objective == 46


@pytest.mark.parametrize(("side", "status"), [(1, "infeasible"), (2, "optimal")])
def test_free_integers_of_the_wrong_parity_end_the_search(side, status):
    m = mq.Model()
    k = m.integer(3)
    m.add(4 * k[0] - 6 * k[1] + 10 * k[2] == side)
    m.minimize(mq.sum(k**2))
    assert mq.solve(m, node_limit=1000).status == status


@pytest.mark.parametrize("algorithm", ["auto", "oa", "mecp", "lp-nlp-bb", "nlp-bb"])
@pytest.mark.parametrize("price", [1e-8, 1e-10, 1e-13])
def test_a_tiny_cost_over_a_wide_range_counts(algorithm, price):
    m = mq.Model()
    x, k = m.continuous(2, lb=0), m.integer(lb=1, ub=3)
    m.add(mq.sum(x) <= 1e3 / price)
    m.minimize(k**2 - price * x[0])
    result = mq.solve(m, algorithm)
    assert result.bound <= -999 + 1e-3
    if algorithm == "auto" and price > 1e-12:
        assert_optimum(result, -999)


@pytest.mark.parametrize("algorithm", ["ecp", "oa"])
def test_the_node_limit_stops_the_masters_too(algorithm):
    m = mq.Model()
    x, y = m.continuous(8, lb=0), m.binary(8)
    m.add(x <= 5 * y)
    m.add(mq.sum(x) >= 12)
    m.minimize(mq.sum(x**2) + 4 * mq.sum(y))
    result = mq.solve(m, algorithm, node_limit=3, reformulate=False)
    assert result.status == "node_limit"
    assert result.bound <= 48 + 1e-6


@pytest.mark.parametrize("algorithm", ["auto", "oa", "ecp", "lp-nlp-bb"])
@pytest.mark.parametrize("reformulate", [True, False])
def test_a_slope_that_fades_gives_no_bound(algorithm, reformulate):
    m = mq.Model()
    x, k = m.continuous(lb=1), m.integer(lb=0, ub=3)
    m.add(x >= k)
    m.minimize(k - mq.log(x))
    result = mq.solve(m, algorithm, reformulate=reformulate)
    assert result.status in ("feasible", "unbounded")
    assert result.bound == -float("inf")


@pytest.mark.parametrize("algorithm", ["oa", "lp-nlp-bb"])
def test_a_tangent_that_is_nearly_flat_still_gives_a_proof(algorithm):
    m = mq.Model()
    x, t, k = m.continuous(lb=-2), m.continuous(), m.integer(lb=-1, ub=2)
    m.add(0.59 * x - 0.47 * k + 1.43 * (x + 0.72) ** 2 <= t)
    m.minimize(t)
    result = mq.solve(m, algorithm, reformulate=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-0.59 * 0.72 - 0.59**2 / (4 * 1.43) - 0.94, rel=1e-4)


@pytest.mark.parametrize("algorithm", ["auto", "ecp", "oa"])
def test_an_integer_optimum_may_be_far_out(algorithm):
    m = mq.Model()
    k, x = m.integer(lb=0, ub=3e7), m.continuous(lb=0, ub=1)
    m.add(x**2 <= 0.25)
    m.maximize(k + x - 3e7)
    result = mq.solve(m, algorithm, reformulate=False)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0.5, rel=1e-3)


def test_a_slow_callback_leaves_the_search_its_turn():
    heard = []

    def slow(progress):
        if not progress.improved:
            time.sleep(0.06)
            heard.append(progress.time)
        return len(heard) == 3

    weights = np.random.default_rng(0).integers(0, 100, (5, 50))
    m = mq.Model()
    m.add(weights @ m.binary(50) == weights.sum(axis=1) // 2)
    assert mq.solve(m, callback=slow).status == "interrupted"
    assert heard[2] - heard[1] >= 0.1  # its own 60 ms, then the search's 50
