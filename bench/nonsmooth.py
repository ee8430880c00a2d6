"""Oracle calls of `accpm` against `ecp` (Kelley's method) on non-smooth black boxes."""

import argparse
import statistics
import sys
from collections.abc import Callable

import numpy as np

import muriqui as mq
from bench.report import table

Oracle = Callable[[np.ndarray], tuple[float, np.ndarray]]
TARGET = 0.5


def maxquad(n: int) -> Oracle:
    """The largest of five convex quadratics; n = 10 is Lemarechal's MAXQUAD."""
    i, k = np.arange(1.0, n + 1), np.arange(1.0, 6)[:, None]
    ratio = np.minimum.outer(i, i) / np.maximum.outer(i, i)
    a = np.exp(ratio) * np.cos(np.outer(i, i)) * (1 - np.eye(n)) * np.sin(k)[..., None]
    a += np.eye(n) * (i / n * np.abs(np.sin(k)) + np.abs(a).sum(axis=2))[:, None]
    b = np.exp(10 * i / (n * k)) * np.sin(i * k)

    def oracle(x):
        values = (a @ x - b) @ x
        return values.max(), 2 * a[values.argmax()] @ x - b[values.argmax()]

    return oracle


def regression(n: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(n)
    a = random.normal(size=(3 * n, n))
    return a, a @ random.normal(size=n) + random.normal(size=3 * n)


def least_deviations(n: int) -> Oracle:
    a, b = regression(n)
    return lambda x: (np.abs(a @ x - b).sum(), np.sign(a @ x - b) @ a)


def chebyshev_fit(n: int) -> Oracle:
    a, b = regression(n)

    def oracle(x):
        residual = a @ x - b
        worst = np.abs(residual).argmax()
        return abs(residual[worst]), np.sign(residual[worst]) * a[worst]

    return oracle


def enclosing_ball(n: int) -> Oracle:
    points = np.random.default_rng(n).normal(1, 1, size=(2 * n, n))

    def oracle(x):
        distances = np.linalg.norm(x - points, axis=1)
        return distances.max(), (x - points[distances.argmax()]) / distances.max()

    return oracle


def chained(n: int) -> Oracle:
    """The sum over neighbours of max(-u - v, -u - v + u^2 + v^2 - 1)."""

    def oracle(x):
        u, v = x[:-1], x[1:]
        outside = u**2 + v**2 > 1
        gradient = np.append(2 * u * outside - 1, 0) + np.append(0, 2 * v * outside - 1)
        return (outside * (u**2 + v**2 - 1) - u - v).sum(), gradient

    return oracle


PROBLEMS = maxquad, least_deviations, chebyshev_fit, enclosing_ball, chained


def solve(oracle: Oracle, n: int, algorithm: str, limit: float) -> tuple[mq.Result, int]:
    calls = 0

    def counted(x):
        nonlocal calls
        calls += 1
        return oracle(x)

    model = mq.Model()
    model.minimize(mq.oracle(counted, model.continuous(n, lb=-10, ub=10), convex=True))
    return mq.solve(model, algorithm, time_limit=limit), calls


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.nonsmooth", description=__doc__)
    parser.add_argument("--sizes", default="10,20,50,100")
    parser.add_argument("--time-limit", type=float, default=10.0)
    arguments = parser.parse_args()
    rows, sound = [], True
    for problem in PROBLEMS:
        for n in map(int, arguments.sizes.split(",")):
            runs = [solve(problem(n), n, name, arguments.time_limit) for name in ("accpm", "ecp")]
            (ours, calls), (kelley, kelley_calls) = runs
            sound &= ours.status == "optimal"
            for a, b in (ours, kelley), (kelley, ours):
                sound &= b.objective is None or a.bound <= b.objective + 1e-6
            counts = [f"{c}" + "+" * (r.status != "optimal") for r, c in runs]
            times = ours.stats.time, kelley.stats.time
            rows.append([problem.__name__, n, *counts, calls / kelley_calls, *times])
    print(table(["problem", "variables", "accpm", "ecp", "ratio", "accpm, s", "ecp, s"], rows))
    mean = statistics.geometric_mean(row[4] for row in rows)
    print(f"Geometric mean of the ratio of calls: {mean:.3f}. A + marks an unfinished run.")
    if not sound:
        print("accpm did not finish, or the two methods contradict each other.")
    return int(mean > TARGET or not sound)


if __name__ == "__main__":
    sys.exit(main())
