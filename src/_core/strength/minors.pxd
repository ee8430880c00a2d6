from libcpp.vector cimport vector

from muriqui._core.strength.separator cimport Separator


cdef struct Minor:  # the columns of x, y, x * x, x * y and y * y, and the units of the last three
    int[5] column
    double[3] unit


cdef class Minors(Separator):
    cdef vector[Minor] minors
