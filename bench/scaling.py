"""Time and memory to build or read a large sparse model and make its first cuts, at two sizes."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import muriqui as mq
from bench.report import table
from bench.worker import peak_megabytes

MOST_GROWTH = 12
MOST_MEGABYTES = 500


def build(size: int) -> mq.Model:
    """Return a model with `size` variables and as many rows, half of them nonlinear."""
    random, half = np.random.default_rng(0), size // 2
    model = mq.Model()
    x, y = model.continuous(half, lb=0, ub=4), model.binary(half)
    near = (np.arange(half) + random.integers(1, 20, half)) % half
    model.add(x + 0.5 * x[near] <= 1 + random.uniform(2, 4, half) * y)
    model.add(x**2 + mq.exp(0.3 * x[near]) - y <= random.uniform(3, 6, half))
    model.minimize(random.uniform(0.5, 1.5, half) @ y - random.uniform(1, 2, half) @ x)
    return model


def first_cuts(model: mq.Model) -> int:
    """Presolve, lift, load the LP and cut once."""
    return mq.solve(model, "ecp", iteration_limit=0).stats.cuts


def measure(size: int, path: str) -> dict[str, float]:
    """Read `path` if there is one, else build. The costs of importing are left out."""
    first_cuts(build(50))
    before, began = peak_megabytes(), time.process_time()
    cuts = first_cuts(mq.read(path) if path else build(size))
    seconds, peak = time.process_time() - began, peak_megabytes()
    return {"seconds": seconds, "growth": peak - before, "peak": peak, "cuts": cuts}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.scaling", description=__doc__)
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3, help="the median run counts")
    parser.add_argument("--measure", metavar="PATH", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure is not None:
        print(json.dumps(measure(arguments.size, arguments.measure)))
        return 0

    def run(size: int, path: str) -> dict[str, float]:
        command = [sys.executable, "-m", "bench.scaling", "--size", str(size), "--measure", path]
        if path:
            build(size).write(path)
        runs = [json.loads(subprocess.check_output(command)) for _ in range(arguments.repeats)]
        return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]

    rows, met = [], True
    with tempfile.TemporaryDirectory() as folder:
        for route, path in ("built", ""), ("read", str(Path(folder, "model.nl"))):
            small, large = run(arguments.size // 10, path), run(arguments.size, path)
            ratios = [large[key] / max(small[key], 1e-9) for key in ("seconds", "growth")]
            rows.append([route, arguments.size // 10, *small.values(), "", ""])
            rows.append([route, arguments.size, *large.values(), *ratios])
            met &= max(ratios) <= MOST_GROWTH and large["peak"] <= MOST_MEGABYTES
            met &= large["cuts"] > 0
    header = ["model", "size", "CPU seconds", "MB added", "peak MB", "cuts", "x time", "x memory"]
    print(table(header, rows))
    print(f"At most {MOST_GROWTH} times, within {MOST_MEGABYTES} MB:", "met" if met else "MISSED")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
