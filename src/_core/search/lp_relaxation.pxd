from libcpp.vector cimport vector

from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.fixed_integer_nlp cimport FixedIntegerNlp
from muriqui._core.cuts.outer_lp cimport OuterLp
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.search.basis_cache cimport BasisCache
from muriqui._core.search.conflict cimport Conflicts
from muriqui._core.search.relaxation cimport Relaxation


# Branch and cut on one OuterLp, which every node shares. See Relaxation for the tree's calls.
cdef class LpRelaxation(Relaxation):
    cdef readonly OuterLp outer
    cdef readonly FixedIntegerNlp fixed  # or None
    cdef Conflicts conflicts          # or None
    cdef readonly BasisCache basis_cache
    cdef int latest                   # the node that the LP's basis belongs to
    cdef Monitor monitor
    cdef readonly Domain domain
    cdef public bint always_nlp       # solve the fixed NLP at every new integer point
    cdef public bint cuts_fractional  # make tangents at fractional points too
    cdef vector[int] integers
    cdef vector[int] priced  # the columns that reduced costs may tighten
    cdef bint keeps_fixings  # and the tree should keep those bounds with the node
    cdef bint general  # some integer has a wide range
    cdef bint marked   # the LP has marked this node's basis, for strong branching
    cdef double trial_work, born  # work on strong branching, and all work before this object

    # The root's certificate, to fix columns by when the incumbent improves.
    cdef vector[double] root_reduced, root_base
    cdef double root_bound

    # Bring `work` up to date.
    cdef void account(self) noexcept nogil
    # Give the LP the integers' bounds. It implies the rest, and they would make it degenerate.
    cdef int load_bounds(self, Domain domain) except -1 nogil
    # Solve, fix and cut until the node can be branched on or closed. Return an Outcome.
    cdef int bound_node(self, Domain domain) except -1 nogil
    # Analyse the dual proof of an LP that ended in LP_INFEASIBLE or LP_CUTOFF.
    cdef int learn(self, Domain domain, int status) except -1 nogil
    # Tighten the integers by the last dual proof, and return how many bounds moved.
    cdef int fix_by_reduced_cost(self, Domain domain) except -1 nogil
    # Whether `x` has a fractional integer.
    cdef bint fractional(self) noexcept nogil
    # Whether propagation has moved a bound past the LP's point.
    cdef bint outside(self, Domain domain) noexcept nogil
    # Offer the point and cut it off. Return 1 if the LP is worth solving again.
    cdef int at_integer_point(self, Domain domain, int visits) except -1 nogil
    # No cut helps. At the edge of a function's domain, a point just inside may do.
    cdef int offer_nearby(self) except -1 nogil
    # Keep the last dual proof as the root's.
    cdef int keep_root(self, Domain domain) except -1 nogil
