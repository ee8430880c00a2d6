"""Solves each model with a known optimum supplied, and reports whatever excludes that point.

The point comes from a first solve. Where that stops short of the optimum its best point serves,
since nothing may exclude any point that is better than the incumbent. Where the folder has a
reference.csv, the points that reach its best known objective are counted.
"""

import argparse
import dataclasses
import sys
import time
from pathlib import Path

import muriqui as mq
from bench import solvers
from bench.judge import read_references, worse
from muriqui.options import Options
from muriqui.solving import Run


def solve_watching(model, optimum, **options):
    """Like `solve`, but raises AssertionError at the first step that excludes `optimum`."""
    run = Run(model, Options.from_keywords(options), None, time.perf_counter())
    run.witness = optimum
    return run.execute()


def solve_whole(path: Path, **options) -> mq.Result:
    """The result's point has the model's hidden columns too, as a witness needs."""
    run = Run(mq.read(path), Options.from_keywords(options), None, time.perf_counter())
    return dataclasses.replace(run.execute(), x=run.monitor.point)


def first_solve(path: Path, reference, entrants: list[str], limit: float) -> mq.Result:
    """Solve by `auto`, and by `global` too if that is watched and the reference is not reached."""
    settings = {"rel_gap": 1e-5, "time_limit": limit, "seed": 1}
    first = solve_whole(path, **settings)
    watched = any(solvers.parse(solver)[0] == "global" for solver in entrants)
    if watched and reference and first.status != "optimal" and not reaches(first, reference):
        second = solve_whole(path, algorithm="global", **settings)
        found = [result for result in (first, second) if result.x is not None]
        return min(found, key=lambda result: reference.sign * result.objective, default=first)
    return first


def reaches(result: mq.Result, reference) -> bool:
    return result.x is not None and not worse(reference.sign * result.objective, reference.best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--models", default="*")
    parser.add_argument("--solvers", default="auto:heuristic=none")
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--first-limit", type=float, help="for the solve that finds the point")
    args = parser.parse_args()
    checked = optimal = reached = faults = 0
    entrants, table = args.solvers.split(","), args.folder / "reference.csv"
    references = read_references(table) if table.exists() else {}
    paths = sorted(args.folder.glob(f"{args.models}.nl"))
    for path in paths:
        reference = references.get(path.stem)
        first = first_solve(path, reference, entrants, args.first_limit or args.time_limit)
        if first.x is None:
            continue
        checked, optimal = checked + 1, optimal + (first.status == "optimal")
        reached += reference is not None and reaches(first, reference)
        for solver in entrants:
            algorithm, options = solvers.parse(solver)
            settings = {"rel_gap": 1e-6, "time_limit": args.time_limit, **options}
            try:
                solve_watching(mq.read(path), first.x, algorithm=algorithm, **settings)
            except AssertionError as error:
                faults += 1
                print(f"{path.stem} {solver}: {error}", flush=True)
    known = f", {reached} at the reference objective" if references else ""
    print(
        f"{len(paths)} models, {checked} with a point ({optimal} proved optimal{known}), "
        f"{faults} faults"
    )
    sys.exit(int(faults > 0))


if __name__ == "__main__":
    main()
