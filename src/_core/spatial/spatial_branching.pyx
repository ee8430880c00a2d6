"""The split of a node of the spatial search.

A column's merit (see spatial.misses) is its share of what keeps the node's gap open. The gain
that splitting it will bring is predicted as gap * merit * rate, where the rate is learnt from its
past splits. Means are of square roots, so that two fair gains count for more than one large one.

A fractional integer goes first, unless a continuous column is predicted to gain more. So do poles
and infinite ranges, since no envelope spans them. The split point lies between the LP's value and
the middle, so that both children are smaller by a fixed share and every chain of splits converges.
"""

from libc.math cimport INFINITY, NAN, ceil, floor, fmax, fmin, isfinite, sqrt
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from muriqui._core.bounds.bound cimport Bound, column_of, lower_of, upper_of
from muriqui._core.bounds.domain cimport Domain
from muriqui._core.envelopes.term cimport Term
from muriqui._core.model.interval_arithmetic cimport Range
from muriqui._core.model.monitor cimport Monitor
from muriqui._core.search.branching cimport EXHAUSTED, ONE_SIDED, SPLIT, Brancher
from muriqui._core.search.relaxation cimport Relaxation
from muriqui._core.spatial.misses cimport FIRST_MERIT, Misses
from muriqui._core.spatial.spatial_relaxation cimport SpatialRelaxation

cdef double TO_THE_MIDDLE = 0.5  # of the way from the LP's value
cdef double CLEARANCE = 0.2   # of the range, from either end
cdef double GROWTH = 10       # of the finite part of an infinite range, at each split
cdef double FIRST_RATE = 0.5  # the root of the rate, before any split
cdef double PRIOR_SPLITS = 2  # a column's rate starts as this many splits at the overall one
cdef double HIGHEST_RATE = 10  # of one split: a larger one is mostly luck
cdef double OVERRULING_GAIN = 0.03  # of the gap: the least that goes before a fractional integer
cdef double WIDEST_TERM = 1e200  # stands in for an infinite range, so that merits stay finite
cdef int SPLITS_A_COLUMN = 8  # how much deeper a node without a bound may lie, for each argument


cdef struct Rates:  # the sum of their square roots, and their count
    double roots, count


