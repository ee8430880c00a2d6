"""The benchmark's judging, resuming and merging."""

import json
import math
import shutil

import pytest

from bench import race, report, solvers, store, worker
from bench.judge import Reference, judge, read_references

MINIMUM = Reference(sign=1, best=100, bound=100)
MAXIMUM = Reference(sign=-1, best=-100, bound=-100)
INFEASIBLE = Reference(sign=1, best=math.inf, bound=math.inf)
OPEN = Reference(sign=1, best=100, bound=50)
UNKNOWN = Reference(sign=1, best=math.inf, bound=-math.inf)
UNBOUNDED = Reference(sign=1, best=-math.inf, bound=-math.inf)


def run(status, value=None, **fields):
    point = {} if value is None else {"checked_objective": value, "violation": 0.0}
    return {"status": status, "seconds": 1.0, "objective": value, **point, **fields}


@pytest.mark.parametrize(
    ("said", "reference", "solved", "wrong"),
    [
        (run("optimal", 100.05, bound=99.99), MINIMUM, True, ""),
        (run("optimal", 99.95, bound=100.01), MAXIMUM, True, ""),
        (run("optimal", 70), OPEN, True, ""),
        (run("infeasible", bound=math.inf), INFEASIBLE, True, ""),
        (run("optimal", 100, seconds=10.1), MINIMUM, False, ""),
        (run("time_limit", 120, bound=90), MINIMUM, False, ""),
        (run("optimal", 100.2), MINIMUM, False, "better known point"),
        (run("optimal", 99.8), MAXIMUM, False, "better known point"),
        (run("optimal"), MINIMUM, False, "without a point"),
        (run("feasible", 99.8), MINIMUM, False, "beats the published bound"),
        (run("feasible", 1), INFEASIBLE, False, "beats the published bound"),
        (run("infeasible"), MINIMUM, False, "is infeasible"),
        (run("unbounded"), OPEN, False, "is unbounded"),
        (run("time_limit", bound=100.01), MINIMUM, False, "cuts off"),
        (run("time_limit", bound=99.99), MAXIMUM, False, "cuts off"),
        (run("time_limit", bound=math.nan), MINIMUM, False, "cuts off"),
        (run("feasible", 100, violation=2e-5), MINIMUM, False, "violates"),
        (run("feasible", 110, objective=100), MINIMUM, False, "point worth 110"),
        (run("optimal", 100, violation=2e-5), MINIMUM, False, "violates"),
        (run("optimal", 100, violation=math.nan), MINIMUM, False, "violates"),
        (run("optimal", 100, objective=90), MINIMUM, False, "point worth 100"),
        (run("optimal", math.nan, objective=None), MINIMUM, False, "no value"),
        (run("optimal", 100.05, bound=100.05), MINIMUM, False, "cuts off 100"),
        (run("optimal", 99.95, bound=99.95), MAXIMUM, False, "cuts off 100"),
        (run("optimal", 70, bound=80), OPEN, False, "its own point"),
        (run("optimal", 70, bound=80), UNKNOWN, False, "its own point"),
        (run("optimal", 70, bound=70), UNKNOWN, True, ""),
        (run("infeasible", 70), UNKNOWN, False, "its own point"),
        (run("unbounded"), UNKNOWN, False, ""),
        (run("unbounded", bound=-math.inf), UNBOUNDED, True, ""),
        (run("time_limit", bound=0), UNBOUNDED, False, "cuts off"),
    ],
)
def test_judging(said, reference, solved, wrong):
    verdict = judge(said, reference, limit=10)
    assert verdict.solved == solved
    assert wrong in verdict.wrong and bool(wrong) == bool(verdict.wrong)


def test_solver_names_carry_options():
    options = {"probing": False, "seed": 3, "node_order": "depth-first"}
    assert solvers.parse("oa:probing=False:seed=3:node_order=depth-first") == ("oa", options)
    with pytest.raises(ValueError, match="option=value"):
        solvers.parse("oa:probing")


