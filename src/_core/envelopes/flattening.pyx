"""Splits a program into a convex part and a table of terms w = f(x) and w = f(x, y).

Going up the graph, a node that is convex on its needed side stays whole, as one convex row. Every
other becomes affine in new columns, one for each distinct term.

A new column holds its value over a unit, since an LP sees neither T ** 4 in kelvin nor exp(-E / T).
The unit is the value at which it counts 1 in its row, or the nearest that its range allows. The
range's end alone would not do: loose bounds say nothing of the size at the optimum.
"""

from libc.math cimport INFINITY, exp2, fabs, fmax, fmin, isfinite, log, log2, round

from muriqui._core.convexity.row_convexity cimport Convexity
from muriqui._core.envelopes.curve cimport Curve
from muriqui._core.envelopes.log_mean_forms cimport MeanForm
from muriqui._core.envelopes.side_analysis cimport is_inverse, is_log_sum_exp, operand, through
from muriqui._core.envelopes.term cimport BOTH, OVER, UNDER, Term, flipped
from muriqui._core.envelopes.term_table cimport ELEMENTARY, GENERAL_POWER, LOG_MEAN, PRODUCT
from muriqui._core.model cimport graph as g
from muriqui._core.model.arrays cimport export_doubles, export_ints, load_point
from muriqui._core.model.canonical_algebra cimport Summand, spread
from muriqui._core.model.graph cimport Graph
from muriqui._core.model.interval_arithmetic cimport (
    domain,
    everything,
    magnitude,
    meet,
    plus,
    scaled,
    span,
)
from muriqui._core.model.operators cimport unary
from muriqui._core.model.tolerances cimport HARMLESS_MISS

cdef size_t MOST_EXPANDED = 40  # products of columns that one product of sums may become
cdef double ROOT_OUTWARD = 1e-12  # relative: the new columns' bounds were rounded to nearest
cdef double LARGEST_STEP = 1e9  # of a function of one binary that is written as a line
# A column keeps the unit 1 unless it is always below the first, matters even below the second, or
# matters only above the third.
cdef double SMALL_RANGE = 2.0**-10, SMALL_VALUE = 2.0**-24, LARGE_VALUE = 2.0**17
cdef double FARTHEST_UNIT = 2.0**200  # from 1, so that a product of a few cannot overflow


cdef double unit_for(Range range_, double weight) noexcept nogil:
    cdef Range size = magnitude(range_)
    cdef double value = fmin(fmax(1 / weight if weight > 0 else 1, size.lo), size.hi)
    if not 1 / FARTHEST_UNIT < value < FARTHEST_UNIT or (
        size.hi >= SMALL_RANGE and SMALL_VALUE <= value <= LARGE_VALUE
    ):
        return 1
    return exp2(round(log2(value)))


cdef inline double first_weight(Graph graph, int node) noexcept nogil:
    return graph.weight[graph.start[node]] if graph.op[node] == g.SUM else 1


