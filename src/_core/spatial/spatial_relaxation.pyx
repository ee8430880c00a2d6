"""The relaxation at a node of spatial branch-and-bound.

The LP holds the linear rows, tangents of the convex rows, which are valid everywhere, and the
envelopes of the terms on the node's box. As the box shrinks, the envelopes close on the terms with
the square of its width, and so the verified bound closes on the node's optimum.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite

from muriqui._core.bounds.bound cimport BoundChange, bound_of
from muriqui._core.cuts.pool cimport SWEEP_DEPTH
from muriqui._core.envelopes.term cimport Term
from muriqui._core.lp.backend cimport LP_CUTOFF, LP_INFEASIBLE, LP_OPTIMAL, LP_UNBOUNDED
from muriqui._core.search.relaxation cimport BOUNDED, CLOSED, FAILED, OPEN, STOPPED

cdef double PAYING_ROUND = 0.05  # of the gap: a round that closes less is the last
cdef double TERM_HOLDS = 1e-7  # of a term, or of 1: a miss that is within the LP's tolerance
cdef double ON_BOUND = 1e-9  # nearer than this is rounding, although (1e-15) ** 0.1 is 0.03
cdef int BOXES = 4             # tries at cutting an unbounded LP,
cdef double BOX_FACTOR = 100   # each in a box this much wider
# Local solves get this share of the LP's work, plus their rate of success; more without a point.
cdef double LOCAL_SHARE = 0.05, SEEKING_SHARE = 0.25
cdef size_t NARROWED_COLUMNS = 4  # at a node, by LP
cdef double FIRST_GAIN = 1, MOST_NARROWING = 0.5  # hoped of that at first; and its largest share
cdef double NARROWING_WORTH = 1.5  # its share of the work, over that of the gap which it closes
cdef double SEPARATION_WORK = 300  # for each family of cuts at a node, and each row of the LP
# What a tiny LP costs beyond its nonzeros, what trouble with it does, and reaching its node.
cdef double NODE_WORK = 3e3, RETRY_WORK = 1e4, LEVEL_WORK = 10
cdef int POOL_PERIOD = 8      # nodes between looks into the pool


cdef class SpatialRelaxation(LpRelaxation):
    def __init__(
        self, EnvelopeRows rows not None, RowProducts products not None, Domain domain not None,
        Rounder rounder not None,
    ):
        self.rows, self.products, self.rounder, self.table = rows, products, rounder, rows.table
        self.tightening, self.misses = LpTightening(rows), Misses(rows, domain)
        self.minors = Minors(self.table, domain.columns)
        self.cycles = OddCycles(self.table, domain.columns)
        self.intervals = IntervalBound(products.flat.source)
        LpRelaxation.__init__(self, rows.outer, domain, None, True)
        self.priced, self.keeps_fixings = rows.loaded, True
        self.outer.certificate.strict = True  # beside a pole, a slope of 1e-10 is no noise
        self.outer.lenient = True
        self.load_bounds(domain)

    @property
    def spent(self):
        self.account()
        return self.work

    @property
    def has_conflicts(self):
        return self.domain.total_conflict_score > 0

    def load_root(self):
        """Load the root's box, so that cuts from the LP's rows hold everywhere."""
        with nogil:
            self.rows.load(self.domain)

    cdef void account(self) noexcept nogil:
        self.work = self.outer.work() + 2 * self.domain.work + self.products.work + self.local_work
        self.work += self.intervals.work + self.cycles.work + self.minors.work
        self.work += self.conflicts.work

    cdef int load_bounds(self, Domain domain) except -1 nogil:
        return LpRelaxation.load_bounds(self, domain) if self.in_trial else self.rows.load(domain)

    cdef int solve_lp(self, Domain domain) except -1 nogil:
        cdef int status, boxes = 0
        cdef long long solves = self.monitor.counters.lp_solves
        while True:
            self.rows.load(domain)
            status = self.outer.solve(
                self.monitor.cutoff(), domain.lower.data(), domain.upper.data()
            )
            if status == LP_OPTIMAL and self.outer.bound == -INFINITY:
                status = LP_UNBOUNDED
            if status != LP_UNBOUNDED or boxes == BOXES:
                break
            boxes += 1
            self.outer.radius = BOX_FACTOR**boxes
            if self.outer.solve_boxed() != LP_OPTIMAL:
                break
            self.x = self.outer.x
            self.cut(0)
        solves = self.monitor.counters.lp_solves - solves
        self.outer.own_work += NODE_WORK + RETRY_WORK * (solves - 1) + LEVEL_WORK * self.depth
        if status == LP_OPTIMAL or status == LP_INFEASIBLE or status == LP_CUTOFF:
            self.bound = fmax(self.bound, self.outer.bound)
        if status == LP_OPTIMAL:
            self.x = self.outer.x
            self.misses.reprice()
        return status

    cdef int bound_by_intervals(self, Domain domain) except -1 nogil:
        cdef vector[double] middle
        cdef double lower, upper
        cdef int j
        self.bound = self.intervals.least(domain.lower.data(), domain.upper.data())
        if self.bound == -INFINITY:
            return FAILED
        for j in range(self.intervals.program.columns):
            lower, upper = domain.lower[j], domain.upper[j]
            middle.push_back(
                0.5 * (lower + upper) if isfinite(upper - lower) else fmin(fmax(0, lower), upper)
            )
        self.monitor.propose(middle.data())  # local solves fail at such sizes too
        return CLOSED if self.bound >= self.monitor.cutoff() else BOUNDED

    cdef int separate(self, double tolerance) except -1 nogil:
        cdef double work = SEPARATION_WORK * self.outer.rows.size()
        self.outer.linearizer.separate(self.x.data(), tolerance)
        self.products.separate(self.x.data(), self.outer.pool)
        if self.minors.active:
            self.minors.separate(self.domain, self.x.data(), self.outer.pool, work)
        if self.cycles.active:
            self.cycles.separate(self.domain, self.x.data(), self.outer.pool, work)
        return 0

    cdef int cut(self, double tolerance) except -1 nogil:
        self.separate(tolerance)
        return self.outer.take_cuts()

    cdef bint terms_hold(self, Domain domain) noexcept nogil:
        cdef const Term* term
        cdef size_t t
        for t in range(self.table.terms.size()):
            term = &self.table.terms[t]
            if term.local and self.table.violation(term, term.local, self.x.data()) > (
                TERM_HOLDS * fmax(1, fabs(self.x[term.w]))
            ) and (
                self.misses.share_left(domain, term.x) > 0
                or (term.y >= 0 and self.misses.share_left(domain, term.y) > 0)
            ):
                return False
        return True

    cdef int bound_node(self, Domain domain) except -1 nogil:
        cdef int status, rounds = 0
        cdef double before, narrowed_room = 0
        cdef bint has_point = False, narrowed = False, whole, exact, paying
        self.bound = -INFINITY
        while True:
            before, rounds = self.bound, rounds + 1
            status = self.solve_lp(domain)
            if narrowed_room > 0:
                self.narrowing_gain += fmin(1, (self.bound - before) / narrowed_room)
                narrowed_room = 0
            if status == LP_INFEASIBLE or status == LP_CUTOFF:
                self.learn(domain, status)
                return CLOSED
            if status != LP_OPTIMAL:
                if self.monitor.stopped():
                    return STOPPED
                return OPEN if has_point else self.bound_by_intervals(domain)
            has_point = True
            if self.depth == 0:
                self.keep_root(domain)
            if self.fix_by_reduced_cost(domain) and domain.propagate():
                self.explain(domain)
                self.bound = self.monitor.cutoff()
                return CLOSED
            whole = not self.fractional()
            exact = whole and self.terms_hold(domain)
            if whole:
                self.propose()
            paying = not self.bound - before < PAYING_ROUND * fmin(
                self.monitor.cutoff() - before, fmax(1, fabs(self.bound))
            )
            if self.bound >= self.monitor.cutoff():
                return CLOSED
            if self.outside(domain) and rounds < SETTLING_ROUNDS:
                continue
            if rounds < (SETTLING_ROUNDS if exact else NODE_ROUNDS if paying and whole else 0):
                if self.cut(0 if exact else CUT_VIOLATION):
                    continue
            if whole and not (exact or narrowed) and self.wants_narrowing():
                narrowed, narrowed_room = True, self.room()
                if self.narrow(domain):
                    continue
                self.narrowing_gain += 1
                self.bound = self.monitor.cutoff()
                return CLOSED
            if whole:
                self.seek_point(exact)
            self.separate(CUT_VIOLATION)  # for the children
            if self.node % POOL_PERIOD == 0:
                self.outer.pool.sweep(self.x.data(), SWEEP_DEPTH)
            return CLOSED if self.bound >= self.monitor.cutoff() else OPEN

    cdef double room(self) noexcept nogil:
        cdef double room = self.monitor.cutoff() - self.bound
        return room if isfinite(room) else fmax(fabs(self.bound), 1)

    cdef bint wants_narrowing(self) noexcept nogil:
        """Its share of the work follows its gains, and large subtrees come first."""
        cdef double share = (self.narrowing_gain + FIRST_GAIN) / (self.narrowings + 1)
        cdef double size = self.room() / (self.monitor.cutoff() - self.monitor.lower)
        share = fmin(NARROWING_WORTH * share, MOST_NARROWING) * (size if 0 < size < 1 else 1)
        return not self.guest and self.node > 0 and self.narrowing_work < share * self.outer.work()

    cdef bint narrow(self, Domain domain) except -1 nogil:
        cdef vector[int] columns
        cdef BoundChange change
        cdef double before = self.outer.work()
        cdef size_t k
        self.misses.measure(domain, self.x.data(), False, self.room())
        for k in range(min(self.misses.ranked.size(), NARROWED_COLUMNS)):
            columns.push_back(self.misses.ranked[k].second)
        self.cutoff_used = fmin(self.cutoff_used, self.monitor.common_cutoff())
        self.tightening.narrow(domain, self.monitor.cutoff(), columns, INFINITY, False)
        for change in self.tightening.changes:
            self.deduced.push_back(change)
        self.narrowing_work += self.outer.work() - before
        self.narrowings += 1
        return not domain.infeasible

    cdef int learn(self, Domain domain, int status) except -1 nogil:
        """An envelope in the proof holds only because of its arguments' bounds."""
        cdef const Term* term
        cdef int i, upper
        if status == LP_CUTOFF and self.monitor.cutoff() < self.monitor.common_cutoff():
            return 0
        for i in self.outer.certificate.used:
            if self.rows.first[0] <= i < self.rows.first.back():
                term = &self.table.terms[self.rows.owner[i - self.rows.first[0]]]
                for upper in range(2):
                    self.conflicts.require(domain, bound_of(term.x, upper))
                    if term.y >= 0:
                        self.conflicts.require(domain, bound_of(term.y, upper))
        return LpRelaxation.learn(self, domain, status)

    cdef int propose(self) except -1 nogil:
        cdef vector[double] snapped
        cdef double bound
        cdef int j, upper
        self.monitor.propose(self.x.data())
        for j in self.rows.arguments:
            for upper in range(2 if j < self.intervals.program.columns else 0):
                bound = self.outer.program.upper[j] if upper else self.outer.program.lower[j]
                if 0 < fabs(self.x[j] - bound) < ON_BOUND:
                    if snapped.empty():
                        snapped = self.x
                    snapped[j] = bound
        if not snapped.empty():
            self.monitor.propose(snapped.data())
        return 0

    cdef int seek_point(self, bint urgent) except -1 nogil:
        """Solve locally from the LP's point. That is `urgent` if it misses only by rounding."""
        cdef double before = self.rounder.nlp.work, cutoff = self.monitor.cutoff()
        cdef double share = LOCAL_SHARE + (1 + self.local_successes) / (2 + self.local_solves)
        urgent |= cutoff == INFINITY
        if urgent:
            share += SEEKING_SHARE - LOCAL_SHARE
        if self.bound < cutoff and self.local_work <= share * self.outer.work():
            self.rounder.nlp.thorough = False
            self.rounder.polish(self.x.data())
            self.local_work += self.rounder.nlp.work - before
            self.local_solves += 1
            self.local_successes += self.monitor.rival() < cutoff
        # Second, because the LP's point can win only by leaning on the rows' tolerance.
        if urgent and self.bound < self.monitor.cutoff():
            self.monitor.offer(self.x.data())
        return 0

    cdef double trial(self, Domain domain) except? -1 nogil:
        """The envelopes stay the node's own, which hold in its children."""
        self.in_trial = True
        cdef double estimate = LpRelaxation.trial(self, domain)
        self.in_trial = False
        return estimate
