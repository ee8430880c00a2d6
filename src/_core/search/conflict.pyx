"""Conflict learning: traces an empty node back to a few binaries, and forbids them together.

An inequality a . x <= b empties a node when its least activity over the node's bounds exceeds b.
A few of the bound changes suffice for that, the other columns being at their root bounds. Each
change is replaced in turn by those that implied it, until only fixings of binaries are left, one
of them from the last decision level. With U fixed at 1 and D at 0, the learnt clause is

    sum(x[j] for j in U) - sum(x[j] for j in D) <= |U| - 1

It may rest on the cutoff, so it holds for every point that improves on the incumbent.
"""

from libc.math cimport fabs, fmax, isfinite
from libcpp.algorithm cimport nth_element, pop_heap, push_heap, sort

from muriqui._core.bounds.bound cimport Bound, bound_of, column_of, is_upper
from muriqui._core.bounds.domain cimport DECIDED, Inequality, TrailEntry, is_binary
from muriqui._core.lp.dual_proof cimport NOISE_MARGIN
from muriqui._core.model.debug cimport debug_assert
from muriqui._core.model.tolerances cimport FEASIBILITY

cdef int CLAUSE_LENGTH = 30  # the longest clause kept, in a small model; long ones rarely propagate
cdef int BINARIES_PER_LITERAL = 20  # a model with this many more binaries is allowed one more
cdef int LONGEST_CLAUSE = 60  # in any model
cdef int CLAUSE_CAPACITY = 1000  # clauses stored before half are forgotten
cdef double SURPLUS_KEPT = 1e-3  # the share of a proof's surplus that is not spent on shortening it
cdef double MANDATORY = -1e300  # sorts first a change that is a reason in any case
# An integer's bound follows from any bound less than 1 beyond it.
cdef double ALMOST_A_STEP = 0.99999
cdef double REASON_ROUNDING = 1e-12  # relative, allowed when a propagation is retraced
cdef double CONFLICT_GROWTH = 1.02  # of the weight from one conflict to the next
cdef double HEAVIEST_CONFLICT = 1e50  # past this weight the scores are rescaled, against overflow
cdef double FREE_LENGTH = 1.9  # of a clause, not held against it: those of two literals age slowly


