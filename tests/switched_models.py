"""Random non-convex models with big-M rows, and the value of each assignment of their binaries.

A builder takes a seed and, to make the continuous model of one case, the binaries' values.
"""

import itertools
import math

import numpy as np

import muriqui as mq


def _switches(m, count, case):
    return m.binary(count, name="z") if case is None else np.array(case, float)


def pooling(seed, case=None):
    """Pools and direct lines that cost something to open, with two qualities."""
    rng, m = np.random.default_rng(seed), mq.Model()
    sources, pools, products = 4, 2, 3
    z = _switches(m, pools + products, case)
    feed = m.continuous((sources, pools), lb=0, ub=10)
    draw = m.continuous((pools, products), lb=0, ub=10)
    direct = m.continuous(products, lb=0, ub=10)
    level = m.continuous((pools, 2), lb=0, ub=4)
    quality, purest = rng.uniform(0, 4, (sources, 2)), rng.uniform(0.5, 2, 2)
    for p in range(pools):
        m.add(mq.sum(feed[:, p]) == mq.sum(draw[p]))
        m.add(mq.sum(draw[p]) <= rng.uniform(6, 14) * z[p])
        for q in range(2):
            m.add(quality[:, q] @ feed[:, p] == level[p, q] * mq.sum(draw[p]))
    for k in range(products):
        made = mq.sum(draw[:, k]) + direct[k]
        m.add(made <= rng.uniform(4, 10))
        m.add(direct[k] <= 4 * z[pools + k])
        m.add(direct[k] >= z[pools + k])
        for q in range(2):
            content = mq.sum(level[:, q] * draw[:, k]) + purest[q] * direct[k]
            m.add(content <= rng.uniform(1.3, 2.6) * made)
    cost = mq.sum((8.5 - quality.sum(1, keepdims=True) + rng.uniform(0, 2, feed.shape)) * feed)
    sales = rng.uniform(6, 10, products) @ (mq.sum(draw, axis=0) + direct)
    m.minimize(cost + 8 * mq.sum(direct) + rng.uniform(0, 4, pools + products) @ z - sales)
    return m


def conditional(seed, case=None):
    """Each binary chooses between two bilinear rows, so that many cases have no point."""
    rng, m = np.random.default_rng(seed), mq.Model()
    z, x = _switches(m, 5, case), m.continuous(6, lb=-2, ub=2)

    def form(terms):
        pairs = rng.integers(6, size=(terms, 2))
        return mq.sum([rng.uniform(-1, 1) * x[i] * x[j] for i, j in pairs])

    lowest = -rng.uniform(1, 4)
    for k in range(5):
        for off in z[k], 1 - z[k]:
            m.add(form(2) + rng.uniform(-1, 1) * x[k] <= rng.uniform(lowest, 0.3) + 14 * off)
        m.add(x[k] <= 0.5 + 1.5 * z[k])
    m.add(form(3) + x[5] == rng.uniform(-1, 1))
    m.minimize(form(6) + rng.uniform(-1, 1, 6) @ x + rng.uniform(-1, 1, 5) @ z)
    return m


def ring(seed, case=None):
    """Identical units with rippled costs share a load, and each disturbs its neighbours."""
    rng, m = np.random.default_rng(seed), mq.Model()
    z, x = _switches(m, 5, case), m.continuous(5, lb=0, ub=3)
    m.add(x <= 3 * z)
    m.add(x >= rng.uniform(0.3, 1) * z)
    m.add(mq.sum(x) == rng.uniform(3, 8))
    ripple = mq.sum(rng.uniform(0.1, 0.6) * x**2 + mq.sin(rng.uniform(2, 4) * x))
    crosstalk = rng.uniform(-0.3, 0.6) * mq.sum([x[k - 1] * x[k] for k in range(5)])
    m.minimize(ripple + crosstalk + rng.uniform(0.2, 1.5) * mq.sum(z))
    return m


