from libcpp.vector cimport vector

from muriqui._core.model.graph cimport Graph
from muriqui._core.model.program cimport Program

# A copy on a graph that has grown. Where `nodes` is not -1, it is the row's whole left side.
cdef Program with_left_sides(Program program, Graph graph, const vector[int]& nodes)
