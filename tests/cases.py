"""Tiny models of the kinds that solvers get wrong, each with an answer worked out by hand."""

import itertools
import math
import subprocess
import sys
from pathlib import Path

import numpy as np

import muriqui as mq

MULTI_TREE = ("ecp", "mecp", "oa", "esh")
EXACT = ("auto", *MULTI_TREE, "lp-nlp-bb", "nlp-bb", "amgi2", "accpm")
HEURISTICS = ("hmgi", "diving", "fp", "oa-fp")
CONVEX, NONCONVEX = {}, {}


def case(answer, table=CONVEX):
    def register(fill):
        table[fill.__name__] = fill, answer
        return fill

    return register


def build(name):
    """Return a new model, and its optimum or status."""
    fill, answer = (CONVEX | NONCONVEX)[name]
    m = mq.Model()
    fill(m)
    return m, answer


@case(107)
def maximum_with_a_constant(m):
    x, k = m.continuous(lb=0, ub=4), m.integer(lb=0, ub=5)
    m.add(x**2 + k**2 <= 10)
    m.maximize(100 + 2 * k + x)


@case(2.5)
def constant_objective(m):
    x, k = m.continuous(lb=1), m.integer(lb=1)
    m.add(mq.exp(x) + k**2 <= 7)
    m.minimize(2.5)


@case("infeasible")
def only_the_relaxation_is_feasible(m):
    x, k = m.continuous(), m.integer(2, lb=-9, ub=9)
    m.add((k[0] + k[1] - 0.5) ** 2 + (k[0] - 2 * k[1] - 0.5) ** 2 + x**2 <= 0.4)
    m.minimize(x)


@case("infeasible")
def the_relaxation_is_infeasible(m):
    x, k = m.continuous(2), m.integer()
    m.add(mq.norm(x - k) <= 1)
    m.add(x[0] - x[1] >= 1.5)
    m.minimize(x[0] ** 2)


@case(9)
def every_integer_fixed(m):
    x, k = m.continuous(), m.integer(2, lb=[2, -1], ub=[2, -1])
    m.add(x + 2 * k[0] + k[1] >= 6)
    m.minimize(x**2)


@case(0.34)
def objective_by_equality(m):
    x, z, k = m.continuous(), m.continuous(), m.integer(lb=-5, ub=5)
    m.add(z == (x - 1) ** 2 + (k - 2.3) ** 2)
    m.add(x + k <= 2.5)
    m.minimize(z)


@case(0.4 - 1 / math.e)
def entropy_and_abs(m):
    x, k = m.continuous(lb=0, ub=3), m.integer(lb=0, ub=9)
    m.add(x <= k)
    m.minimize(x * mq.log(x) + mq.abs(k - 2.6))


@case(0.09)
def first_master_unbounded(m):
    x, k = m.continuous(), m.integer()
    m.minimize((x - k) ** 2 + (k + 7.3) ** 2 + (x + 7) ** 2)


@case(5 - 2 * math.log(2))
def logarithm_undefined_at_a_bound(m):
    x, y = m.continuous(lb=0, ub=4), m.binary()
    m.add(x <= 4 * y)
    m.minimize(3 * y + x - 2 * mq.log(x))


@case(-1)
def slope_infinite_at_a_bound(m):
    x, y = m.continuous(2, lb=0, ub=4), m.binary(2)
    m.add(x <= 4 * y)
    m.minimize(y @ [1, 3] - mq.sum(mq.sqrt(x)))


@case(0.1)
def optimum_at_the_apex_of_a_norm(m):
    x, k = m.continuous(lb=-5, ub=5), m.integer(lb=-5, ub=5)
    m.minimize(mq.norm([x - 1, k - 2]) + 0.1 * x)


@case("unbounded")
def unbounded(m):
    x, k = m.continuous(), m.integer()
    m.add(mq.exp(x) <= k)
    m.minimize(x**2 - k)


@case(-5)
def no_integers(m):
    x = m.continuous(2)
    m.add(x @ x <= 5)
    m.minimize(x @ [1, 2])


@case(0.65)
def no_continuous_variables(m):
    k = m.integer(2, lb=-6, ub=6)
    m.add(k @ k <= 18)
    m.minimize(mq.sum((k - [-2.4, 3.7]) ** 2))


@case(20)
def linear(m):
    k = m.integer(2, lb=0)
    m.add(np.array([[6, 4], [1, 2]]) @ k <= [24, 6])
    m.maximize(k @ [5, 4])


@case(20)
def tiny_row(m):
    x, k = m.continuous(lb=-1, ub=1), m.integer(lb=0, ub=9)
    m.add(1e-4 * (x - 0.5) ** 2 + 1e-4 * k**2 <= 8.9e-4)
    m.maximize(10 * k)


