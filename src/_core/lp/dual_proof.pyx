"""Recomputes an LP's bound or infeasibility from its multipliers, trusting nothing else.

For any multipliers y, let b[i] be row i's lower side if y[i] > 0 and its upper side otherwise, and
take y[i] as 0 if that side is infinite. Then y . A x >= y . b wherever the rows hold, so

    w c . x >= y . b + (w c - A' y) . x

The least of the right side over the box bounds the objective if w = 1. If w = 0 and it is
positive, no point is feasible. Rounding is estimated, not enclosed: see `minimize`.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite

cdef double EMPTY_ROW_SIZE = 1e-300  # stands in for a largest coefficient of zero
cdef double SUM_ROUNDING = 1e-14  # relative error charged to each term of the bound
# Of the heaviest row: a multiplier that is only rounding, which a strict proof takes as 0.
cdef double STRICT_DUAL_NOISE = 1e-12
cdef double DUAL_NOISE = 1e-6  # the same: a multiplier's error by an LP solver's tolerances
cdef double COST_RESIDUE = 1e-12  # a reduced cost this small beside its terms has cancelled
cdef double FREE_RESIDUE = 1e-7  # the same, where there is no bound to charge it at
# Of `scale`: the most that a cost excused as noise may be worth at x.
cdef double RESIDUE_EFFECT = 1e-9


cdef inline double largest_coefficient(const Row& row, const Nonzero* terms) noexcept nogil:
    cdef double largest = EMPTY_ROW_SIZE
    cdef int k
    for k in range(row.start, row.end):
        largest = max(largest, fabs(terms[k].value))
    return largest


cdef class DualProof:
    cdef int build(
        self, const vector[Row]& rows, const Nonzero* terms, const double* dual,
        const vector[double]& cost, double weight,
    ) except -1 nogil:
        cdef double y, side, product, widest, heaviest = 0
        cdef size_t i
        cdef int k
        self.reduced.resize(cost.size())
        self.size.resize(cost.size())
        for i in range(cost.size()):
            self.reduced[i] = weight * cost[i]
            self.size[i] = fabs(self.reduced[i])
        self.doubt.assign(cost.size(), 0)
        self.used.clear()
        self.constant = self.noise = 0
        for i in range(rows.size() if self.strict else 0):
            if dual[i] != 0 and isfinite(rows[i].lower if dual[i] > 0 else rows[i].upper):
                heaviest = fmax(heaviest, fabs(dual[i]) * largest_coefficient(rows[i], terms))
        for i in range(rows.size()):
            y = dual[i]
            if y == 0:
                continue
            side = rows[i].lower if y > 0 else rows[i].upper
            widest = largest_coefficient(rows[i], terms)
            if not self.strict:
                heaviest, widest = fmax(heaviest, fabs(y) * widest), 1 / widest
                for k in range(rows[i].start, rows[i].end):
                    self.doubt[terms[k].index] += fabs(terms[k].value) * widest
            elif fabs(y) * widest < STRICT_DUAL_NOISE * heaviest:
                continue
            if isfinite(side):
                self.used.push_back(i)
                self.constant += y * side
                self.noise += SUM_ROUNDING * fabs(y * side)
                self.work += rows[i].end - rows[i].start
                for k in range(rows[i].start, rows[i].end):
                    product = y * terms[k].value
                    self.reduced[terms[k].index] -= product
                    self.size[terms[k].index] += fabs(product)
        for i in range(cost.size()):
            self.doubt[i] *= DUAL_NOISE * heaviest
            # A cost that the rows have not cancelled is the model's own, however small.
            if 2 * fabs(weight * cost[i]) > self.size[i] < 2 * fabs(self.reduced[i]):
                self.size[i] = self.doubt[i] = 0
        self.work += rows.size() + 3 * cost.size()
        return 0

    cdef double minimize(
        self, const double* lower, const double* upper, const double* x, double scale
    ) noexcept nogil:
        cdef double d, bound, at, total = 0
        cdef size_t j
        for j in range(self.reduced.size()):
            d = self.reduced[j]
            if d == 0:
                continue
            bound = lower[j] if d > 0 else upper[j]
            at = min(max(x[j], lower[j]), upper[j])  # a solve that was cut off ends outside the box
            if fabs(d) <= COST_RESIDUE * self.size[j] or not isfinite(bound) and fabs(d) <= fmax(
                FREE_RESIDUE * self.size[j],
                fmin(self.doubt[j], RESIDUE_EFFECT * scale / fmax(1, fabs(at)))
            ):
                self.constant += d * at
                self.reduced[j] = 0
            else:
                total += d * bound
                self.noise += SUM_ROUNDING * fabs(d * bound)
        self.least = self.constant + total if isfinite(self.constant + total) else -INFINITY
        return self.least
