"""The spatial tree past its first turn: narrowing, conflicts, subtrees, designs and symmetry."""

import gc
import math
from collections import Counter

import numpy as np
import pytest
from switched_models import assert_ranking, batches, by_cases, conditional, corners, pooling, ring

import muriqui as mq
from bench.witness import solve_watching
from muriqui.algorithms import nonconvex, spatial
from muriqui.algorithms.point_finders import _Subtrees
from muriqui.algorithms.superstructure.search import DesignSearch


@pytest.fixture
def ran(monkeypatch):
    """Counts the parts of the search that have run."""
    counts = Counter()

    def count(owner, name, part):
        method = getattr(owner, name)

        def counted(*arguments):
            counts[part] += 1
            return method(*arguments)

        monkeypatch.setattr(owner, name, counted)

    def polish(search, polish=spatial.Spatial.polish):
        if search.engine is not None:
            counts["narrowing"] += search.relaxation.narrowings
            counts["conflicts"] += search.relaxation.has_conflicts
            counts["symmetry"] += search.engine.orbits is not None
        polish(search)

    count(_Subtrees, "_search_part", "subtrees")
    count(DesignSearch, "step", "designs")
    count(spatial, "dive", "first dive")
    monkeypatch.setattr(spatial.Spatial, "polish", polish)
    return counts


@pytest.fixture
def short_turns(monkeypatch):
    """So that a model that is small enough to enumerate outlasts many."""
    monkeypatch.setattr(spatial, "_FIRST_TURN", 2e4)
    monkeypatch.setattr(spatial, "_ROOT_WORK", 3e5)


def check(build, cases, **options):
    """With no heuristic the optimum comes late, so the witness sees the most."""
    for varied in {}, {"heuristic": "none"}, {"solutions": 4}:
        if cases:
            r = solve_watching(build(), cases[0][1], algorithm="global", **options, **varied)
        else:
            r = mq.solve(build(), "global", **options, **varied)
        assert_ranking(r, cases, varied.get("solutions", 1))


@pytest.mark.parametrize(
    ("build", "seeds", "parts"),
    [
        (pooling, (2, 7), {"narrowing", "subtrees"}),
        (conditional, range(6), {"narrowing", "conflicts", "designs"}),
        (ring, range(4), {"narrowing", "conflicts", "subtrees", "symmetry"}),
    ],
)
def test_big_m_models_agree_with_their_cases(build, seeds, parts, short_turns, ran):
    solved = [(seed, by_cases(build, seed)) for seed in seeds]
    ran.clear()
    for seed, cases in solved:
        check(lambda seed=seed: build(seed), cases)
    assert parts <= set(+ran)


@pytest.mark.parametrize("symmetric", [False, True])
def test_bilinear_forms_agree_with_their_corners(symmetric, short_turns, ran):
    for seed, order in enumerate(["auto", "auto", "best-bound", "depth-first"]):
        cases = corners(seed, 9, symmetric)[1]
        check(lambda seed=seed: corners(seed, 9, symmetric)[0], cases, node_order=order)
    assert ran["narrowing"] and ran["conflicts"] and ran["subtrees"]
    assert bool(ran["symmetry"]) == symmetric


def test_symmetry_among_general_integers(short_turns, ran):
    for seed in range(6):
        check(lambda seed=seed: batches(seed)[0], batches(seed)[1])
    assert ran["symmetry"]


def test_a_search_that_outlasts_a_whole_turn(ran):
    m, cases = corners(1, 11, symmetric=True)
    assert_ranking(solve_watching(m, cases[0][1], algorithm="global"), cases)
    assert ran["narrowing"] and ran["conflicts"] and ran["symmetry"]


def test_convex_rows_are_cut_although_the_lp_misses_a_fixed_column():
    """An idle unit's load was 3e-9 in the LP, and its products never counted as holding."""
    for seed in 14, 49:
        r = mq.solve(ring(seed), "global", rel_gap=1e-6, heuristic="none", node_limit=5000)
        assert_ranking(r, by_cases(ring, seed))


def test_switches_turn_the_parts_off(short_turns, ran):
    cases = by_cases(ring, 1)
    ran.clear()
    assert_ranking(mq.solve(ring(1), "global", heuristic="none"), cases)
    assert ran["symmetry"] and not (ran["subtrees"] or ran["designs"] or ran["first dive"])
    ran.clear()
    assert_ranking(mq.solve(ring(1), "global", reformulate=False), cases)
    assert ran["first dive"] and not ran["symmetry"]


def test_limits_hold_across_the_heuristics_trees(short_turns, ran):
    optimum = corners(1, symmetric=True)[1][0][0]
    for limit in 0, 1, 7, 20, 45, 70:
        r = mq.solve(corners(1, symmetric=True)[0], "global", node_limit=limit)
        assert (r.status, r.stats.nodes) == ("node_limit", limit)
        assert -math.inf < r.bound <= optimum
    assert ran["subtrees"]
    r = mq.solve(corners(1, symmetric=True)[0], "global", solution_limit=1)
    assert (r.status, r.stats.solutions) == ("feasible", 1)
    assert r.bound <= optimum
    r = mq.solve(corners(1, symmetric=True)[0], "global", memory_limit=1e-3)
    assert r.status == "node_limit" and "memory" in r.message
    assert -math.inf < r.bound <= optimum


@pytest.mark.parametrize("algorithm", ["auto", "global", "local"])
def test_a_search_ends_repeats_and_leaves_no_cycle(algorithm, short_turns, ran, monkeypatch):
    monkeypatch.setattr(nonconvex, "_PATIENCE", 1e7)
    first, model = mq.solve(ring(1), algorithm), ring(1)
    gc.collect()
    gc.disable()
    try:
        second = mq.solve(model, algorithm)
        assert gc.collect() == 0
    finally:
        gc.enable()
    assert bool(ran["subtrees"]) == (algorithm != "local")
    assert np.array_equal(first.x, second.x)
    for counter in "nodes", "lp_iterations", "nlp_iterations", "cuts":
        assert getattr(first.stats, counter) == getattr(second.stats, counter)
