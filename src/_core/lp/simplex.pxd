cimport cython
from libcpp.vector cimport vector

from muriqui._core.lp.basis cimport Basis
from muriqui._core.lp.work_vector cimport WorkVector


cdef struct Breakpoint:
    int variable
    double slack, alpha  # the reduced cost and the pivot, both signed to be positive


# The pivoting rules, on the state that Basis keeps. All values are in its scaled units.
@cython.final
cdef class Simplex(Basis):
    cdef WorkVector rho, column, tau  # by place: B' \ e, B \ (entering column), and B \ rho
    cdef WorkVector alpha             # by variable: the pivot row
    cdef WorkVector merit             # by place: the squared infeasibility
    # From the ratio test: the variables to move to their other bound, and its candidates.
    cdef vector[int] flips
    cdef vector[Breakpoint] breakpoints
    cdef vector[double] reference  # by variable: its Devex weight, in the primal phase
    cdef double dual_objective  # under the shifted costs
    cdef int budget          # pivots left
    cdef unsigned int noise  # the state of the perturbation's generator

    # Dual pivots, then primal ones if costs were shifted. Like both phases, returns an LpStatus.
    cdef int iterate(self, double cutoff) except -1 nogil
    # Take a pivot from the budget; false if there is none, or the monitor has stopped.
    cdef bint spend(self) noexcept nogil
    # Factorise again, and recompute the reduced costs.
    cdef int refresh(self) except -1 nogil
    # Flip or shift what has the wrong sign, and recompute what follows from that.
    cdef void restore_dual_feasibility(self) noexcept nogil
    # Move the nonbasic costs a little further into dual feasibility, at random.
    cdef void perturb(self) noexcept nogil
    # Bring `merit` up to date at one place.
    cdef void grade(self, int row) noexcept nogil
    # The place whose infeasibility is the steepest, or -1.
    cdef int leaving(self) noexcept nogil
    # Update the dual steepest-edge weights for `q` entering. Needs `rho` and `column`.
    cdef int update_weights(self, int q, double pivot) except -1 nogil
    # Pivot to primal feasibility. After LP_INFEASIBLE, `rho` is the ray.
    cdef int dual_phase(self, double cutoff) except -1 nogil
    # Compute a row of the tableau into `rho` and `alpha`.
    cdef int price(self, int row) except -1 nogil
    # The ratio test on `alpha`: of the breakpoints within the dual tolerance of the first, take the
    # largest pivot, or flip them all while the dual still rises. `slope` is the infeasibility,
    # `sign` 1 above the upper bound. Return the entering variable, or -1 if the dual is unbounded.
    cdef int entering(self, double sign, double slope, double tolerance) except -2 nogil
    # Solve for variable q's column of the tableau, into `column`.
    cdef int load_column(self, int q) except -1 nogil
    # Move `flips` to their other bounds, and update the basic values.
    cdef void flip(self) noexcept nogil
    # Pivot: `q` enters, and the variable at `row` leaves for the bound that `side` names.
    cdef int exchange(self, int row, int q, int side) except -1 nogil
    # From a feasible basis, mend the dual infeasibilities that shifted costs left.
    cdef int primal_phase(self) except -1 nogil
    # The variable whose reduced cost promises most for its weight, or -1.
    cdef int most_promising(self) noexcept nogil
    # Update the Devex weights for `q` entering at `row`. Needs `alpha`.
    cdef void update_references(self, int row, int q) noexcept nogil
