"""Tabu search on a polynomial in 0/1 columns, under linear rows. It only offers points.

Each step takes the best move that does not undo a recent one, even uphill. A move flips a column,
or shifts the 1 of a one-hot row. The slope f(x[j] = 1) - f(x[j] = 0) of every column is kept up to
date. The other rows may be missed at a price, which rises while they are and falls while they hold.
Each descent starts from the best point with a random part drawn anew, and is then crossed with it.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin
from libcpp.vector cimport vector

from muriqui._core.model.evaluator cimport Evaluator
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.model.nonzero cimport Nonzero
from muriqui._core.model.program cimport Program
from muriqui._core.model.tolerances cimport HARMLESS_MISS
from muriqui._core.search.multilinear cimport Multilinear
from muriqui._core.search.rounding cimport Rounder

cdef double TIE = 1e-9  # of the largest weight: objectives this near are equal
# A move is barred for the first number of steps, and a random number more. Each descent draws the
# limit on those: the second, plus up to the third of the moves.
cdef double LEAST_TENURE = 3, LEAST_SPREAD = 5, TENURE_SHARE = 0.25
cdef double PATIENCE = 2  # steps for each column, without a better point, that end a descent
cdef double PRICE_RISE = 1.1, PRICE_FALL = 0.75  # at each step
cdef double LEAST_PRICE = 1e-3, MOST_PRICE = 1e6  # of a row's first


cdef class TabuSearch:
    cdef Multilinear problem
    cdef Program program
    cdef Evaluator evaluator
    cdef Rounder rounder  # for its random numbers
    cdef Monitor monitor
    cdef readonly double work
    cdef readonly double least  # the polynomial at `best`, without its constant
    # By column. `free_at` is the step from which it may change again.
    cdef vector[double] x, slope, free_at, best
    cdef vector[vector[int]] monomials
    cdef vector[vector[Nonzero]] entries  # in the priced rows, each scaled to a largest entry of 1
    cdef vector[int] loose, groups        # the columns in no one-hot row, and those rows
    # By monomial: how many of its columns are 0, and the exclusive or of their numbers.
    cdef vector[int] zeros, missing
    cdef vector[double] activity, lower, upper, price  # by priced row
    cdef int missed  # how many of them
    # The descent in hand: its best point and objective, and the step at which it will end.
    cdef vector[double] found
    cdef double record, end
    cdef double value, steps, tenure, tie, first_price
    # The best move so far: its change of the priced objective, its columns, and its equals.
    cdef double change, ties
    cdef int first, second

    def __init__(self, Multilinear problem not None, Rounder rounder not None):
        cdef Program program = problem.program
        cdef int j, k, e
        if not problem.suits:
            raise ValueError("the program is no polynomial in binaries")
        self.problem, self.program, self.evaluator = problem, program, Evaluator(program)
        self.rounder, self.monitor, self.least = rounder, rounder.monitor, INFINITY
        with nogil:
            self.x.resize(program.columns)
            self.slope = self.free_at = self.x
            self.monomials.resize(program.columns)
            for k in range(<int>problem.weight.size()):
                self.zeros.push_back(problem.start[k + 1] - problem.start[k])
                self.missing.push_back(0)
                for e in range(problem.start[k], problem.start[k + 1]):
                    self.monomials[problem.factor[e]].push_back(k)
                    self.missing[k] ^= problem.factor[e]
                if self.zeros[k] == 1:
                    self.slope[self.missing[k]] += problem.weight[k]
                self.tie = fmax(self.tie, TIE * fabs(problem.weight[k]))
                self.first_price += fabs(problem.weight[k]) / problem.weight.size()
            if problem.weight.empty():  # the rows still need a price
                self.first_price = 1
            for j in range(program.columns):
                if j != problem.epigraph and problem.group[j] < 0:
                    self.loose.push_back(j)
            self.load_rows()
            self.restart(1)

    cdef int load_rows(self) except -1 nogil:
        cdef int i, e, first, last
        cdef double size
        self.entries.resize(self.program.columns)
        for i in range(self.program.rows):
            first, last, size = self.program.start[i], self.program.start[i + 1], 0
            if i == self.problem.defining_row or first == last:
                continue
            if self.problem.group[self.program.index[first]] == i:
                self.groups.push_back(i)
                continue
            for e in range(first, last):
                size = fmax(size, fabs(self.program.value[e]))
            for e in range(first, last):
                self.entries[self.program.index[e]].push_back(
                    Nonzero(self.price.size(), self.program.value[e] / size)
                )
            self.lower.push_back(self.program.row_lower[i] / size - HARMLESS_MISS)
            self.upper.push_back(self.program.row_upper[i] / size + HARMLESS_MISS)
            self.activity.push_back(0)
            self.price.push_back(self.first_price)
            self.missed += self.miss(self.price.size() - 1, 0) > 0
        return 0

    def run(self, double work):
        """Go on for about this much work."""
        work += self.work
        with nogil:
            while self.work < work and not (self.monitor.stopped() or self.monitor.closed()):
                if self.descend(work):
                    self.conclude()
                    self.restart(self.rounder.uniform())
            if self.record < self.least - self.tie:
                self.offer(self.found)

    cdef void restart(self, double share) noexcept nogil:
        self.kick(share)
        self.found.clear()
        self.record, self.end = INFINITY, self.steps + PATIENCE * self.program.columns
        self.tenure = TENURE_SHARE * (self.loose.size() + 2 * self.groups.size())
        self.tenure = LEAST_SPREAD + self.tenure * self.rounder.uniform()

    cdef bint descend(self, double work) except -1 nogil:
        """Return whether the descent has ended, and not just paused."""
        while self.steps < self.end and self.work < work and not self.monitor.stopped():
            if not self.missed and self.value < self.record - self.tie:
                self.record, self.found = self.value, self.x
                self.end = self.steps + PATIENCE * self.program.columns
            self.step()
        return self.steps >= self.end

    cdef int conclude(self) except -1 nogil:
        cdef double before = self.least
        if self.record < self.least - self.tie:
            self.least = self.record
            self.best.swap(self.found)
        if not self.found.empty():
            self.recombine(self.found)
        return self.offer(self.best) if self.least < before - self.tie else 0

    cdef int recombine(self, vector[double]& other) except -1 nogil:
        """Where two points differ in parts that share no monomial, take the better of each."""
        cdef vector[int] part
        cdef double before
        cdef size_t done
        cdef int j, k, e, seed
        self.go_to(self.best)
        for seed in range(self.program.columns):
            part.assign(1 if other[seed] != self.x[seed] else 0, seed)
            before, done, other[seed] = self.value, 0, self.x[seed]
            while done < part.size():
                j, done = part[done], done + 1
                self.flip(j)
                other[j] = self.x[j]
                self.work += 10 * self.monomials[j].size()
                for k in self.monomials[j]:
                    for e in range(self.problem.start[k], self.problem.start[k + 1]):
                        self.join(self.problem.factor[e], other, part)
                k = self.problem.group[j]
                if k >= 0:
                    for e in range(self.program.start[k], self.program.start[k + 1]):
                        self.join(self.program.index[e], other, part)
            if self.missed or self.value > before + self.tie:
                for j in part:
                    self.flip(j)
                    other[j] = self.x[j]
        self.least, self.best = self.value, self.x
        return 0

    cdef int join(self, int j, vector[double]& other, vector[int]& part) except -1 nogil:
        if other[j] != self.x[j]:
            other[j] = self.x[j]
            part.push_back(j)
        return 0

    cdef void go_to(self, const vector[double]& point) noexcept nogil:
        cdef int j
        for j in range(<int>point.size()):
            if self.x[j] != point[j]:
                self.flip(j)

    cdef int offer(self, vector[double] point) except -1 nogil:
        cdef double rest
        if self.problem.epigraph >= 0:  # it is still 0
            rest = self.evaluator.row(self.problem.defining_row, point.data())
            point[self.problem.epigraph] = (self.problem.side - rest) / self.problem.rate
        self.monitor.offer(point.data())
        return 0

    cdef void kick(self, double share) noexcept nogil:
        """Go back to the best point, and draw a share of it anew."""
        cdef int i, j, e, first, count, chosen
        self.go_to(self.best)
        for j in self.loose:
            if 2 * self.rounder.uniform() < share:
                self.flip(j)
        for i in self.groups:
            if self.rounder.uniform() < share:
                first = self.program.start[i]
                count = self.program.start[i + 1] - first
                chosen = first + <int>(count * self.rounder.uniform())
                for e in range(first, first + count):
                    if self.x[self.program.index[e]] != (e == chosen):
                        self.flip(self.program.index[e])

    cdef void step(self) noexcept nogil:
        cdef const int* index = self.program.index.data()
        cdef int i, j, e, held = -1
        cdef double leaving
        self.steps += 1
        self.change, self.first = INFINITY, -1
        for j in self.loose:
            self.consider(j, -1, (1 - 2 * self.x[j]) * self.slope[j], 0)
        for i in self.groups:
            for e in range(self.program.start[i], self.program.start[i + 1]):
                held = index[e] if self.x[index[e]] else held
            leaving = self.penalty(held)
            self.shift(held, -1)
            for e in range(self.program.start[i], self.program.start[i + 1]):
                if index[e] != held:
                    self.consider(index[e], held, self.slope[index[e]] - self.slope[held], leaving)
            self.shift(held, 1)
        self.work += 3 * (self.program.columns + self.program.index.size())
        if self.first >= 0:
            self.flip(self.first)
            if self.second >= 0:
                self.flip(self.second)
            j = self.second if self.second >= 0 else self.first
            self.free_at[j] = self.steps + LEAST_TENURE + self.tenure * self.rounder.uniform()
        self.reprice()

    cdef inline void consider(self, int j, int other, double rise, double penalty) noexcept nogil:
        if self.free_at[j] > self.steps and not (
            self.price.empty() and self.value + rise < fmin(self.record, self.least) - self.tie
        ):
            return
        rise += penalty + self.penalty(j)
        if rise > self.change + self.tie:
            return
        self.ties = 1 if rise < self.change - self.tie else self.ties + 1
        if self.ties == 1 or self.ties * self.rounder.uniform() < 1:
            self.change, self.first, self.second = rise, j, other

    cdef inline double miss(self, int i, double activity) noexcept nogil:
        cdef double below = self.lower[i] - activity, above = activity - self.upper[i]
        return below if below > 0 else above if above > 0 else 0

    cdef inline double penalty(self, int j) noexcept nogil:
        """What flipping a column adds to the price of the misses."""
        cdef double total = 0, way = 1 - 2 * self.x[j], activity
        cdef Nonzero entry
        for entry in self.entries[j]:
            activity = self.activity[entry.index]
            total += self.price[entry.index] * (
                self.miss(entry.index, activity + way * entry.value)
                - self.miss(entry.index, activity)
            )
        return total

    cdef void shift(self, int j, double way) noexcept nogil:
        cdef Nonzero entry
        for entry in self.entries[j]:
            self.missed -= self.miss(entry.index, self.activity[entry.index]) > 0
            self.activity[entry.index] += way * entry.value
            self.missed += self.miss(entry.index, self.activity[entry.index]) > 0

    cdef void reprice(self) noexcept nogil:
        cdef int i
        for i in range(<int>self.price.size()):
            if not self.missed:
                self.price[i] = fmax(self.price[i] * PRICE_FALL, LEAST_PRICE * self.first_price)
            elif self.miss(i, self.activity[i]) > 0:
                self.price[i] = fmin(self.price[i] * PRICE_RISE, MOST_PRICE * self.first_price)

    cdef void flip(self, int j) noexcept nogil:
        cdef int way = 1 if self.x[j] == 0 else -1, k, e, others
        cdef const int* factor = self.problem.factor.data()
        cdef double weight
        self.value += way * self.slope[j]
        self.x[j] += way
        self.shift(j, way)
        for k in self.monomials[j]:
            others = self.zeros[k] - (way > 0)  # its other columns that are 0
            weight = way * self.problem.weight[k]
            if others == 0:
                for e in range(self.problem.start[k], self.problem.start[k + 1]):
                    self.slope[factor[e]] += weight * (factor[e] != j)
            elif others == 1:
                self.slope[self.missing[k] ^ (j if way > 0 else 0)] += weight
            self.zeros[k] -= way
            self.missing[k] ^= j
        self.work += 8 * self.monomials[j].size()
