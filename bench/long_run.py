"""The memory that a long search gains, against its `memory_limit`."""

import argparse
import sys
from pathlib import Path

import muriqui as mq
from bench.worker import peak_megabytes


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.long_run", description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--algorithm", default="global")
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument("--memory-limit", type=float, default=200, help="megabytes")
    arguments = parser.parse_args()
    model, limit = mq.read(arguments.model), arguments.memory_limit
    # A short run takes what the limit leaves out: the libraries, the model and its cuts.
    mq.solve(model, arguments.algorithm, time_limit=2, memory_limit=limit / 100, warm_start=False)
    before = peak_megabytes()
    result = mq.solve(
        model, arguments.algorithm, time_limit=arguments.time_limit, memory_limit=limit
    )
    gained = peak_megabytes() - before
    print(
        f"{result.status.value} after {result.stats.time:.0f} s and {result.stats.nodes} nodes; "
        f"the process grew from {before:.0f} MB by {gained:.0f}, of {limit:g} allowed"
    )
    return int(gained > limit)


if __name__ == "__main__":
    sys.exit(main())
