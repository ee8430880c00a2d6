"""The time of `import muriqui` against `import numpy`, each in fresh processes, by turns.

Use an ordinary install: an editable one checks its build on every import.
"""

import argparse
import statistics
import subprocess
import sys

MOST = 1.5


def seconds(module: str) -> float:
    code = f"from time import perf_counter as now; t = now(); import {module}; print(now() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.import_time", description=__doc__)
    parser.add_argument("--repeats", type=int, default=25)
    pairs = [(seconds("numpy"), seconds("muriqui")) for _ in range(parser.parse_args().repeats)]
    numpy, ours = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"numpy {1e3 * numpy:.1f} ms, muriqui {1e3 * ours:.1f} ms: {ours / numpy:.2f} times")
    return int(ours > MOST * numpy)


if __name__ == "__main__":
    sys.exit(main())
