from libcpp.vector cimport vector

from muriqui._core.bounds.bound cimport BoundChange
from muriqui._core.bounds.domain cimport Domain


cdef enum Outcome:
    CLOSED   # nothing below `bound` is left in the node (infinity: nothing at all)
    OPEN     # `bound` holds, and `x` guides the branching. It need not be fractional
    BOUNDED  # `bound` holds, but there is no point
    FAILED   # nothing is known, and there is no point
    STOPPED  # a limit cut the solve short


# What varies between the searches. It offers the points that it finds to the monitor itself.
cdef class Relaxation:
    cdef vector[double] x  # the last point, by column of the domain
    cdef double bound     # minus infinity if the relaxation gives none
    cdef double priority  # for the order PRIORITY; or how much a continuous split is to mend
    # What the last solve has tightened, for the tree to keep with the node.
    cdef vector[BoundChange] deduced
    # Serial numbers of the node and its parent (-1 at the root), for warm starts.
    cdef int node, parent, depth
    # The least common cutoff by which it has tightened a domain; the tree claims no bound above it.
    cdef double cutoff_used
    # Asks the tree to call `revise`.
    cdef bint root_outdated
    cdef double work  # so far, in the units of Lp.work

    # Returns an Outcome. May tighten the domain for this node and its subtree.
    cdef int solve(self, Domain domain) except -1 nogil

    # Strong branching. `trial` follows `solve` with a tighter domain, leaves `x` and `bound`
    # alone, and returns an estimate of the bound: infinity only when the domain is proved to
    # hold nothing below the cutoff, NaN for no estimate.
    cdef bint can_try(self) noexcept nogil
    cdef double trial(self, Domain domain) except? -1 nogil

    # Called when propagation has emptied the domain, before it is undone.
    cdef int explain(self, Domain domain) except -1 nogil
    # Called with the root's domain, to tighten it for good.
    cdef int revise(self, Domain domain) except -1 nogil
