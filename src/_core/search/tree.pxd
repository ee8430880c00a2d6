from libcpp.vector cimport vector

from muriqui._core.bounds.bound cimport Bound
from muriqui._core.bounds.domain cimport Domain
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.model.ranking cimport Ranking
from muriqui._core.search.branching cimport Brancher
from muriqui._core.search.nodes cimport NodeQueue
from muriqui._core.search.orbits cimport Orbits
from muriqui._core.search.relaxation cimport Relaxation


# A branch-and-bound search that can pause. A call that takes a node to solve, close or expand takes
# over the caller's hold on it.
cdef class Tree:
    cdef readonly Domain domain
    cdef readonly Relaxation relaxation
    cdef readonly Brancher brancher
    cdef readonly NodeQueue queue
    cdef public Orbits orbits  # or None; may be set at any pause
    cdef Monitor monitor
    cdef Ranking ranking  # the monitor's, or None
    cdef int blind_room   # the brancher's first `blind_depth`
    cdef bint eager, exact  # see the class's docstring
    cdef bint restricted    # its root is a part of the domain's
    cdef readonly bint finished
    cdef readonly long long solved  # nodes
    cdef int current                # the node that a dive goes on with, or -1
    cdef vector[int] siblings       # those that the dive has passed, not yet in the queue
    cdef int dive_length
    cdef public double dive_reach   # the share of the gap above the bound that a dive may climb
    cdef int root
    cdef double cutoff              # the one that the queue was last pruned by
    cdef readonly double closed_bound  # the least bound of all that was closed or given up
    cdef long long next_report      # the value of `solved` at which to report the bound again
    cdef vector[int] path, marks    # the nodes applied to the domain, and the trail before each
    # Scratch, of `enter` and `break_symmetry`.
    cdef vector[int] ancestors
    cdef vector[Bound] decisions
    cdef bint mirrored              # a symmetry has cut off the witness, in favour of a twin

    # Go on until `solved` reaches `nodes` or the relaxation's work `work`. Ends at the root's
    # domain.
    cdef int search(self, double nodes, double work) except -1 nogil
    # The next node, or -1 if this step closed it instead.
    cdef int take(self) except -2 nogil
    # Whether a dive should end before this node.
    cdef bint strays(self, int node) noexcept nogil
    # Move the dive's siblings to the queue.
    cdef int end_dive(self) except -1 nogil
    # Prune by a new incumbent, and let the relaxation tighten the root.
    cdef int catch_up(self) except -1 nogil
    # Undo the domain to the first `length` nodes of the path.
    cdef int retreat(self, size_t length) except -1 nogil
    # Bring the domain to a node, keeping what its path shares with the last; 1 if empty.
    cdef int enter(self, int node) except -1 nogil
    # Orbital fixing at the last node of the path.
    cdef int break_symmetry(self) except -1 nogil
    # Solve a node and choose its split. Return the node to expand, or -1 if there is none.
    cdef int evaluate(self, int node) except -2 nogil
    # `evaluate`, but it leaves the ranking confined.
    cdef int solve_node(self, int node) except -2 nogil
    # Confine the ranking to the domain. Return whether the assignment's own cutoff closes a node
    # with this bound.
    cdef bint confine(self, double bound) except -1 nogil
    # If a solved node's point has a leading assignment, choose a split beside it and return True.
    cdef bint split_off(self, int node) noexcept nogil
    # Drop a node. Its bound stays in `closed_bound`, unless the ranking covers it. Return -1.
    cdef int close(self, int node, double bound) except -2 nogil
    # Return a new child, held by the caller, whose bound `change` is `position` rounded inwards.
    cdef int child(self, int node, Bound change, double position) except -1 nogil
    # Create a solved node's two children, and queue them or dive into one.
    cdef int expand(self, int node) except -1 nogil
    # Whether the branchings down to a node admit the monitor's witness, a known solution.
    cdef bint holds_witness(self, int node) noexcept nogil
    # Tell the monitor if tightening has cut the witness out of a node that should hold it.
    cdef void check_domain(self, int node) noexcept nogil
    # The bound of the whole search.
    cdef double least_bound(self) noexcept nogil
