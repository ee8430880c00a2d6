"""The same answer in any units, and wherever the optimum lies."""

import csv
import math

import numpy as np
import pytest
from muriqui._core.model.evaluator import Evaluator
from muriqui._core.model.monitor import Monitor
from scipy.optimize import linprog

import muriqui as mq
from bench.random_models import EXACT, check
from muriqui.presolve.scaling import scale

REPORTED_KINDS = "units", "distance", "lattice"
UNITS = [1e-15, 1e-12, 1e-9, 1e-6, 1e8, 1e11, 1e12, 1e15]


def proved(model, answer, algorithm="auto", **options):
    result = mq.solve(model, algorithm, time_limit=20, **options)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(answer, rel=2e-4, abs=0 if answer else 2e-6)
    return result


def boilers(unit, ub=10.0, natural_rows=False):
    """Two of three are lit, at the loads 6 and 3, for 7 + 3.6 + 1.8."""
    m = mq.Model()
    load, lit = m.continuous(3, lb=0, ub=ub * unit, name="load"), m.binary(3, name="lit")
    row = 1 if natural_rows else 1 / unit
    m.add(row * mq.sum(load) >= row * 9 * unit, name="demand")
    m.add(row * load <= row * 7 * unit * lit)
    m.minimize([3, 4, 9] @ lit + mq.sum([0.1, 0.2, 0.3] * (load / unit) ** 2))
    return m, load


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("natural_rows", [False, True])
@pytest.mark.parametrize("ub", [10, math.inf])
def test_a_column_in_any_unit(unit, natural_rows, ub):
    m, load = boilers(unit, ub, natural_rows)
    assert proved(m, 12.4)[load] / unit == pytest.approx([6, 3, 0], abs=1e-3)


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("reformulate", [True, False])
def test_every_algorithm_in_any_unit(algorithm, unit, reformulate):
    proved(boilers(unit, natural_rows=True)[0], 12.4, algorithm, reformulate=reformulate)


@pytest.mark.parametrize("natural_rows", [False, True])
def test_a_trace_concentration_between_zero_and_one(natural_rows):
    proved(boilers(1e-12, 1e12, natural_rows)[0], 12.4)


@pytest.mark.parametrize("unit", UNITS)
def test_the_objective_in_any_unit(unit):
    m = mq.Model()
    x, k = m.continuous(lb=0, ub=9), m.integer(lb=0, ub=9)
    m.add(x + k >= 5.5)
    m.maximize(-unit * (x**2 + (k - 1) ** 2))
    seen = []
    result = proved(m, -10.25 * unit, callback=lambda progress: seen.append(progress.objective))
    assert result.bound == pytest.approx(-10.25 * unit, rel=2e-4, abs=0)
    assert seen[-1] == result.objective == result.history.objective[-1]


@pytest.mark.parametrize("unit", UNITS)
def test_infeasible_in_any_unit(unit):
    m = mq.Model()
    x = m.continuous(2, lb=0, name="x")
    m.add(mq.norm(x) <= unit, name="disc")
    m.add(x[0] + x[1] >= 1.5 * unit, name="demand")
    m.add(x[0] <= 5 * unit, name="idle")
    assert mq.solve(m).status == "infeasible"
    assert sorted(mq.conflict(m).rows.values()) == ["demand", "disc"]


@pytest.mark.parametrize("unit", UNITS)
def test_inner_expressions_in_the_unit_of_their_columns(unit):
    m = mq.Model()
    x, t = m.continuous(4, lb=0), m.continuous()
    m.add(mq.norm(x - 3 * unit) <= t)
    m.add(mq.sum(x) <= 8 * unit)
    peak = mq.max([x[0] + x[1], x[2] + x[3]])
    m.minimize((t + 0.25 * peak) / unit - 0.1 * mq.sqrt(mq.sum(x) + unit) / math.sqrt(unit))
    proved(m, 2 + 1 - 0.3)


@pytest.mark.parametrize("unit", UNITS)
def test_sizes_that_only_a_limit_gives(unit):
    m = mq.Model()
    x = m.continuous(2, lb=0)
    m.add(x[0] + 2 * x[1] <= 4 * unit)
    m.maximize(mq.log(x[0]) + mq.log(x[1]) - 2 * math.log(unit))
    proved(m, math.log(2))


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_multipliers_and_re_solves_in_any_unit(unit):
    m = mq.Model()
    x, price = m.continuous(2, lb=0, ub=10 * unit), m.parameter(1.0)
    demand = m.add(mq.sum(x) >= 4 * unit)
    m.minimize(mq.sum((x / unit) ** 2) + price * x[0] / unit)
    for value in 0, 2, 4:
        price.value = value
        second = 2 + value / 4
        result = proved(m, 8 + 2 * value - value**2 / 8, multipliers=True)
        assert result.multiplier(demand) * unit == pytest.approx(2 * second, rel=1e-4)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_a_black_box_in_any_unit(unit):
    m = mq.Model()
    x, k = m.continuous(2, lb=0, ub=10 * unit), m.binary()
    m.add(mq.sum(x) >= (6 - 2 * k) * unit)
    m.minimize(mq.oracle(lambda v: np.sum((v / unit) ** 2), x, convex=True) + 7 * k)
    proved(m, 15)


