from libcpp.vector cimport vector

from muriqui._core.bounds.bound cimport Bound, BoundChange
from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.outer_lp cimport OuterLp
from muriqui._core.envelopes.envelope_rows cimport EnvelopeRows


cdef class LpTightening:
    cdef OuterLp outer
    cdef EnvelopeRows rows
    cdef vector[char] reached  # by bound: some LP point has touched it, so it cannot move
    cdef size_t next_column    # where a sweep that ran out of work goes on
    cdef vector[BoundChange] changes  # what the last call has moved
    cdef bint at_root          # of the call in hand
    cdef int learnt            # inequalities given to the domain

    # Tightens the arguments' bounds for the points below the cutoff, within a budget of work, and
    # propagates. Returns the mean share of their ranges that went. The LP must be solved again.
    # The domain must be the root's.
    cdef double sweep(self, Domain domain, double cutoff, double work) except -1 nogil
    # The same for some columns, at the root or at a node. Returns how many it got through.
    cdef int narrow(
        self, Domain domain, double cutoff, const vector[int]& columns, double work, bint root
    ) except -1 nogil
    cdef int push(self, Domain domain, Bound bound) except -1 nogil
    # How near to one of its bounds a column counts as touching it.
    cdef double near(self, Domain domain, int j) noexcept nogil
    cdef void note_reached(self, Domain domain, const double* x) noexcept nogil
