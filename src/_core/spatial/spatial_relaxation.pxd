from libcpp.vector cimport vector

from muriqui._core.bounds.domain cimport Domain
from muriqui._core.envelopes.envelope_rows cimport EnvelopeRows
from muriqui._core.envelopes.interval_bound cimport IntervalBound
from muriqui._core.envelopes.term_table cimport TermTable
from muriqui._core.search.lp_relaxation cimport LpRelaxation
from muriqui._core.search.rounding cimport Rounder
from muriqui._core.spatial.misses cimport Misses
from muriqui._core.strength.lp_tightening cimport LpTightening
from muriqui._core.strength.minors cimport Minors
from muriqui._core.strength.odd_cycles cimport OddCycles
from muriqui._core.strength.rlt cimport RowProducts

cdef extern from *:
    """
    constexpr int NODE_ROUNDS = 3;
    constexpr int SETTLING_ROUNDS = 60;
    constexpr double CUT_VIOLATION = 1e-3;
    """
    const int NODE_ROUNDS       # of cuts, at a node that will be split anyway
    const int SETTLING_ROUNDS   # at the root, and where only cuts can help
    const double CUT_VIOLATION  # relative: a convex row that is missed by less gets no cut


# The outer LP with the envelopes of a node's box. Its bound holds whether or not the program is
# convex; what its local solves find is only ever offered as a point.
cdef class SpatialRelaxation(LpRelaxation):
    cdef TermTable table
    cdef EnvelopeRows rows
    cdef RowProducts products
    cdef readonly Minors minors
    cdef readonly OddCycles cycles
    cdef LpTightening tightening
    cdef IntervalBound intervals  # on the program before flattening
    cdef Rounder rounder          # likewise
    cdef Misses misses            # with the prices as of `x`
    cdef bint in_trial  # of strong branching
    cdef public bint guest  # a heuristic's tree is using it

    cdef double local_work, local_solves, local_successes
    cdef double narrowing_work
    cdef readonly long long narrowings
    cdef double narrowing_gain  # the sum of the shares of their nodes' gaps that they closed

    # Return the LP's verified status, and keep its point and bound.
    cdef int solve_lp(self, Domain domain) except -1 nogil
    # For a box on which the LP gives no bound. Returns an Outcome.
    cdef int bound_by_intervals(self, Domain domain) except -1 nogil
    # Put cuts against `x` into the pool; the second also into the LP, and returns how many.
    cdef int separate(self, double tolerance) except -1 nogil
    cdef int cut(self, double tolerance) except -1 nogil
    # Whether no split would mend what `x` misses of the terms, so that only cuts can help.
    cdef bint terms_hold(self, Domain domain) noexcept nogil
    # How far the bound must rise to close the node, or a guess if there is no cutoff.
    cdef double room(self) noexcept nogil
    cdef bint wants_narrowing(self) noexcept nogil
    # Tighten by LP the columns that are most to blame. Return whether a point may be left.
    cdef bint narrow(self, Domain domain) except -1 nogil
    # Propose `x`, and also with the terms' arguments on the bounds that they miss by rounding.
    cdef int propose(self) except -1 nogil
    cdef int seek_point(self, bint urgent) except -1 nogil
