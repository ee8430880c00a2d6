"""Rewrites a program in other units: x = shift + unit * y, with rows and objective divided too.

Each node becomes 2 ** bits times a new node of ordinary size. The factor passes outwards through
products, powers, kinks, norms and log-means, which are homogeneous. It leaves log(x) as a constant,
and x log(x) as a linear term. So the columns that lifting gives to inner nodes are of ordinary size
too. Units are powers of two, which round nothing.

A row's unit is also that of its tolerance. So a small row is raised to size 1, but a large one is
lowered only as far as floating point needs. What rounding left of a cancellation is not raised.
"""

from libc.math cimport INFINITY, M_LN2, ceil, exp2, fabs, fmax, fmin, isfinite, log2, round
from libcpp.algorithm cimport nth_element
from libcpp.vector cimport vector

from muriqui._core.model cimport graph as g
from muriqui._core.model.arrays cimport export_doubles, load_point
from muriqui._core.model.debug cimport debug_assert
from muriqui._core.model.graph cimport Graph
from muriqui._core.model.interval_arithmetic cimport Range, estimate, magnitude, plus, scaled, span
from muriqui._core.model.program cimport Guard, Program
from muriqui._core.scaling.units cimport is_fixed, is_last_bits, is_switch

# Sizes in bits. What lies between the two of a kind is left as it is.
cdef double SMALL_NODE = -10, LARGE_NODE = 17
cdef double SMALL_ROW = -4, LARGE_ROW = 20
cdef double RESIDUE = -53.5  # a smaller number may be what rounding left of a cancellation
cdef double SMALL_OBJECTIVE = -7, LARGE_OBJECTIVE = 19
cdef double LOWERED_OBJECTIVE = 10  # where a large objective's least term is brought
# An equality's terms before the shifts cancel: their rounding must stay within its tolerance.
cdef double LARGEST_GROSS = 29
# A row's tolerance, over this, covers the rounding of its shifted columns.
cdef double SHIFT_RESOLUTION = 2.0**-28
cdef double UNNOTICED = 1e-10  # by any tolerance on a row
cdef double SHIFT_CANCELLED = 2.0**-51  # a sum this small beside its terms is rounding error


cdef inline double exponent_for(double size) noexcept nogil:
    return 0 if SMALL_NODE <= size <= LARGE_NODE or not isfinite(size) else round(size)


