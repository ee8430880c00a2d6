"""A program's objective as a list of monomials in 0/1 columns, for a search that flips them.

On such columns x * x = x, and two of a row in which exactly one is 1 have the product 0. A real
column in [0, 1] is taken for binary as well, which loses nothing if it is in no power and no row:
a multilinear function is least at a corner.
"""

from libc.math cimport floor, isfinite
from libcpp.algorithm cimport sort, unique

from muriqui._core.model cimport graph as g

cdef size_t STEPS_A_NODE = 30  # of the expansion: products of long sums are not worth it
cdef double HIGHEST_POWER = 4
cdef size_t MOST_FACTORS = 200  # of a monomial, with the sums around it: it bounds the recursion


cdef class Multilinear:
    def __init__(self, Program program not None):
        cdef vector[int] columns, nodes
        cdef int row, node = program.objective, j, e
        cdef double weight = 1
        self.program = program
        self.room = STEPS_A_NODE * (program.graph.child.size() + program.columns)
        self.start.push_back(0)
        with nogil:
            self.suits = self.classify()
        if not self.suits:
            return
        with nogil:
            self.find_groups()
            for j in range(program.columns):
                if j != self.epigraph:
                    columns.assign(1, j)
                    self.add_monomial(columns, program.cost[j])
            row = self.defining_row
            if row >= 0:
                weight = -program.cost[self.epigraph] / self.rate
                for e in range(program.start[row], program.start[row + 1]):
                    if program.index[e] != self.epigraph:
                        columns.assign(1, program.index[e])
                        self.add_monomial(columns, weight * program.value[e])
                node = program.row_node[row]
            columns.clear()
            nodes.push_back(node)
            self.suits = self.expand(columns, nodes, weight, 0)

    cdef bint classify(self) noexcept nogil:
        cdef int i, j, e, binaries = 0, uses = 0
        self.epigraph = self.defining_row = -1
        for j in range(self.program.columns):
            if self.program.lower[j] == 0 and self.program.upper[j] == 1:
                binaries += self.program.integer[j]
            elif self.epigraph < 0 and self.program.cost[j] != 0:
                self.epigraph = j
            else:
                return False
        for i in range(self.program.rows):
            if self.program.row_node[i] >= 0:
                if self.defining_row >= 0:
                    return False
                self.defining_row = i
            for e in range(self.program.start[i], self.program.start[i + 1]):
                if self.program.index[e] == self.epigraph:
                    uses += 1 if i == self.defining_row else 2
        if self.defining_row < 0:
            return binaries > 0 and self.epigraph < 0 <= self.program.objective
        return binaries > 0 and uses == 1 and self.program.objective < 0 and self.read_definition()

    cdef bint read_definition(self) noexcept nogil:
        cdef int row = self.defining_row, e
        for e in range(self.program.start[row], self.program.start[row + 1]):
            if self.program.index[e] == self.epigraph:
                self.rate = self.program.value[e]
        self.side = self.program.row_upper[row]
        if (self.rate > 0) == (self.program.cost[self.epigraph] > 0):
            self.side = self.program.row_lower[row]
        return isfinite(self.side)

    cdef int find_groups(self) except -1 nogil:
        cdef int i, e
        cdef bint free
        self.group.assign(self.program.columns, -1)
        for i in range(self.program.rows):
            free = i != self.defining_row and self.program.row_lower[i] == self.program.row_upper[i]
            for e in range(self.program.start[i], self.program.start[i + 1]):
                free &= self.program.value[e] == self.program.row_upper[i]
                free &= self.group[self.program.index[e]] < 0
            for e in range(self.program.start[i], self.program.start[i + 1] if free else 0):
                self.group[self.program.index[e]] = i
        return 0

    cdef bint expand(
        self, vector[int] columns, vector[int] nodes, double weight, size_t depth
    ) except -1 nogil:
        cdef int node, op, first, last, e
        cdef double value, part
        while not nodes.empty():
            if self.room == 0 or depth + columns.size() + nodes.size() > MOST_FACTORS:
                return False
            node = nodes.back()
            nodes.pop_back()
            self.room -= 1
            op, value = self.program.graph.op[node], self.program.graph.value[node]
            first, last = self.program.graph.start[node], self.program.graph.start[node + 1]
            if op == g.VARIABLE and value != self.epigraph:
                columns.push_back(<int>value)
            elif op == g.MUL:
                nodes.push_back(self.program.graph.child[first])
                nodes.push_back(self.program.graph.child[first + 1])
            elif op == g.POW and 0 < value <= HIGHEST_POWER and value == floor(value):
                nodes.resize(nodes.size() + <size_t>value, self.program.graph.child[first])
            elif op == g.SUM:
                for e in range(first, last):
                    nodes.push_back(self.program.graph.child[e])
                    part = weight * self.program.graph.weight[e]
                    if not self.expand(columns, nodes, part, depth + 1):
                        return False
                    nodes.pop_back()
                if value == 0:
                    return True
                weight *= value
            else:
                return False
        self.add_monomial(columns, weight)
        return True

    cdef int add_monomial(self, vector[int]& columns, double weight) except -1 nogil:
        cdef int j, k
        if weight == 0 or columns.empty():
            return 0
        sort(columns.begin(), columns.end())
        columns.erase(unique(columns.begin(), columns.end()), columns.end())
        for j in columns:
            for k in columns:
                if j < k and 0 <= self.group[j] == self.group[k]:
                    return 0
        self.factor.insert(self.factor.end(), columns.begin(), columns.end())
        self.start.push_back(self.factor.size())
        self.weight.push_back(weight)
        return 0
