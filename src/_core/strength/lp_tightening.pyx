"""Bound tightening by LP: minimise and maximise each argument over the relaxation.

Only what the multipliers prove is used. They give  s * x[j] >= constant + reduced . x  on the
relaxation below the cutoff, whose least value on the box is the new bound. At the root, that
inequality is kept as well: it moves the bound again whenever a node narrows the other columns.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite

from muriqui._core.bounds.bound cimport bound_of, column_of, is_upper, lower_of, upper_of
from muriqui._core.bounds.domain cimport UNEXPLAINED, is_binary
from muriqui._core.lp.backend cimport LP_INFEASIBLE, LP_LIMIT, LP_OPTIMAL

# Of a range: a bound that could move no further is not tried, at a node and at the root.
cdef double TOUCHING = 0.1, ROOT_TOUCHING = 0.03
cdef double NARROWEST = 1e-5   # relative: a range that is not worth an LP
cdef double SAFETY = 1e-9      # relative: left beyond a new bound, for the residue in its proof
cdef double NOISE_ROOM = 10    # times the rounding of that proof, left as well
cdef int LONGEST_LEARNT = 30   # a longer inequality rarely propagates
cdef int LEARNT_A_COLUMN = 6   # inequalities kept in all, for each argument
cdef int PIVOTS = 1000         # for one bound


cdef class LpTightening:
    def __init__(self, EnvelopeRows rows not None):
        self.rows, self.outer = rows, rows.outer

    cdef double sweep(self, Domain domain, double cutoff, double work) except -1 nogil:
        cdef vector[double] width
        cdef vector[int] columns
        cdef double gain = 0, left
        cdef size_t count = self.rows.arguments.size(), k
        cdef int j
        for k in range(count):
            j = self.rows.arguments[(self.next_column + k) % count]
            columns.push_back(j)
            width.push_back(domain.upper[j] - domain.lower[j])
        self.next_column += self.narrow(domain, cutoff, columns, work, True)
        for k in range(count):
            left = domain.upper[columns[k]] - domain.lower[columns[k]]
            gain += 1 - left / width[k] if left < width[k] else 0
        return gain / fmax(count, 1)

    cdef int narrow(
        self, Domain domain, double cutoff, const vector[int]& columns, double work, bint root
    ) except -1 nogil:
        cdef vector[double] cost = self.outer.cost
        cdef vector[char] basis
        cdef double offset = self.outer.offset, limit = self.outer.work() + work
        cdef size_t done = 0, moved
        cdef int j, upper
        self.changes.clear()
        self.at_root = root
        self.reached.assign(2 * domain.columns, False)
        self.outer.lp.get_basis(basis)
        self.outer.set_row(self.rows.cutoff_row, cutoff - offset, NULL)
        self.note_reached(domain, self.outer.x.data())
        self.outer.offset = 0
        self.outer.cost.assign(cost.size(), 0)
        while done < columns.size() and not (
            domain.infeasible or self.outer.work() > limit or self.outer.monitor.stopped()
        ):
            j, moved = columns[done], self.changes.size()
            done += 1
            for upper in range(0 if is_binary(domain, j) else 2):  # branching does better on those
                if not (self.reached[bound_of(j, upper).slot] or domain.infeasible) and (
                    domain.upper[j] - domain.lower[j]
                    > NARROWEST * fmax(1, fmin(fabs(domain.lower[j]), fabs(domain.upper[j])))
                ):
                    self.push(domain, bound_of(j, upper))
            if self.changes.size() > moved and not domain.propagate():
                self.rows.load(domain)
        self.outer.cost, self.outer.offset = cost, offset
        self.outer.lp.set_cost(cost.data())
        self.outer.set_row(self.rows.cutoff_row, INFINITY, NULL)
        self.outer.lp.set_basis(basis)
        domain.propagate()
        return done

    cdef int push(self, Domain domain, Bound bound) except -1 nogil:
        cdef int j = column_of(bound), status, k
        cdef size_t mark = domain.trail.size()
        cdef double sign = -1 if is_upper(bound) else 1, least, margin
        cdef vector[int] index
        cdef vector[double] value
        self.outer.cost[j] = sign
        self.outer.lp.set_cost(self.outer.cost.data())
        self.outer.lp.goal = sign * (domain.upper[j] if is_upper(bound) else domain.lower[j])
        self.outer.lp.goal += self.near(domain, j)
        status = self.outer.attempt(self.outer.lp, INFINITY, PIVOTS)
        if status == LP_LIMIT and self.outer.estimate < self.outer.lp.goal:
            self.note_reached(domain, self.outer.lp.x.data())
        self.outer.lp.goal = -INFINITY
        status = self.outer.verify(
            self.outer.lp, status, INFINITY, domain.lower.data(), domain.upper.data()
        )
        self.outer.cost[j], least = 0, self.outer.bound
        if status == LP_INFEASIBLE:
            domain.infeasible, domain.failed_row = True, UNEXPLAINED
        if status != LP_OPTIMAL or not isfinite(least):
            return 0
        margin = NOISE_ROOM * self.outer.certificate.noise + SAFETY * fabs(least)
        if self.at_root and self.learnt < LEARNT_A_COLUMN * <int>self.rows.arguments.size():
            for k in range(domain.columns):
                if self.outer.certificate.reduced[k] != (sign if k == j else 0):
                    index.push_back(k)
                    value.push_back(self.outer.certificate.reduced[k] - (sign if k == j else 0))
            if 1 < <int>index.size() <= LONGEST_LEARNT:
                domain.add_inequality(
                    index.size(), index.data(), value.data(), 1,
                    margin - self.outer.certificate.constant,
                )
                self.learnt += 1
        least = sign * (least - margin)
        if domain.integer[j]:
            domain.imply(j, is_upper(bound), least, UNEXPLAINED)
        elif fabs(least - (domain.upper[j] if is_upper(bound) else domain.lower[j])) > 2 * margin:
            domain.tighten(j, is_upper(bound), least, UNEXPLAINED)
        if domain.trail.size() > mark:
            self.changes.push_back(BoundChange(bound, domain.trail.back().value))
        self.note_reached(domain, self.outer.lp.x.data())
        return 0

    cdef double near(self, Domain domain, int j) noexcept nogil:
        cdef double width = domain.upper[j] - domain.lower[j]
        return (ROOT_TOUCHING if self.at_root else TOUCHING) * width if isfinite(width) else 0

    cdef void note_reached(self, Domain domain, const double* x) noexcept nogil:
        cdef int j
        for j in self.rows.arguments:
            if x[j] <= domain.lower[j] + self.near(domain, j):
                self.reached[lower_of(j).slot] = True
            if x[j] >= domain.upper[j] - self.near(domain, j):
                self.reached[upper_of(j).slot] = True
