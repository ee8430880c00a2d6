"""Every exact algorithm on every kind of small model, with and without reformulation."""

import csv

import pytest
from cases import CONVEX, EXACT, HEURISTICS, NONCONVEX, build, is_right

import muriqui as mq

# What the default does not reach: the other subsolvers, and the algorithms as published.
VARIANTS = {
    "default": {},
    "plain": {"reformulate": False},
    "builtin": {"subsolvers": "builtin"},
    "external": {"subsolvers": "external", "reformulate": False},
}


def claims_nothing_false(result, answer, sign, tolerance=1e-3):
    if isinstance(answer, str):
        return result.status in (answer, "unknown", "feasible", "iteration_limit") and (
            answer == "unbounded" or result.x is None
        )
    room = tolerance * max(1, abs(answer))
    return (
        result.status not in ("infeasible", "unbounded")
        and sign * (result.bound - answer) <= room
        and (result.x is None or sign * (result.objective - answer) >= -room)
        and (result.status != "optimal" or is_right(result, answer, tolerance))
    )


def sense(model):
    return -1 if model._freeze().maximize else 1


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", CONVEX)
def test_convex_cases_are_proved(name, variant):
    wrong = {}
    for algorithm in EXACT:
        model, answer = build(name)
        result = mq.solve(model, algorithm, time_limit=10, **VARIANTS[variant])
        if not is_right(result, answer):
            wrong[algorithm] = str(result.status), result.objective, result.bound
    assert not wrong


@pytest.mark.parametrize("name", CONVEX)
def test_heuristics_claim_nothing_false(name):
    for algorithm in HEURISTICS:
        model, answer = build(name)
        result = mq.solve(model, algorithm, iteration_limit=5)
        assert claims_nothing_false(result, answer, sense(model)), algorithm


@pytest.mark.parametrize("reformulate", [True, False])
@pytest.mark.parametrize("name", NONCONVEX)
def test_other_cases_are_reached_and_nothing_false_is_claimed(name, reformulate):
    for algorithm in EXACT:
        model, answer = build(name)
        result = mq.solve(model, algorithm, time_limit=10, reformulate=reformulate)
        assert claims_nothing_false(result, answer, sense(model)), algorithm
        if algorithm == "auto":
            assert result.objective == pytest.approx(answer, abs=1e-3)


@pytest.mark.parametrize("reformulate", [True, False])
@pytest.mark.parametrize("algorithm", EXACT)
def test_the_shared_cases(shared, algorithm, reformulate):
    wrong = {}
    rows = list(csv.DictReader((shared / "cases" / "answers.csv").read_text().splitlines()))
    for row in rows:
        model = mq.read(shared / "cases" / f"{row['name']}.nl")
        answer = row["answer"] if row["answer"].isalpha() else float(row["answer"])
        result = mq.solve(model, algorithm, time_limit=10, reformulate=reformulate)
        if row["convex"] == "yes":
            right = is_right(result, answer, 1e-3)
        else:
            right = claims_nothing_false(result, answer, sense(model))
            right &= algorithm != "auto" or result.objective == pytest.approx(answer, rel=1e-3)
        if not right:
            wrong[row["name"]] = str(result.status), result.objective, result.bound
    assert rows
    assert not wrong
