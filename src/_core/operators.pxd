# `exponent` is the node's value, which only POW reads. Outside a domain the result is not finite.
cdef double unary(int op, double exponent, double x) noexcept nogil
cdef double slope(int op, double exponent, double x, double y) noexcept nogil
cdef double bend(int op, double exponent, double x, double y) noexcept nogil
