from libcpp.vector cimport vector

from muriqui._core.model.program cimport Program


# A program over 0/1 columns, with linear rows and a polynomial objective.
cdef class Multilinear:
    cdef Program program
    cdef readonly bint suits  # whether the program is of that kind; if not, the rest is void
    # The one other column, which has the cost and stands in one row with the polynomial; or -1.
    cdef int epigraph, defining_row
    cdef double rate, side  # its coefficient there, and the side against which its cost pushes it
    cdef vector[int] group  # by column: a row in which exactly one column is 1, or -1
    # Monomial k is weight[k] times the columns factor[start[k]:start[k + 1]].
    cdef vector[int] start, factor
    cdef vector[double] weight
    cdef size_t room  # for the steps of the expansion

    cdef bint classify(self) noexcept nogil
    # Set `rate` and `side`, and return whether there is such a side.
    cdef bint read_definition(self) noexcept nogil
    cdef int find_groups(self) except -1 nogil
    # Add weight times the product of `columns` and `nodes`. False if that is no small polynomial.
    cdef bint expand(
        self, vector[int] columns, vector[int] nodes, double weight, size_t depth
    ) except -1 nogil
    cdef int add_monomial(self, vector[int]& columns, double weight) except -1 nogil
