"""Continuous relaxations and fixed-integer problems, with every claim of the solver checked."""

from libc.math cimport INFINITY, fabs, isfinite

from muriqui._core.arrays cimport export_doubles, load_point
from muriqui._core.ipopt cimport CONVERGED, DIVERGED, run_ipopt
from muriqui._core.monitor cimport now
from muriqui._core.subproblem cimport ELASTIC, INTERIOR, OBJECTIVE, VIOLATION

cdef double FEASIBILITY = 5e-7
cdef double OPTIMALITY = 1e-6


cdef class Nlp:
    """Ipopt is loaded by the first solve that needs it."""

    def __init__(self, Program program not None, Monitor monitor not None):
        self.program, self.monitor, self.thorough = program, monitor, True
        self.reduction = Reduction(program)
        self.problem = Subproblem(self.reduction)
        self.x.resize(program.columns)

    cdef int solve(
        self, const double* lower, const double* upper, const double* start
    ) except -1 nogil:
        return self.run(OBJECTIVE, lower, upper, start)

    cdef int minimize_violation(
        self, const double* lower, const double* upper, const double* start
    ) except -1 nogil:
        return self.run(VIOLATION, lower, upper, start)

    cdef int find_interior(
        self, const double* lower, const double* upper, const double* start
    ) except -1 nogil:
        return self.run(INTERIOR, lower, upper, start)

    cdef int steer(
        self, const double* lower, const double* upper, const double* start,
        double weight, const double* pull, const double* spring, double level,
    ) except -1 nogil:
        self.problem.weight, self.problem.level = weight, level
        self.problem.pull, self.problem.spring = pull, spring
        cdef int status = self.run(OBJECTIVE, lower, upper, start)
        self.problem.weight, self.problem.level = 1, INFINITY
        self.problem.pull = self.problem.spring = NULL
        return status

    cdef int run(
        self, int goal, const double* lower, const double* upper, const double* start
    ) except -1 nogil:
        cdef double began = now(), value
        cdef int j, status = NLP_FAILED
        for j in range(self.program.columns):
            value = start[j] if start and isfinite(start[j]) else 0
            self.x[j] = min(max(value, lower[j]), upper[j])
        self.restart = self.x
        self.row_dual.assign(self.program.rows, 0)
        self.column_dual.assign(self.program.columns, 0)
        self.objective, self.bound, self.feasible = INFINITY, -INFINITY, False
        if not self.monitor.stopped():
            status = self.search(goal, lower, upper)
            self.monitor.counters.nlp_solves += 1
        if status == NLP_INFEASIBLE:
            self.bound = INFINITY
        self.monitor.counters.nlp_time += now() - began
        return status

    cdef int search(self, int goal, const double* lower, const double* upper) except -1 nogil:
        cdef int claim, status
        if not self.problem.build(goal, lower, upper):
            return NLP_INFEASIBLE
        if not self.problem.place(self.restart.data()):
            return NLP_FAILED if self.problem.free else NLP_INFEASIBLE
        if self.problem.n == 0:
            return NLP_OPTIMAL if self.judge(goal, CONVERGED) == NLP_OPTIMAL else NLP_INFEASIBLE
        claim = run_ipopt(self.problem, self.monitor, False, 300)
        status = self.judge(goal, claim)
        if status != NLP_FAILED or not self.thorough or self.monitor.stopped():
            return status
        if not self.feasible and goal == OBJECTIVE:
            if self.refute(lower, upper):
                return NLP_INFEASIBLE
            self.problem.build(goal, lower, upper)
        if self.monitor.stopped() or not self.problem.place(self.restart.data()):
            return NLP_FAILED
        return self.judge(goal, run_ipopt(self.problem, self.monitor, True, 1000))

    cdef bint refute(self, const double* lower, const double* upper) except -1 nogil:
        """Look for a proof of infeasibility in the problem of least violation."""
        if not self.problem.build(ELASTIC, lower, upper):
            return True
        if self.problem.n == 0 or not self.problem.place(self.restart.data()):
            return False
        run_ipopt(self.problem, self.monitor, True, 500)
        if not self.problem.evaluate(self.problem.z.data(), True):
            return False
        self.restart = self.problem.x
        if self.problem.dual_bound(1) <= 1e-7:
            return False
        self.keep(ELASTIC)
        return True

    cdef int judge(self, int goal, int claim) except -1 nogil:
        """Check the solver's last point, and keep it if it is the best so far."""
        cdef bint feasible
        cdef double value
        if not self.problem.evaluate(self.problem.z.data(), True):
            return NLP_FAILED
        feasible, value = self.problem.violation() <= FEASIBILITY, self.problem.g.back()
        self.bound = max(self.bound, self.problem.dual_bound(1))
        if not feasible and not self.feasible and self.problem.refuted():
            self.keep(goal)
            return NLP_INFEASIBLE
        if not self.feasible or (feasible and value < self.objective):
            self.feasible = feasible
            self.keep(goal)
        if not self.feasible:
            return NLP_FAILED
        self.bound = min(self.bound, self.objective)
        if self.objective - self.bound <= OPTIMALITY * max(1.0, fabs(self.objective)):
            return NLP_OPTIMAL
        return NLP_UNBOUNDED if claim == DIVERGED and self.objective < -1e9 else NLP_FAILED

    cdef void keep(self, int goal) noexcept nogil:
        """Map the subproblem's point and multipliers back to the program."""
        cdef double* reduced = self.column_dual.data()
        cdef double weight = self.problem.weight if goal == OBJECTIVE else 0
        cdef int i, j, rows = self.program.rows
        self.objective = self.problem.g.back()
        for j in range(self.program.columns):
            self.x[j], reduced[j] = self.problem.x[j], 0
            if self.problem.pull:
                reduced[j] = self.problem.pull[j] + 2 * self.problem.spring[j] * self.x[j]
        for i in range(rows):
            self.row_dual[i] = 0
        for i in range(self.problem.m):
            if self.problem.row_of[i] < rows:
                self.row_dual[self.problem.row_of[i]] += self.problem.y[i]
            else:
                weight += self.problem.y[i]
        self.reduction.add_gradient(rows, weight, self.x.data(), reduced)
        for i in range(rows):
            self.reduction.add_gradient(i, self.row_dual[i], self.x.data(), reduced)
        self.reduction.restore(self.x.data(), self.row_dual.data(), reduced)
        for j in range(self.program.columns):
            reduced[j] = -reduced[j]
        self.problem.known = 0  # the tape has moved on

    cdef int call(self, int goal, lower, upper, start) except -1:
        cdef vector[double] low = self.program.lower, high = self.program.upper, point
        cdef int status
        if lower is not None:
            load_point(low, lower, self.program.columns)
        if upper is not None:
            load_point(high, upper, self.program.columns)
        point.resize(self.program.columns)
        if start is not None:
            load_point(point, start, self.program.columns)
        with nogil:
            status = self.run(goal, low.data(), high.data(), point.data())
        return status

    def optimize(self, lower=None, upper=None, start=None):
        """`solve` for Python. The bounds default to the program's."""
        return NlpStatus(self.call(OBJECTIVE, lower, upper, start))

    def least_violation(self, lower=None, upper=None, start=None):
        """`minimize_violation` for Python."""
        return NlpStatus(self.call(VIOLATION, lower, upper, start))

    def interior(self, lower=None, upper=None, start=None):
        """`find_interior` for Python."""
        return NlpStatus(self.call(INTERIOR, lower, upper, start))

    @property
    def point(self):
        return export_doubles(self.x.data(), self.x.size())

    @property
    def row_multipliers(self):
        return export_doubles(self.row_dual.data(), self.row_dual.size())

    @property
    def column_multipliers(self):
        return export_doubles(self.column_dual.data(), self.column_dual.size())