@case(7)
def huge_row(m):
    x, k = m.continuous(lb=0, ub=4), m.integer(lb=0, ub=5)
    m.add(1e9 * x**2 + 1e9 * k**2 <= 1e10)
    m.maximize(2 * k + x)


@case(3)
def a_tiny_coefficient_that_matters(m):
    """Dropping the term in x, as HiGHS would, allows only k = 1."""
    x, k = m.continuous(lb=0, ub=1e11), m.integer(lb=0, ub=9)
    m.add(k**2 - 1e-10 * x <= 1)
    m.maximize(k)


@case(6.25)
def nearly_parallel_rows(m):
    x, k = m.continuous(lb=0, ub=10), m.integer(lb=0, ub=10)
    m.add(1e6 * x + 2e6 * k <= 7.5e6)
    m.add(1e-3 * x + 2.000001e-3 * k >= 7.4e-3)
    m.minimize(mq.max(x - 1, 0.5) ** 2 + 2 * k)


@case(1.25)
def an_assignment_that_repeats(m):
    """The best k is inside its range, and its fixed problem has no interior and no multiplier."""
    x, k = m.continuous(lb=-2, ub=2), m.integer(lb=-4, ub=4)
    m.add((k - 3) ** 2 + 1e3 * mq.abs(x - 1) <= 1)
    m.minimize(x + (k - 1.5) ** 2)


@case(2 - 2 * math.log(3) + 0.5)
def hull_formulation(m):
    x, y = m.continuous(2, lb=0, ub=2), m.binary()
    scale = (1 - 1e-6) * y + 1e-6
    m.add(scale * (x[1] / scale - mq.log(1 + x[0] / scale)) <= 0)
    m.add(x <= 2 * y)
    m.minimize(0.5 * y + 0.5 * x[0] - 2 * x[1] + 1)


@case(6)
def more_equalities_than_variables(m):
    x, k = m.continuous(2), m.integer(lb=0, ub=5)
    m.add(np.array([[1, 1], [1, -1], [2, 1], [1, 3]]) @ x == k * np.array([3, 1, 5, 5]))
    m.minimize(mq.sum((x - [4, 2]) ** 2) + k**2 + 2)


@case(12, NONCONVEX)
def bilinear(m):
    x, k = m.continuous(lb=0, ub=9), m.integer(lb=0, ub=9)
    m.add(x + k <= 7)
    m.maximize(x * k)


@case(3, NONCONVEX)
def reverse_convex(m):
    x, k = m.continuous(lb=0, ub=5), m.integer(lb=0, ub=5)
    m.add(x**2 + k**2 >= 9)
    m.minimize(1.5 * x + k)


@case(5, NONCONVEX)
def integer_equalities(m):
    k = m.integer(2, lb=0, ub=9)
    m.add(k @ k == 25)
    m.minimize(k @ [1, 2])


@case(math.log(4) - 1, NONCONVEX)
def logarithm_on_the_wrong_side(m):
    x, z, k = m.continuous(lb=1), m.continuous(), m.integer(lb=0)
    m.add(mq.log(x) <= z)
    m.add(x >= 2 + k)
    m.minimize(z + (k - 2) ** 2 - 1)


def plants(seed=0, size=7):
    """Return a model that presolve does not finish, and its optimum by enumeration."""
    rng = np.random.default_rng(seed)
    fixed, slope, need = rng.uniform(2, 6, size), rng.uniform(0.5, 2, size), 6
    m = mq.Model()
    x, y = m.continuous(size, lb=0, name="x"), m.binary(size, name="y")
    k = m.integer(lb=0, ub=need, name="bought")
    m.add(x <= need * y)
    m.add(mq.sum(x) + k == need)
    m.minimize(fixed @ y + slope @ x**2 + 1.7 * k**2)
    choices = np.array(list(itertools.product((0, 1), repeat=size)))[1:]
    return m, min(
        (choices @ fixed + (need - k) ** 2 / (choices @ (1 / slope))).min() + 1.7 * k**2
        for k in range(need + 1)
    )


def hopeless():
    """A market split: points are easy to find, and no method proves the best in any time."""
    m, rng = mq.Model(), np.random.default_rng(0)
    y, weights = m.binary(70), rng.integers(0, 100, (8, 70))
    m.minimize(mq.sum((weights @ y - weights.sum(1) // 2) ** 2))
    return m


def is_right(result, answer, tolerance=3e-4):
    if isinstance(answer, str):
        return result.status == answer
    room = tolerance * max(1, abs(answer))
    return result.status == "optimal" and all(
        abs(value - answer) <= room for value in (result.objective, result.bound)
    )


def run_python(script, folder=None):
    """Run a script in a new interpreter that can import this module. It must print nothing."""
    header = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
    command = [sys.executable, "-c", header + script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
