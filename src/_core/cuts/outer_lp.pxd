from libcpp.vector cimport vector

from muriqui._core.cuts.linearizer cimport Linearizer
from muriqui._core.cuts.pool cimport CutPool
from muriqui._core.lp.backend cimport Lp
from muriqui._core.lp.dual_proof cimport DualProof, Row
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.model.nonzero cimport Nonzero
from muriqui._core.model.program cimport Program

cdef extern from *:
    """
    constexpr double CUTOFF_OVERSHOOT = 1e-9;
    """
    # Relative: an LP runs this far past the cutoff, so that its verified bound still reaches it.
    const double CUTOFF_OVERSHOOT


# Keeps its own copy of the LP in `lp`, to verify answers by. Statuses are LpStatus values, and
# cutoffs and bounds include `offset`.
cdef class OuterLp:
    cdef readonly Program program  # the lifted one
    cdef readonly Linearizer linearizer
    cdef readonly CutPool pool
    cdef Monitor monitor
    cdef Lp lp
    cdef vector[Row] rows  # the program's linear rows, then cuts
    cdef vector[Nonzero] terms
    cdef int model_rows  # how many rows are the program's
    cdef vector[char] held  # by cut number: whether it is a row
    cdef vector[double] cost, lower, upper
    cdef double offset  # the objective's constant

    # From the last solve.
    cdef vector[double] x
    cdef readonly double bound  # verified; infinity if infeasible
    cdef double estimate        # the LP's own objective
    cdef DualProof certificate

    cdef bint lenient  # a finite bound that falls short of the LP's claim needs no second opinion
    cdef double radius  # of the box that stands in for missing bounds
    cdef vector[char] deleted  # scratch, by row
    cdef double own_work  # that of helpers, which no other counter has

    # Add a row, here and in `lp`. `cut` is its number in the pool, or -1.
    cdef int append(
        self, double lower, double upper, int count, const int* index, const double* value, int cut
    ) except -1 nogil
    # A row that `set_row` will fill, and that is free until then. It must precede every cut.
    cdef int add_local_row(self, int count, const int* index, const double* value) except -1 nogil
    # Gives such a row an upper side, and new values unless `value` is NULL.
    cdef int set_row(self, int i, double upper, const double* value) except -1 nogil
    cdef int set_bounds(self, int column, double lower, double upper) except -1 nogil
    # Go back to the program's bounds.
    cdef int reset_bounds(self) except -1 nogil
    # Copy the present LP into an empty one.
    cdef int load(self, Lp lp) except -1 nogil
    # Add the pool's fresh cuts, and return how many the LP lacked.
    cdef int take_cuts(self) except -1 nogil
    # Return to the pool the cuts unused for `idle` solves, if there are `least` of them.
    cdef int retire(self, int idle, int least) except -1 nogil
    # Solve `lp` and set `estimate`. The status is not verified.
    cdef int attempt(self, Lp lp, double cutoff, int pivots) except -1 nogil
    # Set `bound` over the given box, and return the status that the multipliers bear out.
    cdef int verify(
        self, Lp lp, int status, double cutoff, const double* lower, const double* upper
    ) except -1 nogil
    # No solver copes, as with many nearly parallel cuts: keep each row's first and last.
    cdef int shed(self) except -1 nogil
    # Solve afresh in a new HiGHS model. An optimum counts as far as its bound is verified.
    cdef int ask_highs(
        self, double cutoff, const double* lower, const double* upper
    ) except -1 nogil
    # Solve and verify, setting `bound`, and `x` if optimal. The box may be tighter than the LP's
    # own; NULL stands for the LP's.
    cdef int solve(self, double cutoff, const double* lower, const double* upper) except -1 nogil
    # Find a point of an unbounded LP to cut at, within a box that grows from call to call.
    cdef int solve_boxed(self) except -1 nogil
    # The LP falls without end, too slowly to notice: whether some row does stop it.
    cdef bint turns_up(self) except -1 nogil
    # Cut and re-solve, until a few rounds raise the bound by less than `gain`, relatively. For the
    # root alone, since it reports its bounds. An unbounded LP is cut until it is bounded, whatever
    # `rounds` is.
    cdef int refine(self, int rounds, double gain) except -1 nogil
    # Fix the integers at `point`; solve, offer and cut up to `rounds` times. Return 1 if that
    # settles the assignment: nothing better is left with these integers.
    # Unless `strict`, the last point is offered even if it leans on the rows' tolerance.
    cdef int polish(self, const double* point, int rounds, bint strict) except -1 nogil
    # All so far: of the LP, the proofs, the pool and the functions.
    cdef double work(self) noexcept nogil
