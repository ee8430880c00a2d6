"""Dimensional analysis: how large each column is, judged from the program's own numbers.

With sizes in bits, the program suggests linear equations. The terms of a sum are about as large as
the sum; sizes add in a product and multiply in a power; an integer, and the argument of exp or sin,
are of size 1; a column is no larger than its range. A change of units only moves the solution of
these equations, so their fit finds the units.

Some numbers say little: a loose bound, a big-M, a negligible term, a guard such as the 1e-9 in
log(x + 1e-9). Their equations are cheap to break. And a column that familiar numbers tie to a
familiar size keeps it, whatever the rest suggest: a wrong unit is worse than the user's.
"""

from libc.math cimport INFINITY, ceil, exp2, fabs, fmax, fmin, fmod, isfinite, log2

from muriqui._core.model cimport graph as g
from muriqui._core.model.arrays cimport export_doubles, load_point
from muriqui._core.model.debug cimport debug_assert
from muriqui._core.model.interval_arithmetic cimport estimate, magnitude, span
from muriqui._core.scaling.log_fit cimport Equation

# The prices of a bit, by what an equation rests on. Twice a price marks the surer side or case.
cdef double LAW = 8             # what cannot be otherwise
cdef double FIRM = 1            # a term of a sum
cdef double PLAUSIBLE = 0.3     # a limit that is ordinary in the user's units
cdef double SLIGHT = 0.1        # a tiny constant
cdef double LOOSE_LIMIT = 1e-3  # a huge limit
cdef double LAST_RESORT = 1e-5  # the user's own unit, where nothing else speaks
cdef double ZERO_GUARD = 1e-6   # a tiny constant that keeps an argument off zero

cdef double OBJECTIVE_PULL = 10  # the objective's last resort outweighs a column's by this much
cdef double ODD_TERM_DISCOUNT = 8  # on the merit of a term with an unfamiliar coefficient
cdef double FAMILIAR = 10  # bits: a number this near to 1 supports the user's units
cdef double LEAST_ORDINARY_BITS = -7, MOST_ORDINARY_BITS = 17  # sizes that need no closer look
cdef double LEAST_OBJECTIVE_BITS = -3  # beside a smaller one, the default absolute gap is lax
cdef double CONTRADICTION = 20  # bits: a firm equation that is further off calls for a refit
cdef double PENALTY_COEFFICIENT = 1e6  # a larger one suggests a column that stays tiny
cdef double DEMAND_HEADROOM = 4  # such a column's range, over what a tiny demand asks of it
cdef double ROOMY = 1e-9  # less room in a row, beside its terms, may be meant as none
cdef double NET_CANCELLED = 2.0**-48  # a sum this small beside its terms is rounding error
cdef double LAST_BITS = 4  # of two numbers that should be equal, the most that rounding changes

cdef enum:  # what a node is to others
    OPERAND = 1
    GUARDED = 2  # the argument of a logarithm, a root or a reciprocal


cdef bint is_last_bits(double number) noexcept nogil:
    return fabs(number) < NET_CANCELLED and (
        fmod(number, exp2(ceil(log2(fabs(number))) - LAST_BITS)) == 0
    )


cdef inline Size known(double bits) noexcept nogil:
    return Size(0, 0, bits)


cdef inline Size unknown(int number) noexcept nogil:
    return Size(number, 1, 0)


cdef inline Size times(Size size, double factor) noexcept nogil:
    return Size(size.unknown, size.power, size.offset + log2(fabs(factor)))


cdef inline double net(double constant, double moved) noexcept nogil:
    return 0 if fabs(constant + moved) < NET_CANCELLED * fabs(moved) else constant + moved


cdef inline bint is_one_term(Program program, int i) noexcept nogil:
    cdef int node = program.row_node[i]
    return node >= 0 and program.start[i] == program.start[i + 1] and (
        program.graph.op[node] != g.SUM
        or program.graph.start[node + 1] == program.graph.start[node] + 1
    )


