"""Reduce a simplified program, prove it convex and lift it, in that order."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from muriqui._arrays import Floats
from muriqui._core.bounds.probing import Implications
from muriqui._core.convexity.row_convexity import Convexity
from muriqui._core.cuts.outer_lp import OuterLp
from muriqui._core.model.evaluator import Evaluator
from muriqui._core.model.monitor import Monitor
from muriqui._core.model.postsolve import Postsolve
from muriqui._core.model.program import Program
from muriqui._core.presolve.cones import with_cones
from muriqui._core.presolve.lifting import Lifting
from muriqui._core.presolve.normalise_bounds import add_domain_rows
from muriqui._core.presolve.on_off import with_binaries_outside
from muriqui.options import Options
from muriqui.presolve.reductions import reduce


@dataclass
class Kept:
    """What the algorithms hand from one solve of a model to the next."""

    #: With its cuts and basis, while the feasible set has not grown.
    lp: OuterLp | None = None
    implications: Implications | None = None
    #: Otherwise, where the old cuts were made.
    points: list[Floats] = field(default_factory=list)
    #: Whether the last search took only milliseconds, so that the next should try a plain root.
    short: bool = False


@dataclass
class Presolved:
    program: Program
    convexity: Convexity
    postsolve: Postsolve
    #: The user's rows that were not proved convex; -1 is the objective.
    doubts: list[int]
    #: The user's start in these columns, NaN where there is none.
    start: Floats
    options: Options
    #: Whether a row was read as a definition, which depends on the costs' signs and the bounds.
    defines: bool
    kept: Kept = field(default_factory=Kept)
    #: For debugging: a known optimum in these columns, and its objective.
    witness: tuple[Floats, float] | None = None

    @cached_property
    def lifting(self) -> Lifting:
        return lift(self.program, self.convexity, self.options)

    @property
    def has_integer_start(self) -> bool:
        return not np.isnan(self.start[self.program.column_arrays()[3]]).all()

    def attach(self, monitor: Monitor, start: Floats) -> None:
        monitor.attach(self.postsolve, not self.doubts, _objective_step(self.program))
        self.convexity.watch(monitor)
        self.start = self.postsolve.project(start)

    def first_point(self) -> Floats:
        """The start, completed by the point of the bounds that is nearest to zero."""
        lower, upper, _, _ = self.program.column_arrays()
        return np.clip(np.where(np.isnan(self.start), 0.0, self.start), lower, upper)

    def part(self, lower: Floats, upper: Floats, monitor: Monitor) -> "Presolved | None":
        """Presolve a convex program again within narrower bounds. None: nothing is there."""
        whole = self.program
        program = Program(whole.graph)
        program.add_columns(
            lower[: whole.columns], upper[: whole.columns], *whole.column_arrays()[2:]
        )
        program.add_rows(*whole.row_arrays())
        program.set_guards(*whole.guard_arrays())
        program.set_objective(whole.offset, whole.objective)
        part = presolve(program, replace(self.options, assume_convex=True), monitor)
        if part is not None:
            part.postsolve.chain(self.postsolve)
        return part


def lift(program: Program, convexity: Convexity, options: Options) -> Lifting:
    return Lifting(
        program,
        convexity,
        sums=bool(options.lift_sums),
        quadratics=bool(options.factor_quadratics),
        norms=bool(options.split_norms),
        signomials=bool(options.separate_signomials),
    )


def presolve(simplified: Program, options: Options, monitor: Monitor) -> Presolved | None:
    """None means that the program is infeasible."""
    closed = simplified.copy()
    program, opened = _open_definitions(closed, monitor)
    add_domain_rows(program)
    reduced = reduce(program, options, monitor)
    if reduced is None:
        return None
    convexity = Convexity(reduced.program, options.assume_convex, monitor)
    if convexity.doubts() and not Convexity(program, False, monitor).doubts():
        # Substitution keeps convexity, but can hide the form that proved it.
        convexity = Convexity(reduced.program, True, monitor)
    if convexity.doubts():
        conic, convexity = with_cones(reduced.program, convexity, monitor)
        reduced = replace(reduced, program=conic)
    if convexity.doubts() and options.perspective:
        plain, convexity = with_binaries_outside(reduced.program, convexity, monitor)
        reduced = replace(reduced, program=plain)
    doubts = [row if row < 0 else int(reduced.rows[row]) for row in convexity.doubts()]
    definitions = convexity.definitions()
    postsolve = Postsolve(
        Evaluator(reduced.program), reduced.target, reduced.scale, reduced.shift, definitions
    )
    followed = {reduced.rows[row] for row, _, _ in definitions}
    if any(row not in followed for row, _, _ in opened):  # it became linear, or a bound
        n = closed.columns
        postsolve.closing = Postsolve(
            Evaluator(closed), np.arange(n), np.ones(n), np.zeros(n), opened
        )
    start = np.full(reduced.program.columns, np.nan)
    defines = bool(opened or definitions)
    return Presolved(reduced.program, convexity, postsolve, doubts, start, options, defines)


def _open_definitions(
    program: Program, monitor: Monitor
) -> tuple[Program, list[tuple[int, int, int]]]:
    """Drop the idle side of each nonlinear equality that only defines the objective; list them.

    Presolve would use that side for bounds, which then hide that the side is idle.
    """
    lower, upper, node, start, index, value = program.row_arrays()
    if not np.any((node >= 0) & np.isfinite(lower) & np.isfinite(upper)):
        return program, []
    convexity = Convexity(program, False, monitor)
    definitions = convexity.definitions()
    if convexity.doubts() or not definitions:
        return program, []
    for row, side, _ in definitions:
        if node[row] >= 0:
            (lower if side > 0 else upper)[row] = -side * np.inf
    opened = Program(program.graph)
    opened.add_columns(*program.column_arrays())
    opened.add_rows(lower, upper, node, start, index, value)
    opened.set_guards(*program.guard_arrays())
    opened.set_objective(program.offset, program.objective)
    return opened, definitions


def _objective_step(program: Program) -> float:
    """The spacing of the objective's values, or 0 if they do not lie on a grid."""
    _, _, cost, integer = program.column_arrays()
    if program.objective >= 0 or cost[~integer].any() or not 0 < abs(cost).sum() < 1e12:
        return 0.0
    for scale in (1, 10, 100, 1000):
        whole: Floats = np.rint(cost * scale)
        if np.all(abs(cost * scale - whole) <= 1e-14 * abs(whole)):
            return float(np.gcd.reduce(whole.astype(np.int64))) / scale
    return 0.0