def by_cases(build, seed):
    """The feasible assignments' values, best first, each proved on a continuous model."""
    values = []
    for case in itertools.product((0, 1), repeat=5):
        r = mq.solve(build(seed, case), "global", rel_gap=1e-6, heuristic="none", node_limit=3000)
        assert r.status in ("optimal", "infeasible"), r.message
        if r.x is not None:
            values.append((r.objective, np.append(case, r.x)))
    return sorted(values, key=lambda found: found[0])


def corners(seed, size=10, symmetric=False):
    """A bilinear form in columns that are 0 or in a range, and what `by_cases` gives for it.

    It is linear in each column, so no solver is needed: a case's optimum is at a corner.
    """
    rng, m = np.random.default_rng(seed), mq.Model()
    own = 1 if symmetric else size
    low, high = rng.uniform(-2, -0.2, own), rng.uniform(0.5, 2, own)
    low, high, cost, fee = np.broadcast_arrays(
        low, high, rng.uniform(-1, 1, own), rng.uniform(0, 1, own), np.empty(size)
    )[:4]
    form = rng.uniform(-1, 1, (size, size))
    apart = np.abs(np.subtract.outer(range(size), range(size)))
    form = (apart > 0) * (form[0][np.minimum(apart, size - apart)] if symmetric else form) / 2
    most = rng.integers(size // 2, size - 1)
    z, x = m.binary(size), m.continuous(size, lb=low, ub=high)
    m.add(x <= high * z)
    m.add(x >= low * z)
    m.add(mq.sum(z) <= most)
    for k in range(size):
        m.add(z[k - 2] + z[k - 1] + z[k] >= 1)
    m.minimize(x @ form @ x + cost @ x + fee @ z)

    state = np.indices((3,) * size, np.int8).reshape(size, -1).T
    on = state > 0
    state = state[(on.sum(1) <= most) & (on | np.roll(on, 1, 1) | np.roll(on, 2, 1)).all(1)]
    on, points = state > 0, (state == 1) * low + (state == 2) * high
    values = ((points @ form + cost) * points).sum(1) + on @ fee
    order = np.argsort(values)
    firsts = np.sort(np.unique((on @ 2 ** np.arange(size))[order], return_index=True)[1])
    return m, [(values[k], np.append(on[k], points[k])) for k in order[firsts]]


def batches(seed):
    """A ring of units that each make a whole number of batches of some size, with its cases."""
    rng, m = np.random.default_rng(seed), mq.Model()
    weights, least = rng.uniform(-1, 1, 6), rng.integers(3, 8)
    z, n, x = m.binary(4), m.integer(4, lb=0, ub=3), m.continuous(4, lb=-1, ub=2)

    def cost(z, n, x):
        terms = [
            (z[k], n[k] * x[k], n[k] * x[k - 1], x[k] * x[k - 1], n[k] * n[k - 1], x[k] * z[k - 2])
            for k in range(4)
        ]
        return sum(w * term for unit in terms for w, term in zip(weights, unit, strict=True))

    m.add(n <= 3 * z)
    m.add(mq.sum(n) == least)
    m.minimize(cost(z, n, x))
    cases, sizes = [], np.array(list(itertools.product((-1, 2), repeat=4))).T
    for counts in itertools.product(range(4), repeat=4):
        for on in itertools.product(*((1,) if count else (0, 1) for count in counts)):
            if sum(counts) == least:
                values = cost(on, counts, sizes)
                cases.append((values.min(), np.r_[on, counts, sizes[:, values.argmin()]]))
    return m, sorted(cases, key=lambda found: found[0])


def assert_ranking(r, cases, count=1):
    """The result proves the first `count` of the cases, or that there is none."""
    if not cases:
        assert r.status == "infeasible", r.message
        return
    assert r.status == "optimal", r.message
    found = r.solutions if count > 1 else [r]
    assert len(found) == min(count, len(cases))
    for each, (value, _) in zip(found, cases, strict=False):
        assert math.isclose(each.objective, value, rel_tol=2e-4, abs_tol=1e-4)
        assert each.bound <= value + 2e-5 * max(1, abs(value))
