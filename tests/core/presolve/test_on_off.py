"""Rows that a binary turns on are written without it, and keep their points."""

import itertools

import numpy as np
import pytest
from muriqui._core.model.evaluator import Evaluator
from muriqui._core.model.monitor import Monitor
from muriqui._core.presolve.on_off import switched_on
from muriqui._core.presolve.simplify import simplify

import muriqui as mq
from bench.witness import solve_watching

E = 1e-4
#: Ways to write a unit's cost, which is f(x) while z is on and else nothing.
FORMS = {
    "product": lambda f, x, z: z * f(x),
    "hull": lambda f, x, z: (
        ((1 - E) * z + E) * f(x / ((1 - E) * z + E)) - E * float(f(0.0)) * (1 - z)
    ),
}
CONVEX = [lambda x: 1 + x**2, lambda x: mq.exp(0.7 * x), lambda x: 2 * x - mq.log(1 + x) + 0.5]
OTHER = [lambda x: 1 + 3 * mq.sqrt(x + 0.1), lambda x: 2 + x + mq.sin(3 * x)]


class Plant:
    """Units that each earn a price for their flow, and of which only two may run."""

    def __init__(self, seed, form, curves, equal=False, size=4):
        rng = np.random.default_rng(seed)
        self.curves = [curves[k] for k in rng.integers(len(curves), size=size)]
        self.low, self.high = rng.choice([0, 0.5], size), rng.uniform(1, 3, size)
        self.price, self.negated = rng.uniform(1, 5, size), rng.integers(2, size=size)
        self.model = model = mq.Model()
        self.x, self.z = model.continuous(size, lb=0, ub=3), model.binary(size)
        self.t = model.continuous(size, lb=0, ub=30)
        on = [1 - z if negated else z for z, negated in zip(self.z, self.negated, strict=True)]
        for x, z, t, f, low, high in zip(
            self.x, on, self.t, self.curves, self.low, self.high, strict=True
        ):
            cost = FORMS[form](f, x, z)
            model.add([low * z <= x, x <= high * z, t <= 30 * z, cost == t if equal else cost <= t])
        model.add(mq.sum(on) <= 2)
        self.set_price(self.price)

    def set_price(self, price):
        self.price = price
        self.model.minimize(mq.sum(self.t) - price @ self.x)

    def designs(self):
        """Each assignment's least objective and its point, best first."""
        flows = np.linspace(self.low, self.high, 4001).T
        costs = np.array([f(x) for f, x in zip(self.curves, flows, strict=True)])
        at = np.arange(len(flows)), (costs - self.price[:, None] * flows).argmin(axis=1)
        found = []
        for on in map(np.array, itertools.product((0, 1), repeat=len(flows))):
            if on.sum() <= 2:
                x, t = on * flows[at], on * costs[at]
                found.append((t.sum() - self.price @ x, np.r_[x, on ^ self.negated, t]))
        return sorted(found, key=lambda design: design[0])


def near(value):
    return pytest.approx(value, rel=2e-4, abs=2e-5)


def check_plant(seed, form, curves, equal):
    plant = Plant(seed, form, curves, equal)
    least, point = plant.designs()[0]
    result = solve_watching(plant.model, point, algorithm="global")
    assert (result.status, result.objective) == ("optimal", near(least))
    assert result.bound <= least + 1e-6
    return result


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(5))
def test_switched_convex_costs_make_a_convex_model(form, seed):
    assert not check_plant(seed, form, CONVEX, False).doubts
    plain = mq.solve(Plant(seed, form, CONVEX).model, perspective=False, node_limit=0)
    assert plain.doubts or form == "hull"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_other_costs_and_equalities_match_enumeration(form, equal, seed):
    check_plant(seed, form, CONVEX + OTHER, equal)
    program = simplify(Plant(seed, form, CONVEX + OTHER, equal).model._freeze().program, ())
    assert list(rewritten(program)[1].values()) == [True] * 4


