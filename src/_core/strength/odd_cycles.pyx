"""Odd-cycle cuts on the graph whose edges are the products (Barahona and Mahjoub; Padberg).

Let s[i] in [0, 1] be column i's share of its range. Then z = s[i] + s[j] - 2 * s[i] * s[j] is
linear in the columns and their product. At a corner of the box, it says whether the two ends of an
edge differ, and a closed walk has an even number of such edges. So for any odd subset F of a walk,

    sum(1 - z over F) + sum(z over the rest) >= 1

That is linear in each s[i], so it holds on the whole box. A violated one is a path shorter than 1
from a vertex to its twin, in two copies of the graph that the edges of F join.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin
from libcpp.algorithm cimport pop_heap, push_heap

from muriqui._core.envelopes.term cimport Term
from muriqui._core.envelopes.term_table cimport TermTable
from muriqui._core.model.canonical_algebra cimport combine
from muriqui._core.strength.separator cimport is_product

cdef double EDGE_LENGTH = 0.04   # added to each, so that short cycles are preferred
cdef double LONGEST_CYCLE = 0.98  # with those; a longer one is hardly violated
cdef double WIDEST_RANGE = 1e4, NARROWEST_RANGE = 1e-3  # the latter also beside the column's size
cdef double LEAST_SHARE = 0.01  # a column nearer to a bound starts no search
cdef double CYCLE_ROUNDING = 1e-14  # of a cut's terms


cdef class OddCycles(Separator):
    def __init__(self, TermTable table not None, int columns):
        cdef vector[int] vertex = vector[int](columns)
        cdef Term term
        cdef int j, e
        with nogil:
            self.column.push_back(-1)
            for term in table.terms:
                if not is_product(&term):
                    continue
                for e in range(2):
                    j = term.y if e else term.x
                    if not vertex[j]:
                        vertex[j] = self.column.size()
                        self.column.push_back(j)
                        self.edges.push_back(Edge(vertex[j], 0, -1, 1))
                self.edges.push_back(Edge(vertex[term.x], vertex[term.y], term.w, term.unit))
            self.incident.resize(self.column.size())
            for e in range(<int>self.edges.size()):
                self.incident[self.edges[e].a].push_back(e)
                self.incident[self.edges[e].b].push_back(e)
            self.low.resize(self.column.size())
            self.width.resize(self.column.size())
            self.apart.resize(self.edges.size())
            self.labels.resize(2 * self.column.size(), Label(INFINITY, -1, -1))

    cdef int separate(
        self, Domain domain, const double* x, CutPool pool, double work
    ) except -1 nogil:
        cdef int vertices = self.column.size() - 1, made = 0, meeting, v, _step
        cdef double room
        work += self.work
        self.measure(domain, x)
        for _step in range(vertices):
            self.next_source = v = self.next_source % vertices + 1
            room = LEAST_SHARE * self.width[v]
            if not room < x[self.column[v]] - self.low[v] < self.width[v] - room:
                continue
            meeting = self.search(v)
            if meeting >= 0:
                self.terms.clear()
                self.side, self.size = -1, 0
                self.add_path(meeting)
                self.add_path(meeting ^ 1)
                made += self.emit(pool)
            if self.work > work:
                break
        return made

    cdef void measure(self, Domain domain, const double* x) noexcept nogil:
        cdef double low, width, first, second, both
        cdef size_t k
        cdef Edge edge
        for k in range(1, self.column.size()):
            low = domain.root_lower[self.column[k]]
            width = domain.root_upper[self.column[k]] - low
            if not NARROWEST_RANGE * fmax(1, fabs(low)) < width < WIDEST_RANGE:
                width = 0
            self.low[k], self.width[k] = low, width
        for k in range(self.edges.size()):
            edge, self.apart[k] = self.edges[k], -1
            if self.width[edge.a] == 0 or (edge.b and self.width[edge.b] == 0):
                continue
            first, second, both = x[self.column[edge.a]] - self.low[edge.a], 0, 0
            if edge.b:
                second = x[self.column[edge.b]] - self.low[edge.b]
                both = (
                    edge.unit * x[edge.w] - self.low[edge.a] * second
                    - self.low[edge.b] * x[self.column[edge.a]]
                ) / (self.width[edge.a] * self.width[edge.b])
                second /= self.width[edge.b]
            self.apart[k] = fmin(fmax(first / self.width[edge.a] + second - 2 * both, 0), 1)
        self.work += 10 * self.edges.size()

    cdef int search(self, int source) except -2 nogil:
        cdef double best = LONGEST_CYCLE, distance, length
        cdef int meeting = -1, label, e, across, other
        for label in self.touched:
            self.labels[label].distance = INFINITY
        self.touched.assign(1, 2 * source)
        self.labels[2 * source] = Label(0, -1, -1)
        self.heap.assign(1, pair[double, int](0, 2 * source))
        # By symmetry, a path to the twin is two paths to the twins of one vertex.
        while not self.heap.empty() and -2 * self.heap.front().first < best:
            distance, label = -self.heap.front().first, self.heap.front().second
            pop_heap(self.heap.begin(), self.heap.end())
            self.heap.pop_back()
            if distance > self.labels[label].distance:
                continue
            self.work += 30 + 8 * self.incident[label >> 1].size()
            for e in self.incident[label >> 1]:
                for across in range(2 if self.apart[e] >= 0 else 0):
                    other = 2 * (self.edges[e].a + self.edges[e].b - (label >> 1))
                    other += (label & 1) ^ across
                    length = distance + EDGE_LENGTH + fabs(across - self.apart[e])
                    if not length < fmin(best, self.labels[other].distance):
                        continue
                    if self.labels[other].distance == INFINITY:
                        self.touched.push_back(other)
                    self.labels[other] = Label(length, e, label)
                    self.heap.push_back(pair[double, int](-length, other))
                    push_heap(self.heap.begin(), self.heap.end())
                    if length + self.labels[other ^ 1].distance < best:
                        best, meeting = length + self.labels[other ^ 1].distance, other
        return meeting

    cdef double remoteness(self, int vertex) noexcept nogil:
        return 2 + fabs(self.low[vertex]) / self.width[vertex] if vertex else 1

    cdef int add_share(self, int vertex, double weight) except -1 nogil:
        if vertex:
            self.terms.push_back(Summand(self.column[vertex], weight / self.width[vertex]))
            self.side += weight * self.low[vertex] / self.width[vertex]
        return 0

    cdef int add_path(self, int label) except -1 nogil:
        cdef Edge edge
        cdef double sign, factor
        while self.labels[label].edge >= 0:
            edge = self.edges[self.labels[label].edge]
            sign = 1 if (label ^ self.labels[label].before) & 1 else -1
            self.side += sign > 0
            self.size += self.remoteness(edge.a) * self.remoteness(edge.b)
            self.add_share(edge.a, sign)
            self.add_share(edge.b, sign)
            if edge.b:
                factor = -2 * sign / (self.width[edge.a] * self.width[edge.b])
                self.terms.push_back(Summand(edge.w, factor * edge.unit))
                self.terms.push_back(Summand(self.column[edge.a], -factor * self.low[edge.b]))
                self.terms.push_back(Summand(self.column[edge.b], -factor * self.low[edge.a]))
                self.side -= factor * self.low[edge.a] * self.low[edge.b]
            label = self.labels[label].before
        return 0

    cdef int emit(self, CutPool pool) except -1 nogil:
        cdef vector[int] index
        cdef vector[double] value
        cdef Summand term
        combine(self.terms)
        for term in self.terms:
            index.push_back(term.first)
            value.push_back(term.second)
        self.side += CYCLE_ROUNDING * self.size
        return 0 <= pool.add(index.size(), index.data(), value.data(), self.side, -1)
