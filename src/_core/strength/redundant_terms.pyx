"""Second ways to write some terms. They change no point, but their envelopes are tighter.

    (a * b + e) ** p >= a ** p * b ** p    for a, b, e >= 0 and 0 < p < 1, as in an area's cost
    y * f(u) as one term, where f is convex on the side that is needed
"""

from libc.math cimport pow

from muriqui._core.envelopes.curve cimport Curve
from muriqui._core.envelopes.flattening cimport Flattening
from muriqui._core.envelopes.side_analysis cimport operand
from muriqui._core.envelopes.term cimport UNDER, Term, flipped
from muriqui._core.envelopes.term_table cimport ELEMENTARY, WEIGHTED_CURVE
from muriqui._core.model cimport graph as g
from muriqui._core.model.interval_arithmetic cimport Range, plus, scaled, span
from muriqui._core.strength.separator cimport is_power, is_product

cdef double GUARD_SHARE = 1e-2  # of a product's range: a larger e would leave too much out


cdef class RedundantTerms:
    cdef Flattening flat

    cdef int definition(self, int j) noexcept nogil:
        """The node that an auxiliary column stands for, without its unit; or -1."""
        cdef int node
        if j < self.flat.source.columns:
            return -1
        node = self.flat.lifted.definition[j - self.flat.source.columns]
        if self.flat.graph.op[node] == g.SUM and self.flat.lifted.width(node) == 1:
            return operand(self.flat.graph, node, 0)
        return node

    cdef bint find(self, int j, Term* term) noexcept nogil:
        """Whether column j is a term's own, which is then copied."""
        cdef int node = self.definition(j)
        if node < 0 or not self.flat.term_of.count(node):
            return False
        term[0] = self.flat.table.terms[self.flat.term_of[node]]
        return term.w == j

    cdef Range argument(self, const Term* term) noexcept nogil:
        cdef Range x = span(self.flat.program.lower[term.x], self.flat.program.upper[term.x])
        return plus(scaled(x, term.scale), span(term.shift, term.shift))

    cdef int argument_node(self, const Term* term) except -1 nogil:
        return self.flat.algebra.affine(self.flat.algebra.variable(term.x), term.scale, term.shift)

    cdef int power_of(self, int j, double p) except -1 nogil:
        """An affine node that equals a column, which is never negative, to a power."""
        cdef Term inner
        if self.find(j, &inner) and is_power(&inner) and self.argument(&inner).lo > 0:
            j = self.argument_node(&inner)
            if inner.p * p != 1:
                j = self.flat.curve(g.POW, inner.p * p, j, UNDER, 1)
            return self.flat.algebra.affine(j, pow(inner.unit, -p), 0)
        return self.flat.curve(g.POW, p, self.flat.algebra.variable(j), UNDER, 1)

    cdef int distribute_power(self, Term power) except -1 nogil:
        """Write the first inequality above as a row, if this is such a power."""
        cdef Term product
        cdef int node
        if not (
            0 < power.p < 1 and power.needed & UNDER and power.scale > 0
            and 0 <= power.shift <= GUARD_SHARE * self.argument(&power).hi
            and self.find(power.x, &product) and is_product(&product)
            and self.flat.program.lower[product.x] >= 0 and self.flat.program.lower[product.y] >= 0
        ):
            return 0
        node = self.power_of(product.x, power.p)
        node = self.flat.product(node, self.power_of(product.y, power.p), UNDER, 1)
        return self.flat.lifted.add_row(self.flat.lifted.mix(
            node, pow(power.scale / product.unit, power.p) / power.unit,
            self.flat.algebra.variable(power.w), -1, 0,
        ), False)

    cdef int weigh_curve(self, Term product, int inner, int y) except -1 nogil:
        """Repeat the product of two columns as y * f(u), if `inner` is such an f(u)."""
        cdef double low = self.flat.program.lower[y], high = self.flat.program.upper[y]
        cdef Term term
        cdef int sign
        if not self.find(inner, &term) or term.kind != ELEMENTARY or term.x == y or (
            low < 0 < high or self.flat.is_binary(y)
        ):
            return 0
        sign = (<Curve>self.flat.table.kind_table[ELEMENTARY]).curvature(
            &term, self.argument(&term)
        )
        term.needed = product.needed & flipped(UNDER, sign if low >= 0 else -sign)
        term.kind, term.w, term.y = WEIGHTED_CURVE, product.w, y
        term.unit *= product.unit
        if term.needed:
            self.flat.table.terms.push_back(term)
            self.flat.defining_node.push_back(-1)
        return 0


def add_redundant_terms(Flattening flat not None):
    cdef RedundantTerms adder = RedundantTerms()
    cdef Term term
    cdef size_t t
    adder.flat = flat
    with nogil:
        for t in range(flat.table.terms.size()):
            term = flat.table.terms[t]
            if is_power(&term) and flat.defining_node[t] >= 0:
                adder.distribute_power(term)
        for t in range(flat.table.terms.size()):
            term = flat.table.terms[t]
            if is_product(&term):
                adder.weigh_curve(term, term.x, term.y)
                adder.weigh_curve(term, term.y, term.x)
