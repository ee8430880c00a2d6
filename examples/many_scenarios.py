"""How often each unit of the process-synthesis problem is worth building, as prices vary."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from process_synthesis import PRICES, build

import muriqui as mq


def main():
    factors = np.random.default_rng(0).uniform(0.5, 1.5, (20, len(PRICES)))
    models, _, binaries = zip(*(build(factor * PRICES) for factor in factors), strict=True)
    with ProcessPoolExecutor(2) as executor:
        results = mq.solve_many(models, executor, progress=True)
    shares = np.mean([r[built] for r, built in zip(results, binaries, strict=True)], axis=0)
    for unit, share in enumerate(shares, 1):
        print(f"unit {unit} is built in {share:.0%} of the scenarios")
    return results


if __name__ == "__main__":
    main()
