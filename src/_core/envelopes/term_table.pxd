from libcpp.vector cimport vector

from muriqui._core.envelopes.term cimport Plane, Term
from muriqui._core.model.interval_arithmetic cimport Range


cpdef enum KindName:
    PRODUCT
    ELEMENTARY
    LOG_MEAN
    GENERAL_POWER
    WEIGHTED_CURVE


# The non-convex terms of a program. Its calls speak of columns, where a Kind's speak of f, u and
# y, and every range that they return is rounded outwards.
cdef class TermTable:
    cdef vector[Term] terms
    cdef list kinds
    cdef vector[void*] kind_table  # borrowed from `kinds`, for use without the GIL

    cdef int planes(self, const Term* term) noexcept nogil
    cdef double value(self, const Term* term, const double* x) noexcept nogil
    # By how much a point misses these sides of the term; infinity where that is undefined.
    cdef double violation(self, const Term* term, int sides, const double* x) noexcept nogil
    cdef Range image(
        self, const Term* term, const double* lower, const double* upper
    ) noexcept nogil
    # The ranges of x and y that are left for w's own.
    cdef void narrow(
        self, const Term* term, const double* lower, const double* upper, Range* x, Range* y
    ) noexcept nogil
    # MOST_PLANES planes in x and y, each of them none or at most sign * w.
    cdef void estimate(
        self, const Term* term, const double* lower, const double* upper, double sign, Plane* planes
    ) noexcept nogil
    # A value of x at which to split first, or NaN.
    cdef double break_point(
        self, const Term* term, const double* lower, const double* upper
    ) noexcept nogil