cdef class Conflicts:
    def __init__(self, Domain domain not None, Monitor monitor not None):
        cdef int j, binaries = 0
        for j in range(domain.columns):
            binaries += is_binary(domain, j)
        self.monitor = monitor
        self.longest = min(
            CLAUSE_LENGTH + binaries // BINARIES_PER_LITERAL, LONGEST_CLAUSE
        ) if binaries else 0
        self.capacity, self.weight = CLAUSE_CAPACITY, 1

    cdef int from_domain(self, Domain domain) except -1 nogil:
        cdef Inequality row
        if domain.failed_row < 0 or self.longest == 0:
            return 0
        row = domain.inequalities[domain.failed_row]
        self.last_use.resize(domain.inequalities.size(), self.clock)
        self.last_use[domain.failed_row] = self.clock
        return self.resolve(domain, self.collect_reasons(
            domain, domain.terms.data() + row.start, row.end - row.start, -1,
            row.side + FEASIBILITY * fmax(1, fabs(row.side)), domain.trail.size(),
        ))

    cdef int from_certificate(
        self, Domain domain, DualProof certificate, double side
    ) except -1 nogil:
        cdef int j
        if self.longest == 0:
            return 0
        self.proof.clear()
        for j in range(domain.columns):
            if certificate.reduced[j] != 0:
                self.proof.push_back(Nonzero(j, certificate.reduced[j]))
        side += NOISE_MARGIN * certificate.noise + SURPLUS_KEPT * (certificate.least - side)
        return self.resolve(domain, self.collect_reasons(
            domain, self.proof.data(), self.proof.size(), -1, side - certificate.constant,
            domain.trail.size(),
        ))

    cdef int require(self, Domain domain, Bound bound) except -1 nogil:
        cdef int place = domain.latest[bound.slot]
        self.listed.resize(domain.trail.size(), False)
        if self.longest > 0 and place >= 0 and not self.listed[place]:
            self.listed[place] = True
            self.frontier.push_back(place)
            push_heap(self.frontier.begin(), self.frontier.end())
        return 0

    cdef bint collect_reasons(
        self, Domain domain, const Nonzero* terms, int count, int skip, double level, int before
    ) except -1 nogil:
        cdef double activity = 0, a, root
        cdef int k, j, place
        cdef size_t e
        self.listed.resize(domain.trail.size(), False)
        self.gains.clear()
        self.work += 10 + 4 * count
        for k in range(count):
            j, a = terms[k].index, terms[k].value
            if j == skip:
                continue
            root = domain.root_lower[j] if a > 0 else domain.root_upper[j]
            place = domain.latest[bound_of(j, a < 0).slot]
            while place >= before:
                place = domain.trail[place].previous
            if place < 0:
                activity += a * root
            elif self.listed[place] or not isfinite(root):
                activity += a * domain.trail[place].value
                self.gains.push_back(pair[double, int](MANDATORY, place))
            else:
                activity += a * root
                a *= root - domain.trail[place].value
                self.gains.push_back(pair[double, int](a, place))
        sort(self.gains.begin(), self.gains.end())
        for e in range(self.gains.size()):
            a, place = self.gains[e].first, self.gains[e].second
            if a > MANDATORY:
                if activity >= level:
                    break
                activity -= a
            if not self.listed[place]:
                self.listed[place] = True
                self.frontier.push_back(place)
                push_heap(self.frontier.begin(), self.frontier.end())
        return activity >= level

    cdef int resolve(self, Domain domain, bint explained) except -1 nogil:
        cdef int place, j, k, level = domain.trail.size()
        cdef double side = -1, a = 0, reach, at_witness = 0
        cdef bint crowded
        cdef TrailEntry change
        cdef Inequality row
        self.clock += 1
        self.last_use.resize(domain.inequalities.size(), self.clock)
        self.index.clear()
        self.value.clear()
        while not self.frontier.empty():
            place = self.frontier.front()
            pop_heap(self.frontier.begin(), self.frontier.end())
            self.frontier.pop_back()
            debug_assert(self.listed[place], "a change is in the frontier twice")
            self.listed[place] = False
            if not explained:
                continue
            change = domain.trail[place]
            j = column_of(change.bound)
            if self.index.empty():
                level = min(level, place)
                while level > 0 and domain.trail[level].reason != DECIDED:
                    level -= 1
            crowded = self.index.empty() and not self.frontier.empty() and (
                self.frontier.front() >= level
            )
            if is_binary(domain, j) and not (crowded and change.reason >= 0):
                self.index.push_back(j)
                self.value.push_back(1 - 2 * is_upper(change.bound))
                side += not is_upper(change.bound)
                explained = <int>self.index.size() <= self.longest
            elif change.reason < 0:
                explained = False
            else:
                row = domain.inequalities[change.reason]
                self.last_use[change.reason] = self.clock
                for k in range(row.start, row.end):
                    a = domain.terms[k].value if domain.terms[k].index == j else a
                reach = change.value + domain.integer[j] * (
                    ALMOST_A_STEP if a > 0 else -ALMOST_A_STEP
                )
                explained = self.collect_reasons(
                    domain, domain.terms.data() + row.start, row.end - row.start, j,
                    row.side - a * reach - REASON_ROUNDING * (fabs(row.side) + fabs(a * reach)),
                    place,
                )
        if not explained or self.index.empty():
            return 0
        self.weight *= CONFLICT_GROWTH
        for j in self.index:
            domain.conflict_score[j] += self.weight
        domain.total_conflict_score += self.weight * self.index.size()
        if self.weight > HEAVIEST_CONFLICT:
            for j in range(domain.columns):
                domain.conflict_score[j] /= self.weight
            domain.total_conflict_score /= self.weight
            self.weight = 1
        domain.add_inequality(self.index.size(), self.index.data(), self.value.data(), 1, side)
        if self.monitor.watching() and not domain.restricted:
            for k in range(<int>self.index.size()):
                at_witness += self.value[k] * self.monitor.witness[self.index[k]]
            if at_witness > side + 0.5:
                self.monitor.excluded("a learnt conflict")
        return 1

    cdef bint full(self, Domain domain) noexcept nogil:
        return <int>domain.inequalities.size() > domain.permanent + self.capacity

    cdef int thin(self, Domain domain) except -1 nogil:
        cdef vector[char] deleted = vector[char](domain.inequalities.size())
        cdef int r, kept = 0, half
        cdef Inequality row
        self.last_use.resize(domain.inequalities.size(), self.clock)
        self.gains.clear()
        for r in range(domain.permanent, <int>deleted.size()):
            row = domain.inequalities[r]
            self.gains.push_back(pair[double, int](
                -(1.0 + self.clock - self.last_use[r]) * (row.end - row.start - FREE_LENGTH), r
            ))
        half = self.gains.size() // 2
        nth_element(self.gains.begin(), self.gains.begin() + half, self.gains.end())
        for r in range(half):
            deleted[self.gains[r].second] = True
        for r in range(<int>deleted.size()):
            self.last_use[kept] = self.last_use[r]
            kept += not deleted[r]
        self.last_use.resize(kept)
        return domain.forget(deleted.data())
