"""The state of the simplex method: the scaled problem, its basis, and their upkeep.

With a slack s = -A x for each row, the constraints are [A I] z = 0 and bounds on z = (x, s). A
basis B is a nonsingular choice of one column of [A I] for each row; the others, N, rest at bounds:

    z_B = -inv(B) N z_N        y = inv(B)' c_B        reduced costs d = c - [A I]' y

Rows, columns and costs are scaled by powers of two, which adds no rounding error.
"""

from libc.math cimport INFINITY, exp, fabs, fmax, fmin, frexp, isfinite, ldexp, log, sqrt

from muriqui._core.lp.work_vector cimport add
from muriqui._core.model.debug cimport debug_assert
from muriqui._core.model.monitor cimport Monitor

cdef double MANTISSA_MIDDLE = 0.7  # about sqrt(1 / 2), halfway between two powers of two
cdef double PRIMAL_TOLERANCE = 2e-8  # in the caller's units: well inside FEASIBILITY
cdef double TIGHTEST_PRIMAL = 1e-10  # its limits in the LP's own units: what precision allows
cdef double LOOSEST_PRIMAL = 1e-7  # and what keeps the ratio test meaningful
cdef double BOUND_ROUNDING = 1e-12  # relative; a large bound cannot be met more closely
cdef int SCALING_SWEEPS = 4  # the last only brings each row's largest entry near 1
# Of the largest entry: smaller ones do not pull a geometric mean further.
cdef double SCALING_FLOOR = 1e-6
# Limits, so that tolerances keep their meaning in the caller's units.
cdef double LEAST_COLUMN_SCALE = 1e-6
cdef double MOST_COLUMN_SCALE = 1e6  # the upper one
cdef double COST_SCALE_FLOOR = 1e-4  # of the largest cost, so that tiny costs cannot inflate it
cdef double SIGNED_COST = 1e-9  # a smaller reduced cost does not choose a freed column's bound


cdef inline double power_of_two(double value) noexcept nogil:
    """The nearest one, so that scaling by it is exact."""
    cdef int exponent
    return (
        ldexp(1, exponent - 1) if frexp(value, &exponent) < MANTISSA_MIDDLE else ldexp(1, exponent)
    )


