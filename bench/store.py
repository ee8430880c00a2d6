"""A race on disk: settings.json, and runs.jsonl with one line a finished run."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.judge import Reference, Run, Verdict, judge, read_references

PARTS = "tuning", "held-out"


def part_of(model: str) -> str:
    """A fifth of any folder is held out from tuning, by a hash of the name."""
    return PARTS[int(hashlib.sha256(model.encode()).hexdigest(), 16) % 5 == 0]


def open_race(out: Path, settings: dict[str, Any], fresh: bool) -> dict[tuple[str, str], Run]:
    """Prepare `out` for a race and return the runs that it already holds."""
    out.mkdir(parents=True, exist_ok=True)
    file = out / "settings.json"
    if file.exists() and not fresh and json.loads(file.read_text()) != settings:
        raise SystemExit(f"{out} holds a race with other settings: use --fresh, or another --out")
    runs = {} if fresh else read_runs(out)
    file.write_text(json.dumps(settings, indent=1))
    # Rewritten, so that nothing is appended to a line that an interruption cut short.
    draft = out / "runs.tmp"
    draft.write_text("".join(json.dumps(run) + "\n" for run in runs.values()))
    draft.replace(out / "runs.jsonl")
    return runs


def append_run(out: Path, run: Run) -> None:
    with (out / "runs.jsonl").open("a") as file:
        file.write(json.dumps(run) + "\n")


def read_runs(out: Path) -> dict[tuple[str, str], Run]:
    file = out / "runs.jsonl"
    lines = file.read_text().splitlines(keepends=True) if file.exists() else []
    runs = [json.loads(line) for line in lines if line.endswith("\n")]
    return {(run["model"], run["solver"]): run for run in runs}


@dataclass
class Race:
    """The judged runs, on the models that every solver has run."""

    limit: float
    models: list[str]
    solvers: list[str]
    runs: dict[tuple[str, str], Run]
    verdicts: dict[tuple[str, str], Verdict]
    references: dict[str, Reference]

    def seconds(self, model: str, solver: str) -> float:
        solved = self.verdicts[model, solver].solved
        return self.runs[model, solver]["seconds"] if solved else self.limit

    def solved_by_any(self) -> list[str]:
        return [m for m in self.models if any(self.verdicts[m, s].solved for s in self.solvers)]


def load(folders: list[Path], only: list[str] | None = None, part: str | None = None) -> Race:
    """Merge stored races; where two have the same run, the later one counts."""
    runs: dict[tuple[str, str], Run] = {}
    references: dict[str, Reference] = {}
    conditions = set()
    for folder in folders:
        if not (folder / "settings.json").exists():
            raise SystemExit(f"{folder} holds no race")
        settings = json.loads((folder / "settings.json").read_text())
        conditions.add((settings["time_limit"], settings["convex"]))
        references |= read_references(Path(settings["reference"]))
        runs |= read_runs(folder)
    limit = min(limit for limit, _ in conditions)  # a longer run can be judged at a shorter limit
    if len({convex for _, convex in conditions}) > 1:
        raise SystemExit("races with and without --nonconvex cannot be merged")
    solvers = sorted({solver for _, solver in runs})
    names = {model for model, _ in runs if only is None or model in only}
    names = {model for model in names if part in (None, part_of(model))}
    models = sorted(m for m in names if all((m, s) in runs for s in solvers))
    verdicts = {(m, s): judge(runs[m, s], references[m], limit) for m in models for s in solvers}
    return Race(limit, models, solvers, runs, verdicts, references)
