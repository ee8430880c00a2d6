from libcpp.vector cimport vector

from muriqui._core.domain cimport Domain
from muriqui._core.interval cimport Intervals
from muriqui._core.supports cimport Supports


cdef class CurvedDomain(Domain):
    cdef Intervals intervals
    cdef Supports supports
    cdef vector[double] trial_lower, trial_upper  # copies of the bounds, for `intervals` to change
    cdef vector[int] waiting, changed
    cdef vector[char] listed

    cdef int revisit(self, int row) except -1 nogil
