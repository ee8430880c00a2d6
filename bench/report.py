"""Write the tables and the performance profile of stored races, merged."""

import argparse
import importlib.util
import math
import re
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from bench import store
from bench.solvers import is_peer
from bench.store import Race

SHIFT = 0.1
SAME_GAP = 1e-3  # relative
SUBSOLVER_TIMES = ("lp_time", "milp_time", "nlp_time")


def shifted_mean(values: Iterable[float], shift: float = SHIFT) -> float:
    logs = [math.log(value + shift) for value in values]
    return math.exp(statistics.fmean(logs)) - shift if logs else math.nan


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table that also lines up as plain text."""
    cells = [list(header)] + [[cell(value) for value in row] for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join(
        "| " + " | ".join(c.ljust(w) for c, w in zip(row, widths, strict=True)) + " |\n"
        for row in cells
    )


def cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    return str(value)


def split(race: Race) -> tuple[list[str], list[str]]:
    """Return our solvers, the plain `auto` first and other commits last, and the peers."""
    ours = [s for s in race.solvers if not is_peer(s)]
    ours.sort(key=lambda s: ("@" in s, s != "auto"))
    return ours, [s for s in race.solvers if is_peer(s)]


def best_peer(race: Race, model: str) -> float:
    return min((race.seconds(model, s) for s in race.solvers if is_peer(s)), default=math.nan)


def outside_share(race: Race, solver: str) -> float:
    """Return the percentage of the whole time that is spent outside HiGHS and Ipopt."""
    runs = [run for m in race.models if (run := race.runs[m, solver]).get("stats")]
    if is_peer(solver) or not runs:
        return math.nan
    inside = sum(run["stats"][key] for run in runs for key in SUBSOLVER_TIMES)
    return 100 * (1 - inside / sum(run["seconds"] for run in runs))


def summary(race: Race) -> str:
    ours, peers = split(race)
    counted = race.solved_by_any()
    mean = {s: shifted_mean(race.seconds(m, s) for m in counted) for s in race.solvers}
    base = (ours + peers)[0]
    rows = []
    for s in ours + peers:
        verdicts = [race.verdicts[m, s] for m in race.models]
        runs = [race.runs[m, s] for m in race.models]
        rows.append([
            s,
            sum(v.solved for v in verdicts),
            sum(bool(v.wrong) for v in verdicts),
            sum(run["status"] in ("crashed", "killed") for run in runs),
            mean[s],
            mean[s] / mean[base],
            statistics.median(race.seconds(m, s) for m in race.models),
            sum(v.point for v in verdicts),
            sum(v.best for v in verdicts),
            max((run["megabytes"] for run in runs if "megabytes" in run), default=math.nan),
            outside_share(race, s),
        ])  # fmt: skip
    if len(peers) > 1:
        solved = sum(any(race.verdicts[m, s].solved for s in peers) for m in race.models)
        best = shifted_mean(best_peer(race, m) for m in counted)
        median = statistics.median(best_peer(race, m) for m in race.models)
        rows.append(["best peer", solved, "", "", best, best / mean[base], median, *[""] * 4])
    header = ["solver", "solved", "wrong", "died", "mean, s", "ratio", "median, s", "points"]
    feasible = sum(race.references[m].best < math.inf for m in race.models)
    return (
        f"{len(race.models)} models, {feasible} with a known point; {race.limit:g} s limit. "
        f"Means are over the {len(counted)} that some solver solved.\n\n"
        + table([*header, "best known", "peak MB", "% outside"], rows)
        + "".join(duel(race, base, s) for s in ours + peers if s != base)
    )


def final_gap(race: Race, model: str, solver: str) -> float:
    """Return the gap over the larger of its ends; infinity without a bound or a checked point."""
    run, verdict = race.runs[model, solver], race.verdicts[model, solver]
    value, bound = run.get("checked_objective"), run.get("bound")
    if not verdict.point or bound is None or not math.isfinite(bound):
        return math.inf
    return abs(value - bound) / max(abs(value), abs(bound), 1e-9)


def duel(race: Race, solver: str, other: str) -> str:
    """Compare the gaps where neither finished, and the memory everywhere."""
    pair = solver, other
    left = [m for m in race.models if not any(race.verdicts[m, s].solved for s in pair)]
    gaps = [[final_gap(race, m, s) for s in pair] for m in left]
    smaller = sum(own < (1 - SAME_GAP) * rival for own, rival in gaps)
    larger = sum(rival < (1 - SAME_GAP) * own for own, rival in gaps)
    peaks = [[race.runs[m, s].get("megabytes", math.nan) for s in pair] for m in race.models]
    return (
        f"\nOf the {len(left)} that neither {solver} nor {other} solves, {solver} ends with the "
        f"smaller gap on {smaller} and the larger on {larger}. Its peak memory is the larger on "
        f"{sum(own > rival for own, rival in peaks)} of all {len(peaks)}.\n"
    )


def faults(race: Race) -> list[tuple[str, str, str]]:
    """Return (solver, model, what happened) for wrong answers, crashes and overruns."""
    found = []
    for (model, solver), verdict in race.verdicts.items():
        run = race.runs[model, solver]
        if verdict.wrong:
            found.append((solver, model, f"WRONG: {verdict.wrong}"))
        elif is_peer(solver):
            continue
        elif run["status"] in ("crashed", "killed"):
            found.append((solver, model, f"{run['status']} {run.get('error', '')}"))
        elif run["seconds"] > race.limit + max(0.5, 0.05 * race.limit):
            found.append((solver, model, f"overran, to {run['seconds']:.2f} s"))
    return sorted(found)


def family(model: str) -> str:
    """Return the name's leading letters, and the mark of a hull formulation."""
    return re.match(r"[A-Za-z]*", model).group() + ("-hull" if model.endswith("hfsg") else "")


