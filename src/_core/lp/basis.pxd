from libcpp.vector cimport vector

from muriqui._core.lp.backend cimport Lp
from muriqui._core.lp.lu_update cimport UpdatedLu
from muriqui._core.lp.work_vector cimport WorkVector
from muriqui._core.model.nonzero cimport Nonzero


# The scaled problem is A x + s = 0 with bounds on x and s. Arrays by variable hold the columns
# and then the slacks.
cdef class Basis(Lp):
    # A, twice. Row i is by_row[row_start[i]:row_start[i + 1]].
    cdef vector[vector[Nonzero]] by_column
    cdef vector[int] row_start
    cdef vector[Nonzero] by_row
    cdef vector[double] scale  # by variable: its value in the caller's units is scale * value
    cdef double cost_scale  # the caller's objective is this times ours
    cdef bint scaled  # `equilibrate` has run
    cdef vector[double] lower, upper, tolerance  # by variable; `tolerance` is on its bounds
    cdef bint edited, columns_stale  # by `set_row`: ever, and since `by_column` was last right
    cdef vector[double] true_cost, cost  # `cost` may be shifted or perturbed
    cdef bint repriced  # the costs have changed since the last solve
    cdef bint shifted  # `cost` differs from `true_cost`

    cdef UpdatedLu factor
    cdef vector[int] head        # by the factor's place: the basic variable
    cdef vector[char] basic
    cdef vector[signed char] move  # a nonbasic variable may rise (1), fall (-1), both (2) or stay
    # By variable: z, d, and a basic one's dual steepest-edge weight.
    cdef vector[double] value, reduced, weight
    # Whether the factor, the basic values and the reduced costs are up to date.
    cdef bint factored, primal_known, dual_known
    cdef long long factorizations
    cdef double update_work      # spent on the updates since the last factorisation
    cdef WorkVector buffer
    cdef vector[int] rejected    # the dependent columns that the last factorisation dropped

    # What `mark` keeps.
    cdef vector[int] marked_head
    cdef vector[char] marked_basic
    cdef vector[signed char] marked_move
    cdef vector[double] marked_value, marked_reduced, marked_weight
    cdef long long marked_factorization
    cdef int marked_updates
    cdef bint marked_duals

    # Append to the arrays by variable, and return its number. Columns come before any row.
    cdef int add_variable(self, double lower, double upper, double cost, bint basic) except -1 nogil
    # Set a variable's feasibility tolerance from its scale and bounds.
    cdef void set_tolerance(self, int j) noexcept nogil
    # Scale by geometric means, once, when the first rows are known.
    cdef int equilibrate(self) except -1 nogil
    # Put a nonbasic variable at its lower (1) or upper (-1) bound, or the nearer to 0.
    cdef void rest(self, int j, int side) noexcept nogil
    # Factorise the variables flagged basic, however many. Slacks repair a singular basis.
    cdef int refactor(self) except -1 nogil
    # Add `times` variable j's column of [A I] to x, by the factor's places.
    cdef void add_column_to(self, WorkVector x, int j, double times) noexcept nogil
    # These two need a current factor.
    cdef void compute_primal(self) noexcept nogil
    cdef void compute_dual(self) noexcept nogil
    # Scale, factorise and compute the reduced costs, as far as they are out of date.
    cdef int prepare(self) except -1 nogil
    # Give the point, the duals and the objective in the caller's units.
    cdef int publish(self) except -1 nogil
