"""What solves cost their host: memory that stays behind, and work on other threads."""

import argparse
import gc
import itertools
import os
import sys
import time
from pathlib import Path

import numpy as np

import muriqui as mq
from bench.report import table
from muriqui.options import ALGORITHMS, UNCONSTRAINED

MOST_MEGABYTES = 5
MOST_SHARE = 0.05


def small(algorithm: str, number: int) -> mq.Model:
    """Return a model in a cycle of plain, infeasible, black-box and failing ones."""
    random, model = np.random.default_rng(number), mq.Model()
    x = model.continuous(3, lb=-4, ub=4)
    objective = mq.sum(mq.exp(x)) - random.uniform(1, 4, 3) @ x
    if algorithm not in UNCONSTRAINED:
        y = model.binary(3)
        model.add(x <= 4 * y)
        model.add(mq.norm(x - [2, 1, 0]) <= 1.5)
        model.add(mq.sum(x) >= (5.7 if number % 7 == 1 else 0))
        objective += random.uniform(0, 1, 3) @ y
    if number % 7 == 2:
        objective += mq.oracle(lambda v: (v @ v, 2 * v), x, convex=True)
    if number % 7 == 3:
        objective += mq.oracle(lambda v: (1 / 0, v), x, convex=True)
    model.minimize(objective)
    return model


def wide(algorithm: str, size: int) -> mq.Model:
    """Return a dense model, large enough for a BLAS to start its threads."""
    random, model = np.random.default_rng(0), mq.Model()
    x = model.continuous(size, start=1)
    objective = mq.sum(mq.exp(random.normal(size=(size, size)) / size @ x)) + mq.sum(x**4)
    if algorithm not in UNCONSTRAINED:
        x.lb, x.ub = -9, 9
        model.add(random.normal(size=(size // 2, size)) @ x <= model.integer(lb=0, ub=3) - 1.5)
    model.minimize(objective)
    return model


def resident_megabytes() -> float:
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def growth(algorithms: list[str], solves: int) -> float:
    """Return the megabytes gained over that many solves, after a twentieth as many."""
    turns = enumerate(itertools.cycle(algorithms))

    def run(count: int) -> float:
        for number, algorithm in itertools.islice(turns, count):
            try:
                mq.solve(small(algorithm, number), algorithm)
            except ZeroDivisionError as error:
                assert hasattr(error, "result")
        return resident_megabytes()

    before = run(max(solves // 20, 7 * len(algorithms)))
    return run(solves) - before


def busy_share(model: mq.Model, algorithm: str, seconds: float) -> float:
    """Return the processor time of all other threads, over that of the solving one."""

    def others() -> float:
        return time.process_time() - time.thread_time()

    mq.solve(small(algorithm, 0), algorithm)
    before = -1.0
    while others() - before > 1e-3:  # a BLAS's threads spin for a while after it is loaded
        before = others()
        time.sleep(0.05)
    before, own = others(), time.thread_time()
    mq.solve(model, algorithm, time_limit=seconds)
    return max(0, others() - before) / (time.thread_time() - own)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.guest", description=__doc__)
    parser.add_argument("--solves", type=int, default=10_000, help="in all, taken in turn")
    parser.add_argument("--algorithms", default=",".join(ALGORITHMS))
    parser.add_argument("--seconds", type=float, default=1, help="for each test of threads")
    arguments = parser.parse_args()
    algorithms = arguments.algorithms.split(",")
    gained = growth(algorithms, arguments.solves)
    print(f"{arguments.solves} solves added {gained:.2f} MB; at most {MOST_MEGABYTES} may be.")
    shares = {name: busy_share(wide(name, 400), name, arguments.seconds) for name in algorithms}
    rows = [(name, round(100 * share, 1)) for name, share in shares.items()]
    print(table(["algorithm", "% more work on other threads"], rows))
    return int(gained >= MOST_MEGABYTES or max(shares.values()) > MOST_SHARE)


if __name__ == "__main__":
    sys.exit(main())
