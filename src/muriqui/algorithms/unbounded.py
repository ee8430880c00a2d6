"""What is left to say of a convex model when no cut gives its relaxation a bound."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice

import numpy as np

from muriqui._arrays import Floats
from muriqui._core.convexity.unbounded_ray import proves_unbounded
from muriqui._core.cuts.fixed_integer_nlp import FixedIntegerNlp
from muriqui._core.model.program import Program
from muriqui._core.search.lp_relaxation import LpRelaxation
from muriqui.algorithms.base import Algorithm
from muriqui.presolve.forms import Forms

_NEGLIGIBLE = 1e-6  # a step of a ray, beside its largest
_NEARLY_LEVEL = 1e-3  # a form's slope along a ray, beside its terms'
_MOST_MOVING, _MOST_FORMS = 500, 2000  # for a dense least-squares problem


class UnboundedRelaxation(Algorithm):
    """Looks for a point, and then for a ray from it along which the objective falls for ever."""

    builtin = True

    def settle(self, first_order: bool) -> None:
        lp = self.outer_lp()
        lp.linearize_at(self.presolved.first_point())
        domain = self.implications.domain
        if lp.tighten(0):  # with other cuts it has a bound after all
            self.tree(domain, LpRelaxation(lp, domain, None, True)).run()
            return
        far = lp.point[: self.presolved.program.columns]

        lp.drop_objective()
        # An NLP settles a leaf where cuts cannot, but some methods promise to need none.
        fixed = None if first_order else FixedIntegerNlp(lp, self.nlp())
        tree = self.tree(domain, LpRelaxation(lp, domain, fixed, False), exact=False)
        while self.monitor.incumbent is None and self.monitor.running() and not tree.finished:
            tree.run(nodes=1)
        if tree.finished and tree.bound == math.inf and self.monitor.incumbent is None:
            self.monitor.prove(math.inf)
        point, program = self.monitor.incumbent, self.presolved.program
        if point is not None:
            self.monitor.unbounded = has_ray(program, point, far)


def has_ray(program: Program, point: Floats, far: Floats) -> bool:
    """Whether the objective provably falls for ever from a feasible point, towards a far one."""
    return any(proves_unbounded(program, point, ray) for ray in _rays(far, program))


def _rays(far: Floats, program: Program) -> Iterator[Floats]:
    """Guess the direction of a very distant point, with whole steps for the integers."""
    if not far.any():
        return
    ray, integer = far / abs(far).max(), program.column_arrays()[3]
    ray[abs(ray) < _NEGLIGIBLE] = 0
    for denominator in (10**2, 10**4):
        steps = [Fraction(step).limit_denominator(denominator) for step in ray.tolist()]
        rounded = np.array([float(step) for step in steps])
        period = math.lcm(*(steps[j].denominator for j in np.flatnonzero(integer)))
        if period < 2**40:
            for guess in (rounded, ray):
                yield np.where(integer, np.rint(rounded * period), guess * period)
            whole = np.where(integer, np.rint(rounded * period), ray * period)
            yield _levelled(whole, program, _NEARLY_LEVEL)
            yield _levelled(whole, program, math.inf)


def _levelled(ray: Floats, program: Program, slope: float) -> Floats:
    """Move the real steps so that forms are constant along the ray: those that nearly are, and
    each argument up to a relative `slope`. Far out, tangents are too steep to hold an LP to them.
    """
    ray = ray.copy()
    moving = np.flatnonzero(ray)
    if moving.size > _MOST_MOVING:
        return ray
    forms, steps = Forms(program, moving), ray[moving]
    arguments = list(islice(forms.of_arguments(), _MOST_FORMS))
    rows = islice(chain(forms.of_rows(True), forms.of_rows(False)), _MOST_FORMS - len(arguments))
    terms = np.array([form.weights * steps for form in chain(arguments, rows)])
    terms = terms.reshape(-1, len(steps))
    steepest = np.where(np.arange(len(terms)) < len(arguments), slope, _NEARLY_LEVEL)
    terms /= abs(terms).sum(axis=1, keepdims=True) + np.finfo(float).tiny
    level, real = terms[abs(terms.sum(axis=1)) < steepest], ~program.column_arrays()[3][moving]
    if level.size and real.any():
        ray[moving[real]] *= 1 - np.linalg.lstsq(level[:, real], level.sum(axis=1), rcond=None)[0]
    return ray
