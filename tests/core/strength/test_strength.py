"""The optional cuts and the redundant terms raise the root's bound, and exclude no point."""

import itertools

import numpy as np
import pytest

import muriqui as mq
from bench.witness import solve_watching
from muriqui.algorithms import spatial

ROOT = {"algorithm": "global", "node_limit": 0, "heuristic": "none", "linear_cuts": False}


@pytest.fixture
def searches(monkeypatch):
    """The spatial searches of the test's solves, in order."""
    made, build = [], spatial.Spatial._build

    def recording(self):
        made.append(self)
        build(self)

    monkeypatch.setattr(spatial.Spatial, "_build", recording)
    return made


def assert_proves(model, point, least):
    """Without heuristics the point is watched for longer."""
    options = {"algorithm": "global", "heuristic": "none", "node_limit": 20_000}
    result = solve_watching(model, np.array(point, float), **options)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(least, rel=2e-4, abs=1e-5)
    assert result.bound <= least + 1e-6 * max(1, abs(least))


def frustrated_cycles(count, low=None, width=None):
    """Neighbours on pentagons want to differ, and one pair on each cannot."""
    model = mq.Model()
    if low is None:
        share = model.binary((count, 5))
    else:
        share = (model.continuous((count, 5), lb=low, ub=low + width) - low) / width
    pairs = [(s[k], s[(k + 1) % 5]) for s in share for k in range(5)]
    model.minimize(-np.pi * mq.sum([a + b - 2 * a * b for a, b in pairs]))
    return model


@pytest.mark.parametrize("box", [(), (0, 1), (-3, 5), (40, 0.5), (0, 1000)])
def test_odd_cycles_close_the_root_of_frustrated_cycles(box, searches):
    """The envelopes alone let all five pairs differ."""
    result = mq.solve(frustrated_cycles(4, *box), **ROOT)
    assert result.bound == pytest.approx(-np.pi * 4 * 4, rel=2e-4)
    assert searches[0].relaxation.cycles.active


def least_on_box(q, c, low, high):
    """The least x . q x / 2 + c . x, from the stationary point of every face."""
    points = []
    for face in itertools.product(range(3), repeat=len(c)):
        free, x = np.equal(face, 2), np.where(np.equal(face, 0), low, high)
        if not q.diagonal()[free].all():
            continue
        x[free] = np.linalg.solve(q[free][:, free], -c[free] - q[free][:, ~free] @ x[~free])
        if np.all((low <= x) & (x <= high)):
            points.append(x)
    best = min(points, key=lambda x: x @ q @ x / 2 + c @ x)
    return best, best @ q @ best / 2 + c @ best


def check_box_quadratic(seed, widths=(0.1, 100), size=6):
    rng = np.random.default_rng(seed)
    width = 10 ** rng.uniform(*np.log10(widths), size)
    low = width * rng.choice([0, -0.5, -1, 3, -8], size)
    q = np.triu(rng.normal(size=(size, size)), 1)
    q = q + q.T + np.diag(rng.uniform(-0.5, 2, size) * (seed % 2))
    q /= np.outer(width, width)
    c = 0.1 * rng.normal(size=size) / width - q @ (low + width / 2)
    model = mq.Model()
    x = model.continuous(size, lb=low, ub=low + width)
    constant = (low + width / 2) @ q @ (low + width / 2) / 2
    terms = [q[i, j] * x[i] * x[j] / (1 + (i == j)) for i in range(size) for j in range(i + 1)]
    model.minimize(mq.sum(terms) + c @ x + constant)
    point, least = least_on_box(q, c, low, low + width)
    assert_proves(model, point, least + constant)


@pytest.mark.parametrize("widths", [(0.1, 100), (500, 9000), (2e-3, 2e-2)])
def test_quadratics_on_shifted_boxes_keep_their_optimum(widths, searches):
    """On the wide boxes the products' columns have units; the narrow ones are rescaled."""
    for seed in range(16):
        check_box_quadratic(seed, widths)
    assert any(each.relaxation.cycles.active for each in searches)
    assert any(each.relaxation.minors.active for each in searches)


def log_mean_as_a_quotient(a, b):
    return (a - b) / mq.log(a / b)


def least_on_grid(function, *ranges):
    grid = np.meshgrid(*(np.linspace(*ends, 601) for ends in ranges))
    values = function(*grid)
    return [axis.flat[values.argmin()] for axis in grid], values.min()


def check_on_grid(function, *ranges):
    model = mq.Model()
    model.minimize(function(*(model.continuous(lb=low, ub=high) for low, high in ranges)))
    assert_proves(model, *least_on_grid(function, *ranges))


@pytest.mark.parametrize("weight", [-8, 8])
def test_a_log_mean_beside_two_squares_is_not_taken_for_a_product(weight):
    def function(a, b):
        waves = mq.sin(a**2) + mq.sin(b**2) + mq.sin(4 * a)
        return waves + mq.sin(weight * log_mean_as_a_quotient(a, b))

    check_on_grid(function, (1, 2), (2.5, 3.5))


def test_a_power_of_a_log_mean_is_not_distributed():
    def function(a, b):
        return 4 * log_mean_as_a_quotient(a, b) ** 0.6 - 0.5 * a - 0.3 * b + mq.sin(a)

    check_on_grid(function, (2, 5), (6, 9))


@pytest.mark.parametrize(
    ("function", "ranges"),
    [
        (lambda q, t: (q / t + 1e-3) ** 0.6 - 0.05 * q + 0.1 * t, [(0, 50), (1, 30)]),
        (lambda q, t: (3 * q * t) ** 0.5 - 0.3 * q + (t - 2) ** 2, [(1, 50), (0.5, 4)]),
        (lambda q, t: (q * t + 1e-6) ** 0.6 - q * t**2 + t, [(0, 3), (3, 6)]),
        (lambda q, t: q / t - 0.3 * q + t, [(2, 40), (0.1, 9)]),
        (lambda q, t: -q / t + 0.3 * q + t, [(-40, -2), (0.1, 9)]),
        (lambda q, t: q * mq.exp(-t) - 0.4 * q + 2 * t, [(1, 9), (-2, 3)]),
    ],
)
@pytest.mark.parametrize("units", [(1, 1), (2e3, 4e2), (1e-2, 3e3), (2e-3, 2e-3)])
def test_redundant_terms_are_added_and_keep_the_optimum(function, ranges, units, monkeypatch):
    added, add = [], spatial.add_redundant_terms

    def counting(flat):
        before = len(flat.table)
        add(flat)
        added.append(len(flat.table) - before)

    monkeypatch.setattr(spatial, "add_redundant_terms", counting)
    ranges = np.array(ranges) * np.array(units)[:, None]
    check_on_grid(lambda q, t: function(q / units[0], t / units[1]), *ranges)
    assert added[0] > 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_multiple_of_a_sum_times_its_logarithm(sign):
    """As in activity models. The defining row times the logarithm gives an x * log(x)."""

    def energy(a, b, log=np.log):
        return sign * (6 * a + 9 * b) * log(2 * a + 3 * b) - 4 * a * log(a) - 2 * a * b + b

    model = mq.Model()
    a, b = model.continuous(lb=0.01, ub=1), model.continuous(lb=0.01, ub=2)
    model.minimize(energy(a, b, mq.log))
    assert_proves(model, *least_on_grid(energy, (0.01, 1), (0.01, 2)))
