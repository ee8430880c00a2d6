"""Race Muriqui's algorithms against other solvers on a folder of .nl models."""

import argparse
import importlib.util
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from bench import commits, report, solvers, store
from bench.judge import Run, judge, read_references
from bench.worker import deadline

ROOT = Path(__file__).resolve().parent.parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
START_UP_SECONDS = 300  # an editable build may recompile on import

Checker = Callable[[Path, list[float]], tuple[float, float]]


def load_checker(path: Path) -> Checker:
    """Load `check(model, x) -> (objective, violation)` from a Python file."""
    if not path.is_file():
        raise SystemExit(f"there is no point checker at {path}: give --checker")
    spec = importlib.util.spec_from_file_location("checker", path)
    module = importlib.util.module_from_spec(spec)
    exec(compile(path.read_text(), path, "exec"), vars(module))  # leaves no __pycache__ there
    return module.check


def run_once(solver: str, model: Path, limit: float, convex: bool, check: Checker) -> Run:
    """Solve one model in a fresh process, and check its point."""
    run: Run = {"model": model.stem, "solver": solver, "status": "killed", "seconds": limit}
    # Absolute, since the worker runs in another folder.
    given = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    path = os.pathsep.join([str(ROOT), *map(os.path.abspath, given)])
    plain, commit = solvers.split_commit(solver)
    environment = commits.environment(None if commit is None else commits.build(commit))
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        arguments = [plain, str(model.resolve()), str(limit), str(int(convex)), str(answer)]
        try:
            process = subprocess.run(
                [sys.executable, "-m", "bench.worker", *arguments],
                cwd=folder,
                env={**environment, **ONE_THREAD, "PYTHONPATH": path},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                timeout=deadline(limit) + START_UP_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return run
        if process.returncode in (-signal.SIGINT, -signal.SIGTERM):
            raise KeyboardInterrupt  # not a result, so a resumed race runs it again
        if answer.exists():
            run |= json.loads(answer.read_text())
        elif process.returncode != -signal.SIGALRM:
            said = process.stderr.decode(errors="replace").strip().splitlines()[-1:]
            run |= {"status": "crashed", "error": f"exit {process.returncode}: {''.join(said)}"}
    x = run.pop("x", None)
    if x is not None:
        try:
            run["checked_objective"], run["violation"] = check(model, x)
        except (ArithmeticError, ValueError) as error:  # the point is outside a domain
            run |= {"checked_objective": math.nan, "violation": math.inf, "error": str(error)}
    return run


def prepare(given: list[str]) -> list[str]:
    """Check the solvers and build their commits, before any clock runs. Return their names."""
    names, needed = [], []
    for solver in given:
        plain, commit = solvers.split_commit(solver)
        solvers.parse(plain)
        if commit is not None:  # by its hash, since a branch may move before a race is resumed
            needed.append(commits.resolve(commit)[:7])
            algorithm, colon, options = plain.partition(":")
            plain = f"{algorithm}@{needed[-1]}{colon}{options}"
        names.append(plain)
    for commit in needed:
        commits.build(commit)
    return list(dict.fromkeys(names))


def race(arguments: argparse.Namespace) -> list[str]:
    """Do the runs that `arguments.out` lacks, and return the models' names."""
    folder, limit, convex = arguments.folder, arguments.time_limit, not arguments.nonconvex
    table = (arguments.reference or folder / "reference.csv").resolve()
    if not table.is_file():
        raise SystemExit(f"there is no reference table at {table}: give --reference")
    references = read_references(table)
    check = load_checker(arguments.checker or folder.resolve().parent / "check_point.py")
    names = select_models(arguments)
    for name in names:
        if name not in references or not (folder / f"{name}.nl").is_file():
            raise SystemExit(f"{name} is missing from {folder} or from {table}")
    try:
        entrants = prepare(arguments.solvers.split(","))
    except ValueError as error:
        raise SystemExit(str(error)) from None

    settings = {"reference": str(table), "time_limit": limit, "convex": convex}
    done = store.open_race(arguments.out, settings, arguments.fresh)
    # Model by model, and a different solver first each time, because a machine's speed drifts.
    turns = [
        (name, entrants[(i + k) % len(entrants)])
        for i, name in enumerate(names)
        for k in range(len(entrants))
    ]
    pool = ThreadPoolExecutor(arguments.jobs)
    try:
        futures = [
            pool.submit(run_once, solver, folder / f"{name}.nl", limit, convex, check)
            for name, solver in turns
            if (name, solver) not in done
        ]
        for count, future in enumerate(as_completed(futures), 1):
            run = future.result()
            store.append_run(arguments.out, run)
            wrong = judge(run, references[run["model"]], limit).wrong
            note = f"WRONG: {wrong}" if wrong else run.get("error", "")
            print(
                f"{count}/{len(futures)} {run['model']:28} {run['solver']:12} {run['status']:11}"
                f"{run['seconds']:8.3f} {note}",
                file=sys.stderr,
            )
    finally:
        pool.shutdown(cancel_futures=True)
    return names


def select_models(arguments: argparse.Namespace) -> list[str]:
    if arguments.models:
        patterns = arguments.models.split(",")
        names = sorted({f.stem for p in patterns for f in arguments.folder.glob(f"{p}.nl")})
    else:
        names = sorted(file.stem for file in arguments.folder.glob("*.nl"))
    if arguments.list:
        file = arguments.list if arguments.list.exists() else arguments.folder / arguments.list
        if not file.is_file():
            raise SystemExit(f"there is no list at {arguments.list} or {file}")
        names = [n for n in file.read_text().split() if n in names or not arguments.models]
    if arguments.part:
        names = [name for name in names if store.part_of(name) == arguments.part]
    if arguments.largest:
        names.sort(key=lambda name: -(arguments.folder / f"{name}.nl").stat().st_size)
        del names[arguments.largest :]
    if not names:
        raise SystemExit(f"no model selected in {arguments.folder}")
    return names


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, help="a folder of .nl models")
    add("--list", type=Path, help="a file of model names, here or in the folder")
    add("--models", help="comma-separated names or patterns, such as 'syn*,alan'")
    add("--part", choices=store.PARTS, help="a fifth is held out, by a hash of the name")
    add("--largest", type=int, metavar="N", help="only the N largest files")
    add("--reference", type=Path, help="default: reference.csv in the folder")
    add("--checker", type=Path, help="default: check_point.py beside the folder")
    add("--nonconvex", action="store_true", help="tell no solver that the models are convex")
    add("--time-limit", type=float, default=10.0)
    add("--jobs", type=int, default=1, help="runs at a time")
    add("--out", type=Path, default=ROOT / "bench/out/race", help="a race found here is resumed")
    add("--fresh", action="store_true", help="discard the runs in --out")


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.race", description=__doc__)
    add_arguments(parser)
    parser.add_argument(
        "--solvers",
        default="auto,scip,shot,bonmin-oa",
        help=f"comma-separated: {', '.join(solvers.PEERS)}, "
        "or ALGORITHM[@COMMIT][:option=value]...",
    )
    parser.add_argument(
        "--against", type=Path, action="append", default=[], help="merge this stored race"
    )
    arguments = parser.parse_args(argv)
    names = race(arguments)
    return report.write(store.load([*arguments.against, arguments.out], names), arguments.out)


if __name__ == "__main__":
    sys.exit(main())
