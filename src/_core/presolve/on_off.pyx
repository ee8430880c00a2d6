"""Takes a binary out of the nonlinear part of a row that matters only while the binary is on.

Let the row be g(x, z) <= b, and B the box that the linear rows leave while z is off. If the row
holds on all of B, then it is the same as

    g(x, on) + c * [z is off] <= b,    c = b - (the largest g(x, on) on B)

An equality needs g(x, on) to be constant on B. This undoes the perspective of a hull formulation,
(z + e) * f(x / (z + e)), whose quotients have no useful envelope. It also shows that z * f(x) is
convex where f is. The cuts get the perspective's strength back from the indicator.
"""

import numpy as np

from libc.math cimport fabs, isfinite
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from muriqui._core.bounds.domain cimport DECIDED, Domain, is_binary
from muriqui._core.convexity.row_convexity cimport Convexity
from muriqui._core.model cimport graph as g
from muriqui._core.model.arrays cimport load_flags
from muriqui._core.model.canonical_algebra cimport Algebra, Summand
from muriqui._core.model.graph cimport Graph
from muriqui._core.model.interval_arithmetic cimport Range, evaluate, restricts, span
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.model.program cimport Program
from muriqui._core.presolve.cones cimport with_left_sides
from muriqui._core.presolve.cones import with_cones
from muriqui._core.presolve.simplify cimport simplify

cdef double OFF_MISS = 1e-9  # what rounding may leave of the row while it is off
cdef double LARGEST_SHIFT = 1e5  # a larger c would be a poor big-M


cdef class OnOff:
    cdef Program source
    cdef Algebra algebra
    cdef Graph graph
    cdef Domain domain
    cdef Monitor monitor
    # By row: its new left side or -1, and whether that is constant while it is off.
    cdef vector[int] rewritten
    cdef vector[char] pinned
    # Scratch; the last three by node.
    cdef vector[int] nodes, image
    cdef vector[char] seen
    cdef vector[Range] ranges

    cdef int lone_binary(self, int root) except -2 nogil:
        """The only integer column under a node, if it is binary; else -1."""
        cdef int node, j, found = -1
        self.graph.reach(root, self.nodes, self.seen)
        for node in self.nodes:
            if self.graph.op[node] == g.ORACLE:
                return -1
            j = <int>self.graph.value[node] if self.graph.op[node] == g.VARIABLE else -1
            if j >= 0 and self.source.integer[j]:
                if found >= 0 or not is_binary(self.domain, j):
                    return -1
                found = j
        return found

    cdef int whole_row(self, int i) except -1 nogil:
        """Row i's left side as one node."""
        cdef vector[Summand] terms
        cdef int e
        terms.push_back(Summand(self.source.row_node[i], 1))
        for e in range(self.source.start[i], self.source.start[i + 1]):
            terms.push_back(
                Summand(self.algebra.variable(self.source.index[e]), self.source.value[e])
            )
        return self.algebra.sum(0, terms)

    cdef int substitute(self, int root, int column, double value) except -1 nogil:
        cdef vector[Summand] terms
        cdef vector[int] children
        cdef int node, op, e, image
        self.graph.reach(root, self.nodes, self.seen)
        self.image.resize(self.graph.size())
        for node in self.nodes:
            op, image = self.graph.op[node], node
            terms.clear()
            children.clear()
            for e in range(self.graph.start[node], self.graph.start[node + 1]):
                children.push_back(self.image[self.graph.child[e]])
                terms.push_back(Summand(children.back(), self.graph.weight[e]))
            if op == g.VARIABLE and self.graph.value[node] == column:
                image = self.algebra.constant(value)
            elif op == g.SUM:
                image = self.algebra.sum(self.graph.value[node], terms)
            elif not children.empty():
                image = self.algebra.apply(
                    op, self.graph.value[node], children.size(), children.data()
                )
            self.image[node] = image
        return self.image[root]

    cdef int enclose(self, int root, Range* found) except -1 nogil:
        """Bound a node on the domain. Return whether it is defined throughout."""
        cdef int node, j
        self.graph.reach(root, self.nodes, self.seen)
        self.ranges.resize(self.graph.size())
        for node in self.nodes:
            if self.graph.op[node] == g.VARIABLE:
                j = <int>self.graph.value[node]
                self.ranges[node] = span(self.domain.lower[j], self.domain.upper[j])
            else:
                self.ranges[node] = evaluate(self.graph, node, self.ranges.data())
                if restricts(self.graph, node, self.ranges.data()):
                    return False
        found[0] = self.ranges[root]
        return found.lo <= found.hi

    cdef int switched(self, int i, int z, int on) except -2 nogil:
        """Row i's new left side, or -1. The domain must have z off."""
        cdef double lower = self.source.row_lower[i], upper = self.source.row_upper[i], shift
        cdef int row = self.whole_row(i)
        cdef Range off
        if not self.enclose(self.substitute(row, z, 1 - on), &off) or not (
            lower - OFF_MISS <= off.lo and off.hi <= upper + OFF_MISS
        ):
            return -1
        row = self.substitute(row, z, on)
        if not self.enclose(row, &off):
            return -1
        self.pinned[i] = off.hi - off.lo <= OFF_MISS
        shift = upper - off.hi if isfinite(upper) else lower - off.lo
        if not fabs(shift) < LARGEST_SHIFT or (isfinite(upper - lower) and not self.pinned[i]):
            return -1
        if fabs(shift) <= OFF_MISS:
            return row
        cdef vector[Summand] terms
        terms.push_back(Summand(row, 1))
        terms.push_back(Summand(self.algebra.variable(z), -shift if on else shift))
        return self.algebra.sum(shift * on, terms)

    cdef int rewrite(self, const vector[char]& wanted) except -1 nogil:
        """A binary's rows are taken together, so that its box is found once."""
        cdef vector[pair[int, int]] rows  # each after its binary
        cdef pair[int, int] row
        cdef int i, z, on
        self.rewritten.assign(self.source.rows, -1)
        self.pinned.resize(self.source.rows)
        if self.domain.propagate():
            return 0
        self.domain.settle()
        for i in range(self.source.rows):
            if wanted[i] and self.source.row_node[i] >= 0 and not self.monitor.stopped():
                rows.push_back(pair[int, int](self.lone_binary(self.source.row_node[i]), i))
        sort(rows.begin(), rows.end())
        for on in range(1, -1, -1):
            z = -1
            for row in rows:
                if row.first < 0 or self.rewritten[row.second] >= 0 or self.monitor.stopped():
                    continue
                if row.first != z:
                    z = row.first
                    self.domain.undo(0)
                    self.domain.tighten(z, on, 1 - on, DECIDED)
                    self.domain.propagate()
                if not self.domain.infeasible:
                    i = self.switched(row.second, z, on)
                    self.rewritten[row.second] = i
        return 0


