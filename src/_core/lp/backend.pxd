from libcpp.vector cimport vector

from muriqui._core.model.monitor cimport Monitor


cdef enum LpStatus:
    LP_OPTIMAL
    LP_INFEASIBLE  # `dual` holds a Farkas ray, or zeros if the solver has none
    LP_CUTOFF      # the duals reached the cutoff
    LP_UNBOUNDED   # or infeasible
    LP_LIMIT       # out of pivots or time; the duals are feasible, as far as the solver knows
    LP_FAILED


# minimise cost . x subject to ranged rows and bounds, each solve starting from the last basis.
cdef class Lp:
    cdef Monitor monitor
    cdef int columns, rows  # how many
    cdef vector[double] x, dual  # a row's dual is positive where its lower side binds
    cdef double objective  # like `x` and `dual`, from the last solve, and not verified
    cdef bint careful  # for a second try at an answer that failed its check: tighter tolerances
    cdef double goal   # a solve may end in LP_LIMIT at a feasible point with a lower objective
    cdef double work  # roughly the nonzeros touched so far: a clock that repeats from run to run

    # Append columns, which are in no row yet.
    cdef int add_columns(
        self, int count, const double* cost, const double* lower, const double* upper
    ) except -1 nogil
    # Append lower <= value . x[index] <= upper, with a basic slack. A side may be infinite.
    cdef int add_row(
        self, double lower, double upper, int count, const int* index, const double* value
    ) except -1 nogil
    # Gives a row new values for its entries, in their order, and only an upper side.
    cdef int set_row(self, int row, double upper, const double* value) except -1 nogil
    # `deleted` has a flag for each row. The others keep their order.
    cdef int delete_rows(self, const char* deleted) except -1 nogil
    cdef int set_bounds(self, int column, double lower, double upper) except -1 nogil
    # `cost` has a value for each column.
    cdef int set_cost(self, const double* cost) except -1 nogil
    # Return an LpStatus, after at most `pivots` pivots. May stop once the duals pass `cutoff`.
    cdef int solve(self, double cutoff, int pivots) except -1 nogil

    # A basis is a flag for each column and then each row: 0 at lower, 1 basic, 2 at upper.
    cdef int get_basis(self, vector[char]& basis) except -1 nogil
    cdef int set_basis(self, const vector[char]& basis) except -1 nogil
    # For trial solves, between which only bounds change: come back to the marked basis.
    cdef int mark(self) except -1 nogil
    cdef int rewind(self) except -1 nogil
    # The row multipliers that express a basic column in nonbasic ones; 0 if it is not basic.
    cdef int tableau_row(self, int column, double* multiplier) except -1 nogil
