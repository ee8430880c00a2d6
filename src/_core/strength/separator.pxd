from muriqui._core.bounds.domain cimport Domain
from muriqui._core.cuts.pool cimport CutPool
from muriqui._core.envelopes.term cimport Term
from muriqui._core.envelopes.term_table cimport ELEMENTARY, PRODUCT
from muriqui._core.model cimport graph as g


# unit * w = x * y. The operator alone does not tell: a log-mean may be written as a product.
cdef inline bint is_product(const Term* term) noexcept nogil:
    return term.kind == PRODUCT and term.op == g.MUL and term.scale == 1 and term.shift == 0


cdef inline bint is_power(const Term* term) noexcept nogil:
    return term.kind == ELEMENTARY and term.op == g.POW


# A family of cuts that hold within the root's bounds, and that only some models repay.
cdef class Separator:
    cdef readonly bint active  # it has paid at the root, so the nodes use it
    cdef double work

    # Puts cuts that x violates into the pool's fresh list, within about this much work. Returns
    # how many.
    cdef int separate(
        self, Domain domain, const double* x, CutPool pool, double work
    ) except -1 nogil
