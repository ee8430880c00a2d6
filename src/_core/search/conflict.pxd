from libcpp.pair cimport pair
from libcpp.vector cimport vector

from muriqui._core.bounds.bound cimport Bound
from muriqui._core.bounds.domain cimport Domain
from muriqui._core.lp.dual_proof cimport DualProof
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.model.nonzero cimport Nonzero


# Learns clauses from empty nodes, and stores them in the Domain as inequalities.
cdef class Conflicts:
    cdef Monitor monitor
    cdef int longest, capacity  # of a clause, and of the store
    cdef vector[int] last_use   # by inequality
    cdef int clock  # conflicts analysed so far
    cdef double weight  # of the next conflict; it grows, so that old ones fade
    cdef vector[int] frontier   # a heap of places on the trail
    cdef vector[char] listed    # by place on the trail: whether it is in `frontier`
    # Scratch: a ranking, a dual proof's terms, and the clause being built.
    cdef vector[pair[double, int]] gains
    cdef vector[Nonzero] proof
    cdef vector[int] index
    cdef vector[double] value
    cdef double work

    # Analyse a failed propagation, before it is undone. Return 1 if a clause was learnt.
    cdef int from_domain(self, Domain domain) except -1 nogil
    # The same for a dual proof, whose right side is at most `side` at every point of interest.
    cdef int from_certificate(
        self, Domain domain, DualProof certificate, double side
    ) except -1 nogil
    # Before `from_certificate`: the proof rests on this bound as it stands, through a local row.
    cdef int require(self, Domain domain, Bound bound) except -1 nogil
    # Add to `frontier` a few changes, from before place `before` on the trail, that lift the least
    # activity of the terms to `level`, leaving out column `skip`. False if they all fall short.
    cdef bint collect_reasons(
        self, Domain domain, const Nonzero* terms, int count, int skip, double level, int before
    ) except -1 nogil
    # Replace changes by their reasons, until all are binary and one is of the last level, and learn
    # the clause. Always empties `frontier`; unless `explained`, does nothing else.
    cdef int resolve(self, Domain domain, bint explained) except -1 nogil
    # Whether the store is over its capacity.
    cdef bint full(self, Domain domain) noexcept nogil
    # Forget the less useful half of the clauses. The trail must be empty.
    cdef int thin(self, Domain domain) except -1 nogil
