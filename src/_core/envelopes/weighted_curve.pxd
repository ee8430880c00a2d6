from muriqui._core.envelopes.elementary cimport Elementary
from muriqui._core.envelopes.term cimport Kind


# y * f(u), beside the product of y and f's own column, which does the propagation.
cdef class WeightedCurve(Kind):
    cdef Elementary curve