cdef class Rescaling:
    """For a simplified program. `bits` are the columns' sizes, and `unit` powers of two.

    `reached` has the size in bits of each row's largest term at a good point, and last the
    objective's; or NaN.
    """

    cdef Program old, new
    cdef Graph graph
    cdef vector[double] shift, unit, bits, reached
    # By old node, which is 2 ** exponent times its image. Size and cancellation are in bits.
    cdef vector[int] image
    cdef vector[double] exponent, size, cancellation
    cdef vector[double] written  # its size if every column's were 1: that of its coefficients
    cdef vector[Range] ranges
    cdef vector[double] row_unit  # the objective's is last
    cdef vector[double] row_floor  # what the tolerance on the old row is relative to, at least
    cdef readonly bint changed     # whether any row or node has a unit
    # The sum in hand. The new graph's first nodes are the columns.
    cdef vector[int] children
    cdef vector[double] weights, exponents, sizes
    cdef double moved, gross  # what the shifts add to it, and the same without signs
    cdef double big_m_size    # the size of its largest big-M
    cdef double deepest       # the most cancellation within a term
    cdef double heaviest      # the largest `written` of a term
    cdef Range reach          # its range, in the old columns

    def __init__(self, Program program not None, shift, unit, bits, reached):
        cdef int j, node
        cdef Guard guard
        self.old, self.graph, self.new = program, program.graph, Program(Graph())
        load_point(self.shift, shift, program.columns)
        load_point(self.unit, unit, program.columns)
        load_point(self.bits, bits, program.columns)
        load_point(self.reached, reached, program.rows + 1)
        for oracle in self.graph.oracles:
            self.new.graph.add_oracle(oracle)
        with nogil:
            for j in range(program.columns):
                self.new.add_column(
                    (program.lower[j] - self.shift[j]) / self.unit[j],
                    (program.upper[j] - self.shift[j]) / self.unit[j], 0, program.integer[j],
                )
                self.new.graph.add(g.VARIABLE, j, 0, NULL, NULL)
            for node in range(self.graph.size()):
                self.translate(node)
            for j in range(program.rows):
                self.write_row(j)
            for guard in program.guards:
                if guard.column >= 0:
                    guard.on -= self.shift[guard.column]
                self.new.guards.push_back(guard)
            self.write_objective()

    def result(self):
        """Return the program, which is to be simplified, and `row_unit` and `row_floor`.

        None means that a number has overflowed.
        """
        cdef double total = self.new.offset, number
        for number in self.new.graph.weight:
            total += 0 * number
        for number in self.row_unit:
            total += 0 * number + 0 / number
        if not isfinite(total):
            return None
        return (
            self.new,
            export_doubles(self.row_unit.data(), self.row_unit.size()),
            export_doubles(self.row_floor.data(), self.row_floor.size()),
        )

    cdef void begin(self) noexcept nogil:
        self.children.clear()
        self.weights.clear()
        self.exponents.clear()
        self.sizes.clear()
        self.moved = self.gross = self.deepest = 0
        self.big_m_size = self.heaviest = -INFINITY
        self.reach = span(0, 0)

    cdef int add_column(self, int j, double weight, bint big_m) except -1 nogil:
        self.moved += weight * self.shift[j]
        self.gross += fabs(weight * self.shift[j])
        self.heaviest = fmax(self.heaviest, log2(fabs(weight)))
        self.reach = plus(self.reach, scaled(span(self.old.lower[j], self.old.upper[j]), weight))
        if is_fixed(self.old, j) or weight == 0:
            return 0
        self.children.push_back(j)
        self.weights.push_back(weight * self.unit[j])
        self.exponents.push_back(0)
        if big_m and is_switch(self.old, j):
            self.big_m_size = fmax(self.big_m_size, log2(fabs(weight)))
        else:
            self.sizes.push_back(log2(fabs(weight)) + self.bits[j])
        return 0

    cdef int add_node(self, int node, double weight) except -1 nogil:
        if self.graph.op[node] == g.VARIABLE:
            return self.add_column(<int>self.graph.value[node], weight, False)
        self.children.push_back(self.image[node])
        self.weights.push_back(weight)
        self.exponents.push_back(self.exponent[node])
        self.deepest = fmax(self.deepest, self.cancellation[node])
        self.heaviest = fmax(self.heaviest, log2(fabs(weight)) + self.written[node])
        self.reach = plus(self.reach, scaled(self.ranges[node], weight))
        if isfinite(log2(fabs(weight)) + self.size[node]):
            self.sizes.push_back(log2(fabs(weight)) + self.size[node])
        return 0

    cdef int add_terms(self, int node) except -1 nogil:
        """Add a node's terms, without the constant of a sum."""
        cdef int e
        if self.graph.op[node] != g.SUM:
            return self.add_node(node, 1)
        for e in range(self.graph.start[node], self.graph.start[node + 1]):
            self.add_node(self.graph.child[e], self.graph.weight[e])
        return 0

    cdef double net(self, double constant) noexcept nogil:
        constant += self.moved
        return 0 if fabs(constant) < SHIFT_CANCELLED * self.gross else constant

    cdef double largest(self) noexcept nogil:
        cdef double most = -INFINITY, size
        for size in self.sizes:
            most = fmax(most, size)
        return most

    cdef double typical(self) noexcept nogil:
        """What to raise to 1: the median, since one size may be misjudged, but near the largest."""
        cdef size_t middle = (self.sizes.size() - 1) // 2
        if self.sizes.empty():
            return -INFINITY
        nth_element(self.sizes.begin(), self.sizes.begin() + middle, self.sizes.end())
        return fmax(self.sizes[middle], self.largest() + SMALL_NODE)

    cdef double least(self, int row) noexcept nogil:
        """The size that must stay in sight. Larger terms may be penalties that end at zero."""
        cdef double least = INFINITY, size
        # What a big-M reaches, or allows while it is off, says nothing of the row while it is on.
        if self.reached[row] > self.big_m_size + 1:
            return self.reached[row]
        for size in self.sizes:
            if size > SMALL_NODE:
                least = fmin(least, size)
        return least if least < INFINITY else 0

    cdef int write_sum(self, double constant, double exponent) except -1 nogil:
        """Return the sum in hand over 2 ** exponent, as a new node."""
        cdef size_t k
        debug_assert(self.weights.size() == self.children.size(), "a term has no weight")
        for k in range(self.weights.size()):
            self.weights[k] *= exp2(self.exponents[k] - exponent)
        return self.new.graph.add(
            g.SUM, constant * exp2(-exponent), self.children.size(), self.children.data(),
            self.weights.data(),
        )

    cdef int over(self, int node, double exponent) except -1 nogil:
        """Return an old node over 2 ** exponent, as a new node."""
        cdef double weight = exp2(self.exponent[node] - exponent)
        if weight == 1:
            return self.image[node]
        return self.new.graph.add(g.SUM, 0, 1, &self.image[node], &weight)

    cdef int translate(self, int node) except -1 nogil:
        cdef int op = self.graph.op[node], first = self.graph.start[node], e, image
        cdef int count = self.graph.start[node + 1] - first
        cdef const int* child = self.graph.child.data() + first
        cdef double value = self.graph.value[node], exponent = 0, size = 0, written = 0, one = 1
        cdef bint power = op == g.POW or op == g.SIGNPOWER
        # Around a curved argument, the linear term would hide where the whole rises.
        cdef bint entropy = op == g.XLOGX and self.is_linear(child[0])
        cdef bint listed = op == g.MAX or op == g.MIN or op == g.NORM or op == g.LMTD
        cdef Range range_
        if op == g.VARIABLE:
            range_ = span(self.old.lower[<int>value], self.old.upper[<int>value])
        else:
            range_ = estimate(self.graph, node, self.ranges.data())
        self.ranges.push_back(range_)
        self.begin()
        if op == g.VARIABLE or op == g.SUM:
            self.add_terms(node)
            written = fmax(self.heaviest, log2(fabs(value)) if op == g.SUM else 0)
            value = self.net(value if op == g.SUM else 0)
            size = fmax(self.largest(), log2(fabs(value)))
            exponent = exponent_for(size)
            if op == g.VARIABLE and value == 0 and not self.weights.empty():
                exponent = log2(self.weights[0])
            if isfinite(size):
                self.deepest = fmax(self.deepest, log2(self.gross) - size)
            image = self.write_sum(value, exponent)
        else:
            for e in range(count):
                self.deepest = fmax(self.deepest, self.cancellation[child[e]])
                self.children.push_back(self.image[child[e]])
            if op == g.CONSTANT:
                size = written = log2(fabs(value))
            elif op == g.MUL or power or op == g.ABS or entropy:
                for e in range(count):
                    size += self.size[child[e]] * (value if power else 1)
                    written += self.written[child[e]] * (value if power else 1)
                    exponent += self.exponent[child[e]] * (value if power else 1)
            elif op != g.LOG:
                if listed:
                    size = self.size_of_list(count, child)
                    exponent = exponent_for(size)
                for e in range(count):
                    image = self.over(child[e], exponent)
                    self.children[e] = image
            if g.is_unary(op) and not (power or op == g.ABS or entropy):
                range_ = magnitude(range_)
                size = log2(fmin(fmax(1, range_.lo), range_.hi))
            image = self.new.graph.add(op, value, count, self.children.data(), NULL)
            if op == g.LOG and self.exponent[child[0]] != 0:
                image = self.new.graph.add(g.SUM, M_LN2 * self.exponent[child[0]], 1, &image, &one)
            if entropy and exponent != 0:
                self.children.push_back(image)
                self.weights.push_back(M_LN2 * exponent)
                self.weights.push_back(1)
                image = self.new.graph.add(g.SUM, 0, 2, self.children.data(), self.weights.data())
            self.changed |= exponent != 0
        debug_assert(<size_t>node == self.image.size(), "nodes must be translated in order")
        self.image.push_back(image)
        self.exponent.push_back(exponent)
        self.size.push_back(size)
        self.written.push_back(written)
        self.cancellation.push_back(self.deepest)
        return 0

    cdef bint is_linear(self, int node) noexcept nogil:
        cdef int e
        for e in range(self.graph.start[node], self.graph.start[node + 1]):
            if self.graph.op[node] != g.SUM or self.graph.op[self.graph.child[e]] != g.VARIABLE:
                return False
        return True

    cdef double size_of_list(self, int count, const int* child) noexcept nogil:
        """The largest operand's size. A constant may be a loose limit, so it does not count."""
        cdef double size = -INFINITY
        cdef int e
        for e in range(count):
            if self.graph.op[child[e]] != g.CONSTANT:
                size = fmax(size, self.size[child[e]])
        return size

    cdef bint is_residue(self, int i) noexcept nogil:
        """Whether the row in hand, which is tiny, owes that to rounding and not to its columns.

        Either its coefficients have cancelled, or its side stands for a zero that the terms can
        reach: it is then out of their reach, or has only a few bits.
        """
        cdef double lower = self.old.row_lower[i], upper = self.old.row_upper[i]
        cdef double side = lower if fabs(lower) < fabs(upper) else upper
        if self.heaviest <= RESIDUE:
            return True
        return side != 0 and self.reach.lo <= 0 <= self.reach.hi and (
            upper < self.reach.lo or lower > self.reach.hi or is_last_bits(side)
        )

    cdef int write_row(self, int i) except -1 nogil:
        cdef double lower = self.old.row_lower[i], upper = self.old.row_upper[i]
        cdef double exponent = 0, side, size
        cdef int e, node = self.old.row_node[i]
        self.begin()
        for e in range(self.old.start[i], self.old.start[i + 1]):
            self.add_column(self.old.index[e], self.old.value[e], lower < upper)
        if node >= 0:
            self.add_terms(node)
        lower, upper = -self.net(-lower), -self.net(-upper)
        side = log2(fmin(fabs(lower), fabs(upper)))
        if self.sizes.empty():  # a row of no column at all has no size, whatever its side
            e = self.old.start[i + 1] - self.old.start[i] + (node >= 0)
            size = fmax(side, log2(self.gross)) if e else 0
            size = self.big_m_size if isfinite(self.big_m_size) else size
            self.sizes.push_back(size)
        size = self.largest()
        # A small row's tolerance is relative to its side, unless a big-M has made that.
        if size < SMALL_ROW and (isfinite(self.big_m_size) or side < SMALL_ROW) and (
            RESIDUE < fmax(size, side) or not self.is_residue(i)
        ):
            exponent = fmax(self.typical(), -INFINITY if isfinite(self.big_m_size) else side)
            exponent = fmin(0, fmax(exponent, self.big_m_size - LARGE_ROW))
        elif self.least(i) > LARGE_ROW:
            exponent = self.least(i) - LARGE_ROW
            if side > SMALL_NODE:  # the terms may cancel, and the side must stay in sight
                exponent = fmin(exponent, fmax(side, 0))
        if lower == upper:
            exponent = fmax(exponent, log2(self.gross) - LARGEST_GROSS)
        exponent = self.set_unit(exponent)
        # The user's numbers were rounded, and must not cut off what they were meant to touch.
        if lower < upper and SHIFT_CANCELLED * self.gross > UNNOTICED * exp2(exponent):
            lower -= SHIFT_CANCELLED * self.gross
            upper += SHIFT_CANCELLED * self.gross
        size = self.gross + exp2(size + self.deepest) * (self.deepest > 0)
        self.row_floor.push_back(fmax(exp2(exponent), SHIFT_RESOLUTION * size))
        return self.new.add_row(
            lower * exp2(-exponent), upper * exp2(-exponent), self.write_sum(0, exponent),
            0, NULL, NULL,
        )

    cdef int write_objective(self) except -1 nogil:
        cdef double exponent = 0
        cdef int j
        self.begin()
        for j in range(self.old.columns):
            self.add_column(j, self.old.cost[j], False)
        if self.old.objective >= 0:
            self.add_terms(self.old.objective)
        if self.largest() < SMALL_OBJECTIVE:
            exponent = self.typical()
        elif self.largest() < 0:  # the default absolute gap is in this unit
            exponent = self.largest()
        elif self.least(self.old.rows) > LARGE_OBJECTIVE:
            exponent = self.least(self.old.rows) - LOWERED_OBJECTIVE
        exponent = self.set_unit(exponent)
        self.new.offset = self.net(self.old.offset) * exp2(-exponent)
        self.new.objective = self.write_sum(0, exponent)
        return 0

    cdef double set_unit(self, double exponent) except? -1 nogil:
        exponent = ceil(exponent) if isfinite(exponent) else 0
        self.changed |= exponent != 0
        self.row_unit.push_back(exp2(exponent))
        return exponent
