from libcpp.utility cimport pair
from libcpp.vector cimport vector

from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.pool cimport CutPool
from muriqui._core.model.canonical_algebra cimport Summand
from muriqui._core.strength.separator cimport Separator


# unit * w = x * y. The edges to vertex 0, which stands for a column at its lower bound, have no w.
cdef struct Edge:
    int a, b, w  # two vertices, and a column
    double unit


cdef struct Label:  # of a vertex and a parity, in one search
    double distance
    int edge, before  # the last step, and the label that it came from


cdef class OddCycles(Separator):
    cdef vector[int] column  # by vertex
    cdef vector[Edge] edges
    cdef vector[vector[int]] incident  # by vertex
    cdef vector[double] low, width  # by vertex: the root's range; no width if it is of no use
    cdef vector[double] apart       # by edge: its z
    cdef vector[Label] labels       # by 2 * vertex + parity
    cdef vector[int] touched        # the labels that are set
    cdef vector[pair[double, int]] heap
    cdef vector[Summand] terms      # the cut in hand is terms <= side
    cdef double side
    cdef double size                # of what was summed into it, for its rounding
    cdef int next_source            # where a call that ran out of work goes on

    # Set `low`, `width` and `apart`.
    cdef void measure(self, Domain domain, const double* x) noexcept nogil
    # The label at which the two halves of a violated cycle through a vertex meet, or -1.
    cdef int search(self, int source) except -2 nogil
    # About how large the terms of a vertex's s can be.
    cdef double remoteness(self, int vertex) noexcept nogil
    # Add to the cut a multiple of a vertex's s, and the steps that led to a label.
    cdef int add_share(self, int vertex, double weight) except -1 nogil
    cdef int add_path(self, int label) except -1 nogil
    cdef int emit(self, CutPool pool) except -1 nogil