@pytest.mark.parametrize("unit", [1e-12, 1e14])
def test_a_semicontinuous_column_bounded_by_a_row(unit):
    m = mq.Model()
    x, y = m.semicontinuous(lb=3 * unit), m.continuous(lb=0)
    m.add(x + y <= 8 * unit)
    m.minimize((x / unit - 1.8) ** 2)
    proved(m, 1.44)


@pytest.mark.parametrize("algorithm", ["newton", "bfgs", "nelder-mead"])
def test_a_descent_claims_nothing_for_a_tiny_objective(algorithm):
    m = mq.Model()
    x = m.continuous(lb=-5, ub=5, start=4)
    m.minimize(1e-12 * (mq.exp(x) - 2 * x))
    assert mq.solve(m, algorithm)[x] == pytest.approx(math.log(2), abs=1e-2)


def test_loose_limits_and_guards_change_no_units():
    m = mq.Model()
    x, y = m.continuous(20, lb=0, ub=1e9), m.continuous(20, lb=1e-9, ub=1)
    on = m.binary(20)
    m.add(x <= 1e9 * on)
    m.add(mq.sum(x) >= 12)
    m.add(mq.sum(x) <= 1e12)
    m.add(mq.sum(y) <= 1)
    m.minimize(mq.sum(x**2 + on) - mq.sum(mq.log(y + 1e-10)))
    assert scale(m._freeze()).coordinates is None


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("far", [5e6, 1e10, -3e13])
def test_a_distant_vertex(algorithm, far):
    m = mq.Model()
    x, b = m.continuous(), m.binary()
    m.minimize(x**2 - 2 * far * x + b)
    proved(m, -(far**2), algorithm)


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("far", [5e6, 1e10, 1e15])
def test_a_distant_turn_of_a_logarithm(algorithm, far):
    m = mq.Model()
    x, b = m.continuous(lb=1), m.binary()
    m.maximize(mq.log(x) - x / far - b)
    proved(m, math.log(far) - 1, algorithm)


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("far", [5e6, -1e10])
def test_fine_detail_far_from_zero(algorithm, far):
    m = mq.Model()
    x, k = m.continuous(), m.integer()
    m.add(x + k <= 2 * far - 1)
    m.minimize((x - far) ** 2 + (k - far - 0.25) ** 2)
    result = proved(m, 1.0625, algorithm)
    assert (result[x] - far, result[k] - far) == pytest.approx((-1, 0), abs=1e-3)


def test_columns_that_are_only_distant_together():
    m = mq.Model()
    x, y = m.continuous(), m.continuous()
    m.add((x + y - 3e8) ** 2 + (x - y - 1e8) ** 2 <= 2)
    m.minimize(x - 2e8)
    proved(m, -1)


def test_a_distant_optimum_of_a_model_that_is_not_convex():
    m = mq.Model()
    x = m.continuous()
    m.minimize(-mq.exp(-((x - 5e6) ** 2)))
    assert mq.solve(m).objective == pytest.approx(-1)


def test_a_conflict_with_a_tiny_semicontinuous_column():
    m = mq.Model()
    x = m.semicontinuous(lb=3e-12, ub=9e-12, name="x")
    m.add(x >= 1e-12, name="some")
    m.add(x <= 2e-12, name="little")
    found = mq.conflict(m)
    assert sorted(found.rows.values()) == ["little", "some"] and not found.upper


