"""The experiments of the papers that the algorithms come from, beside their published figures."""

import argparse
import csv
import dataclasses
import statistics
import sys
import time
from pathlib import Path

import numpy as np

from bench import race, report, store
from bench.judge import Reference, read_references, worse
from bench.report import table
from bench.solvers import REL_GAP

ECP, MECP, OA = (f"{name}:reformulate=false" for name in ("ecp", "mecp", "oa"))
# The published counts of models with a point, and with the best point, of 152. As published, the
# last three stop at their first point.
HEURISTICS = {
    "amgi2": (152, 149),
    "hmgi": (91, 71),
    "diving:solution_limit=1": (130, 109),
    "fp:solution_limit=1": (132, 104),
    "oa-fp:solution_limit=1": (150, 108),
}


def read_rows(arguments: argparse.Namespace) -> dict[str, dict[str, str]]:
    with (arguments.reference or arguments.folder / "reference.csv").open(newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def run(arguments: argparse.Namespace, solvers: list[str]) -> store.Race:
    arguments.solvers = ",".join(solvers)
    names = race.race(arguments)
    return dataclasses.replace(store.load([arguments.out], names), solvers=solvers)


def cutting_planes(arguments: argparse.Namespace) -> str:
    """ECP, MECP and OA as published, on all models and on those with at most 80% linear rows."""
    whole, facts = run(arguments, [ECP, MECP, OA]), read_rows(arguments)
    curved = [
        m for m in whole.models if 5 * int(facts[m]["nonlinear_rows"]) >= int(facts[m]["rows"])
    ]
    rows = []
    for label, models, published in [
        ("all", whole.models, (0.772, 0.719)),
        ("nonlinear", curved, (0.843, 0.823)),
    ]:
        both = [m for m in models if all(whole.verdicts[m, s].solved for s in (ECP, MECP))]
        if not both:
            continue
        report.write(dataclasses.replace(whole, models=models), arguments.out / label)
        pairs = [(whole.runs[m, MECP], whole.runs[m, ECP]) for m in both]
        times = [a["seconds"] / b["seconds"] for a, b in pairs]
        counts = [[max(1, run["stats"]["iterations"]) for run in pair] for pair in pairs]
        measures = {"time": times, "iterations": [a / b for a, b in counts]}
        for (name, ratios), mean in zip(measures.items(), published, strict=True):
            figures = (f(ratios) for f in (statistics.fmean, statistics.median, min, max))
            rows.append([label, len(both), name, mean, *figures])
    header = ["models", "both solve", "MECP / ECP", "published mean", "mean", "median"]
    return table([*header, "least", "most"], rows)


def heuristics(arguments: argparse.Namespace) -> str:
    """How often each heuristic finds a point, and the best point of the five."""
    done = run(arguments, list(HEURISTICS))
    report.write(done, arguments.out)
    models = [m for m in done.models if done.references[m].best < np.inf]
    values = {
        (m, s): done.references[m].sign * done.runs[m, s]["checked_objective"]
        for m in models
        for s in HEURISTICS
        if done.verdicts[m, s].point
    }
    best = {m: min(values.get((m, s), np.inf) for s in HEURISTICS) for m in models}
    rows = []
    for solver, published in HEURISTICS.items():
        found = [m for m in models if (m, solver) in values]
        wins = sum(not worse(values[m, solver], best[m]) for m in found)
        shares = (
            len(found) / len(models),
            published[0] / 152,
            wins / len(models),
            published[1] / 152,
        )
        median = statistics.median(done.runs[m, solver]["seconds"] for m in models)
        rows.append([solver.split(":")[0], *(f"{share:.0%}" for share in shares), median])
    header = ["heuristic", "a point", "published", "the best point", "published", "median, s"]
    return f"{len(models)} feasible models.\n\n{table(header, rows)}"


def from_random_starts(
    path: Path, reference: Reference, algorithm: str, arguments: argparse.Namespace
) -> tuple[list[float], int]:
    """Return the times, and how many of the starts reach the global optimum."""
    import muriqui as mq

    model, random = mq.read(path), np.random.default_rng(0)
    x = model.variables
    low = np.where(np.isfinite(x.lb), x.lb, np.minimum(x.ub, 10) - 20)
    high = np.where(np.isfinite(x.ub), x.ub, low + 20)
    options = {"rel_gap": REL_GAP, "time_limit": arguments.time_limit, "warm_start": False}
    times, reached = [], 0
    for seed in range(arguments.starts):
        x.start = random.uniform(low, high)
        began = time.perf_counter()
        result = mq.solve(model, algorithm, seed=seed, **options)
        times.append(time.perf_counter() - began)
        if result.x is not None:
            reached += not worse(reference.sign * result.objective, reference.best)
    return times, reached


def starts(arguments: argparse.Namespace) -> str:
    """NLP-BB against LP/NLP-BB from random starts, on small non-convex models."""
    import muriqui as mq

    facts = read_rows(arguments)
    references = read_references(arguments.reference or arguments.folder / "reference.csv")
    rows = []
    for name in race.select_models(arguments):
        if int(facts[name]["variables"]) > arguments.most_variables:
            continue
        path = arguments.folder / f"{name}.nl"
        lower, upper, node, *_ = mq.read(path)._freeze().program.row_arrays()
        row = [name, facts[name]["variables"], int(((lower == upper) & (node >= 0)).sum())]
        for algorithm in "nlp-bb", "lp-nlp-bb":
            times, reached = from_random_starts(path, references[name], algorithm, arguments)
            row += [1e3 * statistics.median(times), 100 * reached / arguments.starts]
        print(*row, file=sys.stderr)
        rows.append(row)
    for label, group in [
        ("with nonlinear equalities", [row for row in rows if row[2]]),
        ("without", [row for row in rows if not row[2]]),
    ]:
        means = [statistics.geometric_mean, statistics.fmean] * 2
        if group:
            figures = [mean([row[k] for row in group]) for k, mean in enumerate(means, 3)]
            rows.append([f"the {len(group)} {label}", "", "", *figures])
    header = ["model", "variables", "nonlinear equalities", "nlp-bb, ms", "% global"]
    return table([*header, "lp-nlp-bb, ms", "% global"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.papers", description=__doc__)
    commands = parser.add_subparsers(required=True)
    for experiment in cutting_planes, heuristics, starts:
        name = experiment.__name__.replace("_", "-")
        command = commands.add_parser(name, help=experiment.__doc__.replace("%", "%%"))
        race.add_arguments(command)
        command.set_defaults(experiment=experiment, out=race.ROOT / "bench/out" / name)
        if experiment is starts:
            command.add_argument("--starts", type=int, default=50)
            command.add_argument("--most-variables", type=int, default=20)
            command.set_defaults(time_limit=1.0)
    arguments = parser.parse_args()
    text = arguments.experiment(arguments)
    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "experiment.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
