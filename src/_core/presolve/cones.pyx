"""Second-order cones written as quadratics, whose sets are convex although their functions are not.

With q a quadratic that is never negative, and a and b affine and never negative,

    q <= w * a * b     is     sqrt(q + w * ((a - b) / 2) ** 2) <= sqrt(w) * (a + b) / 2

and the root is a norm. That covers q <= w * t ** 2, where a = b = t. A constant q, as in
a * b >= 6, needs only sqrt(q) <= sqrt(w * a) * sqrt(b), in which nothing cancels.
The rewriting keeps the row's points whatever q is, provided that the root turns out to be convex.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite, sqrt
from libcpp.vector cimport vector

from muriqui._core.convexity.composition_rules cimport CONVEX
from muriqui._core.convexity.row_convexity cimport Convexity
from muriqui._core.model cimport graph as g
from muriqui._core.model.arrays cimport load_flags
from muriqui._core.model.canonical_algebra cimport Algebra, Summand, spread
from muriqui._core.model.graph cimport Graph
from muriqui._core.model.interval_arithmetic cimport Range
from muriqui._core.model.program cimport Program
from muriqui._core.presolve.simplify cimport simplify

# The user's row is violated 2 * radius times as much as the new one, which is so multiplied.
cdef double LARGEST_FACTOR = 1024
# The two sides cancel where a and b differ greatly, so their ranges even them out; but only so far,
cdef double MOST_BALANCE = 30
cdef double LOOSE_FACTOR = 1e6  # and not if one is this wide, since that says nothing of its value
cdef double LARGEST_COMPLETION = 1e4  # of the row's constant: more would swamp the row


cdef class Cones:
    cdef Program source
    cdef Algebra algebra
    cdef Graph graph
    cdef vector[Summand] terms  # the row in hand is `constant` + terms <= 0
    cdef double constant
    cdef vector[char] squared   # by node

    cdef int child(self, int node, int k) noexcept nogil:
        """A square has its one child twice."""
        return self.graph.child[self.graph.start[node] + k * (self.graph.op[node] == g.MUL)]

    cdef int find_product(self) except -2 nogil:
        """The place of the one term that cannot belong to q, or -1 if the row is no quadratic."""
        cdef int k, node, op, found = -1
        self.squared.resize(self.graph.size())
        for k in range(<int>self.terms.size()):
            node, op = self.terms[k].first, self.graph.op[self.terms[k].first]
            if op == g.VARIABLE:
                continue
            if not (op == g.MUL or (op == g.POW and self.graph.value[node] == 2)) or not (
                self.algebra.linear[self.child(node, 0)]
                and self.algebra.linear[self.child(node, 1)]
            ):
                return -1
        for k in range(<int>self.terms.size()):
            if self.graph.op[self.terms[k].first] == g.POW:
                self.squared[self.child(self.terms[k].first, 0)] = self.terms[k].second > 0
                found = k if self.terms[k].second < 0 else found
        for k in range(<int>self.terms.size() if found < 0 else 0):
            node = self.terms[k].first
            if self.graph.op[node] == g.MUL and not (
                self.squared[self.child(node, 0)] and self.squared[self.child(node, 1)]
            ):
                found = k
        for k in range(<int>self.terms.size()):
            if self.graph.op[self.terms[k].first] == g.POW:
                self.squared[self.child(self.terms[k].first, 0)] = False
        return found

    cdef double take(self, int node) noexcept nogil:
        """Remove a linear term from the row, and return its weight."""
        cdef size_t k
        cdef double weight = 0
        for k in range(self.terms.size()):
            if self.terms[k].first == node:
                weight += self.terms[k].second
                self.terms[k].second = 0
        return weight

    cdef int sign_of(self, int node) noexcept nogil:
        cdef Range r = self.algebra.ranges[node]
        return 1 if r.lo >= 0 else -1 if r.hi <= 0 else 0

    cdef int rewrite(self, int i) except -2 nogil:
        """Return the node that is at most zero where row i holds, or -1."""
        cdef double sign = 1 if isfinite(self.source.row_upper[i]) else -1, w, p, q, balance
        cdef int e, a, b, radius
        cdef Range first, second
        self.constant = -self.source.row_upper[i] if sign > 0 else self.source.row_lower[i]
        self.terms.clear()
        spread(self.graph, self.source.row_node[i], sign, self.terms, &self.constant)
        for e in range(self.source.start[i], self.source.start[i + 1]):
            a = self.algebra.variable(self.source.index[e])
            self.terms.push_back(Summand(a, sign * self.source.value[e]))
        e = self.find_product()
        if e < 0 or self.terms[e].second == 0:
            return -1
        a, b = self.child(self.terms[e].first, 0), self.child(self.terms[e].first, 1)
        w = -self.take(self.terms[e].first)
        # -w * a * b + p * a + q * b  is  -w * (a - q / w) * (b - p / w) + p * q / w
        p, q = self.take(a), self.take(b)
        if a == b:
            p = q = p / 2
        if not fabs(p * q / w) <= LARGEST_COMPLETION * fmax(1, fabs(self.constant)):
            return -1
        self.constant += p * q / w
        a, b = self.algebra.affine(a, 1, -q / w), self.algebra.affine(b, 1, -p / w)
        if not w * self.sign_of(a) * self.sign_of(b) > 0:
            return -1
        first, second, w = self.algebra.ranges[a], self.algebra.ranges[b], abs(w)
        p, q = fmax(first.hi, -first.lo), fmax(second.hi, -second.lo)
        balance = sqrt(q / p) if 0 < fmin(p, q) and fmax(p, q) < LOOSE_FACTOR else 1
        balance = fmin(fmax(balance, 1 / MOST_BALANCE), MOST_BALANCE)
        a = self.algebra.affine(a, 0.5 * sqrt(w) * balance * self.sign_of(a), 0)
        b = self.algebra.affine(b, 0.5 * sqrt(w) / balance * self.sign_of(b), 0)
        radius = self.algebra.sum(self.constant, self.terms)
        if self.graph.op[radius] == g.CONSTANT and self.constant > 0:
            w = fmin(fmax(2 * sqrt(self.constant), 1), LARGEST_FACTOR)
            a = self.algebra.product(self.algebra.power(a, 0.5), self.algebra.power(b, 0.5))
            return self.algebra.affine(a, -2 * w, w * sqrt(self.constant))
        radius = self.combined(a, 1, b, 1)
        self.terms.push_back(Summand(self.algebra.power(self.combined(a, 1, b, -1), 2), 1))
        w = fmin(fmax(2 * self.algebra.ranges[radius].hi, 1), LARGEST_FACTOR)
        # Inside the root, since an NLP holds a norm to a tolerance in the norm's own units.
        a = self.algebra.affine(self.algebra.sum(self.constant, self.terms), w * w, 0)
        return self.combined(self.algebra.power(a, 0.5), 1, radius, -w)

    cdef int combined(self, int a, double p, int b, double q) except -1 nogil:
        cdef vector[Summand] pair
        pair.push_back(Summand(a, p))
        pair.push_back(Summand(b, q))
        return self.algebra.sum(0, pair)


cdef Program with_left_sides(Program program, Graph graph, const vector[int]& nodes):
    cdef Program new = Program(graph)
    cdef int i, first
    new.add_columns(*program.column_arrays())
    new.guards = program.guards
    new.offset, new.objective = program.offset, program.objective
    with nogil:
        for i in range(program.rows):
            first = program.start[i]
            new.add_row(
                program.row_lower[i], program.row_upper[i],
                nodes[i] if nodes[i] >= 0 else program.row_node[i],
                0 if nodes[i] >= 0 else program.start[i + 1] - first,
                program.index.data() + first, program.value.data() + first,
            )
    return new


def as_norms(Program program not None, wanted):
    """Return the program, still to be simplified, with the wanted rows that look like cones
    rewritten; and the numbers of those rows."""
    cdef Cones cones = Cones()
    cdef vector[char] flags
    cdef vector[int] nodes, rewritten
    cdef Program new
    cdef int i
    load_flags(flags, wanted)
    if <int>flags.size() != program.rows:
        raise ValueError("expected one flag a row")
    cones.source, cones.algebra = program, Algebra(program)
    cones.graph = cones.algebra.graph
    with nogil:
        cones.algebra.adopt(program.graph)
        nodes.assign(program.rows, -1)
        for i in range(program.rows):
            if flags[i] and isfinite(program.row_lower[i]) != isfinite(program.row_upper[i]):
                nodes[i] = cones.rewrite(i)
            if nodes[i] >= 0:
                rewritten.push_back(i)
    new = with_left_sides(program, cones.graph, nodes)
    for i in rewritten:
        new.row_lower[i], new.row_upper[i] = -INFINITY, 0
    return new, rewritten


def with_cones(Program program not None, convexity, monitor):
    """Write as norms the doubtful rows that this proves convex. Return the program and proof."""
    cdef Convexity proof
    wanted = np.isin(np.arange(program.rows), convexity.doubts()) & (program.row_arrays()[2] >= 0)
    while True:
        new, rewritten = as_norms(program, wanted)
        if not rewritten:
            return program, convexity
        new = simplify(new, ())
        proof = Convexity(new, False, monitor)
        # A row that cannot bind raises no doubt, although its root may cut off where q < 0.
        node = new.row_arrays()[2].tolist()
        failed = {
            i for i in rewritten if node[i] < 0 or not proof.curvature.flags(node[i]) & CONVEX
        }
        failed |= set(proof.doubts()).intersection(rewritten)
        if not failed:
            return new, proof
        wanted[list(failed)] = False
