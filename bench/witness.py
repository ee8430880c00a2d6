"""Solves each model with a known optimum supplied, and reports whatever excludes that point.

The point comes from a first solve. Where that stops short of the optimum its best point serves,
since nothing may exclude any point that is better than the incumbent.
"""

import argparse
import sys
import time
from pathlib import Path

import muriqui as mq
from bench import solvers
from muriqui.options import Options
from muriqui.solving import Run


def solve_watching(model, optimum, **options):
    """Like `solve`, but raises AssertionError at the first step that excludes `optimum`."""
    run = Run(model, Options.from_keywords(options), None, time.perf_counter())
    run.witness = optimum
    return run.execute()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--models", default="*")
    parser.add_argument("--solvers", default="auto:heuristic=none")
    parser.add_argument("--time-limit", type=float, default=1)
    args = parser.parse_args()
    checked = optimal = faults = 0
    paths = sorted(args.folder.glob(f"{args.models}.nl"))
    for path in paths:
        first = mq.solve(mq.read(path), rel_gap=1e-5, time_limit=args.time_limit, seed=1)
        if first.x is None:
            continue
        checked, optimal = checked + 1, optimal + (first.status == "optimal")
        for solver in args.solvers.split(","):
            algorithm, options = solvers.parse(solver)
            settings = {"rel_gap": 1e-6, "time_limit": args.time_limit, **options}
            try:
                solve_watching(mq.read(path), first.x, algorithm=algorithm, **settings)
            except AssertionError as error:
                faults += 1
                print(f"{path.stem} {solver}: {error}", flush=True)
    print(
        f"{len(paths)} models, {checked} with a point ({optimal} proved optimal), {faults} faults"
    )
    sys.exit(int(faults > 0))


if __name__ == "__main__":
    main()
