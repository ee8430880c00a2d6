from libcpp.vector cimport vector

from muriqui._core.model.nonzero cimport Nonzero

cdef extern from *:
    """
    constexpr double NOISE_MARGIN = 10;
    """
    # A proof must hold by this many times its `noise`.
    const double NOISE_MARGIN


# lower <= terms[start:end] . x <= upper
cdef struct Row:
    int start, end
    int cut   # its number in the pool, or -1 for a row of the program
    int idle  # solves since its multiplier was last nonzero
    double lower, upper


# Any multipliers give  weight * cost . x >= constant + reduced . x  wherever the rows hold.
cdef class DualProof:
    # By column: weight * cost - A' y.
    cdef vector[double] reduced
    # By column: the size of the terms that made `reduced`, and what multipliers that are mere
    # noise could put there.
    cdef vector[double] size, doubt
    cdef vector[int] used  # the rows that it rests on
    cdef bint strict  # allow the multipliers no more than rounding error
    cdef double constant  # y . b, and the residues that `minimize` charged
    cdef double least   # of the right side over the box
    cdef double noise   # how far rounding may have moved it
    cdef double work

    # Form the inequality from a multiplier for each row. `weight` is 1 for a bound, 0 for a ray.
    cdef int build(
        self, const vector[Row]& rows, const Nonzero* terms, const double* dual,
        const vector[double]& cost, double weight,
    ) except -1 nogil
    # Set and return `least`, after `build`; minus infinity if there is none. Floating point cannot
    # cancel a column exactly, so a reduced cost that is mere residue is charged at `x`: residue
    # beside the terms that made it, or, where there is no bound to charge it at, beside both
    # `scale` and the multipliers' noise.
    cdef double minimize(
        self, const double* lower, const double* upper, const double* x, double scale
    ) noexcept nogil
