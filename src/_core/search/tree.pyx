"""The one branch-and-bound loop. The relaxation decides what kind of search it is.

A node splits into x[j] <= floor(p) and x[j] >= ceil(p) at a fractional p, which loses no integer
point. So the optimum is at least the least of: the open nodes' bounds, the bounds of all that was
closed or given up, and any cutoff that was used to tighten a domain.

Where the k best assignments are sought, a node whose point is whole is split on as well, until it
holds that assignment alone. See model/ranking.pyx.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, floor, fmax, fmin, round

from muriqui._core.bounds.bound cimport (
    Bound,
    BoundChange,
    column_of,
    exists,
    is_upper,
    lower_of,
    no_bound,
    upper_of,
)
from muriqui._core.bounds.domain cimport DECIDED, UNEXPLAINED
from muriqui._core.model.arrays cimport load_point
from muriqui._core.model.debug cimport DEBUG_CHECKS, debug_assert
from muriqui._core.model.monitor cimport MEMORY_LIMIT
from muriqui._core.search.basis_cache cimport page_bytes
from muriqui._core.search.branching cimport EXHAUSTED, ONE_SIDED
from muriqui._core.search.nodes cimport BEST_BOUND, DEPTH_FIRST, DIVING, Deduction, Node, Order
from muriqui._core.search.relaxation cimport BOUNDED, CLOSED, FAILED, OPEN, STOPPED

cdef int LONGEST_DIVE = 100  # nodes, after which a dive stops going back to its siblings
cdef int SHORTEST_DIVE = 6   # nodes, which a dive gets whatever their bounds
cdef size_t NODES_PER_REPORT = 64  # open ones scanned for the bound, for each node solved
cdef int GUEST_SERIAL = 2**30  # a restricted tree's first, apart from those of the tree beside it
cdef double CACHE_PAGES = 4  # kept free for the basis cache: its two, whose vectors may double
cdef double DOWN_FIRST = 0.3  # the down child goes first only below this fraction
cdef double WITNESS_MARGIN = 1e-3  # relative; the witness is only nearly feasible
# A split this near to a whole value dives to that value's side, and spoils no pseudo-cost.
cdef double BESIDE = 1e-5


cdef class Tree:
    """`eager` solves both children at once and goes on from the better.

    A tree that is not `exact` searches part of the space, and reports no bound.
    """

    def __init__(
        self,
        Domain domain not None,
        Relaxation relaxation not None,
        Brancher brancher not None,
        Monitor monitor not None,
        Order order=DIVING,
        bint eager=False,
        bint exact=True,
    ):
        self.domain, self.relaxation, self.brancher = domain, relaxation, brancher
        self.monitor, self.eager, self.exact = monitor, eager, exact
        self.ranking, self.blind_room = monitor.ranking, brancher.blind_depth
        self.queue = NodeQueue(order)
        self.cutoff = self.closed_bound = self.dive_reach = INFINITY
        self.current = self.root = self.queue.create(-1, no_bound(), 0)
        if exact and monitor.proving:
            self.queue.nodes[self.root].bound = monitor.lower
        relaxation.root_outdated = True

    def restrict(self, lower, upper):
        """Before the first run of a tree that is not exact: search only this box. It may then share
        its domain and relaxation with a tree that has paused."""
        cdef vector[double] lowers, uppers
        cdef vector[BoundChange] changes
        cdef int j
        if self.exact or self.solved:
            raise ValueError("only a heuristic's new tree can be restricted")
        load_point(lowers, lower, self.domain.columns)
        load_point(uppers, upper, self.domain.columns)
        for j in range(self.domain.columns):
            if lowers[j] > self.domain.lower[j]:
                changes.push_back(BoundChange(lower_of(j), lowers[j]))
            if uppers[j] < self.domain.upper[j]:
                changes.push_back(BoundChange(upper_of(j), uppers[j]))
        self.queue.attach(self.root, changes)
        self.restricted = True
        self.queue.nodes[self.root].serial, self.queue.created = GUEST_SERIAL, GUEST_SERIAL + 1

    def run(self, double nodes=INFINITY, double work=INFINITY):
        """Search until done, stopped, or past either budget. A later call goes on from there."""
        with nogil:
            self.search(self.solved + nodes, self.relaxation.work + work)
        return self.finished

    @property
    def bound(self):
        return self.least_bound()

    cdef int search(self, double nodes, double work) except -1 nogil:
        cdef double room = self.monitor.memory_limit
        cdef int node
        room -= CACHE_PAGES * page_bytes(room)
        while self.solved < nodes and self.relaxation.work < work and not self.finished:
            if self.monitor.closed() or self.monitor.stopped():
                break
            node = self.take()
            if node >= 0 and self.queue.nodes[node].split < 0:
                node = self.evaluate(node)
            if node >= 0:
                self.expand(node)
            self.finished = self.current < 0 and self.siblings.empty() and self.queue.heap.empty()
            if self.exact and self.solved >= self.next_report:
                self.monitor.raise_bound(self.least_bound())
                if self.queue.order != BEST_BOUND and self.queue.order != DIVING:
                    self.next_report = self.solved + self.queue.heap.size() // NODES_PER_REPORT
            if self.queue.bytes() > room:
                self.monitor.halt(MEMORY_LIMIT)
        if self.exact:
            self.monitor.raise_bound(self.least_bound())
        self.end_dive()
        self.retreat(0)
        return 0

    cdef double least_bound(self) noexcept nogil:
        cdef double bound = fmin(self.queue.least_bound(), self.closed_bound)
        cdef int node
        for node in self.siblings:
            bound = fmin(bound, self.queue.nodes[node].bound)
        if self.current >= 0:
            bound = fmin(bound, self.queue.nodes[self.current].bound)
        return fmin(bound, self.relaxation.cutoff_used)

    cdef int take(self) except -2 nogil:
        cdef int node = self.current
        if self.monitor.cutoff() < self.cutoff or (node < 0 and self.relaxation.root_outdated) or (
            self.solved == 0
        ):
            self.catch_up()
        self.current = -1
        self.dive_length += 1
        # Near the last node, the domain and the cuts mostly fit already.
        if node < 0 and not self.siblings.empty() and self.dive_length < LONGEST_DIVE:
            node = self.siblings.back()
            self.siblings.pop_back()
        if node >= 0 and self.strays(node):
            self.queue.push(node)
            node = -1
        if node < 0:
            self.end_dive()
            if not self.queue.heap.empty():
                node = self.queue.pop()
        if node >= 0 and self.queue.nodes[node].bound >= self.cutoff:
            return self.close(node, self.queue.nodes[node].bound)
        return node

    cdef bint strays(self, int node) noexcept nogil:
        return self.dive_length > SHORTEST_DIVE and self.queue.order == DIVING and (
            self.queue.nodes[node].bound - self.monitor.lower
            > self.dive_reach * (self.cutoff - self.monitor.lower)
        )

    cdef int end_dive(self) except -1 nogil:
        while not self.siblings.empty():
            self.queue.push(self.siblings.back())
            self.siblings.pop_back()
        self.dive_length = 0
        return 0

    cdef int catch_up(self) except -1 nogil:
        self.cutoff = self.monitor.cutoff()
        self.closed_bound = fmin(self.closed_bound, self.queue.prune(self.cutoff))
        self.retreat(0)
        if not self.domain.infeasible:
            self.relaxation.root_outdated = False
            self.relaxation.revise(self.domain)
            self.domain.propagate()
            self.domain.settle()
        return 0

    cdef int retreat(self, size_t length) except -1 nogil:
        if DEBUG_CHECKS:
            debug_assert(self.marks.size() == self.path.size(), "a node of the path has no mark")
        if self.path.size() > length:
            self.domain.undo(self.marks[length])
        while self.path.size() > length:
            self.queue.release(self.path.back())
            self.path.pop_back()
            self.marks.pop_back()
        return 0

    cdef int enter(self, int node) except -1 nogil:
        cdef size_t depth = self.queue.nodes[node].depth
        cdef Bound change
        cdef Deduction deduction
        if self.path.empty() and self.domain.infeasible:
            return 1
        self.ancestors.clear()
        while node >= 0 and not (depth < self.path.size() and self.path[depth] == node):
            self.ancestors.push_back(node)
            node = self.queue.nodes[node].parent
            depth -= 1
        self.retreat(depth + 1)
        while not self.ancestors.empty():
            node = self.ancestors.back()
            self.ancestors.pop_back()
            if DEBUG_CHECKS:
                debug_assert(
                    <int>self.path.size() == self.queue.nodes[node].depth, "the path skips a level"
                )
            self.queue.hold(node)
            self.path.push_back(node)
            self.marks.push_back(self.domain.trail.size())
            change = self.queue.nodes[node].change
            if exists(change):
                self.domain.tighten(
                    column_of(change), is_upper(change), self.queue.nodes[node].value, DECIDED
                )
                if self.orbits is not None:
                    self.break_symmetry()
            deduction.next = self.queue.attached(node)
            while deduction.next >= 0:
                deduction = self.queue.deductions[deduction.next]
                change = deduction.bound
                self.domain.tighten(
                    column_of(change), is_upper(change), deduction.value, UNEXPLAINED
                )
            if self.domain.propagate():
                self.relaxation.explain(self.domain)
                self.retreat(self.path.size() - 1)
                return 1
        return 0

    cdef int break_symmetry(self) except -1 nogil:
        cdef size_t k
        self.decisions.clear()
        for k in range(1, self.path.size()):
            self.decisions.push_back(self.queue.nodes[self.path[k]].change)
            if not self.domain.integer[column_of(self.decisions.back())]:
                return 0  # the orbits do not say where a continuous column goes
        if self.orbits.fix(self.domain, self.decisions) or self.domain.infeasible:
            self.mirrored |= self.holds_witness(self.path.back())
        return 0

    cdef int evaluate(self, int node) except -2 nogil:
        node = self.solve_node(node)
        if self.ranking is not None:
            self.ranking.release()
        return node

    cdef int solve_node(self, int node) except -2 nogil:
        cdef Node known
        cdef int outcome, verdict, inferences, successor
        cdef double bound, moved
        while True:
            known = self.queue.nodes[node]
            if not self.monitor.begin_node():
                self.queue.push(node)
                return -1
            self.solved += 1
            outcome, bound, inferences = CLOSED, INFINITY, 0
            if not self.enter(node):
                inferences = self.domain.trail.size() - self.marks.back()
                if self.ranking is not None and self.confine(known.bound):
                    return self.close(node, self.monitor.cutoff())
                self.relaxation.node = known.serial
                self.relaxation.depth = known.depth + self.restricted  # 0 is the whole model
                self.relaxation.parent = (
                    self.queue.nodes[known.parent].serial if known.parent >= 0 else -1
                )
                outcome = self.relaxation.solve(self.domain)
                bound = known.bound
                if outcome == OPEN or outcome == CLOSED or outcome == BOUNDED:
                    bound = fmax(bound, self.relaxation.bound)
            if outcome == STOPPED:
                self.queue.push(node)
                return -1
            if bound >= self.monitor.cutoff():
                outcome = CLOSED
            if outcome != CLOSED:
                self.queue.attach(node, self.relaxation.deduced)
            if self.ranking is not None and outcome != CLOSED and not self.ranking.confined:
                if self.ranking.confine(self.domain.lower.data(), self.domain.upper.data()):
                    continue  # the solve has fixed the assignment, and so changed the cutoff
            if exists(known.change) and outcome != FAILED:
                self.brancher.observe(known.change, inferences, outcome == CLOSED)
                moved = known.position
                if self.domain.integer[column_of(known.change)]:
                    moved = fabs(known.value - self.queue.nodes[known.parent].position)
                self.brancher.learn(
                    known.change, moved, fmin(bound, self.monitor.cutoff()) - known.bound
                )
            if outcome == CLOSED:
                return self.close(node, bound)
            self.check_domain(node)
            self.queue.nodes[node].bound = bound
            if self.ranking is not None and outcome == OPEN and self.split_off(node):
                return node
            verdict = self.brancher.choose(self.domain, self.relaxation, outcome == OPEN)
            if verdict == EXHAUSTED or (
                (outcome == FAILED or self.brancher.candidates.empty())
                and known.depth > self.brancher.blind_depth
            ):
                return self.close(node, bound)
            self.queue.nodes[node].position = self.brancher.position
            if verdict != ONE_SIDED:
                self.queue.nodes[node].split = self.brancher.column
                return node
            self.closed_bound = fmin(self.closed_bound, self.monitor.common_cutoff())
            successor = self.child(node, self.brancher.change, self.brancher.position)
            if self.holds_witness(node) and not self.holds_witness(successor):
                self.monitor.excluded("strong branching")
            self.queue.release(node)
            node = successor

    cdef bint confine(self, double bound) except -1 nogil:
        cdef double side = self.domain.inequalities[0].side
        self.ranking.confine(self.domain.lower.data(), self.domain.upper.data())
        if not self.monitor.cutoff() < self.monitor.common_cutoff():
            return False
        if bound >= self.monitor.cutoff():
            return True
        # The objective's inequality serves every node and conflict, so it is lowered only briefly.
        self.domain.set_cutoff(self.monitor.cutoff())
        self.domain.propagate()
        self.domain.inequalities[0].side = side
        return self.domain.infeasible

    cdef bint split_off(self, int node) noexcept nogil:
        cdef const double* x = self.relaxation.x.data()
        cdef double value, step
        cdef int j
        if not self.ranking.leads(x):
            return False
        j = self.ranking.free_column(x, self.domain.lower.data(), self.domain.upper.data())
        value = fmin(fmax(round(x[j]), self.domain.lower[j]), self.domain.upper[j])
        step = fmax(BESIDE, DBL_EPSILON * fabs(value))
        value += -step if value > self.domain.lower[j] else step
        self.queue.nodes[node].split, self.queue.nodes[node].position = j, value
        # These splits are not blind, and k assignments may lie k levels deep.
        self.brancher.blind_depth = max(
            self.brancher.blind_depth, self.queue.nodes[node].depth + self.blind_room
        )
        return True

    cdef int close(self, int node, double bound) except -2 nogil:
        cdef double cutoff = self.monitor.cutoff()
        if bound >= cutoff and self.holds_witness(node):
            self.monitor.excluded("a prune")
        if self.ranking is None or not (cutoff <= bound and cutoff < self.monitor.common_cutoff()):
            self.closed_bound = fmin(self.closed_bound, bound)
        if self.domain.infeasible and not self.path.empty():
            self.retreat(self.path.size() - 1)
        self.queue.release(node)
        return -1

    cdef int child(self, int node, Bound change, double position) except -1 nogil:
        cdef double value = floor(position) if is_upper(change) else ceil(position)
        cdef int created = self.queue.create(
            node, change, value if self.domain.integer[column_of(change)] else position
        )
        self.queue.nodes[created].position = self.relaxation.priority
        return created

    cdef int expand(self, int node) except -1 nogil:
        cdef int column = self.queue.nodes[node].split
        cdef double position = self.queue.nodes[node].position
        cdef int first = self.child(node, lower_of(column), position)
        cdef int second = self.child(node, upper_of(column), position)
        self.queue.release(node)
        # Up decides more than down in most models, so it gets the benefit of the doubt.
        if position - floor(position) < DOWN_FIRST if self.domain.integer[column] else (
            self.brancher.down_first
        ):
            first, second = second, first
        if self.eager:
            first = self.evaluate(first)
            second = self.evaluate(second)
            if first < 0 or (
                second >= 0 and self.queue.nodes[second].bound < self.queue.nodes[first].bound
            ):
                first, second = second, first
        if second >= 0 and self.queue.order == DIVING:
            self.siblings.push_back(second)
        elif second >= 0:
            self.queue.push(second)
        if first >= 0 and (self.queue.order == DIVING or self.queue.order == DEPTH_FIRST):
            self.current = first
        elif first >= 0:
            self.queue.push(first)
        return 0

    cdef void check_domain(self, int node) noexcept nogil:
        cdef double x, margin
        cdef int j
        if not self.holds_witness(node):
            return
        for j in range(self.domain.columns):
            x = self.monitor.witness[j]
            margin = WITNESS_MARGIN * fmax(1, fabs(x))
            if not self.domain.lower[j] - margin <= x <= self.domain.upper[j] + margin:
                self.monitor.excluded("a node's bound tightening")

    cdef bint holds_witness(self, int node) noexcept nogil:
        cdef Node known
        cdef double x
        if self.mirrored or not (self.exact and self.monitor.watching()):
            return False
        while node != self.root:
            known = self.queue.nodes[node]
            x = self.monitor.witness[column_of(known.change)]
            if x > known.value if is_upper(known.change) else x < known.value:
                return False
            node = known.parent
        return True
