"""Reformulation and linearisation: a linear row times a column is linear in their products.

    a . x = b                gives  sum of a[j] * w[j] = b * y,  where w[j] = x[j] * y
    a . x <= b and y >= l    give   (b - a . x)(y - l) >= 0, multiplied out likewise

The envelopes of the single products imply neither. On a pooling model they make its pq form.
"""

from libc.math cimport INFINITY, fabs, isfinite

from muriqui._core.envelopes.term cimport BOTH, Term
from muriqui._core.envelopes.term_table cimport ELEMENTARY, PRODUCT
from muriqui._core.model cimport graph as g

cdef int LONGEST_ROW = 100
cdef int MISSING_IN = 3       # an equality may lack one product in this many, which are then made
cdef int ENTRIES_A_TERM = 12  # the most that all products may hold, beyond a fixed few
cdef double LARGEST_BOUND = 1e6   # a product with a larger one is mostly rounding error
cdef double LEAST_VIOLATION = 1e-4  # relative to the inequality's terms


cdef class RowProducts:
    def __init__(self, Flattening flat not None):
        cdef Program program = flat.program
        cdef vector[vector[int]] partners = vector[vector[int]](program.columns)
        cdef vector[int] count = vector[int](program.columns), seen
        cdef int i, e, y, length, rows = program.rows, k
        cdef size_t room = 2000 + ENTRIES_A_TERM * flat.table.terms.size()
        cdef size_t most = program.index.size() + room
        cdef double side, bound
        cdef Term term
        self.flat, self.inequalities = flat, Program(program.graph)
        with nogil:
            for term in flat.table.terms:
                if term.scale != 1 or term.shift != 0:
                    continue
                if term.kind == PRODUCT and term.op == g.MUL:
                    partners[term.x].push_back(term.y)
                    partners[term.y].push_back(term.x)
                elif term.kind == ELEMENTARY and term.op == g.POW and term.p == 2:
                    partners[term.x].push_back(term.x)
            for i in range(rows):
                length = program.start[i + 1] - program.start[i]
                if program.row_node[i] >= 0 or not 2 <= length <= LONGEST_ROW:
                    continue
                seen.clear()
                for e in range(program.start[i], program.start[i + 1]):
                    for y in partners[program.index[e]]:
                        if count[y] == 0:
                            seen.push_back(y)
                        count[y] += 1
                for y in seen:
                    k, count[y] = length - count[y], 0
                    if program.row_lower[i] == program.row_upper[i]:
                        if k * MISSING_IN <= length and program.index.size() < most:
                            self.multiply(i, y, BOTH)
                            self.index.push_back(y)
                            self.value.push_back(-program.row_upper[i])
                            program.add_row(
                                0, 0, -1, self.index.size(), self.index.data(), self.value.data()
                            )
                    elif k == 0 and self.inequalities.index.size() < 10 * room:
                        for k in range(4):
                            side = program.row_upper[i] if k & 1 else program.row_lower[i]
                            bound = program.lower[y] if k & 2 else program.upper[y]
                            if isfinite(side) and fabs(bound) < LARGEST_BOUND:
                                self.add_inequality(
                                    i, y, 1 if k & 1 else -1, side, 1 if k & 2 else -1, bound
                                )

    cdef int multiply(self, int i, int y, int sides) except -1 nogil:
        """Set `index` and `value` to row i's left side times column y."""
        cdef int e, node, other = self.flat.algebra.variable(y)
        cdef double unit = 1, a
        self.index.clear()
        self.value.clear()
        for e in range(self.flat.program.start[i], self.flat.program.start[i + 1]):
            node = self.flat.algebra.variable(self.flat.program.index[e])
            a = self.flat.program.value[e]
            node = self.flat.column_in(self.flat.product_column(node, other, sides, 1), &unit)
            self.index.push_back(<int>self.flat.graph.value[node])
            self.value.push_back(a * unit)
        return 0

    cdef int add_inequality(
        self, int i, int y, double sign, double side, double way, double bound
    ) except -1 nogil:
        """Add sign * (a . x - side) * way * (y - bound) <= 0."""
        cdef int e
        self.multiply(i, y, 0)
        for e in range(self.flat.program.start[i], self.flat.program.start[i + 1]):
            self.index.push_back(self.flat.program.index[e])
            self.value.push_back(-bound * self.flat.program.value[e])
        self.index.push_back(y)
        self.value.push_back(-side)
        for e in range(<int>self.value.size()):
            self.value[e] *= sign * way
        self.inequalities.columns = self.flat.program.columns
        return self.inequalities.add_row(
            -INFINITY, -sign * way * side * bound, -1, self.index.size(), self.index.data(),
            self.value.data(),
        )

    cdef int separate(self, const double* x, CutPool pool) except -1 nogil:
        cdef const int* start = self.inequalities.start.data()
        cdef const int* index = self.inequalities.index.data()
        cdef const double* value = self.inequalities.value.data()
        cdef double excess, size
        cdef int i, e, made = 0
        for i in range(self.inequalities.rows):
            excess, size = -self.inequalities.row_upper[i], 1
            for e in range(start[i], start[i + 1]):
                excess += value[e] * x[index[e]]
                size += fabs(value[e] * x[index[e]])
            if excess > LEAST_VIOLATION * size:
                made += 0 <= pool.add(
                    start[i + 1] - start[i], index + start[i], value + start[i],
                    self.inequalities.row_upper[i], -1,
                )
        self.work += 2 * self.inequalities.index.size()
        return made