cdef class SpatialBrancher(Brancher):
    cdef SpatialRelaxation spatial
    cdef Misses misses
    cdef vector[Rates] rates  # by column
    cdef Rates overall

    def __init__(self, SpatialRelaxation spatial not None, Monitor monitor not None, bint reliable):
        Brancher.__init__(self, spatial.domain, monitor, reliable)
        self.spatial, self.misses = spatial, spatial.misses
        self.blind_depth += SPLITS_A_COLUMN * spatial.rows.arguments.size()
        self.rates.resize(self.domain.columns)

    cdef void learn(self, Bound change, double distance, double gain) noexcept nogil:
        """A continuous column's `distance` is the gap times its merit."""
        cdef int j = column_of(change)
        if self.domain.integer[j]:
            Brancher.learn(self, change, distance, gain)
        elif isfinite(gain) and 0 < distance < INFINITY:
            gain = sqrt(fmin(fmax(gain, 0) / distance, HIGHEST_RATE))
            self.rates[j] = Rates(self.rates[j].roots + gain, self.rates[j].count + 1)
            self.overall = Rates(self.overall.roots + gain, self.overall.count + 1)

    cdef double root_of_rate(self, int j) noexcept nogil:
        cdef double mean = (self.overall.roots + FIRST_RATE) / (self.overall.count + 1)
        return (self.rates[j].roots + PRIOR_SPLITS * mean) / (self.rates[j].count + PRIOR_SPLITS)

    cdef int choose(self, Domain domain, Relaxation relaxation, bint has_point) except -1 nogil:
        cdef int verdict = Brancher.choose(self, domain, relaxation, has_point), j = -1
        cdef const double* x = relaxation.x.data() if has_point else NULL
        cdef double room = self.spatial.room()
        if not self.candidates.empty():
            j = -1 if verdict == ONE_SIDED else self.overruling(domain, x, room)
            if j < 0:
                return verdict
        elif has_point:
            self.misses.measure(domain, x, False, room)
            if self.misses.ranked.empty():
                self.misses.measure(domain, x, True, room)
            j = self.most_promising(domain, True)
        relaxation.priority = self.misses.merit[j] * room if j >= 0 else 0
        if j >= 0:
            self.candidates.push_back(pair[double, int](0, j))
        elif verdict == EXHAUSTED or not has_point:
            j = self.widest(domain, has_point)
        if j < 0:
            return verdict
        self.place(domain, j, x[j] if has_point else NAN)
        return SPLIT

    cdef int most_promising(self, Domain domain, bint integers) noexcept nogil:
        """The rate counts by its root, since the merit has the better knowledge of this node."""
        cdef pair[double, int] entry
        cdef double best = 0, score
        cdef int chosen = -1
        for entry in self.misses.ranked:
            score = -entry.first * self.root_of_rate(entry.second)
            if score > best and (integers or not domain.integer[entry.second]):
                best, chosen = score, entry.second
        return chosen

    cdef int overruling(self, Domain domain, const double* x, double room) except -2 nogil:
        """A continuous column that should gain more than the integer in `column`, or -1."""
        cdef double fraction = self.position - floor(self.position)
        cdef double rival = 0.5 * (
            sqrt(fraction * self.unit_gain(upper_of(self.column)))
            + sqrt((1 - fraction) * self.unit_gain(lower_of(self.column)))
        )
        cdef int j
        rival = fmax(rival * rival / room, OVERRULING_GAIN)
        if not (rival < 1 and self.pseudo_costs and self.spatial.rows.arguments.size()):
            return -1
        self.misses.measure(domain, x, False, room)
        j = self.most_promising(domain, False)
        if j >= 0 and fmin(1, self.misses.merit[j]) * self.root_of_rate(j) ** 2 > rival:
            return j
        return -1

    cdef int widest(self, Domain domain, bint has_point) noexcept nogil:
        """With nothing to go by: a pole, an infinite range, or the range with the most left.

        Where only intervals bound the node, that is the range under the widest term.
        """
        cdef Range image
        cdef double best = 0, merit
        cdef const Term* term
        cdef size_t t
        cdef int j, k, chosen = -1
        for t in range(self.spatial.table.terms.size()):
            term = &self.spatial.table.terms[t]
            for k in range(1 + (term.y >= 0) if term.local else 0):
                j = term.y if k else term.x
                merit = self.misses.share_left(domain, j)
                if not has_point and self.spatial.bound == -INFINITY and isfinite(
                    domain.upper[term.w] - domain.lower[term.w]
                ):
                    merit /= FIRST_MERIT  # a bounded term is not why the LP is unbounded
                elif not has_point and self.spatial.bound > -INFINITY:
                    image = self.spatial.table.image(term, domain.lower.data(), domain.upper.data())
                    merit *= fmin(1 + fmax(image.hi - image.lo, 0), WIDEST_TERM)
                if merit > 0 and k == 0 and self.misses.break_merit(domain, term):
                    return j
                if merit > best:
                    best, chosen = merit, j
        if chosen >= 0:
            self.misses.point[chosen] = NAN
        return chosen

    cdef void place(self, Domain domain, int j, double value) noexcept nogil:
        cdef double lower = domain.lower[j], upper = domain.upper[j], at = self.misses.point[j], end
        cdef double middle = 0.5 * (lower + upper), room = CLEARANCE * (upper - lower)
        self.down_first = False
        if at == at:
            pass
        elif isfinite(room):
            at = value + TO_THE_MIDDLE * (middle - value) if value == value else middle
            at = fmin(fmax(at, lower + room), upper - room)
            self.down_first = value < at
        else:
            # Without a bound, go outwards first: that soon shows if none is to be had.
            self.down_first = isfinite(upper) == (value != value)
            end = lower if isfinite(lower) else -upper
            at = fmax(GROWTH * end, 1) if end >= 0 else 0
            at = at if isfinite(lower) else -at
        if domain.integer[j]:
            at = fmin(fmax(floor(at) + 0.5, lower + 0.5), ceil(upper) - 0.5)
        self.column, self.position = j, at