@pytest.fixture
def folder(tmp_path):
    """Two copies of the warm-up model, whose optimum is exp(-sqrt(2.5)) - 4, and a checker."""
    models = tmp_path / "models"
    models.mkdir()
    best = math.exp(-math.sqrt(2.5)) - 4
    for name in "ab":
        shutil.copy(worker.WARM_UP, models / f"{name}.nl")
    (models / "reference.csv").write_text(
        f"name,sense,best_objective,best_bound\na,min,{best},{best}\nb,min,{best},\n"
        "c,max,unknown,5\n"
    )
    (tmp_path / "check_point.py").write_text(
        "import math\ndef check(path, x):\n"
        "    return math.exp(x[0]) - 2 * x[1], max(0, x[0] ** 2 + x[1] ** 2 - 6.5)\n"
    )
    return models


def test_references_are_signed(folder):
    assert read_references(folder / "reference.csv")["c"] == Reference(-1, math.inf, -5)


def test_a_race_resumes_and_merges(folder, tmp_path, monkeypatch):
    calls = []

    def pretend(solver, model, *_):
        calls.append((model.stem, solver))
        return run("optimal", -3.7943, model=model.stem, solver=solver, seconds=len(solver) / 10)

    monkeypatch.setattr(race, "run_once", pretend)
    monkeypatch.setattr(report, "draw_profile", lambda *_: None)
    out = tmp_path / "out"
    command = [str(folder), "--solvers", "scip,bonmin-oa", "--out", str(out)]
    assert race.main(command) == 0
    assert calls == [("a", "scip"), ("a", "bonmin-oa"), ("b", "bonmin-oa"), ("b", "scip")]

    log = out / "runs.jsonl"
    lost = json.loads(log.read_text().splitlines()[-1])
    log.write_text(log.read_text()[:-20])
    race.main(command)
    assert calls[4:] == [(lost["model"], lost["solver"])]
    assert len(store.read_runs(out)) == 4
    with pytest.raises(SystemExit, match="other settings"):
        race.main([*command, "--time-limit", "5"])

    race.main([str(folder), "--solvers", "oa", "--out", str(tmp_path / "ours")])
    rows = report.summary(store.load([out, tmp_path / "ours"])).splitlines()[4:]
    ratios = {row.split("|")[1].strip(): float(row.split("|")[6]) for row in rows[:4]}
    assert ratios == {"oa": 1, "scip": 2, "bonmin-oa": 4.5, "best peer": 2}


def test_a_fifth_is_held_out_whatever_else_is_in_the_folder(folder, tmp_path, monkeypatch):
    parts = [store.part_of(f"model{k}") for k in range(2000)]
    assert 350 < parts.count("held-out") < 450
    assert [store.part_of(name) for name in "ab"] == ["tuning", "held-out"]
    monkeypatch.setattr(report, "draw_profile", lambda *_: None)
    monkeypatch.setattr(
        race, "run_once", lambda solver, model, *_: run("feasible", model=model.stem, solver=solver)
    )
    race.main([str(folder), "--solvers", "scip", "--out", str(tmp_path), "--part", "tuning"])
    assert list(store.read_runs(tmp_path)) == [("a", "scip")]
    assert store.load([tmp_path], part="held-out").models == []


def test_gaps_are_compared_where_neither_finishes():
    ends = {
        "smaller": ((100, 90), (100, 80)),
        "no point": ((100, 60), (None, 90)),
        "tie": ((100, 0), (120, 0)),
        "larger": ((110, 90), (100, 90)),
    }
    runs = {
        (model, solver): run("time_limit", value, bound=bound, megabytes=len(model + solver) % 12)
        for model, pair in ends.items()
        for solver, (value, bound) in zip(("global", "scip"), pair, strict=True)
    }
    verdicts = {key: judge(said, OPEN, 10) for key, said in runs.items()}
    stored = store.Race(10, list(ends), ["global", "scip"], runs, verdicts, {})
    text = report.duel(stored, "global", "scip")
    assert "Of the 4 " in text and "smaller gap on 2 and the larger on 1." in text
    assert "larger on 2 of all 4" in text


def test_real_runs_are_checked_and_crashes_recorded(folder, tmp_path):
    pytest.importorskip("pyscipopt")
    check = race.load_checker(tmp_path / "check_point.py")
    reference = read_references(folder / "reference.csv")["a"]
    verdict = judge(race.run_once("scip", folder / "a.nl", 10, True, check), reference, 10)
    assert verdict.solved and verdict.best and not verdict.wrong
    assert race.run_once("scip", folder / "absent.nl", 10, True, check)["status"] == "crashed"
