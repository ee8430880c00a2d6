"""The contract of an optional family of cuts."""


cdef class Separator:
    cdef int separate(
        self, Domain domain, const double* x, CutPool pool, double work
    ) except -1 nogil:
        return 0
