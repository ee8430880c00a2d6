from libcpp.utility cimport pair
from libcpp.vector cimport vector

from muriqui._core.bounds.domain cimport Domain
from muriqui._core.envelopes.envelope_rows cimport EnvelopeRows
from muriqui._core.envelopes.term cimport Term

cdef extern from *:
    """
    constexpr double FIRST_MERIT = 1e6;
    """
    const double FIRST_MERIT  # of a pole or an infinite range, where others' is about 1 at most


# Which columns' ranges are to blame for the terms that an LP's point misses.
cdef class Misses:
    cdef EnvelopeRows rows
    cdef vector[double] prices  # by term: see EnvelopeRows.price
    cdef vector[double] usual   # by term: a running mean of its prices' square roots
    cdef double repricings      # how many prices there have been
    cdef vector[double] scale   # by column: the range that shares are of
    cdef vector[double] merit, point  # by column; `point` is NaN unless a term asks for a split
    cdef vector[pair[double, int]] ranked  # minus the merit, and the column; the best first

    # Take the present ranges as the whole, and the LP's present multipliers as the prices.
    cdef int rebase(self, Domain domain) except -1 nogil
    cdef void reprice(self) noexcept nogil
    # Set `merit`, `point` and `ranked`. `any_side` is for a point that only misses what the LP was
    # not meant to hold. `room` is how far the bound has yet to rise.
    cdef int measure(
        self, Domain domain, const double* x, bint any_side, double room
    ) except -1 nogil
    # Of a column's range; FIRST_MERIT if it is infinite, and 0 if it cannot be split.
    cdef double share_left(self, Domain domain, int j) noexcept nogil
    # FIRST_MERIT if the term asks for a split of its own, which `point` then has; else 0.
    cdef double break_merit(self, Domain domain, const Term* term) noexcept nogil
