"""The bases of recent nodes, so that a child solved long after its parent still starts warm.

The room is fixed: when the newer of two pages is full, the older one is forgotten.
"""

from muriqui._core.model.debug cimport debug_assert


cdef inline bint same(const Cut* a, const Cut* b) noexcept nogil:
    return a.count == b.count and a.key == b.key and a.side == b.side


cdef class Page:
    cdef size_t bytes(self) noexcept nogil:
        return (
            48 * self.bases.size() + self.status.size() + 4 * self.tight.size()
            + (sizeof(Cut) + 4) * self.cuts.size() + 12 * self.index.size()
        )

    cdef void clear(self) noexcept nogil:
        self.bases.clear()
        self.status.clear()
        self.tight.clear()
        self.cuts.clear()
        self.index.clear()
        self.value.clear()
        self.numbers.clear()
        self.copies.clear()

    cdef int copy(self, CutPool pool, int number) except -1 nogil:
        cdef Cut cut = pool.cuts[number]
        cdef int k, first = cut.start
        self.copies.resize(pool.cuts.size(), -1)
        if self.copies[number] < 0 or not same(&cut, &self.cuts[self.copies[number]]):
            self.copies[number], cut.start = self.cuts.size(), self.index.size()
            self.cuts.push_back(cut)
            self.numbers.push_back(number)
            for k in range(first, first + cut.count):
                self.index.push_back(pool.index[k])
                self.value.push_back(pool.value[k])
        return self.copies[number]

    cdef int revive(self, CutPool pool, int copy) except -2 nogil:
        cdef const Cut* cut = &self.cuts[copy]
        cdef int number = self.numbers[copy]
        cdef long long made = pool.monitor.counters.cuts
        if same(cut, &pool.cuts[number]):
            pool.fresh.push_back(number)
            return number
        number = pool.add(
            cut.count, self.index.data() + cut.start, self.value.data() + cut.start, cut.side,
            cut.source,
        )
        pool.monitor.counters.cuts = made
        if number >= 0:
            self.copies.resize(pool.cuts.size(), -1)
            self.numbers[copy], self.copies[number] = number, copy
        return number


cdef class BasisCache:
    def __init__(self, OuterLp outer not None):
        self.outer, self.newer, self.older = outer, Page(), Page()

    cdef int save(self, int key) except -1 nogil:
        cdef int i, n = self.outer.cost.size(), flags = n + self.outer.model_rows
        cdef unsigned char* status
        cdef SavedBasis saved
        if self.newer.bytes() > page_bytes(self.outer.monitor.memory_limit):
            with gil:
                self.newer, self.older = self.older, self.newer
            self.newer.clear()
        saved = SavedBasis(self.newer.status.size(), self.newer.tight.size(), 0)
        self.outer.lp.get_basis(self.basis)
        self.newer.status.resize(saved.status + (flags + 3) // 4, 0)
        status = self.newer.status.data() + saved.status
        for i in range(flags):
            status[i >> 2] |= self.basis[i] << 2 * (i & 3)
        for i in range(self.outer.model_rows, <int>self.outer.rows.size()):
            debug_assert(self.outer.rows[i].cut >= 0, "a model row among the cuts")
            if self.basis[n + i] != 1:
                self.newer.tight.push_back(self.newer.copy(self.outer.pool, self.outer.rows[i].cut))
        saved.end = self.newer.tight.size()
        self.newer.bases[key] = saved
        self.outer.own_work += self.basis.size() + 10 * (saved.end - saved.start)
        return 0

    cdef int restore(self, int key) except -1 nogil:
        if self.newer.bases.count(key):
            self.load(self.newer, self.newer.bases[key])
        elif self.older.bases.count(key):
            self.load(self.older, self.older.bases[key])
        return 0

    cdef int load(self, Page page, SavedBasis saved) except -1 nogil:
        cdef int i, number, n = self.outer.cost.size()
        cdef const unsigned char* status = page.status.data() + saved.status
        self.binding.resize(self.outer.pool.cuts.size() + saved.end - saved.start, False)
        for i in range(saved.start, saved.end):
            number = page.revive(self.outer.pool, page.tight[i])
            if number >= 0:
                self.binding[number] = True
        self.outer.take_cuts()
        self.basis.resize(n + self.outer.rows.size())
        for i in range(n + self.outer.model_rows):
            self.basis[i] = status[i >> 2] >> 2 * (i & 3) & 3
        for i in range(self.outer.model_rows, <int>self.outer.rows.size()):
            number = self.outer.rows[i].cut
            self.basis[n + i] = 1 + self.binding[number]
            if self.binding[number]:
                self.outer.rows[i].idle = 0
            self.binding[number] = False
        self.restored += 1
        self.outer.own_work += self.basis.size() + 10 * (saved.end - saved.start)
        return self.outer.lp.set_basis(self.basis)
