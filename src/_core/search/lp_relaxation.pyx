"""The outer-approximating LP as the relaxation at a tree's nodes.

The rows are convex, so their tangents hold everywhere and the LP's verified bound z holds for the
node. An integer point is offered and cut off, by tangents there or at the solution of the NLP with
those integers fixed, until the LP's point is fractional or the node is closed.

Reduced-cost fixing: a column with reduced cost d that moves t from its bound raises z by |d| t, so
t <= (cutoff - z) / |d| at every point that improves on the incumbent.
"""

from libc.math cimport INFINITY, NAN, fabs, floor, fmax, fmin, isfinite

from muriqui._core.bounds.bound cimport BoundChange, bound_of
from muriqui._core.bounds.domain cimport UNEXPLAINED
from muriqui._core.cuts.outer_lp cimport CUTOFF_OVERSHOOT
from muriqui._core.cuts.pool cimport SWEEP_DEPTH
from muriqui._core.lp.backend cimport LP_CUTOFF, LP_INFEASIBLE, LP_LIMIT, LP_OPTIMAL, LP_UNBOUNDED
from muriqui._core.model.tolerances cimport INTEGRALITY
from muriqui._core.search.relaxation cimport CLOSED, FAILED, OPEN, STOPPED

cdef int TRIAL_PIVOTS = 100  # fewer leave a degenerate LP where it was, and teach nothing
cdef double TRIAL_SHARE = 0.3  # of the LP's work, which strong branching may take
cdef int IDLE_SOLVES = 10   # after which a cut leaves the LP
cdef double WORTH_A_CUT = 0.02  # the relative violation, at a fractional point
cdef double WORTH_ROUNDING = 1e-3  # the same, where the rounded point may be a solution
cdef int LP_VISITS = 12     # rounds of cuts at integer points before the NLP is called anyway
cdef int MOST_BOXES = 8  # tried on an unbounded LP, each ten times wider
cdef int MOST_VISITS = 2000  # rounds of cuts at integer points, before a node stops cutting
cdef double TRIAL_ALLOWANCE = 3e6  # work that strong branching may take beyond its share
cdef double ROOT_TRIAL_WORK = 3e8  # the same at the root, whose choice matters most
cdef double GENERAL_RANGE = 20  # an integer with a wider range is nearly continuous
cdef int RETIRE_BATCH = 3  # idle cuts leave together, since deleting rows costs a factorisation
cdef int RETIRE_DIVISOR = 4  # the batch grows by one for this many cuts in the LP
cdef int SWEEP_PERIOD = 8  # nodes between searches of the pool for violated cuts
cdef int POLISH_ROUNDS = 8  # LPs with the integers fixed, at a node's first integer point
cdef double FIRST_NUDGE = 1e-9  # the share of the way to the interior that is tried first
cdef double LAST_NUDGE = 1e-3  # a longer move would spoil the objective
cdef double NUDGE_GROWTH = 10  # from one try to the next


