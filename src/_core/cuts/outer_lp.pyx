"""The LP that approximates the lifted program from outside, with the pool's active cuts.

Its rows are the program's linear ones and valid cuts, so its optimum bounds the program's. No
solver's word is taken for that: each bound and infeasibility is recomputed from the multipliers
(see lp.dual_proof). If that fails it asks HiGHS, and then tries again with most cuts removed.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite, round

from muriqui._core.cuts.pool cimport SWEEP_DEPTH, Cut
from muriqui._core.lp.backend cimport (
    LP_CUTOFF,
    LP_FAILED,
    LP_INFEASIBLE,
    LP_LIMIT,
    LP_OPTIMAL,
    LP_UNBOUNDED,
)
from muriqui._core.lp.dual_proof cimport NOISE_MARGIN
from muriqui._core.lp.highs cimport Highs
from muriqui._core.model.arrays cimport export_doubles, load_point
from muriqui._core.model.debug cimport debug_assert
from muriqui._core.model.monitor cimport now

cdef int ENDLESS_COUNT = 2**30  # a count of pivots or of idle solves that is never reached
cdef double WIDEST_BOX = 1e10  # an LP that needs a wider box is taken for unbounded
cdef double FIRST_BOX = 10  # the radius that stands in for missing bounds at first
cdef double WIDEST_AUXILIARY = 1e13  # an auxiliary column gets the radius cubed, up to this
cdef double BOX_GROWTH = 1.5  # after a boxed LP that has a point
cdef double BOX_LEAP = 10  # after one that has none or gives no cut, and along a ray
cdef double BOX_CAP = 1e3  # the radius in `refine` is at most this
cdef double BOX_CAP_GROWTH = 1.2  # times this for each boxed LP so far
cdef int MOST_BOXED = 1000  # boxed LPs before the LP is taken for unbounded
cdef int FRUITLESS_BOXED = 10  # one that gives no cut counts as this many more
cdef double RAY_SCALE = 1e-2  # of a ray's largest column sum: what its residues are judged beside
cdef double RAY_MARGIN = 1e-11  # and the share of that sum by which it must hold
cdef double LEAST_OBJECTIVE_SCALE = 1e-3  # stands in for the size of an objective near zero
cdef double PROOF_SHORTFALL = 1e-5  # relative; a verified bound further below the claim refutes it
cdef double SHORTFALL_SCALE = 1e-1  # the least size that this is relative to
cdef int PIVOT_LIMIT = 1000  # past which a solve is taken to be cycling
cdef int PIVOTS_PER_VARIABLE = 10  # more of them for each row and column
cdef double RAY_RISE = 1e-6  # a cut whose violation grows by more along a ray stops it
cdef int REFINE_STALLS = 4  # rounds in a row with little gain that end `refine`
cdef double REFINE_VIOLATION = 1e-4  # a larger relative violation is always cut
cdef int REFINE_IDLE = 3  # solves after which a cut leaves the LP, at the root
cdef int REFINE_BATCH = 10  # idle cuts leave together, since deleting rows costs a factorisation
cdef int REFINE_BATCH_DIVISOR = 20  # the batch grows by one for this many rows
cdef int RENEW_IDLE = 20  # the same two between solves of a changed model
cdef int RENEW_BATCH = 20  # cuts


cdef class OuterLp:
    def __init__(self, Linearizer linearizer not None, Lp lp not None, Monitor monitor not None):
        cdef Program program = linearizer.program
        cdef int i, first
        self.program, self.linearizer, self.pool = program, linearizer, linearizer.pool
        self.lp, self.monitor, self.certificate = lp, monitor, DualProof()
        self.offset, self.radius, self.bound = program.offset, FIRST_BOX, -INFINITY
        with nogil:
            self.cost = program.cost
            self.lower = program.lower
            self.upper = program.upper
            self.x.resize(program.columns)
            lp.add_columns(program.columns, self.cost.data(), self.lower.data(), self.upper.data())
            for i in range(program.rows):
                first = program.start[i]
                if program.row_node[i] < 0:
                    self.append(
                        program.row_lower[i], program.row_upper[i], program.start[i + 1] - first,
                        program.index.data() + first, program.value.data() + first, -1,
                    )
            self.model_rows = self.rows.size()

    cdef int append(
        self, double lower, double upper, int count, const int* index, const double* value, int cut
    ) except -1 nogil:
        cdef int k
        self.rows.push_back(Row(self.terms.size(), self.terms.size() + count, cut, 0, lower, upper))
        for k in range(count):
            self.terms.push_back(Nonzero(index[k], value[k]))
        return self.lp.add_row(lower, upper, count, index, value)

    cdef int add_local_row(self, int count, const int* index, const double* value) except -1 nogil:
        self.append(-INFINITY, INFINITY, count, index, value, -1)
        self.model_rows += 1
        return self.model_rows - 1

    cdef int set_row(self, int i, double upper, const double* value) except -1 nogil:
        cdef int first = self.rows[i].start, k
        cdef vector[double] same
        for k in range(first, self.rows[i].end):
            if value:
                self.terms[k].value = value[k - first]
            else:
                same.push_back(self.terms[k].value)
        self.rows[i].upper = upper
        return self.lp.set_row(i, upper, value if value else same.data())

    cdef int set_bounds(self, int column, double lower, double upper) except -1 nogil:
        if lower != self.lower[column] or upper != self.upper[column]:
            self.lower[column], self.upper[column] = lower, upper
            self.lp.set_bounds(column, lower, upper)
        return 0

    cdef int reset_bounds(self) except -1 nogil:
        cdef int j
        for j in range(self.program.columns):
            self.set_bounds(j, self.program.lower[j], self.program.upper[j])
        return 0

    cdef int load(self, Lp lp) except -1 nogil:
        cdef vector[int] index
        cdef vector[double] value
        cdef Row row
        cdef int k
        lp.add_columns(self.cost.size(), self.cost.data(), self.lower.data(), self.upper.data())
        for row in self.rows:
            index.clear()
            value.clear()
            for k in range(row.start, row.end):
                index.push_back(self.terms[k].index)
                value.push_back(self.terms[k].value)
            lp.add_row(row.lower, row.upper, index.size(), index.data(), value.data())
        return 0

    cdef int take_cuts(self) except -1 nogil:
        cdef int number, taken = 0
        cdef Cut* cut
        self.held.resize(self.pool.cuts.size(), False)
        for number in self.pool.fresh:
            cut = &self.pool.cuts[number]
            if cut.count >= 0 and not self.held[number]:
                cut.holders += 1
                self.held[number] = True
                self.append(
                    -INFINITY, cut.side, cut.count, self.pool.index.data() + cut.start,
                    self.pool.value.data() + cut.start, number,
                )
                taken += 1
        self.pool.fresh.clear()
        return taken

    cdef int retire(self, int idle, int least) except -1 nogil:
        cdef int i, k, count = 0, kept = self.model_rows, end
        cdef Row row
        cdef Cut* cut
        for i in range(self.model_rows, <int>self.rows.size()):
            count += self.rows[i].idle >= idle
        if count < max(least, 1):
            return 0
        self.deleted.assign(self.rows.size(), False)
        end = self.rows[kept].start
        for i in range(self.model_rows, <int>self.rows.size()):
            row = self.rows[i]
            if row.idle >= idle:
                cut = &self.pool.cuts[row.cut]
                debug_assert(self.held[row.cut] and cut.holders > 0, "a row's cut is not held")
                cut.holders -= 1
                self.deleted[i], self.held[row.cut] = True, False
                continue
            for k in range(row.start, row.end):
                self.terms[end] = self.terms[k]
                end += 1
            row.start, row.end = end - (row.end - row.start), end
            self.rows[kept] = row
            kept += 1
        self.rows.resize(kept)
        self.terms.resize(end)
        self.lp.delete_rows(self.deleted.data())
        return count

    cdef int attempt(self, Lp lp, double cutoff, int pivots) except -1 nogil:
        cdef double started = now()
        cdef int status = lp.solve(cutoff - self.offset, pivots)
        self.monitor.counters.lp_time += now() - started
        self.monitor.counters.lp_solves += 1
        self.estimate = lp.objective + self.offset
        return status

    cdef int verify(
        self, Lp lp, int status, double cutoff, const double* lower, const double* upper
    ) except -1 nogil:
        cdef double scale = 0, least
        self.bound = -INFINITY
        if status == LP_INFEASIBLE:
            self.certificate.build(self.rows, self.terms.data(), lp.dual.data(), self.cost, 0)
            for least in self.certificate.size:
                scale = fmax(scale, least)
            least = self.certificate.minimize(lower, upper, lp.x.data(), RAY_SCALE * scale)
            if least > NOISE_MARGIN * self.certificate.noise + RAY_MARGIN * scale:
                self.bound = INFINITY
                return LP_INFEASIBLE
            return LP_FAILED
        if status != LP_OPTIMAL and status != LP_CUTOFF:
            return status
        self.certificate.build(self.rows, self.terms.data(), lp.dual.data(), self.cost, 1)
        scale = fmax(fabs(lp.objective), LEAST_OBJECTIVE_SCALE)
        self.bound = self.offset + self.certificate.minimize(lower, upper, lp.x.data(), scale)
        if self.bound >= cutoff:
            return LP_CUTOFF
        if status == LP_CUTOFF or (
            self.bound < self.estimate - PROOF_SHORTFALL * fmax(scale, SHORTFALL_SCALE)
        ):
            return LP_FAILED
        return LP_OPTIMAL

    cdef int solve(self, double cutoff, const double* lower, const double* upper) except -1 nogil:
        cdef int pivots = PIVOT_LIMIT + PIVOTS_PER_VARIABLE * (self.rows.size() + self.cost.size())
        cdef int claim = self.attempt(self.lp, cutoff + CUTOFF_OVERSHOOT * fabs(cutoff), pivots)
        cdef int status, i
        if lower == NULL:
            lower, upper = self.lower.data(), self.upper.data()
        status = self.verify(self.lp, claim, cutoff, lower, upper)
        if status == LP_FAILED and claim == LP_CUTOFF:
            claim = self.attempt(self.lp, INFINITY, pivots)
            status = self.verify(self.lp, claim, cutoff, lower, upper)
        if status == LP_FAILED or (status == LP_OPTIMAL and self.bound == -INFINITY):
            self.lp.careful = True
            claim = self.attempt(self.lp, INFINITY, pivots)
            self.lp.careful = False
            status = self.verify(self.lp, claim, cutoff, lower, upper)
        if status == LP_FAILED and claim == LP_OPTIMAL and self.lenient and self.bound > -INFINITY:
            status = LP_OPTIMAL
        if status == LP_LIMIT and self.monitor.stopped():
            return LP_LIMIT
        if status == LP_FAILED or status == LP_LIMIT or (
            status == LP_UNBOUNDED and self.monitor.lower > -INFINITY
        ):
            status = self.ask_highs(cutoff, lower, upper)
            if status != LP_FAILED:
                return status
            self.shed()
            claim = self.attempt(self.lp, INFINITY, pivots)
            status = self.verify(self.lp, claim, cutoff, lower, upper)
            if status == LP_FAILED or status == LP_LIMIT:
                return self.ask_highs(cutoff, lower, upper)
        if status == LP_OPTIMAL:
            self.x = self.lp.x
        if status != LP_UNBOUNDED:
            for i in range(self.model_rows, <int>self.rows.size()):
                self.rows[i].idle = self.rows[i].idle + 1 if self.lp.dual[i] == 0 else 0
        return status

    cdef int shed(self) except -1 nogil:
        cdef vector[int] first = vector[int](self.program.rows, -1), last = first
        cdef vector[char] basis
        cdef int i, source
        for i in range(self.model_rows, <int>self.rows.size()):
            source = self.pool.cuts[self.rows[i].cut].source
            self.rows[i].idle = ENDLESS_COUNT
            if source >= 0:
                last[source] = i
                if first[source] < 0:
                    first[source] = i
        for source in range(self.program.rows):
            if first[source] >= 0:
                self.rows[first[source]].idle = self.rows[last[source]].idle = 0
        self.retire(ENDLESS_COUNT, 1)
        basis.assign(self.cost.size(), 0)
        basis.resize(self.cost.size() + self.rows.size(), 1)
        return self.lp.set_basis(basis)

    cdef int ask_highs(
        self, double cutoff, const double* lower, const double* upper
    ) except -1 nogil:
        cdef vector[char] basis
        cdef int claim, status
        with gil:
            highs = Highs(self.monitor)
            with nogil:
                self.load(<Highs>highs)
                claim = self.attempt(<Highs>highs, INFINITY, ENDLESS_COUNT)
                status = self.verify(<Highs>highs, claim, INFINITY, lower, upper)
                self.own_work += (<Highs>highs).work
                (<Highs>highs).get_basis(basis)
                self.lp.set_basis(basis)
                if claim == LP_OPTIMAL:
                    self.x = (<Highs>highs).x
                    status = LP_CUTOFF if cutoff <= self.bound else LP_OPTIMAL
        return status

    cdef int solve_boxed(self) except -1 nogil:
        cdef vector[double] lower = self.lower, upper = self.upper
        cdef int j, status = LP_INFEASIBLE
        cdef double reach, centre
        while status != LP_OPTIMAL and status != LP_LIMIT and self.radius <= WIDEST_BOX:
            for j in range(self.program.columns):
                reach = self.radius if j < self.linearizer.base else fmin(
                    self.radius**3, WIDEST_AUXILIARY
                )
                centre = fmin(fmax(0, lower[j]), upper[j])
                self.set_bounds(
                    j, lower[j] if isfinite(lower[j]) else centre - reach,
                    upper[j] if isfinite(upper[j]) else centre + reach,
                )
            status = self.solve(INFINITY, NULL, NULL)
            self.radius *= BOX_GROWTH if status == LP_OPTIMAL else BOX_LEAP
        for j in range(self.program.columns):
            self.set_bounds(j, lower[j], upper[j])
        self.bound = -INFINITY
        return status

    cdef bint turns_up(self) except -1 nogil:
        cdef vector[double] far = self.x
        cdef double step = 1, d
        cdef int j, number
        while step <= WIDEST_BOX:
            self.pool.fresh.clear()
            for j in range(self.program.columns):
                d = self.certificate.reduced[j]
                if d != 0 and not isfinite(self.lower[j] if d > 0 else self.upper[j]):
                    far[j] = self.x[j] + step * fmax(1, fabs(self.x[j])) * (1 - 2 * (d > 0))
            self.linearizer.separate(far.data(), 0)
            for number in self.pool.fresh:
                if self.pool.violation(number, far.data()) > (
                    self.pool.violation(number, self.x.data()) + RAY_RISE
                ):
                    self.take_cuts()
                    return True
            step *= BOX_LEAP
        return False

    cdef int refine(self, int rounds, double gain) except -1 nogil:
        cdef double before = -INFINITY
        cdef int status, stalls = 0, boxed = 0
        self.certificate.strict = self.monitor.lower == -INFINITY
        while True:
            status = self.solve(self.monitor.cutoff(), NULL, NULL)
            if self.certificate.strict and status != LP_UNBOUNDED:
                self.certificate.strict = False
                if status == LP_OPTIMAL and self.bound == -INFINITY:
                    if not self.turns_up():
                        return LP_UNBOUNDED
                    continue
            if status == LP_UNBOUNDED:
                boxed += 1
                self.radius = fmin(self.radius, BOX_CAP * BOX_CAP_GROWTH**boxed)
                if boxed > MOST_BOXED or self.solve_boxed() != LP_OPTIMAL:
                    return LP_UNBOUNDED
                self.linearizer.separate(self.x.data(), 0)
                if not self.take_cuts():
                    boxed += FRUITLESS_BOXED
                    self.radius *= BOX_LEAP
                continue
            self.monitor.raise_bound(self.bound)
            if status != LP_OPTIMAL or rounds <= 0 or self.monitor.stopped():
                return status
            stalls = stalls + 1 if self.bound - before <= gain * fabs(self.bound) else 0
            before, rounds = self.bound, rounds - 1
            if stalls >= REFINE_STALLS:
                return status
            self.pool.sweep(self.x.data(), SWEEP_DEPTH)
            self.linearizer.separate(self.x.data(), fmin(gain, REFINE_VIOLATION))
            if self.pool.fresh.empty():
                return status
            self.linearizer.remember(self.x.data())
            self.retire(REFINE_IDLE, REFINE_BATCH + self.rows.size() // REFINE_BATCH_DIVISOR)
            self.take_cuts()

    cdef int polish(self, const double* point, int rounds, bint strict) except -1 nogil:
        cdef vector[double] lower = self.lower, upper = self.upper
        cdef int j, status, settled = 0
        cdef double value
        for j in range(self.program.columns):
            if self.program.integer[j]:
                value = fmin(fmax(round(point[j]), self.program.lower[j]), self.program.upper[j])
                self.set_bounds(j, value, value)
        while rounds > 0 and not settled and not self.monitor.stopped():
            rounds -= 1
            status = self.solve(self.monitor.cutoff(), NULL, NULL)
            settled = status == LP_INFEASIBLE or status == LP_CUTOFF
            if status != LP_OPTIMAL:
                break
            self.monitor.propose(self.x.data())
            self.linearizer.remember(self.x.data())
            settled = self.bound >= self.monitor.cutoff()
            self.linearizer.separate(self.x.data(), 0)
            if not self.take_cuts():
                if not strict:
                    self.monitor.offer(self.x.data())
                break
        for j in range(self.program.columns):
            self.set_bounds(j, lower[j], upper[j])
        return settled

    cdef double work(self) noexcept nogil:
        return (
            self.own_work + self.lp.work + self.certificate.work + self.pool.work
            + self.linearizer.functions.work
        )

    def linearize_at(self, point, multipliers=None, bint slack=True):
        """Add the cuts at a point in the unlifted columns, and return how many are new."""
        cdef vector[double] x, dual  # left empty, its data is NULL
        cdef int taken
        load_point(x, point[:self.linearizer.base], self.linearizer.base)
        if multipliers is not None:
            load_point(dual, multipliers, len(multipliers))
        with nogil:
            self.linearizer.linearize(x.data(), dual.data(), slack)
            taken = self.take_cuts()
        return taken

    def cut_off(self, point, inside=None):
        """Add cuts that a lifted point violates, supporting ones if a point `inside` is given."""
        cdef vector[double] x, origin
        cdef int taken = 0
        load_point(x, point, self.program.columns)
        if inside is not None:
            load_point(origin, inside, self.program.columns)
        with nogil:
            if not origin.empty():
                self.linearizer.support(origin.data(), x.data())
                taken = self.take_cuts()
            if not taken:
                self.linearizer.separate(x.data(), 0)
                taken = self.take_cuts()
        return taken

    def renew(self, Monitor monitor not None):
        """Begin another solve with the cuts and the basis of the last, after `retarget`."""
        cdef size_t k
        self.monitor = self.lp.monitor = self.pool.monitor = monitor
        with nogil:
            self.held.resize(self.pool.cuts.size(), False)
            for k in range(self.pool.cuts.size()):  # no master holds any now
                self.pool.cuts[k].holders = self.held[k]
            self.pool.fresh.clear()
            self.retire(RENEW_IDLE, RENEW_BATCH)
            self.pool.sweep(self.x.data(), INFINITY)
            self.reset_bounds()
            self.cost = self.program.cost
            self.offset, self.radius, self.bound = self.program.offset, FIRST_BOX, -INFINITY
            self.lp.set_cost(self.cost.data())

    def drop_objective(self):
        """From now on, any point will do."""
        self.cost.assign(self.cost.size(), 0)
        self.lp.set_cost(self.cost.data())

    def seed(self, int spread):
        with nogil:
            self.linearizer.seed(self.x.data(), spread)
            self.take_cuts()

    def tighten(self, int rounds, double gain=1e-4):
        """Run LP cutting rounds and report the bound. Return whether the LP is bounded."""
        cdef bint bounded
        with nogil:
            self.reset_bounds()
            bounded = self.refine(rounds, gain) != LP_UNBOUNDED
        return bounded

    def solve_fixed(self, point, int rounds=1):
        """`polish` for Python."""
        cdef vector[double] x
        cdef int settled
        load_point(x, point[:self.linearizer.base], self.linearizer.base)
        with nogil:
            settled = self.polish(x.data(), rounds, False)
        return bool(settled)

    @property
    def point(self):
        return export_doubles(self.x.data(), self.x.size())

    @property
    def size(self):
        """The number of rows."""
        return self.rows.size()
