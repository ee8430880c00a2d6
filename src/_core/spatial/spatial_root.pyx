"""The work at the root of a spatial search, all of which holds at every node.

Cuts and bound tightening by LP take turns, since each makes the other stronger. Then each optional
family of cuts has a trial, and goes on into the tree only if it closes some of the gap.
"""

from libc.math cimport INFINITY, fabs, fmin

from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.outer_lp cimport OuterLp
from muriqui._core.lp.backend cimport LP_CUTOFF, LP_INFEASIBLE, LP_OPTIMAL, LP_UNBOUNDED
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.spatial.spatial_relaxation cimport (
    CUT_VIOLATION,
    NODE_ROUNDS,
    SETTLING_ROUNDS,
    SpatialRelaxation,
)
from muriqui._core.strength.separator cimport Separator

cdef double PAYING_SWEEP = 0.05  # of the ranges: a tightening sweep that takes less is the last
cdef int MOST_SWEEPS = 30
cdef double ROOT_VIOLATION = 1e-4  # relative: a convex row that is missed by less gets no cut
cdef int IDLE_SWEPT = 10      # solves of a sweep after which an unused cut leaves the LP
cdef double NEW_CUTOFF = 0.1  # of the root's gap: a smaller fall is not worth more sweeps,
cdef double RETIGHTENING_SHARE = 0.2  # which get this share of the work so far
# Of the gap: a round of a trial that closes less has stalled, and a trial that closes less fails.
cdef double STALLED_ROUND = 0.01, PAYING_FAMILY = 0.02
cdef int TRIAL_STALLS = 10    # in a row, that end a trial: a degenerate LP is slow to move
cdef int TRIAL_IDLE = 2       # rounds of a trial after which an unused cut leaves the LP
cdef double ROUND_SHARE = 0.1  # of a trial's work, for finding one round's cuts


cdef class SpatialRoot:
    """Its calls need the domain to be the root's, as it is whenever the tree has paused."""

    cdef SpatialRelaxation node
    cdef Domain domain
    cdef OuterLp outer
    cdef Monitor monitor
    cdef double tightened_at  # the cutoff of the last sweep

    def __init__(self, SpatialRelaxation relaxation not None):
        self.node, self.domain, self.outer = relaxation, relaxation.domain, relaxation.outer
        self.monitor, self.tightened_at = relaxation.monitor, INFINITY

    def solve(self, double work):
        """Cut, look for a point, and tighten the bounds for as long as that pays."""
        with nogil:
            self.tighten(work)
            self.try_out(self.node.minors, work)
            self.try_out(self.node.cycles, work)
            self.node.misses.rebase(self.domain)
        self.domain.permanent = self.domain.inequalities.size()  # conflicts must not displace these

    def catch_up(self):
        """Tighten again, if the cutoff has fallen far enough."""
        cdef double cutoff = self.monitor.cutoff()
        if cutoff < INFINITY and not (
            self.tightened_at - cutoff <= NEW_CUTOFF * (cutoff - self.node.root_bound)
        ):
            with nogil:
                self.tighten(RETIGHTENING_SHARE * self.outer.work())
            self.tightened_at = cutoff

    cdef double use_cutoff(self) noexcept nogil:
        """Return the cutoff. No bound above it is claimed from now on."""
        self.node.cutoff_used = fmin(self.node.cutoff_used, self.monitor.cutoff())
        return self.monitor.cutoff()

    cdef int tighten(self, double work) except -1 nogil:
        cdef double limit = self.outer.work() + work, gain = 1
        cdef int _sweep
        self.node.depth, self.node.node, self.node.parent, self.node.latest = 0, -1, -1, -1
        for _sweep in range(MOST_SWEEPS):
            self.domain.set_cutoff(self.use_cutoff())
            if self.domain.propagate() or self.monitor.stopped():
                break
            if self.settle_cuts(limit) == LP_OPTIMAL:
                self.node.seek_point(False)
            if self.domain.infeasible or self.monitor.closed() or self.outer.work() > limit or (
                gain < PAYING_SWEEP and self.monitor.cutoff() == self.tightened_at
            ):
                break
            self.tightened_at = self.use_cutoff()
            gain = self.node.tightening.sweep(
                self.domain, self.tightened_at, limit - self.outer.work()
            )
            self.outer.retire(IDLE_SWEPT, 1)
        return self.domain.settle()

    cdef int settle_cuts(self, double limit) except -1 nogil:
        cdef int rounds, status = LP_UNBOUNDED
        cdef double before
        self.node.bound = -INFINITY
        for rounds in range(SETTLING_ROUNDS):
            before = self.node.bound
            status = self.node.solve_lp(self.domain)
            if status != LP_OPTIMAL or self.outer.work() > limit or (
                rounds > NODE_ROUNDS
                and self.node.bound - before < CUT_VIOLATION * fabs(self.node.bound)
            ) or not self.node.cut(ROOT_VIOLATION):
                break
        if self.node.bound == -INFINITY:
            self.node.bound_by_intervals(self.domain)
        return self.report(status)

    cdef int report(self, int status) except -1 nogil:
        self.monitor.raise_bound(fmin(self.node.bound, self.node.cutoff_used))
        if status == LP_INFEASIBLE or status == LP_CUTOFF:
            self.use_cutoff()
            self.domain.infeasible = True
        if status == LP_OPTIMAL:
            self.node.keep_root(self.domain)
        return status

    cdef int try_out(self, Separator family, double work) except -1 nogil:
        cdef double limit = self.outer.work() + family.work + work, first = self.node.bound, before
        cdef int stalls = 0
        while stalls < TRIAL_STALLS and self.outer.work() + family.work < limit:
            if first == -INFINITY or self.node.x.empty() or self.domain.infeasible or (
                self.monitor.closed() or self.monitor.stopped()
            ) or not family.separate(
                self.domain, self.node.x.data(), self.outer.pool, ROUND_SHARE * work
            ):
                break
            self.outer.retire(TRIAL_IDLE, 1)
            self.node.cut(CUT_VIOLATION)
            before = self.node.bound
            if self.report(self.node.solve_lp(self.domain)) != LP_OPTIMAL:
                break
            stalls += 1
            if self.node.bound - before > STALLED_ROUND * self.node.room():
                stalls = 0
        family.active = self.node.bound - first > PAYING_FAMILY * self.node.room()
        return 0
