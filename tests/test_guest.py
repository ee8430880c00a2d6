"""Muriqui inside another program: it stops when told, shares the process, and leaves no trace."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from cases import EXACT, HEURISTICS, hopeless, is_right, plants, run_python

import muriqui as mq
from muriqui.options import ALGORITHMS

TREES = ("auto", "lp-nlp-bb", "nlp-bb", "amgi2", "accpm")


def solves_right(algorithm, seed=0):
    model, optimum = plants(seed, 4)
    return is_right(mq.solve(model, algorithm, subsolvers="external"), optimum)


@pytest.mark.parametrize("algorithm", EXACT + HEURISTICS)
def test_any_time_limit_leaves_true_claims(algorithm):
    for limit in 0, 0.001, 0.003, 0.01:
        model, optimum = plants(2, 9)
        result = mq.solve(model, algorithm, time_limit=limit)
        assert result.status in ("time_limit", "optimal", "feasible", "unknown")
        assert result.status == "time_limit" or limit > 0
        assert result.bound <= optimum + 1e-5
        assert result.x is None or result.objective >= optimum - 1e-5


def test_a_factorisation_is_given_up_at_the_time_limit():
    m, root = mq.Model(), np.random.default_rng(0).normal(size=(60, 60))
    x = m.continuous(60, lb=-1, ub=1)
    m.minimize(x @ (root @ root.T) @ x)
    assert mq.solve(m, time_limit=0).doubts == ("the objective",)
    assert not mq.solve(m, node_limit=0).doubts


@pytest.mark.parametrize("algorithm", EXACT)
def test_ctrl_c_raises_with_the_partial_result(algorithm):
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
    model = hopeless()
    model.variables.start = 0

    def arm(progress):
        if timer.ident is None:
            timer.start()

    with pytest.raises(KeyboardInterrupt) as caught:
        mq.solve(model, algorithm, time_limit=60, callback=arm)
    result = caught.value.result
    assert result.status == "interrupted"
    assert result.stats.time < 60
    assert result.bound <= result.objective
    assert solves_right(algorithm)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_exception_at_a_black_boxs_first_call_is_the_one_raised(algorithm):
    m = mq.Model()
    m.minimize(mq.oracle(lambda v: 1 / 0, m.continuous(2), convex=True))
    with pytest.raises(ZeroDivisionError) as caught:
        mq.solve(m, algorithm)
    assert caught.value.result.status == "interrupted"


@pytest.mark.parametrize("algorithm", TREES)
def test_a_memory_limit_ends_a_tree(algorithm):
    result = mq.solve(hopeless(), algorithm, memory_limit=0.002, time_limit=60)
    assert (result.status, result.message) == ("node_limit", "The tree reached the memory limit.")
    assert result.x is None or result.bound <= result.objective


def test_threads():
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(solves_right, EXACT, range(99)))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_processes_started_while_another_thread_solves(method):
    done = threading.Event()

    def keep_solving():
        while not done.is_set():
            assert solves_right("oa")

    assert all(map(solves_right, EXACT))
    with ThreadPoolExecutor(1) as thread:
        busy = thread.submit(keep_solving)
        try:
            with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
                answers = pool.map(solves_right, EXACT, timeout=120)
                done.set()
                assert all(answers)
        finally:
            done.set()
        busy.result()


@pytest.mark.parametrize("algorithm", EXACT)
def test_a_solve_inside_a_black_box_and_a_callback(algorithm):
    """Both are called from within HiGHS and Ipopt, which the inner solves then enter again."""
    inner = []

    def nested(*_):
        m = mq.Model()
        k = m.integer(2, lb=-6, ub=6)
        m.add(k @ k <= 18)
        m.minimize(mq.sum((k - [-2.4, 3.7]) ** 2))
        inner.append(is_right(mq.solve(m, "oa"), 0.65))

    def f(v):
        if len(inner) < 20:
            nested()
        return v**2, 2 * v

    model, optimum = plants(size=4)
    model.add(mq.oracle(f, model.variable("bought"), convex=True) <= 16)
    assert is_right(mq.solve(model, algorithm, subsolvers="external", callback=nested), optimum)
    assert inner
    assert all(inner)


NEIGHBOURS = {
    "highspy": """
import highspy
h = highspy.Highs()
h.silent()
h.setOptionValue("threads", 2)
k = h.addIntegral(0, 9)
h.addConstr(2 * k <= 7)
h.maximize(k)
assert h.getObjectiveValue() == 3
""",
    "scipy": """
