"""The open nodes of a search tree, and the order in which they are taken."""

from libc.math cimport INFINITY, fmin
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from muriqui._core.bounds.bound cimport Bound, BoundChange
from muriqui._core.model.debug cimport debug_assert

cdef double BLOCK_OVERHEAD = 1.08  # a deque's index, and the allocator's headers


cdef class NodeQueue:
    def __init__(self, Order order):
        self.order, self.free_deduction = order, -1

    cdef int create(self, int parent, Bound change, double value) except -1 nogil:
        cdef Node node = Node(parent, 1, 0, change, -1, self.created, value, 0, -INFINITY)
        cdef int slot
        self.created = (self.created + 1) & 0x7fffffff
        if parent >= 0:
            self.hold(parent)
            node.depth, node.bound = self.nodes[parent].depth + 1, self.nodes[parent].bound
        if self.spare.empty():
            self.nodes.push_back(node)
            return self.nodes.size() - 1
        slot = self.spare.back()
        self.spare.pop_back()
        self.nodes[slot] = node
        return slot

    cdef int attach(self, int node, const vector[BoundChange]& changes) except -1 nogil:
        cdef size_t k
        cdef int slot
        if not changes.empty() and self.first_deduction.size() <= <size_t>node:
            self.first_deduction.resize(node + 1, -1)
        for k in range(changes.size()):
            slot = self.free_deduction
            if slot < 0:
                slot = self.deductions.size()
                self.deductions.resize(slot + 1)
            else:
                self.free_deduction = self.deductions[slot].next
            self.deductions[slot] = Deduction(
                changes[k].bound, self.first_deduction[node], changes[k].value
            )
            self.first_deduction[node] = slot
        return 0

    cdef int attached(self, int node) noexcept nogil:
        return self.first_deduction[node] if <size_t>node < self.first_deduction.size() else -1

    cdef void hold(self, int node) noexcept nogil:
        debug_assert(self.nodes[node].holders > 0, "a freed node is held")
        self.nodes[node].holders += 1

    cdef int release(self, int node) except -1 nogil:
        cdef int slot
        while node >= 0:
            debug_assert(self.nodes[node].holders > 0, "a freed node is released")
            self.nodes[node].holders -= 1
            if self.nodes[node].holders > 0:
                break
            self.spare.push_back(node)
            while self.attached(node) >= 0:
                slot = self.first_deduction[node]
                self.first_deduction[node] = self.deductions[slot].next
                self.deductions[slot].next, self.free_deduction = self.free_deduction, slot
            node = self.nodes[node].parent
        return 0

    cdef int push(self, int node) except -1 nogil:
        cdef double key = -self.nodes[node].bound  # the heap yields its largest key
        debug_assert(self.nodes[node].holders > 0, "a freed node is opened")
        if self.order == DEPTH_FIRST:
            key = self.nodes[node].depth
        elif self.order == BREADTH_FIRST:
            key = -self.nodes[node].depth
        elif self.order == PRIORITY:
            key = -self.nodes[node].position
        self.heap.push_back(pair[double, int](key, node))
        push_heap(self.heap.begin(), self.heap.end())
        if <long long>self.heap.size() > self.peak_open:
            self.peak_open = self.heap.size()
            self.peak_bytes = self.bytes()
        return 0

    cdef int pop(self) noexcept nogil:
        cdef int node = self.heap.front().second
        pop_heap(self.heap.begin(), self.heap.end())
        self.heap.pop_back()
        return node

    cdef double least_bound(self) noexcept nogil:
        cdef double least = INFINITY
        cdef size_t k
        for k in range(self.heap.size()):
            least = fmin(least, self.nodes[self.heap[k].second].bound)
            if self.order == BEST_BOUND or self.order == DIVING:
                break
        return least

    cdef double prune(self, double cutoff) except? -1 nogil:
        cdef size_t k, kept = 0
        cdef double least = INFINITY, bound
        for k in range(self.heap.size()):
            bound = self.nodes[self.heap[k].second].bound
            if bound >= cutoff:
                least = fmin(least, bound)
                self.release(self.heap[k].second)
            else:
                self.heap[kept] = self.heap[k]
                kept += 1
        self.heap.resize(kept)
        make_heap(self.heap.begin(), self.heap.end())
        return least

    cdef size_t bytes(self) noexcept nogil:
        return <size_t>(BLOCK_OVERHEAD * (
            self.nodes.size() * sizeof(Node)
            + (self.spare.size() + self.first_deduction.size()) * sizeof(int)
            + self.deductions.size() * sizeof(Deduction)
            + self.heap.size() * sizeof(pair[double, int])
        ))
