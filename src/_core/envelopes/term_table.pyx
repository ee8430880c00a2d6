"""The table of terms: it finds each one's kind, and maps between a column and an affine argument.

Rounding is outwards: each computed end moves by a share of its own size, so that zero, the edge of
most domains, stays where it is. An argument within rounding of zero is zero, as it is on the tape.
A term's unit is a power of two, and rounds nothing.
"""

from libc.math cimport INFINITY, NAN, fabs, isfinite

from muriqui._core.envelopes.elementary cimport Elementary
from muriqui._core.envelopes.log_mean cimport LogMean
from muriqui._core.envelopes.power cimport Power
from muriqui._core.envelopes.product cimport Product
from muriqui._core.envelopes.term cimport BOTH, MOST_PLANES, OVER, UNDER, Kind
from muriqui._core.envelopes.weighted_curve cimport WeightedCurve
from muriqui._core.model.interval_arithmetic cimport everything, scaled, span

cdef double OUTWARD = 1e-13          # relative; far more than any kind's few ulps
cdef double AFFINE_ROUNDING = 4e-16  # of scale * x + shift, relative to its terms


cdef inline Range outwards(Range r) noexcept nogil:
    if r.lo > r.hi:
        return r
    return span(
        r.lo - OUTWARD * fabs(r.lo) if r.lo < INFINITY else r.lo,
        r.hi + OUTWARD * fabs(r.hi) if r.hi > -INFINITY else r.hi,
    )


cdef inline double moved(double product, double shift, double way) noexcept nogil:
    cdef double error = AFFINE_ROUNDING * (fabs(product) + fabs(shift))
    if not isfinite(product):
        return product
    return 0 if fabs(product + shift) <= error else product + shift + way * error


cdef inline Range argument(
    const Term* term, const double* lower, const double* upper
) noexcept nogil:
    cdef Range x = span(lower[term.x], upper[term.x])
    if term.scale == 1 and term.shift == 0:
        return x
    x = scaled(x, term.scale)
    return span(moved(x.lo, term.shift, -1), moved(x.hi, term.shift, 1))


cdef inline Range second(const Term* term, const double* lower, const double* upper) noexcept nogil:
    return span(lower[term.y], upper[term.y]) if term.y >= 0 else span(0, 0)


cdef class TermTable:
    def __cinit__(self):
        self.kinds = [Product(), Elementary(), LogMean(), Power(), WeightedCurve()]
        for kind in self.kinds:
            self.kind_table.push_back(<void*>kind)

    def __len__(self):
        return self.terms.size()

    cdef int planes(self, const Term* term) noexcept nogil:
        return (<Kind>self.kind_table[term.kind]).planes

    cdef double value(self, const Term* term, const double* x) noexcept nogil:
        cdef double u = moved(term.scale * x[term.x], term.shift, 0)
        cdef double y = x[term.y] if term.y >= 0 else 0
        return (<Kind>self.kind_table[term.kind]).value(term, u, y) / term.unit

    cdef double violation(self, const Term* term, int sides, const double* x) noexcept nogil:
        cdef double excess = self.value(term, x) - x[term.w]
        if not isfinite(excess):
            return INFINITY
        return fabs(excess) if sides & (UNDER if excess > 0 else OVER) else 0

    cdef Range image(
        self, const Term* term, const double* lower, const double* upper
    ) noexcept nogil:
        cdef Range f = outwards((<Kind>self.kind_table[term.kind]).image(
            term, argument(term, lower, upper), second(term, lower, upper)
        ))
        return scaled(f, 1 / term.unit)

    cdef void narrow(
        self, const Term* term, const double* lower, const double* upper, Range* x, Range* y
    ) noexcept nogil:
        cdef Range before = argument(term, lower, upper), u = before
        cdef double error = 2 * AFFINE_ROUNDING * fabs(term.shift)
        y[0] = second(term, lower, upper)
        (<Kind>self.kind_table[term.kind]).narrow(
            term, outwards(scaled(span(lower[term.w], upper[term.w]), term.unit)), &u, y
        )
        if not (u.lo <= u.hi and y.lo <= y.hi):  # the image is the judge of that
            x[0] = y[0] = everything()
            return
        u, y[0] = outwards(u), outwards(y[0])
        u.lo = u.lo - term.shift - error * (u.lo != 0) if u.lo > before.lo else -INFINITY
        u.hi = u.hi - term.shift + error * (u.hi != 0) if u.hi < before.hi else INFINITY
        x[0] = span(u.lo / term.scale, u.hi / term.scale)
        if term.scale < 0:
            x[0] = span(x.hi, x.lo)

    cdef void estimate(
        self, const Term* term, const double* lower, const double* upper, double sign, Plane* planes
    ) noexcept nogil:
        cdef int k
        for k in range(MOST_PLANES):
            planes[k] = Plane(0, 0, NAN)
        (<Kind>self.kind_table[term.kind]).estimate(
            term, argument(term, lower, upper), second(term, lower, upper), sign, planes
        )
        for k in range(MOST_PLANES):
            planes[k].c += planes[k].a * term.shift
            planes[k].c -= 4 * AFFINE_ROUNDING * fabs(planes[k].a * term.shift)
            planes[k].a *= term.scale / term.unit
            planes[k].b /= term.unit
            planes[k].c /= term.unit

    cdef double break_point(
        self, const Term* term, const double* lower, const double* upper
    ) noexcept nogil:
        cdef Range u = argument(term, lower, upper)
        cdef double point = (<Kind>self.kind_table[term.kind]).break_point(term, u)
        return (point - term.shift) / term.scale


def examine(
    KindName kind, int op, double p, double scale, double shift, lower, upper, double unit=1
):
    """Return what the table says of one term on a box in (w, x, y): its image, the ranges of x and
    y, and its planes below and above."""
    cdef TermTable table = TermTable()
    cdef bint alone = kind == ELEMENTARY
    cdef Term term = Term(kind, 0, 1, -1 if alone else 2, scale, shift, op, p, BOTH, BOTH, 0, unit)
    cdef double[3] low = lower
    cdef double[3] high = upper
    cdef Plane[MOST_PLANES] below, above
    cdef Range x, y, w = table.image(&term, low, high)
    table.narrow(&term, low, high, &x, &y)
    table.estimate(&term, low, high, 1, below)
    table.estimate(&term, low, high, -1, above)
    return (
        (w.lo, w.hi), (x.lo, x.hi), (y.lo, y.hi),
        [(below[k].a, below[k].b, below[k].c) for k in range(MOST_PLANES)],
        [(-above[k].a, -above[k].b, -above[k].c) for k in range(MOST_PLANES)],
    )
