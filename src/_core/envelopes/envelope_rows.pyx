"""Writes each plane a * x + b * y + c <= sign * w of a term as a row of the outer LP."""

from libc.math cimport INFINITY, NAN, fabs, fmax, isfinite

from muriqui._core.envelopes.term cimport MOST_PLANES, OVER, UNDER, Plane, Term
from muriqui._core.model.debug cimport debug_assert

cdef double LARGEST_SLOPE = 1e8   # beside the 1 of w; an LP's tolerance would swallow w
cdef double SUPPORT_WORK = 4e3    # of the bisections under a curve with an inflection
cdef double MAGNIFIER = 256       # of the rows of a tiny term, which tightens their tolerance
cdef double LARGEST_SIDE = 1e13
cdef double SMALLEST_SLOPE = 1e-9  # beside the row's largest; a smaller one goes into the side


cdef class EnvelopeRows:
    """The LP must have no cut yet."""

    def __init__(self, OuterLp outer not None, TermTable table not None):
        cdef vector[char] role = vector[char](outer.cost.size())
        cdef vector[int] index
        cdef vector[double] value
        cdef Term term
        cdef int side, _plane, j
        debug_assert(<int>outer.rows.size() == outer.model_rows, "local rows precede every cut")
        self.outer, self.table = outer, table
        with nogil:
            for j in range(<int>outer.cost.size()):
                if outer.cost[j] != 0:
                    index.push_back(j)
                    value.push_back(outer.cost[j])
            self.cutoff_row = outer.add_local_row(index.size(), index.data(), value.data())
            value.assign(3, 1)
            for term in table.terms:
                self.first.push_back(outer.rows.size())
                index.assign(1, term.w)
                index.push_back(term.x)
                if term.y >= 0:
                    index.push_back(term.y)
                for j in index:
                    role[j] = max(<int>role[j], 2 if term.local and j != term.w else 1)
                for side in range(UNDER, OVER + 1):
                    for _plane in range(rows_for(self, &term, side)):
                        outer.add_local_row(index.size(), index.data(), value.data())
                        self.owner.push_back(self.first.size() - 1)
            self.first.push_back(outer.rows.size())
            self.box.assign(4 * table.terms.size(), NAN)
            for j in range(<int>role.size()):
                if role[j] or outer.program.integer[j]:
                    self.loaded.push_back(j)
                if role[j] == 2:
                    self.arguments.push_back(j)

    cdef int load(self, Domain domain) except -1 nogil:
        cdef const double* lower = domain.lower.data()
        cdef const double* upper = domain.upper.data()
        cdef const Term* term
        cdef double* box
        cdef int j, t, y, changed = 0
        for j in self.loaded:
            self.outer.set_bounds(j, lower[j], upper[j])
        for t in range(<int>self.table.terms.size()):
            term, box = &self.table.terms[t], &self.box[4 * t]
            y = term.y if term.y >= 0 else term.x
            if term.local and not (
                box[0] == lower[term.x] and box[1] == upper[term.x]
                and box[2] == lower[y] and box[3] == upper[y]
            ):
                box[0], box[1], box[2], box[3] = lower[term.x], upper[term.x], lower[y], upper[y]
                self.rewrite(t, domain)
                changed += 1
                if term.y < 0 and term.local & ~term.concave:
                    self.outer.own_work += SUPPORT_WORK
        self.outer.own_work += 2 * self.loaded.size() + 3 * self.table.terms.size() + 80 * changed
        return changed

    cdef int rewrite(self, int t, Domain domain) except -1 nogil:
        cdef const Term* term = &self.table.terms[t]
        cdef Plane[MOST_PLANES] planes
        cdef double[3] value
        cdef int row = self.first[t], side, k, e, j
        cdef double sign, limit, largest, reach
        cdef double size = fmax(fabs(domain.lower[term.w]), fabs(domain.upper[term.w]))
        cdef double factor = 1 if size > 1 / MAGNIFIER else MAGNIFIER
        for side in range(UNDER, OVER + 1):
            sign = 1 if side == UNDER else -1
            if term.local & side:
                self.table.estimate(term, domain.lower.data(), domain.upper.data(), sign, planes)
            for k in range(rows_for(self, term, side)):
                value[0], value[1], value[2], limit = -sign, planes[k].a, planes[k].b, -planes[k].c
                largest = fmax(1, fmax(fabs(value[1]), fabs(value[2])))
                if not (fabs(limit) < LARGEST_SIDE and largest < LARGEST_SLOPE):
                    value[1], value[2], limit = 0, 0, INFINITY
                for e in range(1, 3):
                    j = term.x if e == 1 else term.y
                    if 0 < fabs(value[e]) < SMALLEST_SLOPE * largest:
                        reach = value[e] * (domain.lower[j] if value[e] > 0 else domain.upper[j])
                        if isfinite(reach):
                            value[e], limit = 0, limit - reach
                for e in range(3):
                    value[e] *= factor
                self.outer.set_row(row, factor * limit, value)
                row += 1
        debug_assert(row == self.first[t + 1], "a term writes exactly its own rows")
        return 0

    cdef double price(self, int t) noexcept nogil:
        cdef double total = 0, weight
        cdef int row
        for row in range(self.first[t], self.first[t + 1]):
            weight = self.outer.terms[self.outer.rows[row].start].value  # of w
            total += fabs(self.outer.lp.dual[row] * weight)
        return total


cdef int rows_for(EnvelopeRows self, const Term* term, int side) noexcept nogil:
    if not term.local & side:
        return 0
    return 1 if term.concave & side else self.table.planes(term)
