from libcpp.vector cimport vector

from muriqui._core.domain cimport Domain, Term
from muriqui._core.monitor cimport Monitor


# A literal is a bound of a binary, numbered as in Domain: 2 * j sets it to 1, 2 * j + 1 to 0.
cdef class Implications:
    cdef public Domain domain
    # By literal: the (bound, value) pairs that follow from it.
    cdef vector[vector[Term]] implied
    cdef vector[double] seen

    cdef int probe(self, int j) except -1 nogil
    cdef int attempt(self, int literal) except -1 nogil
    # Write a literal and what follows from it into bound arrays, or take that back.
    cdef void assume(self, int literal, double* lower, double* upper) noexcept nogil
    cdef void retract(self, int literal, double* lower, double* upper) noexcept nogil
