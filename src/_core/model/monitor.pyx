"""The one owner of the incumbent, the bound, the limits and the history.

It keeps lower <= optimum <= upper, and the search is closed once

    upper - lower <= max(abs_gap, rel_gap * |upper|)

`upper` comes only from points that pass the check on the user's own model. Where objective values
lie on a grid, a bound rounds up to the grid, and a better point is better by a whole step.

With a ranking, the k-th value and the bound `beyond` take the places of `upper` and `lower` there.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, ceil, fabs, fmax, fmin, fmod, isfinite

from muriqui._core.model.arrays cimport export_doubles, load_doubles, load_point
from muriqui._core.model.program cimport Program, is_off
from muriqui._core.model.tolerances cimport POINT_CHECK

cdef extern from *:
    """
    #include <chrono>
    static inline double steady_seconds() {
        using namespace std::chrono;
        return duration<double>(steady_clock::now().time_since_epoch()).count();
    }
    """
    double steady_seconds() noexcept nogil

cdef double POLL_SECONDS = 0.05  # between looks at Ctrl-C, each of which takes the GIL
cdef double BOUND_REFUTED = 1e-4  # relative: tolerances cannot put a point this far below a bound
# A bound may be too high by this share of a step, plus this share of itself, and not be rounded up.
cdef double GRID_SLACK = 1e-3, GRID_BOUND_ROUNDING = 1e-9
cdef double CUTOFF_GAP_SHARE = 0.999  # under 1, so that a bound at the cutoff closes the gap
# The cutoff stays above the next grid value, by the rest of a step and a share of the incumbent.
cdef double CUTOFF_STEP_SHARE = 0.99, GRID_CUTOFF_ROUNDING = 1e-8
cdef double LEANING_GAIN = 1e-5  # relative: about the most that the rows' tolerances are worth
cdef double HISTORY_SPACING = 1.02  # the least ratio of times at which a new bound is recorded
cdef double WITNESS_LEAD = 1e-5  # relative: a witness this near to the cutoff may fairly be lost
cdef double JOLT = 1e-14  # relative: some dozens of units in the last place
cdef double GOLDEN = 0.6180339887  # its multiples' fractions give each column a jolt of its own
cdef double JOLTED_MISS = 1e-2  # of a row's side, or of 1


cdef double now() noexcept nogil:
    return steady_seconds()


cdef double limit(object value) except? -1:
    return INFINITY if value is None else value


cdef inline bint passes(Evaluator evaluator, const double* x, bint strict) noexcept nogil:
    return evaluator.satisfies(x, POINT_CHECK) and (not strict or evaluator.nearly_exact(x))


cdef bint holds_by_luck(Evaluator evaluator, Program program, const double* x) except -1 nogil:
    """Whether the last digits of unbounded columns decide a row, as (x - y) ** 2 <= 1 at 1e20.

    A row that a jolt leaves undefined is at the edge of its domain, where it may well be steep.
    """
    cdef vector[double] up, down
    cdef double jolt, a, b, room
    cdef int i, j
    if not program.graph.oracle_table.empty():  # their calls may be dear
        return False
    for j in range(program.columns):
        jolt = 0
        if not isfinite(program.upper[j] - program.lower[j]):
            jolt = JOLT * x[j] * fmod((j + 1) * GOLDEN, 1)
        up.push_back(x[j] + jolt)
        down.push_back(x[j] - jolt)
    for i in range(program.rows):
        if program.row_node[i] < 0 or is_off(program, i, x):
            continue
        a, b = evaluator.row(i, up.data()), evaluator.row(i, down.data())
        room = JOLTED_MISS * fmax(1, fmin(fabs(program.row_lower[i]), fabs(program.row_upper[i])))
        if a == a and b == b and (
            fmin(a, b) < program.row_lower[i] - room or fmax(a, b) > program.row_upper[i] + room
        ):
            return True
    return False


cdef bint is_runaway(Monitor monitor, double objective) except -1 nogil:
    """With no bound, a search can drift out to where a point passes by rounding alone."""
    if monitor.lower > -INFINITY or not objective < monitor.upper < INFINITY:
        return False
    if monitor.coordinates is None:
        return holds_by_luck(monitor.original, monitor.original.program, monitor.trial.data())
    return holds_by_luck(
        monitor.coordinates.working, monitor.coordinates.working.program, monitor.trial.data()
    )


cdef inline double gap_at(Monitor monitor, double value) noexcept nogil:
    return fmax(monitor.abs_gap, monitor.rel_gap * fabs(value))


cdef inline double cutoff_for(Monitor monitor, double value) noexcept nogil:
    if value == INFINITY:
        return INFINITY
    return value - fmax(
        CUTOFF_GAP_SHARE * gap_at(monitor, value),
        CUTOFF_STEP_SHARE * monitor.step - GRID_CUTOFF_ROUNDING * fabs(value),
    )


cdef inline double onto_grid(Monitor monitor, double bound) noexcept nogil:
    if not (monitor.step > 0 and isfinite(bound)):
        return bound
    return monitor.step_origin + monitor.step * ceil(
        (bound - monitor.step_origin) / monitor.step
        - GRID_SLACK - GRID_BOUND_ROUNDING * fabs(bound) / monitor.step
    )


cdef inline double last_wanted(Monitor monitor) noexcept nogil:
    return monitor.upper if monitor.ranking is None else monitor.ranking.last / monitor.unit


cdef class Monitor:
    """`listener(monitor, improved)` hears of each incumbent, and of progress now and then."""

    def __init__(
        self,
        Evaluator original not None,
        *,
        double rel_gap=1e-4,
        double abs_gap=1e-6,
        time_limit=None,
        iteration_limit=None,
        node_limit=None,
        solution_limit=None,
        memory_limit=None,
        double spent=0,
        listener=None,
        Ranking ranking=None,
    ):
        self.original = original
        self.upper, self.lower, self.ceiling = INFINITY, -INFINITY, INFINITY
        self.ranking, self.beyond = ranking, -INFINITY
        self.rel_gap, self.abs_gap = rel_gap, abs_gap
        self.started = now() - spent
        self.deadline = self.started + limit(time_limit)
        self.next_poll = now() + POLL_SECONDS
        self.iteration_limit, self.node_limit = limit(iteration_limit), limit(node_limit)
        self.solution_limit = limit(solution_limit)
        self.memory_limit = limit(memory_limit) * 2**20
        self.listener, self.listening = listener, listener is not None
        self.trial.resize(original.program.columns)
        self.checked.resize(original.program.columns)
        self.unit = 1

    def work_in(self, Coordinates coordinates, double abs_gap):
        """Take another working program, keeping the incumbent and the bound; then `attach`.

        None stands for the user's own. The gap is in the user's units.
        """
        cdef double unit = 1 if coordinates is None else coordinates.objective_unit
        self.upper *= self.unit / unit
        self.lower *= self.unit / unit
        self.beyond *= self.unit / unit
        self.coordinates, self.unit, self.abs_gap = coordinates, unit, abs_gap / unit
        self.postsolve, self.step, self.ceiling = None, 0, INFINITY
        self.witness.clear()
        self.original.row_unit.clear()
        self.trial.resize(self.original.program.columns)
        if coordinates is not None:
            self.original.row_unit = coordinates.row_unit
            self.trial.resize(coordinates.working.program.columns)

    def working_point(self, point):
        """Return a point of the user's in the working columns."""
        return point if self.coordinates is None else self.coordinates.working_point(point)

    def attach(self, Postsolve postsolve not None, bint proving, double step=0):
        """From now on, points are offered in the columns of `postsolve`'s presolved program."""
        self.proving, self.step, self.step_origin = proving, step, postsolve.reduced.program.offset
        self.focus(postsolve, INFINITY)

    def focus(self, Postsolve postsolve not None, double ceiling):
        """Turn to a part of the model, outside which every point is known to reach `ceiling`."""
        self.postsolve, self.ceiling = postsolve, ceiling
        if self.ranking is not None:
            self.ranking.locate(postsolve, self.coordinates)
        if not self.solution.empty():
            load_doubles(self.best, postsolve.project(self.working_point(self.point)))

    cdef double offer(self, const double* x) except? -1 nogil:
        return self.examine(x, False)

    cdef double propose(self, const double* x) except? -1 nogil:
        return self.examine(x, True)

    cdef double offer_optimum(self, const double* x) except? -1 nogil:
        cdef double before = self.upper, objective = self.offer(x)
        if objective < before:  # a part's bounds may rest on the cutoff, and hold its optimum back
            self.verified = self.ceiling == INFINITY
        return objective

    cdef double examine(self, const double* x, bint strict) except? -1 nogil:
        cdef double objective
        self.postsolve.restore(x, True, self.trial.data())
        objective = self.check(strict)
        if objective == INFINITY and not self.postsolve.defining_row.empty():
            self.postsolve.restore(x, False, self.trial.data())
            objective = self.check(strict)
        if objective == INFINITY and not strict and self.postsolve.snap(self.trial.data()):
            objective = self.check(False)
        if objective == INFINITY and self.postsolve.closing is not None:
            self.postsolve.restore(x, True, self.trial.data())
            self.postsolve.closing.restore(self.trial.data(), True, self.trial.data())
            objective = self.check(strict)
        if self.ranking is not None:
            self.rank(objective)
        if objective < self.upper:
            self.best = self.postsolve.point
            self.accept(objective)
        return objective

    cdef double check(self, bint strict) except? -1 nogil:
        cdef const double* trial = self.trial.data()
        cdef double objective
        self.original.tape.rounded = 0
        if self.coordinates is None:
            if not passes(self.original, trial, strict):
                return INFINITY
            self.checked.assign(trial, trial + self.checked.size())
        else:
            if not passes(self.coordinates.working, trial, strict):
                return INFINITY
            self.coordinates.to_user(trial, self.checked.data())
            if not passes(self.original, self.checked.data(), False):
                return INFINITY
        if not self.original.program.sharp.empty() and not (
            self.original.sharpen(self.checked.data())
            and passes(self.original, self.checked.data(), False)
        ):
            return INFINITY
        objective = self.original.objective(self.checked.data())
        if self.original.tape.rounded:
            self.original.enter_domains(self.checked.data())
            if not passes(self.original, self.checked.data(), False):
                return INFINITY
            objective = self.original.objective(self.checked.data())
        objective /= self.unit
        return objective if isfinite(objective) and not is_runaway(self, objective) else INFINITY

    cdef int rank(self, double objective) except -1 nogil:
        cdef double rival = self.ranking.admit(self.checked, self.unit * objective) / self.unit
        cdef double believed = fmin(self.beyond, cutoff_for(self, rival))
        if objective < believed - BOUND_REFUTED * fmax(1, fabs(objective)):
            self.beyond = -INFINITY
        return 0

    cdef int accept(self, double objective) except -1 nogil:
        self.upper, self.verified = objective, False
        self.solution = self.checked
        self.counters.solutions += 1
        # A checked point well below the bound refutes it, whichever subsolver gave it.
        if objective < self.lower - BOUND_REFUTED * fmax(1, fabs(objective)):
            self.lower = -INFINITY
        self.record()
        if self.counters.solutions >= self.solution_limit:
            self.halt(SOLUTION_LIMIT)
        self.notify(True)
        return 0

    cdef int raise_bound(self, double bound) except -1 nogil:
        if bound > self.ceiling:
            bound = self.ceiling
        bound = onto_grid(self, bound) if bound == bound else -INFINITY
        if self.ranking is not None:
            self.beyond = fmax(self.beyond, fmin(bound, last_wanted(self)))
            bound = fmin(bound, onto_grid(self, cutoff_for(self, self.upper)))
        bound = fmin(bound, self.upper)
        if bound > self.lower:
            self.lower = bound
            # Thinned geometrically, so that a long search keeps a short history.
            if self.events.empty() or (
                now() - self.started > HISTORY_SPACING * self.events[self.events.size() - 3]
            ):
                self.record()
        return 0

    cdef int record(self) except -1 nogil:
        cdef double bound = fmin(self.lower, self.upper) if self.proving else -INFINITY
        self.events.push_back(now() - self.started)
        self.events.push_back(self.unit * self.upper)
        self.events.push_back(self.unit * bound)
        return 0

    cdef double rival(self) noexcept nogil:
        if self.ranking is None:
            return self.upper
        return fmin(self.ranking.last, self.ranking.own) / self.unit

    cdef double cutoff(self) noexcept nogil:
        return cutoff_for(self, self.upper if self.ranking is None else self.rival())

    cdef double common_cutoff(self) noexcept nogil:
        return cutoff_for(self, last_wanted(self))

    cdef bint closed(self) noexcept nogil:
        cdef double upper = last_wanted(self)
        cdef double lower = self.lower if self.ranking is None else self.beyond
        if self.unbounded or lower == INFINITY:
            return True
        return upper < INFINITY and upper - lower <= gap_at(self, upper)

    cdef bint stopped(self) noexcept nogil:
        cdef double time
        if self.stop == NOT_STOPPED:
            time = now()
            if time >= self.deadline:
                self.stop = TIME_LIMIT
            elif time >= self.next_poll:
                self.notify(False)
                self.next_poll = now() + POLL_SECONDS  # after it, or a slow listener starves us
        return self.stop != NOT_STOPPED

    cdef double remaining(self) noexcept nogil:
        return fmax(0, self.deadline - now())

    cdef bint begin_iteration(self) noexcept nogil:
        if self.closed() or self.stopped():
            return False
        if self.counters.iterations >= self.iteration_limit:
            self.halt(ITERATION_LIMIT)
            return False
        self.counters.iterations += 1
        return True

    cdef bint begin_node(self) noexcept nogil:
        if self.closed() or self.stopped():
            return False
        if self.counters.nodes >= self.node_limit:
            self.halt(NODE_LIMIT)
            return False
        self.counters.nodes += 1
        return True

    cdef void halt(self, Stop reason) noexcept nogil:
        if self.stop == NOT_STOPPED:
            self.stop = reason

    cdef void notify(self, bint improved) noexcept nogil:
        if improved and not self.listening:
            return
        with gil:
            try:
                PyErr_CheckSignals()
                if self.listening and self.error is None:
                    self.listener(self, improved)
            except BaseException as error:
                self.fail(error)

    cdef bint watching(self) noexcept nogil:
        return not self.witness.empty() and self.ceiling == INFINITY and (
            self.witness_objective
            < cutoff_for(self, self.upper) - WITNESS_LEAD * fmax(1, fabs(self.witness_objective))
        )

    cdef void excluded(self, const char* culprit) noexcept nogil:
        with gil:
            self.fail(AssertionError(f"{culprit.decode()} excludes the known optimum"))

    def watch(self, witness, double objective):
        load_doubles(self.witness, witness)
        self.witness_objective = objective

    def fail(self, error):
        """Stop the search, and keep the first exception for the caller."""
        if self.error is None:
            self.error = error
        self.stop = INTERRUPTED

    def interrupt(self):
        self.halt(INTERRUPTED)

    def offer_point(self, point, bint strict=False):
        """`offer` or `propose` for Python. Columns past the presolved ones are ignored."""
        cdef vector[double] x
        cdef size_t columns = self.postsolve.point.size()
        load_point(x, point[:columns], columns)
        return self.examine(x.data(), strict)

    def settle_on(self, point):
        """Make a local optimum the incumbent, if that wins only by leaning on the tolerances."""
        cdef double before = self.upper, objective = self.offer_point(point)
        cdef bint closed = self.closed()
        cdef size_t k
        if before <= objective <= before + LEANING_GAIN * fmax(1, fabs(before)):
            self.upper = objective
            if closed and not self.closed():
                self.upper = before
                return
            self.solution = self.checked
            self.best = self.postsolve.point
            for k in range(1, self.events.size(), 3):
                self.events[k] = fmax(self.events[k], self.unit * objective)
        self.verified = objective == self.upper

    def offer_original(self, point):
        """Offer a point in the user's variables, as it is."""
        cdef double objective
        point = self.working_point(point)
        load_point(self.trial, point, self.trial.size())
        objective = self.check(False)
        if self.ranking is not None:
            self.rank(objective)
        if objective < self.upper:
            if self.postsolve is not None:
                load_doubles(self.best, self.postsolve.project(point))
            self.accept(objective)
        return objective

    def prove(self, double bound):
        self.raise_bound(bound)

    def rank_bound(self, double value):
        """Bound the points whose assignments do not rank ahead of a value, in the user's units."""
        value /= self.unit
        if not self.proving:
            return -INFINITY
        return self.unit * fmin(fmin(self.beyond, value), onto_grid(self, cutoff_for(self, value)))

    def within_gap(self, double value, double bound):
        """In the user's units."""
        return (value - bound) / self.unit <= gap_at(self, value / self.unit)

    def running(self):
        return not (self.closed() or self.stopped())

    def next_iteration(self):
        return self.begin_iteration()

    @property
    def solved(self):
        return self.closed()

    @property
    def level(self):
        """The cutoff for a point that is to improve on the incumbent."""
        return cutoff_for(self, self.upper)

    @property
    def elapsed(self):
        return now() - self.started

    @property
    def point(self):
        """The incumbent in the user's variables, or None."""
        if self.upper == INFINITY:
            return None
        return export_doubles(self.solution.data(), self.solution.size())

    @property
    def incumbent(self):
        """The incumbent in the presolved columns, or None."""
        if self.upper == INFINITY:
            return None
        return export_doubles(self.best.data(), self.best.size())

    def history(self):
        """Return rows of (seconds, incumbent's objective, proved bound) in the user's units."""
        self.record()
        return export_doubles(self.events.data(), self.events.size()).reshape(-1, 3)
