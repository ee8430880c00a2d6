cimport cython
from libcpp.vector cimport vector

from muriqui._core.basis cimport Basis


cdef struct Breakpoint:
    int variable
    double slack, alpha  # the reduced cost and the pivot, both signed to be positive


@cython.final
cdef class Simplex(Basis):
    cdef vector[double] rho, column, tau  # by row: B' \ e, B \ (entering column), and B \ rho
    cdef vector[double] alpha             # by variable: the pivot row, zero outside `touched`
    cdef vector[int] touched, nonzeros, flips
    cdef vector[Breakpoint] breakpoints
    cdef vector[double] merit             # by row: the squared infeasibility over the edge weight
    cdef double dual_objective
    cdef int budget
    cdef unsigned int noise

    cdef int iterate(self, double cutoff) except -1 nogil
    cdef bint spend(self) noexcept nogil
    cdef int refresh(self) except -1 nogil
    cdef void restore_dual_feasibility(self) noexcept nogil
    cdef void perturb(self) noexcept nogil
    cdef void grade(self, int row) noexcept nogil
    cdef int dual_phase(self, double cutoff) except -1 nogil
    cdef int price(self, int row) except -1 nogil
    cdef int entering(self, double sign, double slope, double tolerance) except -2 nogil
    cdef int load_column(self, int q) except -1 nogil
    cdef void flip(self) noexcept nogil
    cdef int exchange(self, int row, int q, int side) except -1 nogil
    cdef int primal_phase(self) except -1 nogil