def test_the_reported_models(shared):
    with open(shared / "reports" / "answers.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] in REPORTED_KINDS]
    assert len(rows) == 6
    for row in [*rows, {"name": "softplus", "answer": 1000}]:
        proved(mq.read(shared / "reports" / f"{row['name']}.nl"), float(row["answer"]))


@pytest.mark.parametrize("ub", [math.inf, 100, 1e6])
@pytest.mark.parametrize("kernel", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_negligible_coefficients_say_nothing_of_units(seed, kernel, ub):
    chance, size = np.random.default_rng(seed), 4 + 3 * seed
    places = chance.uniform(size=(size, 2))
    matrix = np.eye(size) + 1e-17 * chance.uniform(-9, 9, (size, size))
    if kernel:
        matrix = np.exp(-200 * ((places[:, None] - places) ** 2).sum(axis=2))
    point, cost = chance.uniform(1, 3, (2, size))
    for equal in False, True:
        m = mq.Model()
        x = m.continuous(size, lb=0, ub=ub)
        m.add(matrix @ x == matrix @ point if equal else matrix @ x <= point)
        m.minimize(-cost @ x)
        proved(m, -cost @ point if equal else linprog(-cost, matrix, point).fun)


@pytest.mark.parametrize(("lb", "ub"), [(0, 1e9), (-1e6, 1e6), (1e-12, math.inf)])
def test_a_black_box_keeps_its_units_within_loose_bounds(lb, ub):
    m = mq.Model()
    x = m.continuous(lb=lb, ub=ub)
    m.minimize(mq.oracle(lambda v: max(3 - v, 5 * (v - 3)), x, convex=True) + 1)
    proved(m, 1)


@pytest.mark.parametrize("trace", [1e-9, 1e-12])
def test_mole_fractions_of_a_trace(trace):
    def mixture():
        m = mq.Model()
        x = m.continuous(3, lb=0, ub=1)
        m.add(mq.sum(x) == 1)
        return m, x[:2]

    m, x = mixture()
    m.add(mq.sum(x) >= 3 * trace)
    m.minimize([1, 2] @ x / trace)
    proved(m, 3)
    m, x = mixture()
    m.add(mq.sum(x) <= 4 * trace)
    m.minimize(mq.sum((x / trace - 3) ** 2))
    proved(m, 2)
    m.add(x[0] >= 5 * trace)
    assert mq.solve(m).status == "infeasible"


@pytest.mark.parametrize(("lb", "guard"), [(1e-12, 0), (0, 1e-12)])
def test_a_guard_is_no_unit(lb, guard):
    m = mq.Model()
    x = m.continuous(3, lb=lb) + guard
    m.minimize(mq.sum(x * mq.log(x)))
    proved(m, -3 / math.e)


@pytest.mark.parametrize("penalty", [1e9, 1e12, 1e15])
def test_penalties_do_not_scale_the_real_costs_away(penalty):
    m = mq.Model()
    x, slack = m.continuous(lb=0, ub=10), m.continuous(2, lb=0)
    m.add([x + slack[0] >= 1, x - slack[1] <= 5])
    m.minimize(penalty * mq.sum(slack) - x)
    proved(m, -5)


@pytest.mark.parametrize(
    "row",
    [
        lambda x, y: (0.1 * x + 0.2 * x) / x <= 0.3,
        lambda x, y: (1.1 * x) ** 2 * x**-2 == 1.21,
        lambda x, y: (x + 0.1 + 0.2) - x == 0.3,
        lambda x, y: (x + 1000.1) - x - 1000 == 0.1,
        lambda x, y: 0.1 * x + 0.2 * x - 0.3 * x == 0,
        lambda x, y: 100.1 * x + 200.2 * x - 300.3 * x == 0,
        lambda x, y: (0.1 + 0.2 - 0.3) * x == 0,
        lambda x, y: y + 0.1 + 0.2 <= 0.3,
    ],
)
def test_what_rounding_leaves_of_a_cancellation_is_not_magnified(row):
    m = mq.Model()
    x, y = m.continuous(lb=1, ub=2), m.continuous(lb=0)
    m.add(row(x, y))
    m.minimize(x + y)
    proved(m, 1)


@pytest.mark.parametrize("big", [1e9, 1e12])
def test_a_big_m_at_a_good_point_does_not_become_the_unit_of_its_row(big):
    from muriqui.presolve.scaling import scale

    m = mq.Model()
    x, y = m.continuous(lb=0, ub=20), m.binary()
    m.add(mq.exp(x) + x <= 9 + big * (1 - y))
    m.minimize(-x - 100 * y)
    for near in [1.9, 1.0], [20.0, 0.0]:
        assert scale(m._freeze(), np.array(near)).row_unit[0] == 1


@pytest.mark.parametrize("unit", [0.005, 0.02, 0.1])
def test_the_default_absolute_gap_follows_a_modestly_small_objective(unit):
    m = mq.Model()
    x = m.continuous(lb=-1, ub=1)
    m.minimize(unit * (x - 0.3) ** 2)
    assert unit / 16 <= scale(m._freeze()).row_unit[-1] <= 2 * unit


def test_a_point_that_passes_by_rounding_alone_is_no_improvement():
    m = mq.Model()
    x, y = m.continuous(), m.continuous()
    m.add((x - y) ** 2 <= 1)
    m.minimize(-x)
    monitor = Monitor(Evaluator(m._freeze().program))
    for far in 1, 1e9, 1e30:
        monitor.offer_original(np.array([far, far], float))
    assert monitor.upper == -1e9


@pytest.mark.parametrize("seed", [391, 2079, 6209, 9785, 16611, 18593])
def test_random_models_in_units_that_leave_a_lax_gap_or_hide_a_ray(seed):
    assert check(seed, ["auto"], 20, use_scip=False)[0] == []
