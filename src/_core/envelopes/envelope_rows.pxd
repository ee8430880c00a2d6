from libcpp.vector cimport vector

from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.outer_lp cimport OuterLp
from muriqui._core.envelopes.term_table cimport TermTable


# The rows of an LP that hold only within a box. Each term owns a fixed run of them, rewritten in
# place, so that the basis survives and nothing local enters the pool.
cdef class EnvelopeRows:
    cdef OuterLp outer
    cdef TermTable table
    cdef vector[int] first    # by term, and one more: its rows are first[t]:first[t + 1]
    cdef vector[int] owner    # by row, from first[0] on: its term
    cdef vector[double] box   # by term, four numbers: the bounds that its rows were written for
    cdef vector[int] loaded   # the columns whose bounds the LP gets: the terms', and the integers
    cdef vector[int] arguments  # the columns on whose bounds some row depends
    cdef int cutoff_row       # the objective, which is free unless bounds are being tightened

    # Gives the LP the domain's bounds, and the rows for them. Returns how many terms changed.
    cdef int load(self, Domain domain) except -1 nogil
    cdef int rewrite(self, int t, Domain domain) except -1 nogil
    # How much the LP's objective would gain from a unit more strength in a term's rows.
    cdef double price(self, int t) noexcept nogil
