"""Planes below y * f(u), for a convex f and y in [0, Y], such as a duty over a temperature gap.

A tangent l of f gives y * f >= y * l(u). With L the largest l on the range of u,

    (Y - y) * (L - l(u)) >= 0    so    y * f(u) >= Y * l(u) + L * (y - Y)

McCormick's plane for y and f has the largest f in the place of L, which is far more near a pole.
"""

from libc.math cimport fabs, fmax, isfinite

from muriqui._core.envelopes.term cimport Plane, Term, plane_through
from muriqui._core.model.interval_arithmetic cimport Range, meet

# Where the tangents touch, as shares of the range from the end at which f is the higher.
cdef double[2] TOUCHES = [0.25, 0.7]
cdef double LINE_ROUNDING = 1e-14  # of a line's terms


cdef class WeightedCurve(Kind):
    def __cinit__(self):
        self.planes, self.curve = 2, Elementary()

    cdef double value(self, const Term* term, double u, double y) noexcept nogil:
        return y * self.curve.value(term, u, 0)

    cdef void estimate(
        self, const Term* term, Range u, Range y, double sign, Plane* planes
    ) noexcept nogil:
        cdef double way = 1 if y.lo >= 0 else -1, far = y.hi if y.lo >= 0 else -y.lo
        cdef double middle, share, top, error
        cdef bint falling
        cdef Plane line
        cdef int k
        u, sign = meet(u, self.curve.domain(term)), sign * way
        if y.lo < 0 < y.hi or not (u.lo < u.hi and isfinite(far + u.hi - u.lo)) or not (
            sign * self.curve.curvature(term, u) > 0
        ):
            return
        middle = 0.5 * (u.lo + u.hi)
        falling = sign * self.curve.slope(term, middle) < 0
        for k in range(self.planes):
            share = TOUCHES[k] if falling else 1 - TOUCHES[k]
            line = self.curve.tangent(term, sign, u.lo + share * (u.hi - u.lo), middle)
            error = LINE_ROUNDING * (fabs(line.c) + fabs(line.a) * fmax(-u.lo, u.hi))
            top = line.c + fmax(line.a * u.lo, line.a * u.hi) + error
            planes[k] = plane_through(0, way * far, far * (line.c - error), far * line.a, way * top)
