"""The merit of narrowing each column, from the terms that an LP's point misses.

A term's violation times the multipliers of its rows estimates what the bound would gain if the term
were exact. In a degenerate LP most multipliers are zero by chance, so the term's usual ones are
added. Its share of that total, and a little of its share of the plain violations, go to its
arguments by how much of their root ranges is left.
"""

from libc.float cimport DBL_MIN
from libc.math cimport NAN, fabs, fmax, fmin, isfinite, sqrt
from libcpp.algorithm cimport sort

from muriqui._core.envelopes.term cimport BOTH

cdef double NARROWEST = 1e-9  # relative: a range that is not split again
cdef double FARTHEST = 1e10   # nor is an infinite one that begins beyond this
cdef double FREE_RANGE = 10   # with a column's size, stands in for an infinite range at the root
cdef double UNPRICED = 0.1    # the weight of plain violations, beside priced ones
cdef double LEAST_PRICED = 0.3  # of the gap: priced violations that sum to less count for less
cdef double RANGE_SHARE = 0.1   # of a term's root range: the least size that a violation is beside
cdef double PRICE_MEMORY = 2e-3  # the weight of the latest price, in a term's running mean
cdef double SATISFIED = 1e-9  # a term's relative violation that is only rounding
cdef double TERM_WORK = 30    # of measuring one


cdef class Misses:
    def __init__(self, EnvelopeRows rows not None, Domain domain not None):
        self.rows = rows
        self.prices.resize(rows.table.terms.size())
        self.usual = self.prices
        self.merit.resize(domain.columns)
        self.point.resize(domain.columns)
        self.rebase(domain)

    cdef int rebase(self, Domain domain) except -1 nogil:
        cdef int j
        self.scale.resize(domain.columns)
        for j in range(domain.columns):
            self.scale[j] = domain.upper[j] - domain.lower[j]
        return 0

    cdef void reprice(self) noexcept nogil:
        cdef int t
        cdef double price, step
        self.repricings += 1
        step = fmax(1 / self.repricings, PRICE_MEMORY)
        for t in range(<int>self.prices.size()):
            price = self.rows.price(t)
            if not isfinite(price):  # from a failed solve; it would stay in the mean for good
                price = 0
            self.usual[t] += step * (sqrt(price) - self.usual[t])
            self.prices[t] = price + self.usual[t] * self.usual[t]

    cdef double share_left(self, Domain domain, int j) noexcept nogil:
        cdef double lower = domain.lower[j], upper = domain.upper[j]
        cdef double size = fmax(domain.least_size, fmin(fabs(lower), fabs(upper)))
        if not isfinite(upper - lower):
            return FIRST_MERIT if lower < FARTHEST and upper > -FARTHEST else 0
        if not upper - lower > NARROWEST * size:
            return 0
        size = self.scale[j] if isfinite(self.scale[j]) else FREE_RANGE + size
        return fmin(1, (upper - lower) / size)

    cdef double break_merit(self, Domain domain, const Term* term) noexcept nogil:
        cdef double at = self.rows.table.break_point(term, domain.lower.data(), domain.upper.data())
        cdef double clear = NARROWEST * fabs(at)
        if not domain.lower[term.x] + clear < at < domain.upper[term.x] - clear:
            return 0
        self.point[term.x] = at
        return FIRST_MERIT

    cdef int measure(
        self, Domain domain, const double* x, bint any_side, double room
    ) except -1 nogil:
        cdef size_t t, count = self.rows.table.terms.size()
        cdef const Term* term
        cdef double plain = 0, priced = 0, miss, own, other, weight
        cdef int sweep, j
        for j in self.rows.loaded:
            self.merit[j], self.point[j] = 0, NAN
        for sweep in range(2):  # the first finds the totals
            priced = fmax(priced, fmax(LEAST_PRICED * room, DBL_MIN)) if sweep else 0
            for t in range(count):
                term = &self.rows.table.terms[t]
                if not (any_side or term.local):
                    continue
                miss = self.rows.table.violation(term, BOTH if any_side else term.local, x)
                weight = fmin(1, fmax(-domain.lower[term.w], domain.upper[term.w]))
                weight = fmax(fabs(x[term.w]), weight)
                if not miss > SATISFIED * weight:
                    continue
                miss = fmin(miss, FIRST_MERIT * weight)
                # What outward rounding left of a zero is missed by all of itself, to no effect.
                weight = fmax(weight, domain.least_size)
                if isfinite(self.scale[term.w]):
                    weight = fmax(weight, RANGE_SHARE * self.scale[term.w])
                if sweep == 0:
                    priced += miss * self.prices[t]
                    plain += miss / (weight + miss)
                    continue
                weight = UNPRICED * miss / (weight + miss) / plain
                weight += miss * self.prices[t] / priced
                own = self.share_left(domain, term.x)
                other = self.share_left(domain, term.y) if term.y >= 0 else 0
                if own + other > 0:
                    miss = weight / fmin(fmax(own, other), 1)
                    self.merit[term.x] += own * miss + weight * self.break_merit(domain, term)
                    self.merit[term.y if other else term.x] += other * miss
        self.rows.outer.own_work += TERM_WORK * count
        self.ranked.clear()
        for j in self.rows.loaded:
            if self.merit[j] > 0:
                self.ranked.push_back(pair[double, int](-self.merit[j], j))
        sort(self.ranked.begin(), self.ranked.end())
        return 0