def switched_on(Program program not None, wanted, Monitor monitor not None):
    """Return the program, still to be simplified, with those wanted rows rewritten that can be;
    and for each such row, whether it is constant while it is off."""
    cdef OnOff rows = OnOff()
    cdef vector[char] flags
    cdef int i
    load_flags(flags, wanted)
    if <int>flags.size() != program.rows:
        raise ValueError("expected one flag a row")
    rows.source, rows.algebra, rows.domain = program, Algebra(program), Domain(program)
    rows.graph, rows.monitor = rows.algebra.graph, monitor
    with nogil:
        rows.algebra.adopt(program.graph)
        rows.rewrite(flags)
    new = with_left_sides(program, rows.graph, rows.rewritten)
    return new, {i: rows.pinned[i] != 0 for i in range(program.rows) if rows.rewritten[i] >= 0}


def with_binaries_outside(Program program not None, convexity, monitor):
    """Rewrite the doubtful rows that are constant while off, or that this proves convex. Return
    the program and its proof."""
    if not program.column_arrays()[3].any():
        return program, convexity
    wanted = np.isin(np.arange(program.rows), convexity.doubts())
    while True:
        new, pinned = switched_on(program, wanted, monitor)
        if not pinned:
            return program, convexity
        new = simplify(new, ())
        proof = Convexity(new, False, monitor)
        if proof.doubts():
            new, proof = with_cones(new, proof, monitor)
        failed = [i for i in proof.doubts() if not pinned.get(i, True)]
        if not failed:
            return new, proof
        wanted[failed] = False
