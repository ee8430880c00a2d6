"""Polynomials in binaries against enumeration: the flips alone, and the whole proof."""

import itertools

import numpy as np
import pytest
from muriqui._core.model.evaluator import Evaluator
from muriqui._core.model.monitor import Monitor
from muriqui._core.model.postsolve import Postsolve
from muriqui._core.nlp.driver import Nlp
from muriqui._core.presolve.simplify import simplify
from muriqui._core.search.multilinear import Multilinear
from muriqui._core.search.rounding import Rounder
from muriqui._core.search.tabu import TabuSearch

import muriqui as mq
from bench.witness import solve_watching

SIZE = 10
CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=SIZE)))
KINDS = list(itertools.product((2, 4), (False, True), (False, True), (None, "<=", ">=", "==")))


def program_of(model):
    return simplify(model._freeze().program, ())


def flipped(model, work=3e5):
    """A tabu search that has run on the model as it stands, and its monitor."""
    program = program_of(model)
    evaluator, n = Evaluator(program), program.columns
    monitor = Monitor(evaluator)
    monitor.attach(Postsolve(evaluator, np.arange(n), np.ones(n), np.zeros(n)), False)
    tabu = TabuSearch(Multilinear(program), Rounder(Nlp(program, monitor)))
    tabu.run(work)
    return tabu, monitor


def random_polynomial(seed, degree, one_hot, knapsack, epigraph):
    """Return the model, its optimal point, and its objective there and at zero."""
    rng = np.random.default_rng(seed)
    factors = [rng.integers(SIZE, size=rng.integers(2, degree + 1)) for _ in range(25)]
    negated = [rng.random(len(each)) < 0.2 for each in factors]
    weights, sizes = rng.normal(size=len(factors)), rng.integers(1, 9, SIZE)

    def polynomial(x):
        total = 0.1 * (x[0] + 2 * x[4] - x[7] - 1) ** 2
        for weight, columns, negations in zip(weights, factors, negated, strict=True):
            term = weight
            for j, negation in zip(columns, negations, strict=True):
                term = term * (1 - x[j] if negation else x[j])
            total = total + term
        return total

    def rows(x):
        groups = [x[0] + x[1] + x[2] == 1, 2 * x[3] + 2 * x[4] == 2] * one_hot
        return groups + [sum(size * x[j] for j, size in enumerate(sizes)) <= 18] * knapsack

    model = mq.Model()
    x = model.binary(SIZE)
    for row in rows(x):
        model.add(row)
    if epigraph:
        t = model.continuous()
        excess = polynomial(x) - 2 * t
        model.add({"<=": excess <= 3, ">=": -excess >= -3, "==": excess == 3}[epigraph])
    model.minimize(2 * t + 3 if epigraph else polynomial(x))
    values = polynomial(CORNERS.T)
    best = np.where(np.all([values < np.inf, *rows(CORNERS.T)], axis=0), values, np.inf).argmin()
    point = np.r_[CORNERS[best], [(values[best] - 3) / 2] * bool(epigraph)]
    return model, point, values[best], values[0]


def check_flips(seed, kind):
    model, _, least, at_zero = random_polynomial(seed, *kind)
    tabu, monitor = flipped(model)
    assert tabu.least + at_zero == pytest.approx(monitor.upper, abs=1e-9)
    assert monitor.upper == pytest.approx(least, abs=1e-9)


def check_proof(seed, kind):
    model, point, least, _ = random_polynomial(seed, *kind)
    heuristic = "none" if seed % 3 else "auto"
    result = solve_watching(model, point, algorithm="global", heuristic=heuristic)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=2e-4))


@pytest.mark.parametrize("check", [check_flips, check_proof])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_a_random_polynomial_matches_enumeration(check, seed, kind):
    check(seed, kind)


def test_an_empty_polynomial_still_leads_to_a_point():
    model = mq.Model()
    x, y = model.binary(2), model.binary(60)
    model.add([mq.sum(x) == 1, mq.sum(y) >= 58])
    model.minimize(x[0] * x[1])
    assert flipped(model)[1].upper == 0


def test_one_hot_rows_of_one_column_leave_no_move():
    model = mq.Model()
    x = model.binary(2)
    model.add([x[0] == 1, 3 * x[1] == 3])
    model.minimize(5 * x[0] * x[1])
    assert flipped(model, 1e3)[1].upper == 5


def test_rows_that_cannot_hold_give_no_point():
    model = mq.Model()
    x = model.binary(3)
    model.add(2 * mq.sum(x) == 3)
    model.minimize(x[0] * x[1])
    assert flipped(model, 1e4)[1].point is None


def test_the_epigraph_is_exact_beside_large_weights():
    model = mq.Model()
    x, t = model.binary(3), model.continuous()
    model.add(0.3 * t == 1e9 * x[0] * x[1] - 7e11 * x[1] * x[2])
    model.minimize(t)
    assert flipped(model, 1e4)[1].upper == pytest.approx(-7e11 / 0.3, rel=1e-14)


def test_a_row_that_does_not_hold_the_objective_back_defines_nothing():
    model = mq.Model()
    x, t = model.binary(2), model.continuous(lb=-5)
    model.add(t <= x[0] * x[1])
    for sense, suits in (model.minimize, False), (model.maximize, True):
        sense(t)
        assert Multilinear(program_of(model)).suits == suits


def test_a_deeply_nested_polynomial_is_declined():
    model = mq.Model()
    x, nested = model.binary(2), 1
    for factor in [x[0], x[1]] * 20_000:
        nested = 1 + factor * nested
    model.minimize(nested)
    problem = Multilinear(program_of(model))
    assert not problem.suits
    with pytest.raises(ValueError, match="no polynomial"):
        flipped(model)
