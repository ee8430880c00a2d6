from libcpp.deque cimport deque
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from muriqui._core.bounds.bound cimport Bound, BoundChange


cpdef enum Order:
    BEST_BOUND
    DEPTH_FIRST
    BREADTH_FIRST
    DIVING    # depth first for a while, then the best bound
    PRIORITY  # the smallest `priority` of the parent's relaxation


# A node is one bound change and a link to its parent, which lives while a descendant does.
cdef struct Node:
    int parent, holders, depth  # `holders` counts references: children, the queue, the tree
    Bound change     # none at the root
    int split        # once solved: the column to branch on; -1 before
    int serial       # in order of creation; unlike its slot, not soon reused
    double value     # the changed bound
    double position  # once solved: where to branch; before, the parent's `priority`
    double bound     # on the objective; the parent's until it is solved


# A bound that holds in a node's subtree, and that propagation would not find again.
cdef struct Deduction:
    Bound bound
    int next  # of the same node, or the next free slot; -1 ends the list
    double value


# Owns a tree's nodes, which are named by their slots and counted by reference.
cdef class NodeQueue:
    # In blocks, since a vector that doubles would briefly hold twice the memory limit.
    cdef deque[Node] nodes
    cdef deque[int] spare  # free slots
    cdef deque[Deduction] deductions
    cdef deque[int] first_deduction  # by node, or -1; it ends with the last node that had one
    cdef int free_deduction          # the first free slot, or -1
    cdef deque[pair[double, int]] heap  # the open nodes, by the key of `order`, largest first
    cdef Order order
    cdef int created  # the next serial number
    cdef readonly long long peak_open, peak_bytes

    # Return a new node, which the caller holds.
    cdef int create(self, int parent, Bound change, double value) except -1 nogil
    # Keep bounds with a node, for whenever the tree comes back to its subtree.
    cdef int attach(self, int node, const vector[BoundChange]& changes) except -1 nogil
    # The first of a node's deductions, or -1.
    cdef int attached(self, int node) noexcept nogil
    # Add a reference to a live node.
    cdef void hold(self, int node) noexcept nogil
    # Drop one. The last frees the node, and releases its parent.
    cdef int release(self, int node) except -1 nogil
    # Open a node, taking over the caller's hold on it.
    cdef int push(self, int node) except -1 nogil
    # Take the first open node, which the caller then holds. There must be one.
    cdef int pop(self) noexcept nogil
    # Of the open nodes, or infinity. Constant time in the orders by bound, linear in the others.
    cdef double least_bound(self) noexcept nogil
    # Drop the nodes that cannot beat the cutoff, and return the least of their bounds.
    cdef double prune(self, double cutoff) except? -1 nogil
    # The memory that it holds, for the open nodes and their ancestors; free slots count too.
    cdef size_t bytes(self) noexcept nogil
