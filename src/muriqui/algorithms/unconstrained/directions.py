"""The rules that turn a gradient into a direction of descent."""

import numpy as np
from scipy import linalg

from muriqui._arrays import Bools, Floats
from muriqui.algorithms.unconstrained.objective import Objective


class SteepestDescent:
    #: The line search takes a step once the slope has fallen to this share.
    flatness = 1e-3
    #: Whether a step of 1 along the direction is a good guess.
    scaled = False

    def __init__(self, objective: Objective) -> None:
        self.objective = objective

    def direction(self, x: Floats, gradient: Floats, free: Bools) -> Floats:
        """Return the direction in the free variables."""
        return -gradient[free]

    def learn(self, step: Floats, change: Floats) -> None:
        """Hear how the gradient changed over a step."""


class Newton(SteepestDescent):
    flatness, scaled = 0.9, True

    def direction(self, x: Floats, gradient: Floats, free: Bools) -> Floats:
        hessian = self.objective.hessian(x)[np.ix_(free, free)]
        size = float(np.abs(hessian).max()) or 1.0
        shift = self.damping(size)
        while True:  # only a positive definite matrix is sure to point downhill
            try:
                factor = linalg.cho_factor(hessian + shift * np.eye(len(hessian)))
                return -np.asarray(linalg.cho_solve(factor, gradient[free]), np.float64)
            except linalg.LinAlgError:
                shift = max(10 * shift, 1e-6 * size)

    def damping(self, size: float) -> float:
        return 0.0


class Marquardt(Newton):
    """Begins near steepest descent, and turns into Newton's method."""

    share = 4.0

    def damping(self, size: float) -> float:
        self.share /= 4
        return self.share * size


class Dfp(SteepestDescent):
    flatness = 1e-2  # it recovers slowly from loose line searches

    def __init__(self, objective: Objective) -> None:
        super().__init__(objective)
        self.inverse = np.eye(objective.size)

    def direction(self, x: Floats, gradient: Floats, free: Bools) -> Floats:
        return -(self.inverse @ np.where(free, gradient, 0.0))[free]

    def learn(self, step: Floats, change: Floats) -> None:
        curvature = float(step @ change)
        if not curvature > 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
            return
        if not self.scaled:
            self.inverse *= curvature / (change @ change)
            self.scaled = True
        self.inverse += self.correction(step, self.inverse @ change, change, curvature)

    def correction(self, step: Floats, guess: Floats, change: Floats, curvature: float) -> Floats:
        return np.outer(step, step / curvature) - np.outer(guess, guess / (change @ guess))


class Bfgs(Dfp):
    flatness = 0.9

    def correction(self, step: Floats, guess: Floats, change: Floats, curvature: float) -> Floats:
        mixed = (0.5 * (1 + change @ guess / curvature) * step - guess) / curvature
        return np.outer(step, mixed) + np.outer(mixed, step)