@pytest.mark.parametrize("form", FORMS)
def test_the_best_assignments_are_ranked(form):
    plant = Plant(1, form, CONVEX)
    found = [each.objective for each in mq.solve(plant.model, solutions=5).solutions]
    assert found == near([value for value, _ in plant.designs()[:5]])


def test_a_re_solve_follows_the_costs_and_a_wider_bound():
    plant = Plant(2, "hull", CONVEX)
    for price in plant.price, plant.price[::-1], 2 * plant.price:
        plant.set_price(price)
        assert mq.solve(plant.model).objective == near(plant.designs()[0][0])

    model = mq.Model()
    x, spare, z = model.continuous(lb=0, ub=4), model.continuous(lb=0, ub=0), model.binary()
    model.add([x <= 4 * z + spare, z * (1 + x**2) <= 5])
    model.minimize(0.5 * z - x)
    assert mq.solve(model).objective == near(-1.5)
    spare.ub = 3
    assert mq.solve(model).objective == near(-3)


def test_a_multiplier_is_that_of_the_row_as_it_was_written():
    model = mq.Model()
    x, z = model.continuous(lb=0, ub=4), model.binary()
    model.add(x <= 4 * z)
    row = model.add(z * (1 + x**2) <= 5)
    model.minimize(0.5 * z - x)
    result = mq.solve(model, multipliers=True)
    assert (result.doubts, result.multiplier(row)) == ((), near(-0.25))


def one_row(row, off_flow=0):
    model = mq.Model()
    x, z = model.continuous(lb=0, ub=4), model.binary()
    model.add(x <= off_flow + (4 - off_flow) * z)
    model.add(row(x, z))
    return simplify(model._freeze().program, ())


def rewritten(program, time_limit=None):
    monitor = Monitor(Evaluator(program), time_limit=time_limit)
    return switched_on(program, np.ones(program.rows, bool), monitor)


@pytest.mark.parametrize(
    ("row", "off_flow", "pinned"),
    [
        (lambda x, z: z * mq.exp(x) <= 9, 0, {1: True}),
        (lambda x, z: z * mq.exp(x) <= 9, 3, {1: False}),
        (lambda x, z: z * (mq.exp(x) - 9) >= -1, 1, {1: False}),
        (lambda x, z: z * (x**2 - 4) == 0, 0, {1: True}),
        (lambda x, z: z * (x**2 - 4) == 0, 1, {}),  # it would bind while off
        (lambda x, z: (1 + z) * mq.exp(x) <= 9, 3, {}),  # it does bind while off
        (lambda x, z: z * mq.log(x) <= 1, 1, {}),  # it is undefined at x = 0
        (lambda x, z: z * mq.exp(5 * x) <= 9, 3, {}),  # it would need a huge big-M
    ],
)
def test_a_row_keeps_exactly_its_points(row, off_flow, pinned):
    program = one_row(row, off_flow)
    new, found = rewritten(program)
    assert found == pinned
    old, new = Evaluator(program), Evaluator(simplify(new, ()))
    for point in map(np.array, itertools.product(np.linspace(0, 4, 33), (0.0, 1.0))):
        assert new.holds_at(point, 1e-9) == old.holds_at(point, 1e-9)


def test_the_time_limit_ends_the_rewriting():
    program = one_row(lambda x, z: z * mq.exp(x) <= 9)
    assert rewritten(program)[1]
    assert not rewritten(program, time_limit=0)[1]


@pytest.mark.parametrize("tiny", [1e-12, 5e-10, 2e-9])
@pytest.mark.parametrize("equal", [False, True])
def test_a_tiny_constant_does_not_force_the_binary_on(tiny, equal):
    model = mq.Model()
    x, z = model.continuous(lb=0, ub=4), model.binary()
    cost = z * (tiny - x**4 + 0.5 * x**6)
    model.add([x <= 4 * z, cost == 0 if equal else cost <= 0])
    model.minimize(5 * z - x)
    result = solve_watching(model, np.zeros(2), algorithm="global", heuristic="none")
    assert (result.status, result.objective) == ("optimal", near(0))