def by_family(race: Race) -> str:
    ours, peers = split(race)
    families = defaultdict(list)
    for model in race.models:
        families[family(model)].append(model)
    rows = []
    for name, models in families.items():
        mean = {s: shifted_mean(race.seconds(m, s) for m in models) for s in ours + peers}
        solved = {s: sum(race.verdicts[m, s].solved for m in models) for s in mean}
        ratio = mean[ours[0]] / min(mean[s] for s in peers) if ours and peers else math.nan
        rows.append([name, len(models), ratio, *(f"{mean[s]:.3f} ({solved[s]})" for s in mean)])
    rows.sort(key=lambda row: -row[2] if peers and ours else 0)
    return table(["family", "models", "to best peer", *ours, *peers], rows)


def by_model(race: Race) -> str:
    ours, peers = split(race)
    rows = []
    for model in race.models:
        ratio = race.seconds(model, ours[0]) / best_peer(race, model) if ours else math.nan
        stats = race.runs[model, ours[0]].get("stats", {}) if ours else {}
        counts = " ".join(f"{key}={cell(value)}" for key, value in stats.items() if value)
        rows.append([model, ratio, *(outcome(race, model, s) for s in ours + peers), counts])
    rows.sort(key=lambda row: -row[1] if peers and ours else 0)
    return table(["model", "to best peer", *ours, *peers, "stats"], rows)


def outcome(race: Race, model: str, solver: str) -> str:
    """Return the time of a solved run, else how far it got."""
    run, verdict = race.runs[model, solver], race.verdicts[model, solver]
    if verdict.solved:
        text = f"{run['seconds']:.3f}"
    elif math.isfinite(gap := final_gap(race, model, solver)):
        text = f"gap {100 * gap:.3g}%"
    else:
        text = "best known" if verdict.best else "point" if verdict.point else run["status"]
    return text + " WRONG" * bool(verdict.wrong)


def draw_profile(race: Race, path: Path) -> None:
    """Draw the share of models that each solver solves within a factor of the fastest."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    fastest = {m: min(race.seconds(m, s) for s in race.solvers) for m in race.models}
    ratios = {
        s: sorted(
            race.seconds(m, s) / fastest[m] for m in race.models if race.verdicts[m, s].solved
        )
        for s in race.solvers
    }
    end = 2 * max((r for values in ratios.values() for r in values), default=1)
    for solver, values in ratios.items():
        shares = [100 * k / len(race.models) for k in range(len(values) + 1)]
        label = solver.split(":")[0] if sum(":" in s for s in ratios) == len(ratios) else solver
        axes.step([1, *values, end], [*shares, shares[-1]], where="post", label=label)
    axes.set(xscale="log", xlim=(1, end), ylim=(0, 100))
    axes.set(xlabel="time, as a multiple of the fastest solver's", ylabel="models solved, %")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def write(race: Race, out: Path) -> int:
    """Write report.md and profile.png. Return 1 if the checkout was wrong, died or overran."""
    if not race.models:
        raise SystemExit("no model has been run by every solver")
    found = faults(race)
    head = summary(race) + ("\n" + table(["solver", "model", "fault"], found) if found else "")
    out.mkdir(parents=True, exist_ok=True)
    (out / "report.md").write_text(f"{head}\n{by_family(race)}\n{by_model(race)}")
    if importlib.util.find_spec("matplotlib"):
        draw_profile(race, out / "profile.png")
    print(f"{head}\nBy family and by model: {out / 'report.md'}")
    return int(any(not is_peer(solver) and "@" not in solver for solver, _, _ in found))


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.report", description=__doc__)
    parser.add_argument("races", type=Path, nargs="+", help="--out folders; the later one counts")
    parser.add_argument("--list", type=Path, help="only the models named in this file")
    parser.add_argument("--part", choices=store.PARTS, help="only that part of the models")
    parser.add_argument("--out", type=Path, help="default: the last folder")
    arguments = parser.parse_args(argv)
    only = arguments.list.read_text().split() if arguments.list else None
    race = store.load(arguments.races, only, arguments.part)
    return write(race, arguments.out or arguments.races[-1])


if __name__ == "__main__":
    sys.exit(main())