cdef class Flattening(SideAnalysis):
    def __init__(self, Program source not None, Convexity convexity not None, bint fully=False):
        cdef int size = source.graph.size(), node, i, j
        SideAnalysis.__init__(self, source, convexity, fully)
        self.program, self.table, self.complete = self.lifted.program, TermTable(), True
        with nogil:
            self.image.assign(size, -1)
            for node in range(size):
                if self.needed[node]:
                    j = self.translate(node)
                    self.image[node] = j
            for i in range(source.rows):
                self.write_row(i, self.sides[i])
            if source.objective >= 0:
                self.write_row(source.rows, UNDER)
            for j in range(<int>self.table.terms.size()):
                self.chain_power(j)

    def finish(self):
        """Write the rows of the terms that need no box. No term may be added after this."""
        cdef int t, j
        cdef double low, high
        self.own_rows = self.program.rows
        with nogil:
            for t in range(<int>self.table.terms.size()):
                self.settle_term(t)
            for j in range(self.source.columns, self.program.columns):
                low, high = self.program.lower[j], self.program.upper[j]
                self.program.lower[j] = low - ROOT_OUTWARD * fabs(low)
                self.program.upper[j] = high + ROOT_OUTWARD * fabs(high)
        roots = export_ints(self.lifted.definition.data(), self.lifted.definition.size())
        self.definitions = Tape(self.graph, roots, self.program.columns)

    def extended(self, point):
        """Return a point of the source with the auxiliaries' values appended."""
        cdef vector[double] x
        cdef int k
        load_point(x, point, self.source.columns)
        x.resize(self.program.columns)
        for k in range(self.definitions.functions):
            x[self.source.columns + k] = self.definitions.value(k, x.data())
        return export_doubles(x.data(), x.size())

    cdef bint is_binary(self, int j) noexcept nogil:
        """Whether a column is 0 or 1 at every point, as a product of binaries is."""
        cdef int node
        if j >= self.source.columns:
            node = self.lifted.definition[j - self.source.columns]
            return self.term_of.count(node) and self.binary_term[self.term_of[node]]
        return self.program.integer[j] and self.program.lower[j] == 0 and self.program.upper[j] == 1

    cdef int as_column(self, int affine, Range allowed) except -1 nogil:
        """Return the node of a column that equals an affine node, and is within `allowed`."""
        cdef int column = affine, j
        if self.graph.op[affine] != g.VARIABLE:
            if not self.column_of.count(affine):
                column = self.lifted.add_column(affine, everything())
                self.column_of[affine] = column
                self.lifted.add_row(self.lifted.mix(affine, 1, column, -1, 0), True)
            column = self.column_of[affine]
        j = <int>self.graph.value[column]
        if self.program.lower[j] < allowed.lo <= self.program.upper[j]:
            self.program.lower[j] = self.algebra.ranges[column].lo = allowed.lo
        if self.program.lower[j] <= allowed.hi < self.program.upper[j]:
            self.program.upper[j] = self.algebra.ranges[column].hi = allowed.hi
        return column

    cdef int as_multiple(self, int affine, Range allowed, double weight) except -1 nogil:
        cdef double unit = 1
        cdef int column = self.column_in(affine, &unit)
        if column < 0:
            unit = unit_for(meet(self.algebra.ranges[affine], allowed), weight)
            column = self.algebra.affine(affine, 1 / unit, 0)
        return self.algebra.affine(self.as_column(column, scaled(allowed, 1 / unit)), unit, 0)

    cdef int new_multiple(self, int definition, Range range_, double unit) except -1 nogil:
        definition = self.algebra.affine(definition, 1 / unit, 0)
        definition = self.lifted.add_column(definition, scaled(range_, 1 / unit))
        return self.algebra.affine(definition, unit, 0)

    cdef int column_in(self, int node, double* factor) noexcept nogil:
        cdef int first = self.graph.start[node]
        factor[0] = 1
        if self.graph.op[node] == g.SUM and self.lifted.width(node) == 1 and (
            self.graph.value[node] == 0 < self.graph.weight[first]
            and self.graph.weight[first] == exp2(round(log2(self.graph.weight[first])))
        ):
            factor[0], node = self.graph.weight[first], self.graph.child[first]
        return node if self.graph.op[node] == g.VARIABLE else -1

    cdef int add_term(
        self, int kind, int definition, int argument, int other, int op, double p, int sides,
        double weight,
    ) except -1 nogil:
        """Return the multiple that equals a term. `argument` is affine in one column."""
        cdef Term term = Term(kind, 0, 0, -1, 1, 0, op, p, 0, 0, 0, 1)
        cdef Term* known
        cdef bint binary
        cdef Range range_
        if not self.term_of.count(definition):
            if self.graph.op[argument] == g.SUM:
                term.scale = self.graph.weight[self.graph.start[argument]]
                term.shift, argument = self.graph.value[argument], operand(self.graph, argument, 0)
            term.x = <int>self.graph.value[argument]
            term.y = <int>self.graph.value[other] if other >= 0 else -1
            range_ = self.table.image(&term, self.program.lower.data(), self.program.upper.data())
            if not range_.lo <= range_.hi:  # propagation will say so
                range_ = everything()
            binary = kind == PRODUCT and self.is_binary(term.x) and self.is_binary(term.y)
            term.w, term.unit = self.program.columns, 1 if binary else unit_for(range_, weight)
            self.new_multiple(definition, range_, term.unit)
            self.term_of[definition] = self.table.terms.size()
            self.table.terms.push_back(term)
            self.defining_node.push_back(definition)
            self.binary_term.resize(self.table.terms.size())
            self.binary_term[self.table.terms.size() - 1] = binary
        known = &self.table.terms[self.term_of[definition]]
        known.needed |= sides
        return self.algebra.affine(self.algebra.variable(known.w), known.unit, 0)

    cdef int curve(self, int op, double p, int argument, int sides, double weight) except -1 nogil:
        cdef int definition, column = argument
        cdef double low = 0, high = 1
        if self.lifted.width(argument) != 1:
            argument = column = self.as_multiple(argument, domain(op, p), 1)
        if self.graph.op[argument] == g.SUM:
            column, low = operand(self.graph, argument, 0), self.graph.value[argument]
            high = low + self.graph.weight[self.graph.start[argument]]
        if self.is_binary(<int>self.graph.value[column]):
            low, high = unary(op, p, low), unary(op, p, high)
            if fabs(low) + fabs(high) < LARGEST_STEP:
                return self.algebra.affine(column, high - low, low)
        definition = self.algebra.intern(op, p, 1, &argument, NULL)
        return self.add_term(ELEMENTARY, definition, argument, -1, op, p, sides, weight)

    cdef bint is_logarithm_of(self, int column, int argument) noexcept nogil:
        cdef int node = <int>self.graph.value[column] - self.source.columns
        node = self.lifted.definition[node] if node >= 0 else column
        return self.graph.op[node] == g.LOG and operand(self.graph, node, 0) == argument

    cdef int product_column(self, int a, int b, int sides, double weight) except -1 nogil:
        cdef int[2] pair = [min(a, b), max(a, b)]
        cdef int definition
        if a == b and self.is_binary(<int>self.graph.value[a]):
            return a
        if self.is_logarithm_of(pair[1], pair[0]) and not self.is_binary(
            <int>self.graph.value[pair[0]]
        ):
            return self.curve(g.XLOGX, 0, pair[0], sides, weight)
        if a == b:
            definition = self.algebra.intern(g.POW, 2, 1, &a, NULL)
        else:
            definition = self.algebra.intern(g.MUL, 0, 2, pair, NULL)
        if a == b:
            return self.add_term(ELEMENTARY, definition, a, -1, g.POW, 2, sides, weight)
        return self.add_term(PRODUCT, definition, a, b, g.MUL, 0, sides, weight)

    cdef int product(self, int a, int b, int sides, double weight) except -1 nogil:
        """Multiplied out, the products of columns are shared, and no weaker on the whole box."""
        cdef vector[Summand] left, right, terms
        cdef double p = 0, q = 0, factor
        cdef Summand one, other
        spread(self.graph, a, 1, left, &p)
        spread(self.graph, b, 1, right, &q)
        if left.size() * right.size() > MOST_EXPANDED:
            a, b = self.as_multiple(a, everything(), 1), self.as_multiple(b, everything(), 1)
            return self.product(a, b, sides, weight)
        for one in left:
            terms.push_back(Summand(one.first, q * one.second))
            for other in right:
                factor = one.second * other.second
                a = self.product_column(
                    one.first, other.first, flipped(sides, factor), weight * fabs(factor)
                )
                terms.push_back(Summand(a, factor))
        for other in right:
            terms.push_back(Summand(other.first, p * other.second))
        return self.algebra.sum(p * q, terms)

    cdef int quotient(self, int node, int k, int sides) except -1 nogil:
        """w = a * (1 / b) is also a = w * b, which still says something as b nears zero."""
        cdef int inverse = operand(self.graph, node, k), top = operand(self.graph, node, 1 - k), w
        cdef int bottom = self.image[operand(self.graph, inverse, 0)]
        cdef Term term = Term(PRODUCT, 0, 0, 0, 1, 0, g.DIV, 0, 0, 0, 0, 1)
        cdef double unit = 1
        if bottom < 0 or self.column_in(self.image[inverse], &unit) < 0:
            return self.product(self.image[top], self.image[inverse], sides, self.weight[node])
        top = self.as_multiple(self.image[top], everything(), self.weight[top])
        w = self.product(top, self.image[inverse], sides, self.weight[node])
        if self.lifted.width(bottom) != 1:
            bottom = self.as_multiple(bottom, everything(), 1)
        term.needed = through(flipped(sides, -1), self.algebra.ranges[bottom])
        if self.graph.op[bottom] == g.SUM:
            term.scale = self.graph.weight[self.graph.start[bottom]]
            term.shift, bottom = self.graph.value[bottom], operand(self.graph, bottom, 0)
        term.w = <int>self.graph.value[self.column_in(top, &term.unit)]
        term.x = <int>self.graph.value[bottom]
        term.y = <int>self.graph.value[self.column_in(w, &unit)]
        term.unit /= unit
        if term.w != term.x and term.w != term.y != term.x:
            self.table.terms.push_back(term)
            self.defining_node.push_back(-1)
        return w

    cdef int mean_argument(self, Argument argument) except -1 nogil:
        cdef int node = self.algebra.affine(
            self.image[argument.node], argument.scale, argument.shift
        )
        return self.as_column(node, span(0, INFINITY))

    cdef int general_power(self, int node, int sides) except -1 nogil:
        """a ** (k * a) is exp(k * a * log(a)). As two columns it would jump from 0 to 1 at zero."""
        cdef int a = self.image[operand(self.graph, node, 0)]
        cdef int b = self.image[operand(self.graph, node, 1)]
        cdef double k = first_weight(self.graph, b) / first_weight(self.graph, a)
        if self.algebra.ranges[a].lo >= 0 and self.algebra.affine(a, k, 0) == b:
            a = self.algebra.affine(self.curve(g.XLOGX, 0, a, flipped(sides, k), 1), k, 0)
            return self.curve(g.EXP, 0, a, sides, self.weight[node])
        a, b = self.as_column(a, everything()), self.as_column(b, everything())
        return self.add_term(GENERAL_POWER, node, a, b, g.POWER, 0, sides, self.weight[node])

    cdef int chain_power(self, int t) except -1 nogil:
        """On an infinite range, only x^p = x^q * x^(p - q) shows which power outgrows the other."""
        cdef Term power = self.table.terms[t], term
        cdef int argument, lower, step, other, node
        if power.kind != ELEMENTARY or power.op != g.POW or power.p < 3 or isfinite(
            self.program.upper[power.x] - self.program.lower[power.x]
        ):
            return 0
        argument = operand(self.graph, self.defining_node[t], 0)
        for step in range(1, 3):
            lower = self.algebra.intern(g.POW, power.p - step, 1, &argument, NULL)
            if not self.term_of.count(lower):
                continue
            term, node, lower = power, -1, self.term_of[lower]
            term.kind, term.needed, term.y = PRODUCT, BOTH, self.table.terms[lower].w
            term.unit /= self.table.terms[lower].unit
            if step == 2:
                other = self.curve(g.POW, 2, argument, UNDER, 1)
                term.x, term.shift = <int>self.graph.value[self.column_in(other, &term.scale)], 0
                if term.x == term.y:
                    term.kind, term.p, term.y, term.needed = ELEMENTARY, 2, -1, UNDER
                    term.unit, node = power.unit, self.algebra.power(other, 2)
            self.table.terms.push_back(term)
            self.defining_node.push_back(node)
        return 0

    cdef int of_list(self, int node, int sides) except -1 nogil:
        """max(a, b) is (a + b + |a - b|) / 2, and a norm is the root of a sum of squares."""
        cdef int op = self.graph.op[node], e, part, gap, total = self.algebra.constant(0)
        cdef double half = 0.5 if op == g.MAX else -0.5, weight = self.weight[node], unit
        for e in range(self.graph.start[node], self.graph.start[node + 1]):
            part = self.image[self.graph.child[e]]
            if op == g.NORM:
                part = self.curve(g.POW, 2, part, sides, weight * weight)
                total = self.lifted.mix(total, 1, part, 1, 0)
            elif e == self.graph.start[node]:
                total = part
            else:
                gap = self.lifted.mix(total, 1, part, -1, 0)
                gap = self.curve(g.ABS, 0, gap, flipped(sides, half), weight)
                total = self.lifted.mix(self.lifted.mix(total, 0.5, part, 0.5, 0), 1, gap, half, 0)
        if op == g.NORM:
            return self.curve(g.POW, 0.5, total, sides, weight)
        unit = unit_for(self.algebra.ranges[node], weight)
        part = self.new_multiple(node, everything(), unit)  # its own range is the narrower
        self.lifted.add_row(self.lifted.mix(total, 1 / unit, part, -1 / unit, 0), True)
        return part

    cdef int of_log_sum(self, int node, int sides) except -1 nogil:
        """log(exp(a) + exp(b)) is a + softplus(b - a), in which nothing overflows."""
        cdef int inner = operand(self.graph, node, 0), total = -1, e, part
        if self.graph.value[inner] > 0:
            total = self.algebra.constant(log(self.graph.value[inner]))
        for e in range(self.graph.start[inner], self.graph.start[inner + 1]):
            part = self.image[operand(self.graph, self.graph.child[e], 0)]
            part = self.algebra.affine(part, 1, log(self.graph.weight[e]))
            if total >= 0:
                part = self.lifted.mix(part, 1, total, -1, 0)
                if self.graph.op[part] == g.CONSTANT:
                    part = self.algebra.constant(unary(g.SOFTPLUS, 0, self.graph.value[part]))
                else:
                    part = self.curve(g.SOFTPLUS, 0, part, sides, self.weight[node])
                part = self.lifted.mix(total, 1, part, 1, 0)
            total = part
        return total

    cdef int of_sum(self, int node, int sides) except -1 nogil:
        cdef vector[Summand] terms, part
        cdef int e, child
        for e in range(self.graph.start[node], self.graph.start[node + 1]):
            child = self.graph.child[e]
            if self.peeled[node] and self.curvature.rules.quadratic.takes(
                child, self.algebra.linear.data()
            ):
                part.push_back(Summand(child, self.graph.weight[e]))
            else:
                terms.push_back(Summand(self.image[child], self.graph.weight[e]))
        if self.peeled[node]:
            child = self.convex_part(self.algebra.sum(0, part), sides, self.weight[node])
            terms.push_back(Summand(child, 1))
        return self.algebra.sum(self.graph.value[node], terms)

    cdef int hold(self, int node, int image, int side, double unit) except -1 nogil:
        """Write the convex row that keeps a node's image on one side of it."""
        cdef double weight = (1 if side == UNDER else -1) / unit
        return self.lifted.add_row(self.lifted.mix(node, weight, image, -weight, 0), False)

    cdef int convex_part(self, int node, int sides, double weight) except -1 nogil:
        """Return a multiple that is beyond a node on the sides where that is convex."""
        cdef double unit = unit_for(self.algebra.ranges[node], weight)
        cdef int column = self.new_multiple(node, everything(), unit), side
        for side in range(UNDER, OVER + 1):
            if sides & side:
                self.hold(node, column, side, unit)
        return column

    cdef int translate(self, int node) except -1 nogil:
        cdef int op = self.graph.op[node], whole = self.whole[node], a = 0, b = 0, kind, image
        cdef int sides = self.needed[node] & BOTH & ~whole
        cdef int[2] pair
        cdef double p = 0, weight = self.weight[node]
        cdef MeanForm mean
        if self.algebra.linear[node]:
            return node
        if whole and not sides:
            return self.convex_part(node, whole, weight)
        kind = self.structure(node, &op, &a, &p, &mean)
        if kind == LOG_MEAN:
            pair[0], p = self.mean_argument(mean.first), mean.factor
            pair[1] = self.mean_argument(mean.second)
            image = pair[0]
            if pair[0] != pair[1]:
                image = self.algebra.affine(node, 1 / p, 0)
                image = self.add_term(
                    kind, image, pair[0], pair[1], op, 0, flipped(sides, p), weight * fabs(p)
                )
            image = self.algebra.affine(image, p, 0)
        elif kind != PRODUCT:
            image = self.curve(op, p, self.image[a], sides, weight)
        elif op == g.SUM:
            image = self.of_sum(node, sides)
        elif op == g.MAX or op == g.MIN or op == g.NORM:
            image = self.of_list(node, sides)
        elif is_log_sum_exp(self.graph, node):
            image = self.of_log_sum(node, sides)
        elif op == g.ORACLE:
            self.complete, image = False, self.lifted.add_column(node, everything())
        else:
            a = operand(self.graph, node, 0)
            b = operand(self.graph, node, not g.is_unary(op))
            if g.is_unary(op):
                p = self.graph.value[node]
                image = self.curve(op, p, self.image[a], sides, weight)
            elif op == g.POWER:
                image = self.general_power(node, sides)
            elif is_inverse(self.graph, a) != is_inverse(self.graph, b):
                image = self.quotient(node, is_inverse(self.graph, b), sides)
            else:
                image = self.product(self.image[a], self.image[b], sides, weight)
        if whole:
            self.hold(node, image, whole, unit_for(self.algebra.ranges[node], weight))
        return image

    cdef int write_row(self, int i, int sides) except -1 nogil:
        """Row `source.rows` is the objective."""
        cdef int node = self.source.row_node[i] if i < self.source.rows else self.source.objective
        cdef vector[Summand] terms
        cdef vector[int] index
        cdef vector[double] value
        cdef double constant = 0
        cdef Summand term
        cdef int e
        # Another row may need the node's other side, which says nothing of this one.
        if node < 0 or not self.needed[node] or sides & ~self.needed[node]:
            e = (sides == UNDER) - (sides == OVER) if node >= 0 else 0
            return self.lifted.copy_row(self.source, i, e, True)
        spread(self.graph, self.image[node], 1, terms, &constant)
        for term in terms:
            index.push_back(<int>self.graph.value[term.first])
            value.push_back(term.second)
        if i == self.source.rows:
            self.program.offset += constant
            for e in range(<int>index.size()):
                self.program.cost[index[e]] = self.program.cost[index[e]] + value[e]
            return 0
        for e in range(self.source.start[i], self.source.start[i + 1]):
            index.push_back(self.source.index[e])
            value.push_back(self.source.value[e])
        return self.drop_if_residue(self.program.add_row(
            self.source.row_lower[i] - constant, self.source.row_upper[i] - constant, -1,
            index.size(), index.data(), value.data(),
        ))

    cdef int drop_if_residue(self, int i) noexcept nogil:
        """The line for a function of a binary can cancel its row. An LP would magnify the rest."""
        cdef double size = fmax(0, fmax(self.program.row_lower[i], -self.program.row_upper[i]))
        cdef int e
        for e in range(self.program.start[i], self.program.start[i + 1]):
            size += fabs(self.program.value[e]) if self.is_binary(self.program.index[e]) else 1
        if size < HARMLESS_MISS:
            self.program.row_lower[i], self.program.row_upper[i] = -INFINITY, INFINITY
        return i

    cdef int settle_term(self, int t) except -1 nogil:
        """Give a term its rows that hold on every box, and leave the other sides to `local`."""
        cdef Term* term = &self.table.terms[t]
        cdef int w = self.algebra.variable(term.w), node = self.defining_node[t], x, y, sign = 0
        cdef Range u = span(self.program.lower[term.x], self.program.upper[term.x])
        term.local = term.needed
        if term.op == g.MUL and term.kind == PRODUCT:
            if self.binary_term[t]:
                x, y, term.local = self.algebra.variable(term.x), self.algebra.variable(term.y), 0
                if term.needed & OVER:
                    self.lifted.add_row(self.lifted.mix(w, 1, x, -1, 0), False)
                    self.lifted.add_row(self.lifted.mix(w, 1, y, -1, 0), False)
                if term.needed & UNDER:
                    x = self.lifted.mix(x, 1, y, 1, -1)
                    self.lifted.add_row(self.lifted.mix(x, 1, w, -1, 0), False)
        elif term.kind == ELEMENTARY:
            u = plus(scaled(u, term.scale), span(term.shift, term.shift))
            sign = (<Curve>self.table.kind_table[term.kind]).curvature(term, u)
        term.concave = flipped(OVER, sign)
        if term.needed & flipped(UNDER, sign):
            term.local &= ~flipped(UNDER, sign)
            self.hold(node, self.algebra.affine(w, term.unit, 0), flipped(UNDER, sign), term.unit)
        return 0
