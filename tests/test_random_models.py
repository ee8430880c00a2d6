"""Seeded random models, against enumeration, sampling and SCIP."""

import ctypes
import dataclasses
import importlib.util
import math
import re
from collections import Counter

import pytest

import muriqui as mq
from bench import disguises, nonconvex_checks, nonconvex_generator, random_models
from bench.generator import FUNCTIONS, SPECIAL, Case, Row, generate

HAS_SCIP = importlib.util.find_spec("pyscipopt") is not None


def disagreements(seeds, solvers, use_scip=False):
    """Each model is also solved permuted, in other units, and shifted."""
    return [line for seed in seeds for line in random_models.check(seed, solvers, 20, use_scip)[0]]


@pytest.mark.skipif(not HAS_SCIP, reason="needs SCIP")
def test_the_judges_agree_with_each_other():
    tally = Counter()
    answers = [random_models.best_known(generate(seed), tally) for seed in range(40)]
    assert math.inf in answers and -math.inf in answers
    assert tally["models judged by enumeration"] >= 25 and tally["models judged by SCIP"] >= 30
    assert not any(count for name, count in tally.items() if "missed" in name)


def test_auto():
    assert disagreements(range(100, 200), ["auto"], HAS_SCIP) == []


@pytest.mark.parametrize("solver", random_models.rotation())
def test_every_exact_algorithm_and_switch(solver):
    first = 1000 + 8 * random_models.rotation().index(solver)
    assert disagreements(range(first, first + 8), [solver]) == []


def test_false_results_are_caught():
    case = generate(1)
    form, sign = disguises.plain(case), -1 if case.maximize else 1
    best = random_models.best_known(case, Counter(), use_scip=False)
    result = mq.solve(form.build(), assume_convex=True)
    assert random_models.fault(form, result, best) == ""
    assert "is feasible" in random_models.fault(form, result, best - 0.1)
    for change, said in [
        ({"x": result.x + 100}, "violates"),
        ({"objective": result.objective + 1}, "point worth"),
        ({"bound": result.objective + sign}, "is feasible"),
        ({"status": mq.Status.INFEASIBLE, "x": None}, "is feasible"),
        ({"status": mq.Status.UNBOUNDED}, "unbounded"),
        ({"status": mq.Status.FEASIBLE}, "unfinished"),
    ]:
        assert said in random_models.fault(form, dataclasses.replace(result, **change), best)


@pytest.mark.parametrize(
    ("seed", "solver"),
    [
        (1267, "auto"),  # fixings leave a steep defining equality linear, and rounding breaks it
        (20465, "auto"),  # unbounded, and cuts alone find no point to start the ray from
        (1381, "esh:reformulate=false"),  # a free integer hangs HiGHS
        (658, "auto:reformulate=false:probing=true"),  # retired cuts leave an LP unbounded
        (977, "auto"),  # HiGHS's postsolve prints
        (3060, "auto"),  # a substitution leaves rounding residue in a row
        (6560, "auto"),
        (3852, "lp-nlp-bb"),  # the first tangents are nearly flat
        (5000, "nlp-bb"),  # a bound is all that is left of a scaled equality
        (8918, "mecp"),  # a logarithm is undefined at an integer's bound
        (18059, "esh"),
        (2639, "esh:reformulate=false"),
        (320, "accpm"),
        (599, "accpm"),  # a coefficient that is ordinary by chance vouches for a wrong unit
        (6771, "ecp"),  # the optimum is a hair inside a logarithm's domain
    ],
)
def test_awkward_models(seed, solver, capfd):
    assert disagreements([seed], [solver]) == []
    ctypes.CDLL(None).fflush(None)
    assert "Highs" not in capfd.readouterr().out


def test_nonconvex_models_have_every_function():
    text = "".join(str(nonconvex_generator.generate(seed)) for seed in range(300))
    for name in (*FUNCTIONS, "abs", "min", "max", "norm", "pow"):
        assert re.search(rf"\b{name}\(", text), name


def test_global_makes_no_false_claim():
    lines = [
        line
        for seed in range(64)
        for line in nonconvex_checks.check(seed, ["global:node_limit=300"], 20, HAS_SCIP)[0]
    ]
    assert list(filter(nonconvex_checks.is_false, lines)) == []
    assert len(lines) <= 16


def test_no_point_is_kept_at_the_last_digits_before_a_pole():
    found = nonconvex_checks.check(18386, ["global:node_limit=3000"], 20, False)[0]
    assert [line for line in found if nonconvex_checks.is_false(line)] == []


def test_global_makes_no_false_claim_on_the_special_functions():
    text = "".join(str(nonconvex_generator.generate(seed, True)) for seed in range(32))
    assert all(f"{name}(" in text for name in (*SPECIAL, "logsumexp"))
    lines = [
        line
        for seed in range(32)
        for line in nonconvex_checks.check(seed, ["global:node_limit=300"], 20, False, True)[0]
    ]
    assert list(filter(nonconvex_checks.is_false, lines)) == []
    assert len(lines) <= 8


def test_false_global_results_are_caught():
    circle = Row("x[0]**2 + x[1]**2", 2, 2)
    case = Case([-2, -2], [2, 2], [False, False], [circle], "x[0]*x[1]")
    best, point = nonconvex_checks.best_known(case, 0, Counter(), HAS_SCIP)
    assert best == pytest.approx(-1, abs=1e-6)
    assert nonconvex_checks.checked_value(case, point * (1 + 1e-8)) == math.inf
    result = mq.solve(disguises.plain(case).build(), "global")
    assert nonconvex_checks.fault(case, result, best) == ""
    for change, said in [
        ({"x": result.x / 2}, "WRONG: the point"),
        ({"objective": -1.1}, "WRONG: reports"),
        ({"bound": -0.999}, "WRONG: optimal with bound"),
        ({"x": abs(result.x), "objective": -result.objective}, "WRONG: optimal at"),
        ({"status": mq.Status.INFEASIBLE, "x": None}, "WRONG: infeasible"),
        ({"status": mq.Status.UNBOUNDED}, "WRONG: a ray"),
        ({"status": mq.Status.FEASIBLE}, "unproved"),
    ]:
        changed = dataclasses.replace(result, **change)
        assert nonconvex_checks.fault(case, changed, best).startswith(said)