cdef class Basis(Lp):
    def __init__(self, Monitor monitor not None):
        self.monitor = monitor
        self.factor, self.buffer = UpdatedLu(), WorkVector()
        self.cost_scale, self.goal = 1, -INFINITY
        self.row_start.push_back(0)

    cdef int add_variable(
        self, double lower, double upper, double cost, bint basic
    ) except -1 nogil:
        self.lower.push_back(lower)
        self.upper.push_back(upper)
        self.true_cost.push_back(cost)
        self.cost.push_back(cost)
        self.basic.push_back(basic)
        self.scale.push_back(1)
        self.tolerance.push_back(0)
        self.move.push_back(0)
        self.value.push_back(0)
        self.reduced.push_back(0)
        self.weight.push_back(1)
        self.factored = False
        return self.lower.size() - 1

    cdef int add_columns(
        self, int count, const double* cost, const double* lower, const double* upper
    ) except -1 nogil:
        cdef int j
        debug_assert(self.rows == 0, "a column is added after a row")
        for j in range(count):
            self.rest(self.add_variable(lower[j], upper[j], cost[j], False), 0)
        self.columns += count
        self.by_column.resize(self.columns)
        self.x.resize(self.columns)
        return 0

    cdef int add_row(
        self, double lower, double upper, int count, const int* index, const double* value
    ) except -1 nogil:
        cdef double size = 0
        cdef int k, j
        for k in range(count if self.scaled else 0):
            size = fmax(size, fabs(value[k] * self.scale[index[k]]))
        size = power_of_two(size) if size > 0 else 1
        for k in range(count):
            debug_assert(0 <= index[k] < self.columns, "a row has an unknown column")
            self.by_row.push_back(Nonzero(index[k], value[k] * self.scale[index[k]] / size))
            self.by_column[index[k]].push_back(Nonzero(self.rows, self.by_row.back().value))
        self.row_start.push_back(self.by_row.size())
        j = self.add_variable(-upper / size, -lower / size, 0, True)
        self.scale[j] = size
        self.set_tolerance(j)
        self.rows += 1
        return 0

    cdef int set_row(self, int row, double upper, const double* value) except -1 nogil:
        cdef int first = self.row_start[row], count = self.row_start[row + 1] - first, k
        cdef int j = self.columns + row
        cdef Nonzero* entry = self.by_row.data() + first
        cdef double size = 0
        for k in range(count if self.scaled else 0):
            size = fmax(size, fabs(value[k] * self.scale[entry[k].index]))
        size = power_of_two(size) if size > 0 else 1
        for k in range(count):
            entry[k].value = value[k] * self.scale[entry[k].index] / size
        self.lower[j], self.upper[j], self.scale[j] = -upper / size, INFINITY, size
        self.set_tolerance(j)
        if not self.basic[j]:
            self.rest(j, 1)
            self.dual_known = False
        self.factored = False
        self.edited = self.columns_stale = True
        return 0

    cdef void set_tolerance(self, int j) noexcept nogil:
        cdef double side = fmin(fabs(self.lower[j]), fabs(self.upper[j]))
        self.tolerance[j] = fmax(
            fmin(fmax(PRIMAL_TOLERANCE / self.scale[j], TIGHTEST_PRIMAL), LOOSEST_PRIMAL),
            BOUND_ROUNDING * side if isfinite(side) else 0
        )

    cdef int equilibrate(self) except -1 nogil:
        cdef vector[double] low, high
        cdef int n = self.columns, i, j, k, sweep
        cdef double least, most, size
        for sweep in range(SCALING_SWEEPS):
            low.assign(n, INFINITY)
            high.assign(n, 0)
            for i in range(self.rows):
                least, most = INFINITY, 0
                for k in range(self.row_start[i], self.row_start[i + 1]):
                    size = fabs(self.by_row[k].value) * self.scale[self.by_row[k].index]
                    if size > 0:  # a rewritten row keeps its zeros
                        least, most = fmin(least, size), fmax(most, size)
                size = most if sweep == SCALING_SWEEPS - 1 else sqrt(
                    most * fmax(least, SCALING_FLOOR * most)
                )
                self.scale[n + i] = power_of_two(size) if most > 0 else 1
                for k in range(self.row_start[i], self.row_start[i + 1]):
                    j, size = self.by_row[k].index, fabs(self.by_row[k].value) / self.scale[n + i]
                    if size > 0:
                        low[j], high[j] = fmin(low[j], size), fmax(high[j], size)
            for j in range(n if sweep < SCALING_SWEEPS - 1 else 0):
                if high[j] > 0:
                    size = 1 / sqrt(high[j] * fmax(low[j], SCALING_FLOOR * high[j]))
                    self.scale[j] = power_of_two(
                        fmin(fmax(size, LEAST_COLUMN_SCALE), MOST_COLUMN_SCALE)
                    )
        for j in range(n):
            self.by_column[j].clear()
        for i in range(self.rows):
            for k in range(self.row_start[i], self.row_start[i + 1]):
                j = self.by_row[k].index
                self.by_row[k].value *= self.scale[j] / self.scale[n + i]
                self.by_column[j].push_back(Nonzero(i, self.by_row[k].value))
        for j in range(n + self.rows):
            self.lower[j] /= self.scale[j]
            self.upper[j] /= self.scale[j]
            self.value[j] /= self.scale[j]
            self.set_tolerance(j)
        self.scaled = True
        low = self.true_cost
        return self.set_cost(low.data())

    cdef int set_cost(self, const double* cost) except -1 nogil:
        cdef double logs = 0, count = 0, most = 0
        cdef int j
        for j in range(self.columns):
            self.true_cost[j] = cost[j] * self.scale[j]
            if cost[j] != 0 and self.scaled:
                logs += log(fabs(self.true_cost[j]))
                most = fmax(most, fabs(self.true_cost[j]))
                count += 1
        self.cost_scale = (
            power_of_two(fmax(exp(logs / count), COST_SCALE_FLOOR * most)) if count else 1
        )
        for j in range(self.columns):
            self.true_cost[j] /= self.cost_scale
        self.cost = self.true_cost
        self.dual_known = self.shifted = False
        self.repriced = self.primal_known
        return 0

    cdef int delete_rows(self, const char* deleted) except -1 nogil:
        cdef int n = self.columns, i, j, k, kept = 0, end = 0, first
        for j in range(n):
            self.by_column[j].clear()
        for i in range(self.rows):
            first, j = self.row_start[i], n + kept
            if deleted[i]:
                self.dual_known &= self.basic[n + i]
                continue
            self.row_start[kept] = end
            for k in range(first, self.row_start[i + 1]):
                self.by_row[end] = self.by_row[k]
                self.by_column[self.by_row[k].index].push_back(Nonzero(kept, self.by_row[k].value))
                end += 1
            self.lower[j], self.upper[j] = self.lower[n + i], self.upper[n + i]
            self.scale[j], self.tolerance[j] = self.scale[n + i], self.tolerance[n + i]
            self.basic[j], self.move[j] = self.basic[n + i], self.move[n + i]
            self.value[j], self.reduced[j] = self.value[n + i], self.reduced[n + i]
            self.weight[j], self.cost[j] = self.weight[n + i], self.cost[n + i]
            kept += 1
        self.row_start[kept] = end
        self.row_start.resize(kept + 1)
        self.by_row.resize(end)
        self.rows, j = kept, n + kept
        self.lower.resize(j)
        self.upper.resize(j)
        self.scale.resize(j)
        self.tolerance.resize(j)
        self.basic.resize(j)
        self.move.resize(j)
        self.value.resize(j)
        self.reduced.resize(j)
        self.weight.resize(j)
        self.cost.resize(j)
        self.true_cost.resize(j)
        self.factored, self.columns_stale = False, self.edited
        self.work += 3 * end
        return 0

    cdef void rest(self, int j, int side) noexcept nogil:
        cdef double lower = self.lower[j], upper = self.upper[j]
        if (side != 1 and side != -1) or not isfinite(upper - lower):
            side = 1 if fabs(lower) <= fabs(upper) else -1
        self.value[j] = lower if side == 1 else upper
        self.move[j] = 0 if lower == upper else side
        if not isfinite(self.value[j]):
            self.value[j], self.move[j] = 0, 2

    cdef int set_bounds(self, int column, double lower, double upper) except -1 nogil:
        cdef double old = self.value[column]
        cdef int side = self.move[column]
        self.lower[column] = lower / self.scale[column]
        self.upper[column] = upper / self.scale[column]
        if not self.basic[column]:
            if side == 0 and fabs(self.reduced[column]) > SIGNED_COST:
                side = 1 if self.reduced[column] > 0 else -1
            elif side == 0:
                side = -1 if old == self.upper[column] else 1
            self.rest(column, side)
            self.primal_known &= self.value[column] == old
        return 0

    cdef int refactor(self) except -1 nogil:
        cdef int i, j
        if self.columns_stale:  # the factorisation must not meet the zeros of rewritten rows
            for j in range(self.columns):
                self.by_column[j].clear()
            for i in range(self.rows):
                for j in range(self.row_start[i], self.row_start[i + 1]):
                    if self.by_row[j].value != 0:
                        self.by_column[self.by_row[j].index].push_back(
                            Nonzero(i, self.by_row[j].value)
                        )
            self.columns_stale = False
            self.work += 2 * self.by_row.size()
        self.head.clear()
        for j in range(self.columns + self.rows):
            if self.basic[j]:
                self.head.push_back(j)
        self.dual_known &= <int>self.head.size() == self.rows
        self.factor.factorize(self.by_column, self.rows, self.head, self.rejected)
        for j in self.rejected:
            self.basic[j] = self.dual_known = False
            self.rest(j, 1 if self.value[j] - self.lower[j] < self.upper[j] - self.value[j] else -1)
        for j in self.head:
            self.basic[j], self.move[j] = True, 0
        self.buffer.resize(self.rows)
        self.factored, self.primal_known, self.update_work = True, False, 0
        self.factorizations += 1
        return 0

    cdef void add_column_to(self, WorkVector x, int j, double times) noexcept nogil:
        cdef const int* place = self.factor.place.data()
        cdef Nonzero term
        if j >= self.columns:
            add(x, place[j - self.columns], times)
        else:
            for term in self.by_column[j]:
                add(x, place[term.index], times * term.value)

    cdef void compute_primal(self) noexcept nogil:
        cdef int j
        self.buffer.clear()
        for j in range(self.columns + self.rows):
            if self.value[j] != 0 and not self.basic[j]:
                self.add_column_to(self.buffer, j, -self.value[j])
        self.factor.forward(self.buffer, False)
        for j in range(self.rows):
            self.value[self.head[j]] = self.buffer.value[j]
        self.primal_known = True
        self.work += self.columns + 2 * self.rows + self.by_row.size() // 2

    cdef void compute_dual(self) noexcept nogil:
        cdef int i, k, e, n = self.columns
        cdef double y
        self.buffer.clear()
        for i in range(self.rows):
            if self.cost[self.head[i]] != 0:
                add(self.buffer, i, self.cost[self.head[i]])
        self.factor.backward(self.buffer, False)
        for k in range(n + self.rows):
            self.reduced[k] = self.cost[k]
        for e in range(self.buffer.count):
            i, y = self.factor.row[self.buffer.index[e]], self.buffer.value[self.buffer.index[e]]
            self.reduced[n + i] -= y
            for k in range(self.row_start[i], self.row_start[i + 1]):
                self.reduced[self.by_row[k].index] -= y * self.by_row[k].value
        for i in range(self.rows):
            self.reduced[self.head[i]] = 0
        self.dual_known = True
        self.work += n + 2 * self.rows + self.by_row.size() // 2

    cdef int prepare(self) except -1 nogil:
        if not self.scaled:
            self.equilibrate()
        if not self.factored:
            self.refactor()
        if not self.dual_known:
            self.compute_dual()
        return 0

    cdef int publish(self) except -1 nogil:
        cdef int j, n = self.columns
        self.dual.resize(self.rows)
        self.objective = 0
        for j in range(n):
            self.x[j] = self.value[j] * self.scale[j]
            self.objective += self.true_cost[j] * self.value[j]
        self.objective *= self.cost_scale
        for j in range(self.rows):
            self.dual[j] = 0 if self.basic[n + j] else (
                -self.reduced[n + j] * self.cost_scale / self.scale[n + j]
            )
        return 0

    cdef int get_basis(self, vector[char]& basis) except -1 nogil:
        cdef int j
        basis.resize(self.columns + self.rows)
        for j in range(self.columns + self.rows):  # a slack is its row's activity, negated
            basis[j] = 1 if self.basic[j] else 2 * (self.move[j] == (-1 if j < self.columns else 1))
        return 0

    cdef int set_basis(self, const vector[char]& basis) except -1 nogil:
        cdef int j
        for j in range(self.columns + self.rows):
            self.basic[j] = basis[j] == 1
            if not self.basic[j]:
                self.rest(j, 1 if (basis[j] == 0) == (j < self.columns) else -1)
        self.factored = self.dual_known = False
        return 0

    cdef int mark(self) except -1 nogil:
        self.prepare()
        self.marked_head = self.head
        self.marked_basic = self.basic
        self.marked_move = self.move
        self.marked_value = self.value
        self.marked_reduced = self.reduced
        self.marked_weight = self.weight
        self.marked_factorization = self.factorizations
        self.marked_updates = self.factor.updates.size()
        self.marked_duals = not self.shifted
        return 0

    cdef int rewind(self) except -1 nogil:
        """The bounds must be those of the mark again."""
        self.head = self.marked_head
        self.basic = self.marked_basic
        self.move = self.marked_move
        self.value = self.marked_value
        self.reduced = self.marked_reduced
        self.weight = self.marked_weight
        self.dual_known = self.marked_duals and not self.shifted
        self.primal_known = False
        self.work += self.columns + self.rows
        if self.factorizations == self.marked_factorization:
            self.factor.drop_updates(self.marked_updates)
            self.update_work = 0
            return 0
        self.refactor()
        return self.mark()

    cdef int tableau_row(self, int column, double* multiplier) except -1 nogil:
        cdef int i, place = 0
        self.prepare()
        if not self.basic[column]:
            return 0
        while self.head[place] != column:
            place += 1
        self.buffer.clear()
        add(self.buffer, place, 1)
        self.factor.backward(self.buffer, False)
        for i in range(self.rows):
            multiplier[i] = self.buffer.value[self.factor.place[i]] * (
                self.scale[column] / self.scale[self.columns + i]
            )
        return 1
