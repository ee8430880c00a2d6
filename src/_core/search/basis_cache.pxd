from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from muriqui._core.cuts.outer_lp cimport OuterLp
from muriqui._core.cuts.pool cimport Cut, CutPool


cdef struct SavedBasis:
    int status       # where its flags begin
    int start, end   # its tight cuts are cuts[tight[start:end]]


# Saved bases, with copies of their tight cuts, which the pool may forget in the meantime.
cdef class Page:
    cdef unordered_map[int, SavedBasis] bases  # by key
    cdef vector[unsigned char] status  # four flags a byte: the columns', then the model rows'
    # Places in `cuts`, a run for each basis.
    cdef vector[int] tight
    # The copies, whose terms are in `index` and `value`.
    cdef vector[Cut] cuts
    cdef vector[int] index
    cdef vector[double] value
    cdef vector[int] numbers  # by copy: the cut's number in the pool, when last seen
    cdef vector[int] copies   # the converse, or -1

    # An estimate of the memory in use.
    cdef size_t bytes(self) noexcept nogil
    cdef void clear(self) noexcept nogil
    # Return the place of the page's copy of a cut.
    cdef int copy(self, CutPool pool, int number) except -1 nogil
    # Make a copied cut fresh in the pool, and return its number there or -1.
    cdef int revive(self, CutPool pool, int copy) except -2 nogil


# Saves and restores the basis of `outer`, by a node's serial number.
cdef class BasisCache:
    cdef OuterLp outer
    cdef Page newer, older
    # Scratch: flags as in Lp.get_basis, and by cut number whether it is tight.
    cdef vector[char] basis, binding
    cdef readonly long long restored  # how many bases were found again

    # Keep the LP's present basis under `key`.
    cdef int save(self, int key) except -1 nogil
    # Give the LP that basis and its cuts again, if they are still known.
    cdef int restore(self, int key) except -1 nogil
    # Put the saved cuts back in the LP and set its basis. Other cuts get basic slacks.
    cdef int load(self, Page page, SavedBasis saved) except -1 nogil


cdef inline double page_bytes(double memory_limit) noexcept nogil:
    """Two such pages bound the cache's memory, whatever the tree's size."""
    return min(4.0 * 2**20, memory_limit / 32)
