"""A bounded dual simplex method for the many small re-solves of a tree.

Its answers are proposals: callers verify bounds and rays, and ask HiGHS when that fails.

The reduced costs d are kept feasible, by moving a column to its other bound or by shifting its
cost. Each pivot takes the basic variable with the largest (infeasibility)^2 / |rho|^2, where rho is
its row of inv(B), and moves the duals along rho: d changes by a multiple of alpha = rho' [A I].
The dual objective rises at a slope that starts as the infeasibility, and drops by
|alpha[j]| (upper[j] - lower[j]) where d[j] changes sign and column j flips. The column that ends
the rise enters. If none does, rho is a Farkas ray. Primal pivots finish once the shifts are undone.
"""

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin, isfinite
from libc.stdint cimport uint64_t

from muriqui._core.lp.backend cimport (
    LP_CUTOFF,
    LP_FAILED,
    LP_INFEASIBLE,
    LP_LIMIT,
    LP_OPTIMAL,
    LP_UNBOUNDED,
)
from muriqui._core.lp.work_vector cimport add, lowest_bit, scatter
from muriqui._core.model.debug cimport debug_assert
from muriqui._core.model.nonzero cimport Nonzero

# Fixed at compile time, for the inner loops.
cdef extern from *:
    """
    constexpr double DUAL_TOLERANCE = 2e-8;
    constexpr double SMALLEST_PIVOT = 1e-9;
    constexpr double CAREFUL_TOLERANCE = 1e-12;
    constexpr int STALL_PIVOTS = 40;
    constexpr int STALL_RESPITE = 4;
    constexpr double DEGENERATE_GAIN = 1e-12;
    constexpr double COST_PERTURBATION = 5e-7;
    constexpr int PHASE_ROUNDS = 8;
    constexpr int CLOCK_MASK = 31;
    constexpr double FLIP_COST_SQUARED = 1e-14;
    constexpr double FLIP_RANGE = 1e7;
    constexpr double SHIFTED_COST = 1e-7;
    constexpr double UNSHIFTED_COST = 1e-11;
    constexpr double LEAST_EDGE_WEIGHT = 1e-4;
    constexpr double DOUBTFUL_EXCESS = 1e-5;
    constexpr double ROUNDING_EXCESS = 1e-8;
    constexpr double PIVOT_DRIFT = 1e-7;
    constexpr double PIVOT_MISMATCH = 1e-3;
    constexpr double PRIMAL_PIVOT_DRIFT = 1e-6;
    constexpr size_t MOST_UPDATES = 500;
    constexpr size_t MOST_PRIMAL_UPDATES = 50;
    constexpr double RATIO_ROUNDING = 1e-14;
    constexpr double FAIR_PIVOT_SHARE = 1e-2;
    constexpr double FAIR_PIVOT = 1e-4;
    """
    const double DUAL_TOLERANCE  # a reduced cost may have the wrong sign by this much
    const double SMALLEST_PIVOT  # a smaller entry of the tableau counts as zero in a ratio test
    const double CAREFUL_TOLERANCE  # takes the place of both in a careful solve
    const int STALL_PIVOTS  # degenerate pivots in a row before the costs are perturbed
    const int STALL_RESPITE  # times that many more, before they are perturbed again
    const double DEGENERATE_GAIN  # a pivot that gains no more is degenerate
    const double COST_PERTURBATION  # relative; well above DUAL_TOLERANCE, so that it breaks ties
    const int PHASE_ROUNDS  # of dual and then primal pivots, before giving up
    const int CLOCK_MASK  # the monitor is polled when these bits of the budget are zero
    const double FLIP_COST_SQUARED  # a smaller wrong reduced cost, squared, is shifted, not flipped
    const double FLIP_RANGE  # so is that of a wider column, whose flip would swamp the basic values
    const double SHIFTED_COST  # a shifted reduced cost is one to two times this, to avoid ties
    const double UNSHIFTED_COST  # a smaller wrong reduced cost is zeroed with no shift
    const double LEAST_EDGE_WEIGHT  # keeps cancellation from making a weight zero or negative
    const double DOUBTFUL_EXCESS  # a smaller infeasibility is confirmed with a fresh factor
    const double ROUNDING_EXCESS  # a smaller one that no pivot mends is tolerated
    const double PIVOT_DRIFT  # relative; if row and column disagree more on the pivot, refactorise
    const double PIVOT_MISMATCH  # the same with a fresh factor: give up
    const double PRIMAL_PIVOT_DRIFT  # either of those, in the primal phase
    const size_t MOST_UPDATES  # of one factor, however cheap, since errors add up
    const size_t MOST_PRIMAL_UPDATES  # the same in the primal phase
    const double RATIO_ROUNDING  # relative; keeps the column that set the step within its group
    const double FAIR_PIVOT_SHARE  # of the largest pivot passed: a smaller one is poor
    const double FAIR_PIVOT  # unless it is above this


