"""A price sweep on the process-synthesis example: re-solving against rebuilding, and SCIP."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import muriqui as mq
from bench import solvers
from examples import process_synthesis as plant

GAP = 1e-4
BLOCK = 20  # the three take turns, since the machine's speed drifts


def price_path(steps: int) -> list[np.ndarray]:
    """All prices rise from 60% to 140% of their base, each with a swing of its own."""
    phases = np.arange(len(plant.PRICES))
    return [
        plant.PRICES * (0.6 + 0.8 * share) * (1 + 0.1 * np.sin(6 * share + phases))
        for share in np.linspace(0, 1, steps)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=200)
    steps = parser.parse_args().steps
    model, price, _ = plant.build()
    mq.solve(model)  # also loads the libraries
    seconds = dict.fromkeys(("re-solve", "rebuild", "SCIP"), 0.0)
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        # SCIP reads a file that is written off the clock, which is its quickest way to rebuild.
        files = [str(Path(folder, f"{step}.nl")) for step in range(steps)]
        for prices, file in zip(price_path(steps), files, strict=True):
            plant.build(prices)[0].write(file)
        for first in range(0, steps, BLOCK):
            block = list(zip(price_path(steps), files, strict=True))[first : first + BLOCK]
            began = time.perf_counter()
            again = []
            for prices, _ in block:
                price.value = prices
                again.append(mq.solve(model, rel_gap=GAP))
            middle = time.perf_counter()
            fresh = [mq.solve(plant.build(prices)[0], rel_gap=GAP) for prices, _ in block]
            seconds["re-solve"] += middle - began
            seconds["rebuild"] += time.perf_counter() - middle
            peer = [solvers.scip(file, 60, True, GAP) for _, file in block]
            seconds["SCIP"] += sum(answer.seconds for answer in peer)
            for results in zip(again, fresh, peer, strict=True):
                if any(result.status != "optimal" for result in results):
                    sys.exit(f"not all optimal: {results}")
                values = [result.objective for result in results]
                worst = max(worst, np.ptp(values) / max(1, abs(values[0])))
    for name, total in seconds.items():
        print(f"{name:9} {1e3 * total / steps:7.2f} ms a step  {total / seconds['re-solve']:6.1f}x")
    print(f"largest relative difference between the three objectives: {worst:.1e}")
    sys.exit(int(worst > GAP))


if __name__ == "__main__":
    main()
