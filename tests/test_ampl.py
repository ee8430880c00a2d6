"""The AMPL solver protocol, and Pyomo through it and in the same process."""

import os
import runpy
import shutil
import sysconfig
from dataclasses import replace

import pytest
from file_models import DATA, EXAMPLES, REACTORS

import muriqui as mq
from muriqui.formats import nl, sol
from muriqui.interfaces import ampl, cli


@pytest.fixture
def stub(tmp_path):
    shutil.copy(EXAMPLES / "reactors.nl", tmp_path / "stub.nl")
    return tmp_path / "stub"


@pytest.fixture
def pyo(monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    environ = pytest.importorskip("pyomo.environ")
    import muriqui.interfaces.pyomo  # noqa: F401

    return environ


def test_arguments_override_the_environment(stub, monkeypatch, capsys):
    monkeypatch.setenv("muriqui_options", "time_limit 0 verbose=0 wantsol=1")
    assert cli.main([str(stub), "-AMPL"]) == 0
    assert stub.with_suffix(".sol").read_text().endswith("4\n0\n6\n0\nobjno 0 472\n")
    assert cli.main([f"{stub}.nl", "-AMPL", "time_limit=60", "multipliers=1"]) == 0
    message, rest = stub.with_suffix(".sol").read_text().split("\n\nOptions\n")
    assert "optimal; objective 22.31" in message
    lines = rest.splitlines()
    assert lines[:8] + lines[-4:] == [*"31104466", "1.0", "1.0", "0.0", "objno 0 0"]
    assert len(lines) == 8 + 4 + 6 + 1
    assert capsys.readouterr() == ("", "")


def test_phrases():
    options = ampl.parse_options("algorithm = 'OA' Rel_Gap 1e-3 seed=7 probing=no time_limit=none")
    assert options == {
        "algorithm": "oa",
        "rel_gap": 1e-3,
        "seed": 7,
        "probing": False,
        "time_limit": None,
    }


def test_a_bad_option_leaves_no_answer(stub, capsys):
    assert cli.main([str(stub), "-AMPL", "timelimit=3"]) == 2
    assert "did you mean 'time_limit'" in capsys.readouterr().err
    assert not stub.with_suffix(".sol").exists()


def test_version_and_option_list(capsys):
    assert cli.main(["-v"]) == cli.main(["-="]) == 0
    first, *lines = capsys.readouterr().out.splitlines()
    assert first.startswith("Muriqui 0.")
    assert any(line.startswith("time_limit ") for line in lines)


def test_every_status_has_its_range():
    result = mq.Result.load(DATA / "result-v1.json")
    ranges = {"optimal": 0, "infeasible": 2, "unbounded": 3, "unknown": 5}
    for status in mq.Status:
        for x in (result.x, None):
            assert sol.code(replace(result, status=status, x=x)) // 100 == ranges.get(status, 4)


def test_the_headers_tolerance_is_given_back(tmp_path):
    data = (EXAMPLES / "reactors.nl").read_bytes().replace(b"g3 1 1 0", b"g3 1 3 0 1e-07")
    result = replace(mq.Result.load(DATA / "result-v1.json"), x=None, multipliers=None)
    sol.write(str(tmp_path / "a.sol"), nl.read_header(data, "a.nl"), "hello", result)
    assert (tmp_path / "a.sol").read_text().split()[2:11] == [*"51304060", "1e-07"]


def pyomo_model(pyo):
    m = pyo.ConcreteModel()
    m.x, m.k = pyo.Var(bounds=(0, 9)), pyo.Var(within=pyo.Integers, bounds=(-5, 5))
    m.w = pyo.Var([1, 2, 3], bounds=(0, 1))
    m.adjacent = pyo.SOSConstraint(var=m.w, sos=2)
    m.loss = pyo.Expression(expr=(m.x - 3) ** 2)
    m.cap = pyo.Constraint(expr=m.x <= 2)
    m.tame = pyo.Constraint(expr=m.loss + m.k**2 <= 30)
    gain = 4 * m.w[1] + m.w[2] + 2 * m.w[3]
    m.profit = pyo.Objective(expr=gain - m.loss - (m.k + 1.8) ** 2, sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize("name", ["asl:muriqui", "muriqui"])
def test_pyomo(pyo, name):
    m = pyomo_model(pyo)
    options = {"algorithm": "oa", "multipliers": True, "rel_gap": 1e-6}
    results = pyo.SolverFactory(name).solve(m, options=options, symbolic_solver_labels=True)
    pyo.assert_optimal_termination(results)
    assert [m.x(), m.k(), m.profit(), m.dual[m.cap]] == pytest.approx([2, -2, 3.96, 2], abs=1e-3)


def test_pyomo_in_process_tells_every_ending(pyo):
    m, solver = pyomo_model(pyo), pyo.SolverFactory("muriqui")
    results = solver.solve(m, load_solutions=False)
    assert m.x.value is None
    assert results.problem.lower_bound <= results.problem.upper_bound == solver.result.bound
    m.solutions.load_from(results)
    assert m.dual[m.cap] == pytest.approx(2, abs=1e-3)
    assert solver.solve(m, timelimit=0).solver.termination_condition == "maxTimeLimit"
    with pytest.raises(mq.OptionError, match="did you mean"):
        solver.solve(m, options={"relgap": 0.1})
    m.never = pyo.Constraint(expr=(m.k - 0.5) ** 2 <= 0.1)
    assert solver.solve(m).solver.termination_condition == "infeasible"


def test_the_example_runs(pyo):
    example = runpy.run_path(str(EXAMPLES / "from_pyomo.py"))
    assert example["m"].cost() == pytest.approx(REACTORS, rel=2e-4)