cdef class Units:
    """For a simplified program, whose columns are measured from `centre`.

    `observed` has the columns' distances from there at a good point, or zeros.
    """

    def __init__(self, Program program not None, centre, observed):
        cdef vector[double] distance
        cdef int j, node
        self.program, self.graph, self.fit = program, program.graph, LogFit()
        load_point(self.centre, centre, program.columns)
        load_point(distance, observed, program.columns)
        with nogil:
            self.survey()
            self.fit.value.resize(program.columns)
            self.fit.equations.reserve(
                program.index.size() + self.graph.child.size() + 3 * program.columns + program.rows
            )
            for j in range(program.columns):
                self.add_column(j)
                if distance[j] > 2**FAMILIAR and not program.integer[j]:
                    self.equate(unknown(j), known(log2(distance[j])), FIRM, 2 * LAW)
            for node in range(self.graph.size()):
                self.add_node(node)
            for j in range(program.rows + 1):
                self.add_row(j)
            self.fit.span()
            self.ordinary = self.looks_ordinary()
            if not self.ordinary:
                for j in range(program.columns):
                    if self.fit.vouched[j] and fabs(self.fit.value[j]) <= FAMILIAR and (
                        distance[j] <= 2**FAMILIAR
                    ):
                        self.equate(unknown(j), known(self.fit.value[j]), LAW, 2 * FIRM)
                self.fit.refine()

    def bits(self):
        """Return the binary logarithm of each column's size."""
        return export_doubles(self.fit.value.data(), self.program.columns)

    cdef int survey(self) except -1 nogil:
        cdef int node, e, i, j, child, op
        self.role.resize(self.graph.size())
        for j in range(self.program.columns):
            self.width.push_back(self.program.upper[j] - self.program.lower[j])
            self.steep.push_back(fabs(self.program.cost[j]) > PENALTY_COEFFICIENT)
        for node in range(self.graph.size()):
            op = self.graph.op[node]
            for e in range(self.graph.start[node], self.graph.start[node + 1]):
                child = self.graph.child[e]
                self.role[child] |= OPERAND
                if op == g.LOG or op == g.XLOGX or op == g.LMTD or (
                    (op == g.POW or op == g.SIGNPOWER) and self.graph.value[node] < 1
                ):
                    self.role[child] |= GUARDED
                if self.graph.op[child] == g.VARIABLE and (
                    fabs(self.graph.weight[e]) > PENALTY_COEFFICIENT
                ):
                    self.steep[<int>self.graph.value[child]] = True
        for i in range(self.program.rows):
            if self.program.row_node[i] < 0:
                self.narrow(i, 1, self.program.row_upper[i])
                self.narrow(i, -1, self.program.row_lower[i])
        return 0

    cdef int narrow(self, int i, double sign, double side) except -1 nogil:
        cdef double room = sign * side, size = fabs(side), a
        cdef int e, j
        for e in range(self.program.start[i], self.program.start[i + 1] if isfinite(side) else 0):
            j, a = self.program.index[e], sign * self.program.value[e]
            if self.steep[j] and 0 < -sign * side < -a * 2**-FAMILIAR:
                self.width[j] = fmin(self.width[j], DEMAND_HEADROOM * sign * side / a)
            a *= self.program.lower[j] if a > 0 else self.program.upper[j]
            room, size = room - a, size + fabs(a)
        if ROOMY * size < room < INFINITY:
            for e in range(self.program.start[i], self.program.start[i + 1]):
                j = self.program.index[e]
                self.width[j] = fmin(self.width[j], room / fabs(self.program.value[e]))
        return 0

    cdef int equate(self, Size a, Size b, double above, double below) except -1 nogil:
        cdef Equation equation
        if a.unknown == b.unknown:
            a.power, b.power = a.power - b.power, 0
        equation.unknown[0], equation.unknown[1], equation.unknown[2] = a.unknown, b.unknown, 0
        equation.factor[0], equation.factor[1], equation.factor[2] = a.power, -b.power, 0
        equation.side, equation.above, equation.below = b.offset - a.offset, above, below
        equation.merit, equation.familiar = fmin(above, below), fabs(equation.side) <= FAMILIAR
        equation.familiar &= equation.merit >= PLAUSIBLE
        if not isfinite(equation.side) or a.power == 0 == b.power:
            return 0
        self.fit.equations.push_back(equation)
        return 1

    cdef int add_term(self, Size group, Size term, int count) except -1 nogil:
        if fabs(term.offset) <= FAMILIAR:
            return self.equate(group, term, 2 * FIRM, 2 * FIRM)
        if not self.equate(group, term, FIRM / (2 * count), FIRM):
            return 0
        self.fit.equations[self.fit.equations.size() - 1].merit = FIRM / ODD_TERM_DISCOUNT
        return 1

    cdef int add_constant(self, Size group, double constant, bint forcing) except -1 nogil:
        cdef double bits = log2(fabs(constant))
        if bits < -FAMILIAR:
            return self.equate(group, known(bits), SLIGHT, FIRM if forcing else SLIGHT)
        if bits > FAMILIAR:
            return self.equate(group, known(bits), FIRM, FIRM if forcing else LOOSE_LIMIT)
        if forcing:
            return self.equate(group, known(bits), 2 * FIRM, 2 * FIRM)
        return self.equate(group, known(bits), FIRM, PLAUSIBLE)

    cdef int add_sides(self, Size group, double lower, double upper) except -1 nogil:
        if lower > 0 or upper < 0:
            return self.add_constant(group, lower if lower > 0 else upper, True)
        lower, upper = -lower if lower else INFINITY, upper if upper else INFINITY
        return self.add_constant(group, fmin(lower, upper), False)

    cdef int add_linear(self, Size group, int j, double a, int count, bint big_m) except -1 nogil:
        if is_fixed(self.program, j):
            return 0
        if big_m and is_switch(self.program, j):  # `a` may be a big-M
            return self.add_constant(group, a, False)
        cdef Size size = known(0) if self.program.integer[j] else unknown(j)
        return self.add_term(group, times(size, a), count)

    cdef int add_column(self, int j) except -1 nogil:
        cdef double lower = self.program.lower[j] - self.centre[j]
        cdef double upper = self.program.upper[j] - self.centre[j], width = log2(self.width[j])
        if self.program.integer[j] or is_fixed(self.program, j):
            return 0
        cdef bint plausible = width <= FAMILIAR and not self.steep[j]
        self.equate(unknown(j), known(width), 2 * LAW, PLAUSIBLE if plausible else LOOSE_LIMIT)
        if 0 < lower < 2**-FAMILIAR or 0 < -upper < 2**-FAMILIAR:
            self.equate(unknown(j), known(log2(fmax(lower, -upper))), ZERO_GUARD, FIRM)
        elif lower > 0 or upper < 0 or not isfinite(upper - lower):
            self.add_sides(unknown(j), lower, upper)
        return self.equate(unknown(j), known(0), LAST_RESORT, LAST_RESORT)

    cdef int add_sum(self, Size group, int node, double* constant) except -1 nogil:
        cdef int e, child, j, count = self.graph.start[node + 1] - self.graph.start[node]
        cdef double moved = 0, weight
        for e in range(self.graph.start[node], self.graph.start[node + 1]):
            child, weight = self.graph.child[e], self.graph.weight[e]
            if self.graph.op[child] == g.VARIABLE:
                j = <int>self.graph.value[child]
                moved += weight * self.centre[j]
                if self.add_linear(group, j, weight, count, False) and self.role[node]:
                    # Unlike a penalty or a big-M, a term of an argument cannot dwarf the others.
                    self.fit.equations[self.fit.equations.size() - 1].below = LAW
            else:
                self.add_term(group, times(self.sizes[child], weight), count)
        constant[0] = net(self.graph.value[node], moved)
        return 0

    cdef int add_node(self, int node) except -1 nogil:
        cdef int op = self.graph.op[node], first = self.graph.start[node], e, j
        cdef const int* child = self.graph.child.data() + first
        cdef double value = self.graph.value[node]
        cdef Size size = known(0), a, b
        cdef Range range_
        cdef Equation* product
        if op == g.VARIABLE:
            j = <int>value
            range_ = span(self.program.lower[j], self.program.upper[j])
            if self.centre[j] != 0 or is_fixed(self.program, j):
                size = times(size, self.centre[j])
            elif not self.program.integer[j]:
                size = unknown(j)
        else:
            range_ = estimate(self.graph, node, self.ranges.data())
        self.ranges.push_back(range_)
        for e in range(0 if op == g.SUM else self.graph.start[node + 1] - first):
            j = <int>self.graph.value[child[e]] if self.graph.op[child[e]] == g.VARIABLE else -1
            if j >= 0 and not (self.program.integer[j] or is_fixed(self.program, j)):
                self.add_constant(unknown(j), self.centre[j], True)  # as in centre + y
        if op == g.CONSTANT:
            size = times(size, value)
        elif op == g.SUM and self.role[node]:  # otherwise its terms belong to a row
            size = unknown(self.fit.add_unknown())
            self.add_sum(size, node, &value)
            if self.role[node] & GUARDED and 0 < value < 2**-FAMILIAR:
                self.equate(size, known(log2(value)), ZERO_GUARD, FIRM)
            else:
                self.add_constant(size, value, True)
        elif op == g.MAX or op == g.MIN or op == g.NORM or op == g.LMTD:
            size = unknown(self.fit.add_unknown())
            for e in range(self.graph.start[node + 1] - first):
                if self.graph.op[child[e]] == g.CONSTANT:
                    self.add_constant(size, self.graph.value[child[e]], False)
                else:
                    self.add_term(size, self.sizes[child[e]], self.graph.start[node + 1] - first)
        elif op == g.ORACLE:  # nothing is known of it but that the user calls it in these units
            for e in range(self.graph.start[node + 1] - first):
                self.equate(self.sizes[child[e]], known(0), PLAUSIBLE, PLAUSIBLE)
        elif op == g.ABS or op == g.XLOGX:
            size = self.sizes[child[0]]
        elif op == g.POW or op == g.SIGNPOWER:
            a = self.sizes[child[0]]
            size = Size(a.unknown, value * a.power, value * a.offset)
        elif op == g.MUL:
            a, b = self.sizes[child[0]], self.sizes[child[1]]
            if a.power == 0 or b.power == 0 or a.unknown == b.unknown:
                j = a.unknown if a.power != 0 else b.unknown
                size = Size(j, a.power + b.power, a.offset + b.offset)
            elif isfinite(a.offset + b.offset):
                size = unknown(self.fit.add_unknown())
                self.equate(size, Size(a.unknown, a.power, a.offset + b.offset), LAW, LAW)
                product = &self.fit.equations.back()
                product.unknown[2], product.factor[2] = b.unknown, -b.power
        elif g.is_unary(op):
            range_ = magnitude(range_)
            size = times(size, fmin(fmax(1, range_.lo), range_.hi))
            if op != g.LOG:
                self.equate(self.sizes[child[0]], known(0), 2 * FIRM, FIRM)
        debug_assert(<size_t>node == self.sizes.size(), "nodes must be sized in order")
        self.sizes.push_back(size)
        return 0

    cdef int add_row(self, int i) except -1 nogil:
        cdef bint objective = i == self.program.rows, big_m
        cdef int node = self.program.objective if objective else self.program.row_node[i], e, j
        cdef int count
        cdef Size group = unknown(self.fit.add_unknown())
        cdef double moved = 0, side
        self.row_groups.push_back(group.unknown)
        if node >= 0 and self.graph.op[node] == g.SUM:
            self.add_sum(group, node, &moved)
        elif node >= 0:
            self.add_term(group, self.sizes[node], 1)
        if objective:
            for j in range(self.program.columns):
                if self.program.cost[j] != 0:
                    self.add_linear(group, j, self.program.cost[j], self.program.columns, False)
            return self.equate(
                group, known(0), OBJECTIVE_PULL * LAST_RESORT, OBJECTIVE_PULL * LAST_RESORT
            )
        big_m = self.program.row_lower[i] < self.program.row_upper[i]
        for e in range(self.program.start[i], self.program.start[i + 1]):
            j, count = self.program.index[e], self.program.start[i + 1] - self.program.start[i]
            moved += self.program.value[e] * self.centre[j]
            self.add_linear(group, j, self.program.value[e], count, big_m)
        side = net(self.program.row_lower[i], -moved)
        if not big_m and is_one_term(self.program, i) and (
            fabs(side) < 2**-FAMILIAR and not is_last_bits(side)
            and self.ranges[node].lo <= self.program.row_lower[i] <= self.ranges[node].hi
        ):
            # Nothing can cancel, so even a tiny side is the term's size.
            return self.equate(group, known(log2(fabs(side))), 2 * FIRM, 2 * FIRM)
        return self.add_sides(group, side, net(self.program.row_upper[i], -moved))

    cdef bint looks_ordinary(self) noexcept nogil:
        cdef int j
        cdef size_t e
        cdef double r
        cdef const Equation* equation
        for j in range(self.program.columns):
            if not LEAST_ORDINARY_BITS <= self.fit.value[j] <= MOST_ORDINARY_BITS:
                return False
        for j in self.row_groups:
            if not LEAST_ORDINARY_BITS <= self.fit.value[j] <= MOST_ORDINARY_BITS:
                return False
        if self.fit.value[self.row_groups.back()] < LEAST_OBJECTIVE_BITS:
            return False
        for e in range(self.fit.equations.size()):
            equation = &self.fit.equations[e]
            r = self.fit.residual(equation)
            if fabs(r) > CONTRADICTION and (equation.above if r > 0 else equation.below) >= FIRM:
                return False
        return True
