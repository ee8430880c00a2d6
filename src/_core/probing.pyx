"""Probing: set each binary both ways, and record the bounds that follow."""

from libc.math cimport NAN, fmax, fmin

from muriqui._core.domain cimport DECIDED, UNEXPLAINED, is_binary


cdef class Implications:
    """Tightens `domain` for good by what both values imply. `effort` 0 probes nothing."""

    def __init__(self, Domain domain not None, Monitor monitor not None, double effort=1):
        cdef int j
        cdef double limit = domain.work + effort * (4e6 + 200 * domain.terms.size())
        self.domain = domain
        with nogil:
            self.implied.resize(2 * domain.columns)
            self.seen.assign(2 * domain.columns, NAN)
            domain.propagate()
            domain.settle()
            for j in range(domain.columns):
                if domain.infeasible or domain.work >= limit:
                    break
                if is_binary(domain, j) and not monitor.stopped():
                    self.probe(j)

    cdef int probe(self, int j) except -1 nogil:
        cdef Term term
        cdef double other
        if self.attempt(2 * j):
            self.domain.tighten(j, True, 0, UNEXPLAINED)
        elif self.attempt(2 * j + 1):
            self.domain.tighten(j, False, 1, UNEXPLAINED)
        else:
            for term in self.implied[2 * j]:
                self.seen[term.index] = term.value
            for term in self.implied[2 * j + 1]:
                other = self.seen[term.index]
                if other == other:
                    self.domain.imply(
                        term.index >> 1, term.index & 1,
                        fmax(other, term.value) if term.index & 1 else fmin(other, term.value),
                        UNEXPLAINED,
                    )
            for term in self.implied[2 * j]:
                self.seen[term.index] = NAN
        self.domain.propagate()
        return self.domain.settle()

    cdef int attempt(self, int literal) except -1 nogil:
        """Return 1 if the literal is impossible."""
        cdef int k, bound, impossible
        self.domain.tighten(literal >> 1, literal & 1, 1 - (literal & 1), DECIDED)
        impossible = self.domain.propagate()
        for k in range(1, 0 if impossible else <int>self.domain.trail.size()):
            bound = self.domain.trail[k].bound
            if self.domain.latest[bound] == k:
                self.implied[literal].push_back(Term(bound, self.domain.trail[k].value))
        self.domain.undo(0)
        return impossible

    cdef void assume(self, int literal, double* lower, double* upper) noexcept nogil:
        cdef Term term
        cdef int j
        lower[literal >> 1] = upper[literal >> 1] = 1 - (literal & 1)
        for term in self.implied[literal]:
            j = term.index >> 1
            if term.index & 1:
                upper[j] = fmax(fmin(upper[j], term.value), lower[j])
            else:
                lower[j] = fmin(fmax(lower[j], term.value), upper[j])

    cdef void retract(self, int literal, double* lower, double* upper) noexcept nogil:
        cdef Term term
        cdef int j = literal >> 1
        lower[j], upper[j] = self.domain.root_lower[j], self.domain.root_upper[j]
        for term in self.implied[literal]:
            j = term.index >> 1
            lower[j], upper[j] = self.domain.root_lower[j], self.domain.root_upper[j]