cdef class LpRelaxation(Relaxation):
    def __init__(
        self, OuterLp outer not None, Domain domain not None, FixedIntegerNlp fixed, bint learning
    ):
        cdef int j
        self.outer, self.fixed, self.monitor = outer, fixed, outer.monitor
        self.conflicts = Conflicts(domain, self.monitor) if learning else None
        self.domain, self.cuts_fractional = domain, True
        self.root_bound, self.basis_cache = -INFINITY, BasisCache(outer)
        for j in range(domain.columns):
            if domain.integer[j]:
                self.integers.push_back(j)
                self.general |= domain.upper[j] - domain.lower[j] > GENERAL_RANGE
        self.priced = self.integers
        self.account()
        self.born = self.work

    cdef void account(self) noexcept nogil:
        self.work = self.outer.work() + 2 * self.domain.work
        if self.conflicts is not None:
            self.work += self.conflicts.work
        if self.fixed is not None:
            self.work += self.fixed.nlp.work

    cdef int load_bounds(self, Domain domain) except -1 nogil:
        cdef int j
        for j in self.integers:
            if domain.lower[j] != self.outer.lower[j] or domain.upper[j] != self.outer.upper[j]:
                self.outer.set_bounds(j, domain.lower[j], domain.upper[j])
        return 0

    cdef int solve(self, Domain domain) except -1 nogil:
        cdef int outcome
        self.marked = False
        self.deduced.clear()
        if self.parent != self.latest:
            self.load_bounds(domain)  # first, since the basis says at which bound a column rests
            self.basis_cache.restore(self.parent)
        self.outer.retire(
            IDLE_SOLVES,
            RETIRE_BATCH + (self.outer.rows.size() - self.outer.model_rows) // RETIRE_DIVISOR
        )
        self.outer.take_cuts()
        outcome = self.bound_node(domain)
        self.latest = self.node
        if outcome == OPEN and self.node >= 0:
            self.basis_cache.save(self.node)
        if self.conflicts is not None and self.conflicts.full(domain):
            self.root_outdated = True
        self.account()
        return outcome

    cdef int bound_node(self, Domain domain) except -1 nogil:
        cdef int status, visits = 0, boxes = 0
        cdef bint has_point = False
        self.bound = -INFINITY
        while True:
            self.load_bounds(domain)
            status = self.outer.solve(
                self.monitor.cutoff(), domain.lower.data(), domain.upper.data()
            )
            if status == LP_INFEASIBLE or status == LP_CUTOFF:
                self.bound = self.outer.bound
                self.learn(domain, status)
                return CLOSED
            if status == LP_UNBOUNDED and boxes < MOST_BOXES:  # the cuts that held it have retired
                boxes += 1
                self.outer.radius = 10.0**boxes
                if self.outer.solve_boxed() == LP_OPTIMAL:
                    self.outer.linearizer.separate(self.outer.x.data(), 0)
                    self.outer.take_cuts()
                    continue
            if status != LP_OPTIMAL:
                if self.fixed is not None and domain.fixes(self.integers):
                    self.bound = fmax(self.bound, self.fixed.solve(domain.lower.data()))
                    if not self.monitor.stopped():
                        return CLOSED
                return STOPPED if self.monitor.stopped() else OPEN if has_point else FAILED
            self.x = self.outer.x
            self.bound, has_point = fmax(self.bound, self.outer.bound), True
            if self.depth == 0:
                self.keep_root(domain)
            if self.fix_by_reduced_cost(domain) and domain.propagate():
                self.explain(domain)
                self.bound = self.monitor.cutoff()
                return CLOSED
            if self.outside(domain):
                continue
            if not self.fractional():
                visits += 1
                if self.at_integer_point(domain, visits) and not self.monitor.stopped():
                    continue
                return CLOSED if self.bound >= self.monitor.cutoff() else (
                    STOPPED if self.monitor.stopped() else OPEN
                )
            if self.general and self.node % 2 != 1:  # rounding a wide range changes little
                self.monitor.propose(self.x.data())
            # The cuts wait for the next node: solving again here costs more than it saves.
            if self.cuts_fractional:
                self.outer.linearizer.separate(
                    self.x.data(), WORTH_ROUNDING if self.general else WORTH_A_CUT
                )
            if self.node % SWEEP_PERIOD == 0:
                self.outer.pool.sweep(self.x.data(), SWEEP_DEPTH)
            return OPEN

    cdef int at_integer_point(self, Domain domain, int visits) except -1 nogil:
        cdef size_t rows = self.outer.rows.size()
        cdef double bound
        cdef int j
        cdef bint by_nlp = self.fixed is not None and (self.always_nlp or visits > LP_VISITS)
        self.monitor.propose(self.x.data())
        if self.bound >= self.monitor.cutoff():
            return 0
        if self.monitor.ranking is not None and self.monitor.ranking.leads(self.x.data()):
            return 0  # no cut can close this node, and the assignment will get one of its own
        if self.cuts_fractional or not (by_nlp and self.fixed.is_new(self.x.data())):
            self.outer.linearizer.separate(self.x.data(), 0)
            self.outer.take_cuts()
        if self.fixed is not None and (by_nlp or self.outer.rows.size() == rows):
            for j in self.integers:  # the NLP's bound must be this node's, whatever the LP said
                self.x[j] = fmin(fmax(self.x[j], domain.lower[j]), domain.upper[j])
            bound = self.fixed.solve(self.x.data())
            if domain.fixes(self.integers):
                self.bound = fmax(self.bound, bound)
        elif visits == 1 and self.cuts_fractional:
            self.outer.polish(self.x.data(), POLISH_ROUNDS, self.fixed is not None)
        if self.outer.rows.size() == rows or visits >= MOST_VISITS:
            # Last, since the LP's point can beat the NLP's only by leaning on the rows' tolerance.
            return self.offer_nearby() if self.bound < self.monitor.cutoff() else 0
        return self.bound < self.monitor.cutoff()

    cdef int offer_nearby(self) except -1 nogil:
        cdef vector[double] x = self.x
        cdef double share = FIRST_NUDGE
        while self.monitor.offer(x.data()) == INFINITY and share < LAST_NUDGE:
            x = self.x
            if not self.outer.linearizer.nudge(x.data(), share):
                break
            share *= NUDGE_GROWTH
        return 0

    cdef int learn(self, Domain domain, int status) except -1 nogil:
        if self.conflicts is None:
            return 0
        if status == LP_CUTOFF and self.monitor.cutoff() < self.monitor.common_cutoff():
            return 0  # one assignment's cutoff says nothing of the others
        return self.conflicts.from_certificate(
            domain, self.outer.certificate,
            0 if status == LP_INFEASIBLE else self.monitor.cutoff() - self.outer.offset,
        )

    cdef int explain(self, Domain domain) except -1 nogil:
        return 0 if self.conflicts is None else self.conflicts.from_domain(domain)

    cdef int fix_by_reduced_cost(self, Domain domain) except -1 nogil:
        cdef double room = self.monitor.cutoff() - self.outer.bound + self.outer.certificate.noise
        cdef double d, at
        cdef int j, changes = 0
        if not isfinite(room):
            return 0
        self.cutoff_used = fmin(self.cutoff_used, self.monitor.common_cutoff())
        for j in self.priced:
            d = self.outer.certificate.reduced[j]
            if d != 0 and fabs(d) * (domain.upper[j] - domain.lower[j]) > room:
                at = (domain.lower[j] if d > 0 else domain.upper[j]) + room / d
                if domain.imply(j, d > 0, at, UNEXPLAINED):
                    changes += 1
                    if self.keeps_fixings:
                        self.deduced.push_back(
                            BoundChange(bound_of(j, d > 0), domain.trail.back().value)
                        )
        return changes

    cdef bint fractional(self) noexcept nogil:
        cdef int j
        for j in self.integers:
            if fabs(self.x[j] - floor(self.x[j] + 0.5)) > INTEGRALITY:
                return True
        return False

    cdef bint outside(self, Domain domain) noexcept nogil:
        cdef int j
        for j in self.integers:
            if (
                domain.lower[j] > self.outer.lower[j] and self.x[j] < domain.lower[j] - INTEGRALITY
            ) or (
                domain.upper[j] < self.outer.upper[j] and self.x[j] > domain.upper[j] + INTEGRALITY
            ):
                return True
        return False

    cdef bint can_try(self) noexcept nogil:
        return (
            self.trial_work < TRIAL_ALLOWANCE + TRIAL_SHARE * (self.outer.work() - self.born)
        ) or (
            self.depth == 0 and self.trial_work < ROOT_TRIAL_WORK
        )

    cdef double trial(self, Domain domain) except? -1 nogil:
        cdef double cutoff = self.monitor.cutoff(), before = self.outer.work(), estimate = NAN
        cdef vector[double] lower = self.outer.lower, upper = self.outer.upper
        cdef int status, j
        if not self.marked:
            self.outer.lp.mark()
            self.marked = True
        self.load_bounds(domain)
        status = self.outer.attempt(
            self.outer.lp, cutoff + CUTOFF_OVERSHOOT * fabs(cutoff), TRIAL_PIVOTS
        )
        if status == LP_OPTIMAL or status == LP_LIMIT or status == LP_CUTOFF:
            estimate = self.outer.estimate
        if status == LP_INFEASIBLE or estimate >= cutoff:
            status = self.outer.verify(
                self.outer.lp, LP_CUTOFF if estimate >= cutoff else status, cutoff,
                domain.lower.data(), domain.upper.data(),
            )
            if status == LP_INFEASIBLE or status == LP_CUTOFF:
                self.learn(domain, status)
                estimate = INFINITY
        for j in self.integers:
            self.outer.set_bounds(j, lower[j], upper[j])
        self.outer.lp.rewind()
        self.trial_work += self.outer.work() - before
        return estimate

    cdef int keep_root(self, Domain domain) except -1 nogil:
        cdef int j
        self.root_reduced = self.outer.certificate.reduced
        self.root_bound = self.outer.bound - self.outer.certificate.noise
        self.root_base.resize(domain.columns)
        for j in range(domain.columns):
            self.root_base[j] = domain.lower[j] if self.root_reduced[j] > 0 else domain.upper[j]
        return 0

    cdef int revise(self, Domain domain) except -1 nogil:
        cdef double cutoff = self.monitor.cutoff(), room = cutoff - self.root_bound, d
        cdef int j
        if self.conflicts is not None and self.conflicts.full(domain):
            self.conflicts.thin(domain)
        self.cutoff_used = fmin(self.cutoff_used, cutoff)
        domain.set_cutoff(cutoff)
        for j in self.integers:
            d = self.root_reduced[j] if isfinite(room) else 0
            if d != 0:
                domain.imply(j, d > 0, self.root_base[j] + room / d, UNEXPLAINED)
        return 0
