"""How late each algorithm ends after a time limit or Ctrl-C, on very large models."""

import argparse
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import muriqui as mq
from bench import scaling, solvers
from bench.report import table
from muriqui.options import ALGORITHMS, UNCONSTRAINED

CTRL_C_SECONDS = 1.0
# With no root rounds, these are inside HiGHS's MILP solver or Ipopt within a short limit.
PLAIN = ("ecp:reformulate=false", "oa:reformulate=false", "nlp-bb:subsolvers=external")


def dense(size: int) -> mq.Model:
    """Return a portfolio, whose covariance takes seconds to factorise."""
    random, model = np.random.default_rng(0), mq.Model()
    x, y = model.continuous(size, lb=0, ub=1), model.binary(size)
    root = random.normal(size=(size, size))
    model.add([x <= y, mq.sum(x) == 1, mq.sum(y) <= 10])
    model.minimize(x @ (root @ root.T / size + np.eye(size)) @ x)
    return model


def valley(size: int) -> mq.Model:
    """Return an unconstrained model."""
    model = mq.Model()
    x = model.continuous(size, start=-1)
    model.minimize(mq.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))
    return model


def models(arguments: argparse.Namespace) -> Iterator[tuple[str, Callable[[], mq.Model]]]:
    if arguments.folder:
        files = sorted(arguments.folder.glob("*.nl"), key=lambda path: -path.stat().st_size)
        yield from ((path.stem, partial(mq.read, path)) for path in files[: arguments.largest])
    generated = {"sparse": (scaling.build, 100_000), "dense": (dense, 1000)}
    generated |= {"valley": (valley, 100_000), "small-valley": (valley, 1500)}
    for name in filter(None, arguments.generated.split(",")):
        yield name, partial(*generated[name])


def lateness(model: mq.Model, algorithm: str, limit: float, ctrl_c: bool, cpu: bool) -> float:
    """Return the seconds from the limit to the end: negative for a solve that ends before it."""
    clock = time.process_time if cpu else time.perf_counter
    timer = threading.Timer(limit, signal.raise_signal, [signal.SIGINT])
    algorithm, options = solvers.parse(algorithm)
    began, used = time.perf_counter(), clock()
    try:
        if ctrl_c:
            timer.start()
        mq.solve(model, algorithm, time_limit=limit + 30 * ctrl_c, **options)
    except KeyboardInterrupt:
        pass
    finally:
        timer.cancel()
    seconds = time.perf_counter() - began
    return (seconds - limit) * (clock() - used) / seconds


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.stopping", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of .nl models")
    parser.add_argument("--largest", type=int, default=10, help="how many of its files")
    parser.add_argument("--generated", default="sparse,dense,valley,small-valley")
    parser.add_argument("--algorithms", default=",".join(ALGORITHMS + PLAIN))
    parser.add_argument("--limits", default="0.1,1,3", help="seconds")
    parser.add_argument("--ctrl-c", action="store_true", help="interrupt, in place of a limit")
    parser.add_argument("--cpu", action="store_true", help="count processor time, when not idle")
    arguments = parser.parse_args()
    limits, misses = [float(text) for text in arguments.limits.split(",")], 0
    rows: dict[str, tuple[float, str, float]] = {}
    for name, make in models(arguments):
        for algorithm in arguments.algorithms.split(","):
            if (algorithm in UNCONSTRAINED) != name.endswith("valley"):
                continue
            for limit in limits:
                try:
                    late = lateness(make(), algorithm, limit, arguments.ctrl_c, arguments.cpu)
                except mq.ModelError:  # too large for a dense method
                    continue
                if late > (CTRL_C_SECONDS if arguments.ctrl_c else max(0.05 * limit, 0.5)):
                    print(f"LATE: {algorithm} on {name}, {late:.2f} s after {limit} s", flush=True)
                    misses += 1
                worst = late, name, limit
                rows[algorithm] = max(rows.get(algorithm, worst), worst)
    header = ["algorithm", "most seconds late", "model", "limit"]
    print(table(header, [(algorithm, *worst) for algorithm, worst in rows.items()]))
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
