from libcpp.vector cimport vector

from muriqui._core.domain cimport Term


cdef struct Eta:  # a column of a triangular or update factor, without its pivot
    int row, start, end
    double pivot


# A basis of [A I]. Variable j < n is a column of A; n + i is row i's slack. Solves are in place,
# on dense vectors indexed by row: factorize puts each variable at the place of its pivot row.
cdef class Factor:
    cdef int rows
    cdef vector[Eta] lower, upper, updates
    cdef vector[Term] lower_terms, upper_terms, update_terms
    cdef vector[int] across_start  # `upper` again, by row
    cdef vector[Term] across_terms
    cdef double effort             # the work of the last factorisation

    # Scratch of the elimination, by place in `pending` or by row.
    cdef vector[int] pending, count, row_start, row_entries, row_count, stack, where, nucleus
    cdef vector[char] pivoted
    cdef vector[vector[Term]] active, finished
    cdef vector[vector[int]] pattern

    cdef int factorize(
        self, vector[vector[Term]]& matrix, vector[int]& head, vector[int]& rejected
    ) except -1 nogil
    cdef int peel(self, vector[vector[Term]]& matrix, int* head) except -1 nogil
    cdef int take(self, vector[Term]& column, int c, int row, int* head) except -1 nogil
    cdef int eliminate(self, vector[vector[Term]]& matrix, int* head) except -1 nogil
    cdef int pivot(self, int c, int row, double pivot) except -1 nogil
    cdef int transpose(self) except -1 nogil
    cdef void forward(self, double* x) noexcept nogil
    cdef void backward(self, double* x, int unit) noexcept nogil
    cdef int update(self, int row, const double* column, vector[int]& nonzeros) except -1 nogil
    cdef void drop_updates(self, int kept) noexcept nogil