from scipy.optimize import milp
assert milp([-1], integrality=1, constraints=([[2]], 0, 7)).fun == -3
""",
    "casadi": """
import casadi
v, quiet = casadi.SX.sym("v"), {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False}
found = casadi.nlpsol("a", "ipopt", {"x": v, "f": casadi.exp(v) - v}, quiet)(x0=1)
assert abs(found["f"] - 1) < 1e-6
quiet = {"discrete": [True], "highs": {"output_flag": False}}
assert casadi.qpsol("b", "highs", {"x": v, "f": -v, "g": 2 * v}, quiet)(ubg=7)["f"] == -3
""",
    "ortools": """
from ortools.linear_solver import pywraplp
s = pywraplp.Solver.CreateSolver("SCIP")
k = s.IntVar(0, 9, "k")
s.Add(2 * k <= 7)
s.Maximize(k)
assert s.Solve() == s.OPTIMAL and k.solution_value() == 3
""",
    # The very library that Muriqui loads, with another number of threads.
    "highsbox": """
import ctypes, glob, highsbox
lib = ctypes.CDLL(glob.glob(highsbox.highs_lib_dir() + "/libhighs.*")[0])
lib.Highs_create.restype = ctypes.c_void_p
h = ctypes.c_void_p(lib.Highs_create())
lib.Highs_setBoolOptionValue(h, b"output_flag", 0)
lib.Highs_setIntOptionValue(h, b"threads", 2)
assert lib.Highs_run(h) == 0
""",
}
OURS = """
import muriqui as mq
from cases import is_right, plants
model, optimum = plants()
result = mq.solve(model, "oa")
assert is_right(result, optimum) and result.stats.milp_solves and result.stats.nlp_solves
"""


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("name", NEIGHBOURS)
def test_beside_other_solvers_in_either_order(name, first):
    from importlib.util import find_spec

    if find_spec(name) is None or (name, sys.platform) == ("highsbox", "win32"):
        pytest.skip(f"{name} is not at hand")
    run_python(2 * (NEIGHBOURS[name] + OURS if first else OURS + NEIGHBOURS[name]))


def test_no_output_no_files_and_no_changed_settings(tmp_path, monkeypatch, capfd):
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_info, threadpool_limits

    def settings():
        handlers = [signal.getsignal(number) for number in signal.valid_signals()]
        threads = [library["num_threads"] for library in threadpool_info()]
        random = np.random.get_state()[1].tolist()
        return handlers, threads, dict(os.environ), np.geterr(), random, threading.active_count()

    strays = {"ipopt.opt": "max_iter 0\nprint_level 5\n", "HiGHS.set": "output_flag = true\n"}
    for name, text in strays.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    assert solves_right("oa")  # so that Ipopt's BLAS is among the libraries
    with threadpool_limits(2), warnings.catch_warnings(), np.errstate(all="warn", under="ignore"):
        warnings.simplefilter("error")
        before = settings()
        assert all(map(solves_right, EXACT))
        for algorithm in HEURISTICS:
            mq.solve(plants()[0], algorithm)
        assert settings() == before
    assert capfd.readouterr() == ("", "")
    assert {path.name for path in tmp_path.iterdir()} == set(strays)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_other_thread_does_any_work():
    run_python(
        """
import os, time
os.environ.update(OPENBLAS_NUM_THREADS="2", OMP_NUM_THREADS="2")
from bench.guest import busy_share, wide
for algorithm in "auto", "oa", "accpm", "newton", "bfgs":
    share = busy_share(wide(algorithm, 300), algorithm, 0.15)
    assert share < 0.05, (algorithm, share)
""",
        os.path.dirname(os.path.dirname(__file__)),
    )


@pytest.mark.parametrize("algorithm", EXACT + HEURISTICS)
def test_a_solve_leaves_nothing_for_the_collector(algorithm):
    """A cycle would hold HiGHS's memory, of which Python knows nothing, until some later time."""
    mq.solve(plants()[0], algorithm)
    gc.collect(0)
    gc.disable()
    try:
        model = plants()[0]
        mq.solve(model, algorithm, callback=lambda progress: None)
        alive = weakref.ref(model)
        del model
        assert alive() is None
        assert gc.collect(0) == 0
    finally:
        gc.enable()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_solves_leave_no_memory_behind():
    """One HiGHS model lost in each solve would be several megabytes."""
    from bench.guest import growth

    assert growth(["auto", "oa", "nlp-bb"], 150) < 2
