"""Pump sizing through SciPy's calling convention: how many pumps, and what pipe diameter."""

from scipy.optimize import Bounds, NonlinearConstraint

import muriqui as mq


def cost(x):
    pumps, diameter = x
    return 12 * pumps + 400 * diameter**1.5


def head_deficit(x):
    """The friction and lift to overcome, less what the pumps in series give, in metres."""
    pumps, diameter = x
    return 0.02 / diameter**5 + 30 - 25 * pumps


def main():
    result = mq.minimize(
        cost,
        x0=[4, 0.3],
        bounds=Bounds([1, 0.1], [8, 0.6]),
        constraints=NonlinearConstraint(head_deficit, -float("inf"), 0),
        integrality=[1, 0],
        assume_convex=True,
    )
    print(f"{result.x[0]:.0f} pumps and a {result.x[1]:.3f} m pipe cost {result.fun:.2f}")
    return result


if __name__ == "__main__":
    main()
