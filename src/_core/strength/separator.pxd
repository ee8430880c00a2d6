from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.pool cimport CutPool


# A family of cuts that hold within the root's bounds, and that only some models repay.
cdef class Separator:
    cdef readonly bint active  # it has paid at the root, so the nodes use it
    cdef double work

    # Puts cuts that x violates into the pool's fresh list, within about this much work. Returns
    # how many.
    cdef int separate(
        self, Domain domain, const double* x, CutPool pool, double work
    ) except -1 nogil