@cython.final
cdef class Simplex(Basis):
    def __cinit__(self):
        self.rho, self.column, self.tau = WorkVector(), WorkVector(), WorkVector()
        self.alpha, self.merit = WorkVector(), WorkVector()

    cdef int solve(self, double cutoff, int pivots) except -1 nogil:
        cdef int status, i
        self.prepare()
        self.rho.resize(self.rows)
        self.column.resize(self.rows)
        self.tau.resize(self.rows)
        self.merit.resize(self.rows)
        self.alpha.resize(self.columns + self.rows)
        self.budget = pivots
        if self.careful:
            self.refresh()
        status = self.iterate(cutoff / self.cost_scale)
        if self.shifted:
            self.cost = self.true_cost
            self.shifted = False
            self.compute_dual()
        self.repriced = False
        self.publish()
        if status == LP_INFEASIBLE:
            for i in range(self.rows):
                self.dual[i] = self.rho.value[self.factor.place[i]] / self.scale[self.columns + i]
        self.work += self.factor.work
        self.factor.work = 0
        self.monitor.counters.lp_iterations += pivots - self.budget
        return status if self.objective == self.objective else LP_FAILED

    cdef int iterate(self, double cutoff) except -1 nogil:
        cdef int status, _
        cdef bint polishing = self.careful
        for _ in range(PHASE_ROUNDS):
            status = self.dual_phase(cutoff)
            if status != LP_OPTIMAL or not (self.shifted or polishing):
                return status
            self.cost = self.true_cost
            self.shifted = polishing = False
            self.compute_dual()
            status = self.primal_phase()
            if status != LP_OPTIMAL:
                return status
        return LP_FAILED

    cdef bint spend(self) noexcept nogil:
        if self.budget <= 0 or (self.budget & CLOCK_MASK == 0 and self.monitor.stopped()):
            return False
        self.budget -= 1
        return True

    cdef int refresh(self) except -1 nogil:
        self.refactor()
        self.compute_dual()
        return 0

    cdef void restore_dual_feasibility(self) noexcept nogil:
        cdef int j, move
        cdef double d
        # After a change of costs alone, flips would throw a feasible basis away.
        cdef bint flipping = not (self.edited and self.repriced)
        for j in range(self.columns + self.rows):
            move, d = self.move[j], self.reduced[j]
            if move * d < -DUAL_TOLERANCE or (move == 2 and d > DUAL_TOLERANCE):
                if flipping and d * d > FLIP_COST_SQUARED and (
                    self.upper[j] - self.lower[j] < FLIP_RANGE
                ):
                    self.rest(j, -move)
                    self.primal_known = False
                else:
                    self.reduced[j] = 0 if move == 2 else move * SHIFTED_COST * (
                        1 + (j * 37 % 101) / 101.0
                    )
                    self.cost[j] += self.reduced[j] - d
                    self.shifted = True
        if not self.primal_known:
            self.compute_primal()
        d = 0
        for j in range(self.columns + self.rows if self.shifted else self.columns):
            d += self.cost[j] * self.value[j]
        self.dual_objective = d
        for j in range(self.rows):
            self.grade(j)
        self.work += 2 * (self.columns + self.rows)

    cdef void perturb(self) noexcept nogil:
        cdef int j
        cdef double step
        for j in range(self.columns + self.rows):
            if self.move[j] == 1 or self.move[j] == -1:
                self.noise = self.noise * 1664525u + 1013904223u
                step = self.move[j] * COST_PERTURBATION * (1 + fabs(self.cost[j])) * (
                    1 + self.noise / 4.3e9
                )
                self.cost[j] += step
                self.reduced[j] += step
                self.dual_objective += step * self.value[j]
        self.shifted = True

    cdef void grade(self, int row) noexcept nogil:
        cdef int j = self.head[row]
        cdef double below = self.lower[j] - self.value[j], above = self.value[j] - self.upper[j]
        cdef double excess = below if below > above else above
        cdef uint64_t violated = excess > self.tolerance[j]
        cdef uint64_t* bits = self.merit.bits
        self.merit.value[row] = excess * excess * violated
        bits[row >> 6] |= violated << (row & 63)

    cdef int leaving(self) noexcept nogil:
        cdef int w, i, row = -1
        cdef double best = 0, weight
        cdef uint64_t* bits = self.merit.bits
        cdef uint64_t word
        for w in range(<int>self.merit.words.size()):
            word = self.merit.bits[w]
            while word:
                i = 64 * w + lowest_bit(word)
                bits[w] ^= <uint64_t>(self.merit.value[i] == 0) << (i & 63)
                weight = self.weight[self.head[i]]
                if self.merit.value[i] > best * weight:
                    row, best = i, self.merit.value[i] / weight
                word &= word - 1
                self.work += 1
        return row

    cdef int update_weights(self, int q, double pivot) except -1 nogil:
        cdef double edge = 0, ratio
        cdef int k, i
        self.tau.clear()
        for k in range(self.rho.count):
            i = self.rho.index[k]
            add(self.tau, i, self.rho.value[i])
            edge += self.rho.value[i] * self.rho.value[i]
        self.tau.density = 2 * self.column.density  # a guess, since counting would cost more
        self.factor.substitute(self.tau, False)
        pivot = 1 / pivot
        for k in range(self.column.count):
            i = self.column.index[k]
            ratio = self.column.value[i] * pivot
            ratio = self.weight[self.head[i]] + ratio * (ratio * edge - 2 * self.tau.value[i])
            self.weight[self.head[i]] = ratio if ratio > LEAST_EDGE_WEIGHT else LEAST_EDGE_WEIGHT
        self.weight[q] = fmax(LEAST_EDGE_WEIGHT, edge * pivot * pivot)
        return 0

    cdef int dual_phase(self, double cutoff) except -1 nogil:
        cdef int row, i, leaving, q, stalled = 0, m = self.rows
        cdef double sign, excess, pivot, step, before
        self.restore_dual_feasibility()
        while True:
            row = self.leaving()
            if row < 0:
                return LP_OPTIMAL
            if self.dual_objective > cutoff and not self.shifted:
                return LP_CUTOFF
            if not self.spend():
                return LP_LIMIT
            leaving = self.head[row]
            sign = 1 if self.value[leaving] > self.upper[leaving] else -1
            excess = sign * (
                self.value[leaving] - (self.upper[leaving] if sign > 0 else self.lower[leaving])
            )
            self.price(row)
            q = self.entering(sign, excess, self.tolerance[leaving])
            if q < 0:
                if excess < DOUBTFUL_EXCESS and not self.factor.updates.empty():
                    self.refresh()
                    self.restore_dual_feasibility()
                    continue
                if excess < ROUNDING_EXCESS and self.tolerance[leaving] < ROUNDING_EXCESS:
                    self.tolerance[leaving], self.merit.value[row] = ROUNDING_EXCESS, 0
                    continue
                for i in range(m):
                    self.rho.value[i] = sign * self.rho.value[i]
                return LP_INFEASIBLE
            self.load_column(q)
            pivot = self.column.value[row]
            if not fabs(pivot - self.alpha.value[q]) <= PIVOT_DRIFT * fabs(pivot):
                if not self.factor.updates.empty():
                    self.refresh()
                    self.restore_dual_feasibility()
                    continue
                if not fabs(pivot - self.alpha.value[q]) <= PIVOT_MISMATCH * fabs(pivot):
                    return LP_FAILED
            step = self.reduced[q] / self.alpha.value[q]
            if step * sign < 0:  # within the tolerance, on the wrong side: stay put
                if fabs(self.reduced[q]) > UNSHIFTED_COST:
                    self.cost[q] -= self.reduced[q]
                    self.shifted = True
                self.reduced[q] = step = 0
            before = self.dual_objective
            if not self.flips.empty():
                self.flip()
            self.update_weights(q, pivot)
            self.exchange(row, q, -<int>sign)
            stalled = stalled + 1 if self.dual_objective - before <= DEGENERATE_GAIN else 0
            if stalled > STALL_PIVOTS:
                self.perturb()
                stalled = -STALL_RESPITE * STALL_PIVOTS
            if self.update_work > 2 * self.factor.effort + 3 * self.by_row.size() or (
                self.factor.updates.size() >= MOST_UPDATES
            ):
                self.refresh()
                self.restore_dual_feasibility()

    cdef int price(self, int row) except -1 nogil:
        cdef const Nonzero* terms = self.by_row.data()
        cdef int i, k
        cdef double y
        self.rho.clear()
        self.alpha.clear()
        add(self.rho, row, 1)
        self.factor.backward(self.rho, True)
        for k in range(self.rho.count):
            i, y = self.factor.row[self.rho.index[k]], self.rho.value[self.rho.index[k]]
            add(self.alpha, self.columns + i, y)
            scatter(self.alpha, y, terms + self.row_start[i], terms + self.row_start[i + 1])
            self.work += self.row_start[i + 1] - self.row_start[i]
        self.alpha.collect()
        self.work += 100 + self.rows // 8 + 6 * self.alpha.count
        return 0

    cdef int entering(self, double sign, double slope, double tolerance) except -2 nogil:
        cdef Breakpoint point
        cdef int j, move, k, left, best
        cdef double alpha, reach, drop, largest = 0
        cdef double least = CAREFUL_TOLERANCE if self.careful else SMALLEST_PIVOT
        self.breakpoints.clear()
        self.flips.clear()
        for k in range(self.alpha.count):
            j = self.alpha.index[k]
            move, alpha = self.move[j], sign * self.alpha.value[j]
            if move == 2:
                move = 1 if alpha > 0 else -1
            if move * alpha > least:
                self.breakpoints.push_back(Breakpoint(j, move * self.reduced[j], move * alpha))
        left = self.breakpoints.size()
        while left > 0:
            reach, drop, best = INFINITY, 0, -1
            for k in range(left):
                point = self.breakpoints[k]
                if point.slack + DUAL_TOLERANCE < reach * point.alpha:
                    reach = (point.slack + DUAL_TOLERANCE) / point.alpha
            reach, alpha, j = fmax(reach, 0), 0, left
            self.work += 2 * left
            for k in range(left - 1, -1, -1):  # this group goes to the end
                point = self.breakpoints[k]
                if point.slack <= reach * point.alpha * (1 + RATIO_ROUNDING):
                    left -= 1
                    self.breakpoints[k] = self.breakpoints[left]
                    self.breakpoints[left] = point
                    drop += point.alpha * (self.upper[point.variable] - self.lower[point.variable])
                    if point.alpha > alpha:
                        alpha, best = point.alpha, point.variable
            if best < 0:
                break
            if drop >= slope - tolerance or left == 0:
                if left == 0 and drop < slope - tolerance:
                    break
                if alpha > FAIR_PIVOT_SHARE * largest or alpha > FAIR_PIVOT:
                    return best
                # A poor pivot: take the best of those passed instead, and flip nothing after it.
                k = 0
                while fabs(self.alpha.value[self.flips[k]]) < largest:
                    k += 1
                best = self.flips[k]
                self.flips.resize(k)
                return best
            slope -= drop
            largest = fmax(largest, alpha)
            for k in range(left, j):
                self.flips.push_back(self.breakpoints[k].variable)
        return -1

    cdef int load_column(self, int q) except -1 nogil:
        self.column.clear()
        self.add_column_to(self.column, q, 1)
        self.factor.forward(self.column, True)
        self.update_work += 3 * (self.factor.terms.size() + 6 * self.factor.updates.size())
        self.work += 8 * self.column.count
        return 0

    cdef void flip(self) noexcept nogil:
        cdef double old
        cdef int j, k
        self.buffer.clear()
        for j in self.flips:
            old = self.value[j]
            self.rest(j, -self.move[j])
            self.add_column_to(self.buffer, j, old - self.value[j])
            self.dual_objective += self.reduced[j] * (self.value[j] - old)
        self.factor.forward(self.buffer, False)
        for k in range(self.buffer.count):
            j = self.buffer.index[k]
            self.value[self.head[j]] += self.buffer.value[j]
            self.grade(j)

    cdef int exchange(self, int row, int q, int side) except -1 nogil:
        cdef int leaving = self.head[row], i, k
        cdef double step = self.value[leaving], rate = self.reduced[q] / self.alpha.value[q]
        debug_assert(self.basic[leaving], "the leaving variable is not basic")
        debug_assert(not self.basic[q], "the entering variable is basic")
        self.basic[leaving] = False
        self.rest(leaving, side)
        step = (step - self.value[leaving]) / self.column.value[row]
        self.dual_objective += self.reduced[q] * step
        if rate != 0:
            for k in range(self.alpha.count):
                i = self.alpha.index[k]
                self.reduced[i] -= rate * self.alpha.value[i] * (not self.basic[i])
        self.reduced[leaving], self.reduced[q] = -rate, 0
        self.head[row], self.basic[q], self.move[q] = q, True, 0
        rate = self.value[q] + step
        for k in range(self.column.count):
            i = self.column.index[k]
            self.value[self.head[i]] -= step * self.column.value[i]
            self.grade(i)
        self.value[q] = rate
        self.grade(row)
        return self.factor.update(row, self.column.value[row])

    cdef int most_promising(self) noexcept nogil:
        cdef const signed char* move = self.move.data()
        cdef const double* reduced = self.reduced.data()
        cdef double least = CAREFUL_TOLERANCE if self.careful else DUAL_TOLERANCE, best = 0, gain
        cdef int j, q = -1
        for j in range(self.columns + self.rows):
            gain = fabs(reduced[j]) if move[j] == 2 else -move[j] * reduced[j]
            if gain > least and gain * gain > best * self.reference[j]:
                q, best = j, gain * gain / self.reference[j]
        self.work += self.columns + self.rows
        return q

    cdef void update_references(self, int row, int q) noexcept nogil:
        cdef double unit = self.reference[q] / (self.alpha.value[q] * self.alpha.value[q]), weight
        cdef int k, j
        for k in range(self.alpha.count):
            j = self.alpha.index[k]
            weight = self.alpha.value[j] * self.alpha.value[j] * unit
            self.reference[j] = weight if weight > self.reference[j] else self.reference[j]
        self.reference[self.head[row]] = fmax(unit, 1)

    cdef int primal_phase(self) except -1 nogil:
        cdef int q, j, i, k, row, move
        cdef double best, reach, rate, room
        self.reference.assign(self.columns + self.rows, 1)
        self.dual_objective = 0
        for j in range(self.columns):
            self.dual_objective += self.cost[j] * self.value[j]
        while True:
            if self.dual_objective * self.cost_scale < self.goal:
                return LP_LIMIT
            q = self.most_promising()
            if q < 0:
                return LP_OPTIMAL
            if not self.spend():
                return LP_FAILED
            move = 1 if self.reduced[q] < 0 else -1
            self.load_column(q)
            reach = self.upper[q] - self.lower[q]
            for k in range(self.column.count):
                i = self.column.index[k]
                j, rate = self.head[i], -move * self.column.value[i]
                if fabs(rate) > SMALLEST_PIVOT:
                    room = (self.upper[j] if rate > 0 else self.lower[j]) - self.value[j]
                    reach = fmin(reach, fmax(0, room / rate + self.tolerance[j] / fabs(rate)))
            if not isfinite(reach):
                return LP_UNBOUNDED
            row, best = -1, SMALLEST_PIVOT
            for k in range(self.column.count):
                i = self.column.index[k]
                j, rate = self.head[i], -move * self.column.value[i]
                room = (self.upper[j] if rate > 0 else self.lower[j]) - self.value[j]
                if fabs(rate) > best and room / rate <= reach:
                    row, best = i, fabs(rate)
            if row < 0 or reach == self.upper[q] - self.lower[q]:
                self.flips.assign(1, q)
                self.flip()
                continue
            self.price(row)
            if not fabs(self.column.value[row] - self.alpha.value[q]) <= PRIMAL_PIVOT_DRIFT * best:
                if self.factor.updates.empty():
                    return LP_FAILED
            else:
                self.update_references(row, q)
                self.weight[q] = 1
                self.exchange(row, q, 1 if move * self.column.value[row] > 0 else -1)
                if self.factor.updates.size() < MOST_PRIMAL_UPDATES:
                    continue
            self.refresh()
            self.compute_primal()
