from libcpp.vector cimport vector

from muriqui._core.program cimport Program
from muriqui._core.tape cimport Tape


cdef class Evaluator:
    cdef readonly Program program
    cdef readonly Tape tape  # function i is row i's node; function `rows` is the objective's

    # NaN where undefined.
    cdef double row(self, int i, const double* x) noexcept nogil
    cdef double objective(self, const double* x) noexcept nogil
    cdef bint nearly_exact(self, const double* x) noexcept nogil
    cdef bint satisfies(self, const double* x, double tolerance) noexcept nogil
