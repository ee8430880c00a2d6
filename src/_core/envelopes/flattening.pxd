from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from muriqui._core.envelopes.log_mean_forms cimport Argument
from muriqui._core.envelopes.side_analysis cimport SideAnalysis
from muriqui._core.envelopes.term_table cimport TermTable
from muriqui._core.model.interval_arithmetic cimport Range
from muriqui._core.model.program cimport Program
from muriqui._core.model.tape cimport Tape


# A presolved program as a convex `program` and a `table` of terms, whose columns are the source's
# and then auxiliaries. Each point of the source extends to one that satisfies both.
cdef class Flattening(SideAnalysis):
    cdef readonly Program program
    cdef readonly TermTable table
    cdef readonly bint complete  # False if a black box is not convex where it stands
    cdef readonly int own_rows   # the program's later rows only repeat terms

    cdef Tape definitions
    cdef vector[int] image    # by node of the source: an affine node in the new columns
    cdef unordered_map[int, int] term_of    # by the node that defines it
    cdef unordered_map[int, int] column_of  # by affine node: its own column's node
    cdef vector[int] defining_node          # by term; -1 if it only relates other terms
    cdef vector[char] binary_term           # by term: a product of binaries

    # Below, `weight` is what the new column's value counts for in its row, and chooses its unit. A
    # "multiple" is the node of a column times that unit.
    cdef int as_column(self, int affine, Range allowed) except -1 nogil
    cdef int as_multiple(self, int affine, Range allowed, double weight) except -1 nogil
    cdef int new_multiple(self, int definition, Range range_, double unit) except -1 nogil
    # The column's node, and its factor, if the node is a column times a power of two; else -1.
    cdef int column_in(self, int node, double* factor) noexcept nogil
    cdef int add_term(
        self, int kind, int definition, int argument, int other, int op, double p, int sides,
        double weight,
    ) except -1 nogil
    cdef int curve(self, int op, double p, int argument, int sides, double weight) except -1 nogil
    cdef bint is_logarithm_of(self, int column, int argument) noexcept nogil  # of columns' nodes
    # The multiple that is the product of two columns' nodes.
    cdef int product_column(self, int a, int b, int sides, double weight) except -1 nogil
    cdef int product(self, int a, int b, int sides, double weight) except -1 nogil
    cdef int quotient(self, int node, int k, int sides) except -1 nogil
    cdef int mean_argument(self, Argument argument) except -1 nogil
    cdef int general_power(self, int node, int sides) except -1 nogil
    cdef int chain_power(self, int t) except -1 nogil
    cdef int of_list(self, int node, int sides) except -1 nogil
    cdef int of_log_sum(self, int node, int sides) except -1 nogil
    cdef int of_sum(self, int node, int sides) except -1 nogil
    cdef int hold(self, int node, int image, int side, double unit) except -1 nogil
    cdef int convex_part(self, int node, int sides, double weight) except -1 nogil
    cdef int translate(self, int node) except -1 nogil
    cdef int write_row(self, int i, int sides) except -1 nogil
    cdef int drop_if_residue(self, int i) noexcept nogil
    cdef int settle_term(self, int t) except -1 nogil
    cdef bint is_binary(self, int j) noexcept nogil
