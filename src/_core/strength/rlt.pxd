from libcpp.vector cimport vector

from muriqui._core.cuts.pool cimport CutPool
from muriqui._core.envelopes.flattening cimport Flattening
from muriqui._core.model.program cimport Program


# Products of linear rows with columns. Those of equalities become rows of the flattening.
cdef class RowProducts:
    cdef Flattening flat
    cdef readonly Program inequalities  # each row has only an upper side
    cdef vector[int] index
    cdef vector[double] value
    cdef double work

    cdef int multiply(self, int i, int y, int sides) except -1 nogil
    cdef int add_inequality(
        self, int i, int y, double sign, double side, double way, double bound
    ) except -1 nogil
    # Puts the inequalities that x violates into the pool's fresh list, and returns how many.
    cdef int separate(self, const double* x, CutPool pool) except -1 nogil
