"""Cuts from the products x * y whose two squares are terms as well.

(a * x + b * y - c) ** 2 >= 0 is linear in the columns and those three terms. It is most violated at
an LP's point if c = a * x + b * y there, and (a, b) is the least eigenvector of the terms' excess,

    [ w_xx - x * x    w_xy - x * y ]
    [ w_xy - x * y    w_yy - y * y ]
"""

from libc.math cimport fabs, hypot

from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.pool cimport CutPool
from muriqui._core.envelopes.term cimport Term
from muriqui._core.envelopes.term_table cimport TermTable
from muriqui._core.model.canonical_algebra cimport Summand, combine
from muriqui._core.strength.separator cimport is_power, is_product

cdef double LEAST_VIOLATION = 1e-3  # of the terms' size
cdef double LEAST_SIZE = 1e-3       # stands in for that of terms near zero
cdef double SQUARE_ROUNDING = 1e-14  # of the terms' size and the side, to which it is added


cdef class Minors(Separator):
    def __init__(self, TermTable table not None, int columns):
        cdef vector[int] square = vector[int](columns, -1)
        cdef Minor minor
        cdef Term term
        cdef int t, k
        with nogil:
            for t in range(<int>table.terms.size()):
                term = table.terms[t]
                if is_power(&term) and term.p == 2 and term.scale == 1 and term.shift == 0:
                    square[term.x] = t
            for term in table.terms:
                if not is_product(&term) or square[term.x] < 0 or square[term.y] < 0:
                    continue
                minor.column[0], minor.column[1] = term.x, term.y
                minor.column[3], minor.unit[1] = term.w, term.unit
                for k in range(2):
                    t = square[minor.column[k]]
                    minor.column[2 + 2 * k] = table.terms[t].w
                    minor.unit[2 * k] = table.terms[t].unit
                self.minors.push_back(minor)

    cdef int separate(
        self, Domain domain, const double* x, CutPool pool, double work
    ) except -1 nogil:
        cdef vector[Summand] terms
        cdef double[5] value
        cdef int[5] index
        cdef double p, q, xx, xy, yy, least, a, b, c, size, side
        cdef Minor minor
        cdef int k, made = 0
        for minor in self.minors:
            p, q = x[minor.column[0]], x[minor.column[1]]
            xx, yy = minor.unit[0] * x[minor.column[2]], minor.unit[2] * x[minor.column[4]]
            xy, size = minor.unit[1] * x[minor.column[3]] - p * q, fabs(xx) + fabs(yy)
            xx, yy = xx - p * p, yy - q * q
            least = 0.5 * (xx + yy) - hypot(0.5 * (xx - yy), xy)
            if not least < -LEAST_VIOLATION * (LEAST_SIZE + size) or xy == 0:
                continue
            a, b = (xy, least - xx) if xx > yy else (least - yy, xy)
            c = hypot(a, b)
            a, b = a / c, b / c
            c = a * p + b * q
            value[0], value[1], value[2] = 2 * a * c, 2 * b * c, -a * a * minor.unit[0]
            value[3], value[4] = -2 * a * b * minor.unit[1], -b * b * minor.unit[2]
            terms.clear()
            for k in range(5):
                terms.push_back(Summand(minor.column[k], value[k]))
            combine(terms)
            for k in range(<int>terms.size()):
                index[k], value[k] = terms[k].first, terms[k].second
            side = c * c + SQUARE_ROUNDING * (c * c + size)
            made += 0 <= pool.add(terms.size(), index, value, side, -1)
        self.work += 30 * self.minors.size()
        return made
