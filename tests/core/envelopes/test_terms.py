"""The contract of every kind of term, on random boxes, against NumPy in extended precision."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from muriqui._core.envelopes.term_table import KindName, examine
from muriqui._core.model.graph import Op

INF, WIDE = math.inf, np.longdouble
#: The rounding of the reference itself, relative to the numbers that it adds.
NOISE = 8 * float(np.finfo(WIDE).eps)
#: The table takes an affine argument this near to zero, relative to its terms, for zero.
SNAP = 1e-15

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=12,
    phases=[Phase.generate],
)
seeds = st.integers(0, 2**32)
BOXES = 10  # for each example, since a draw costs more than a check


@np.errstate(all="ignore")
def log_mean(u, y):
    logarithm = np.where(abs(u - y) < y / 2, np.log1p((u - y) / y), np.log(u / y))
    return np.where((u >= 0) & (y >= 0), np.where(u == y, u, (u - y) / logarithm), np.nan)


def erf(u):
    """NumPy has none. This series has no term that cancels; from 7 on, the sum is 1."""
    near = np.clip(u, -7, 7)
    ratios = 2 * near[..., None] ** 2 / (2 * np.arange(1, 140) + 1)
    total = near * (1 + np.cumprod(ratios, -1).sum(-1))
    return np.clip(total * np.exp(-(near**2)) / np.sqrt(np.arctan(WIDE(1))), -1, 1)


@dataclass(frozen=True)
class Function:
    kind: KindName
    op: Op
    p: float
    value: Callable
    #: A range of u on which it is smooth.
    smooth: tuple[float, float] = (0.2, 0.9)

    @property
    def binary(self) -> bool:
        return self.kind != KindName.ELEMENTARY


def curve(op, ufunc, smooth=(-4, 4)):
    return Function(KindName.ELEMENTARY, op, 0, lambda u, y: ufunc(u), smooth)


def power(p):
    return Function(KindName.ELEMENTARY, Op.POW, p, lambda u, y: u ** WIDE(p), (0.5, 2))


def weighted(op, p, ufunc):
    return Function(KindName.WEIGHTED_CURVE, op, p, lambda u, y: y * ufunc(u), (0.5, 2))


def signed_power(p):
    return Function(
        KindName.ELEMENTARY, Op.SIGNPOWER, p, lambda u, y: np.sign(u) * abs(u) ** WIDE(p)
    )


FUNCTIONS = {
    "exp": curve(Op.EXP, np.exp),
    "log": curve(Op.LOG, np.log, (0.2, 9)),
    "abs": curve(Op.ABS, np.abs),
    "sin": curve(Op.SIN, np.sin),
    "cos": curve(Op.COS, np.cos),
    "tan": curve(Op.TAN, np.tan, (2, 4.3)),
    "asin": curve(Op.ASIN, np.arcsin, (-0.8, 0.8)),
    "acos": curve(Op.ACOS, np.arccos, (-0.8, 0.8)),
    "atan": curve(Op.ATAN, np.arctan),
    "sinh": curve(Op.SINH, np.sinh),
    "cosh": curve(Op.COSH, np.cosh),
    "tanh": curve(Op.TANH, np.tanh),
    "asinh": curve(Op.ASINH, np.arcsinh),
    "acosh": curve(Op.ACOSH, np.arccosh, (1.2, 9)),
    "atanh": curve(Op.ATANH, np.arctanh, (-0.8, 0.8)),
    **{f"power {p:.3g}": power(p) for p in (2, 3, 4, 7, -1, -2, -3, 0.5, 1 / 3, 1.5, -0.5, -2.5)},
    **{f"signed power {p}": signed_power(p) for p in (1 / 3, 0.5, 1.5, 1.852, 2, 3)},
    "xlogx": curve(Op.XLOGX, lambda u: u * np.log(u + (u == 0)), (0.2, 9)),
    "softplus": curve(Op.SOFTPLUS, lambda u: np.logaddexp(0, u)),
    "sigmoid": curve(Op.SIGMOID, lambda u: 1 / (1 + np.exp(-u))),
    "erf": curve(Op.ERF, erf),
    "product": Function(KindName.PRODUCT, Op.MUL, 0, lambda u, y: u * y, (-4, 4)),
    "log-mean": Function(KindName.LOG_MEAN, Op.MUL, 0, log_mean, (0.5, 3)),
    "general power": Function(KindName.GENERAL_POWER, Op.POWER, 0, np.power, (0.5, 2)),
    "quotient": weighted(Op.POW, -1, lambda u: 1 / u),
    "weighted root": weighted(Op.POW, 0.5, np.sqrt),
    "weighted exp": weighted(Op.EXP, 0, np.exp),
    "weighted sine": weighted(Op.SIN, 0, np.sin),
}
every_function = pytest.mark.parametrize("name", FUNCTIONS)
LANDMARKS = [0, 0, 0, 1, -1, 2, -2, 3, 1 / math.e, *(k * math.pi / 2 for k in range(-4, 5))]


def draw_end(random):
    way, landmark = random.choice([-1, 1]), random.choice(LANDMARKS)
    return random.choice([
        landmark,
        landmark + way * 10 ** random.uniform(-16, -1),
        random.uniform(-1, 1),
        random.uniform(-8, 8),
        random.uniform(0, 8),
        way * 10 ** random.uniform(-9, 9),
    ])  # fmt: skip


def draw_range(random):
    a, b = sorted([draw_end(random), draw_end(random)])
    tiny = (abs(a) + random.choice([0, 1])) * 10 ** random.uniform(-16, -4)
    unusual = [(a, a), (a, a + tiny), (a - tiny, a + tiny), (a, INF), (-INF, b), (-INF, INF)]
    return random.choice(unusual + [(a, b)] * 6)


def draw_points(low, high, marks, sampler):
    """The ends, points beside them and beside the marks, and points all over the range."""
    start, end = max(low, min(high, 0) - 20), min(high, max(low, 0) + 20)
    near = sampler.choice([start, end, *marks], 100)
    near += sampler.choice([-1, 0, 1], 100) * 10 ** sampler.uniform(-16, 2, 100)
    far = sampler.choice([-1, 1], 20) * 10 ** sampler.uniform(0, 12, 20)
    whole = sampler.uniform(start, end, 20).round()
    spread = sampler.uniform(start, end, 60), np.linspace(start, end, 40)
    points = np.concatenate([near, far, whole, *spread, [start, end] * 10])
    return sampler.permutation(np.clip(points, low, high))


class Box:
    """A term on a random box, and its values at those of many points where it is defined."""

    @np.errstate(all="ignore")
    def __init__(self, name, random):
        self.function = function = FUNCTIONS[name]
        sampler = np.random.default_rng(random.getrandbits(32))
        self.scale, self.shift = 1.0, 0.0
        if random.random() < 0.5:
            self.scale = random.choice([-1, 1]) * random.choice([1, 2, 10 ** random.uniform(-3, 3)])
            self.shift = random.choice([0, 1, random.uniform(-3, 3), random.uniform(-1e3, 1e3)])
        self.x_range = sorted((u - self.shift) / self.scale for u in draw_range(random))
        self.y_range = draw_range(random) if function.binary else (0, 0)
        self.unit = 2.0 ** random.choice([0, 0, -40, 30])
        marks = [(u - self.shift) / self.scale for u in LANDMARKS]
        x = draw_points(*self.x_range, marks, sampler).astype(WIDE)
        y = draw_points(*self.y_range, LANDMARKS, sampler).astype(WIDE)
        u = self.scale * x + self.shift
        size = abs(self.scale * x) + abs(self.shift)
        w = function.value(u, y)
        # What the rounding of the reference's own argument does to its value.
        blur = NOISE * size * ((self.scale, self.shift) != (1, 0))
        noise = abs(function.value(u + blur, y) - w) if blur.any() else blur
        snapped = (u != 0) & (abs(u) <= SNAP * size)
        keep = (abs(w) < 1e300) & ((abs(w) > 1e-300) | (u * (y if function.binary else 1) == 0))
        keep |= (w == 0) & (abs(u) == 1)
        keep &= np.isfinite(noise) & ~snapped
        self.x, self.y, self.w = x[keep], y[keep], w[keep]
        self.noise = (noise + NOISE * abs(w))[keep]

    def examine(self, w=(-INF, INF)):
        """What the table says of w, with the term's unit taken out again."""
        lower, upper = zip(np.divide(w, self.unit), self.x_range, self.y_range, strict=True)
        term = self.function.kind, self.function.op, self.function.p, self.scale, self.shift
        self.call = f"examine{(*term, lower, upper, self.unit)}"
        image, x, y, *planes = examine(*term, lower, upper, self.unit)
        planes = [[[self.unit * v for v in plane] for plane in side] for side in planes]
        return [self.unit * end for end in image], x, y, *planes

    def require(self, holds, claim):
        assert holds.all(), (
            f"{self.call} gives {claim}, but (w, x, y) may be "
            f"{[float(v[holds.argmin()]) for v in (self.w, self.x, self.y)]}"
        )


def check_image(box):
    low, high = image = box.examine()[0]
    box.require((low <= box.w + box.noise) & (box.w - box.noise <= high), image)


def check_narrowing(box, random):
    ends = [float(random.choice(box.w)) if box.w.size else 0.0 for _ in range(2)]
    a, b = sorted(ends)
    margin = 1e-15 * abs(a)
    for w in (a, b), (a - margin, a + margin), (a, INF), (-INF, b), draw_range(random):
        _, x, y, _, _ = box.examine(w)
        inside = (w[0] <= box.w - box.noise) & (box.w + box.noise <= w[1])
        kept = (x[0] <= box.x) & (box.x <= x[1]) & (y[0] <= box.y) & (box.y <= y[1])
        box.require(kept | ~inside, (x, y))


def check_planes(box):
    for sign, planes in zip((1, -1), box.examine()[3:], strict=True):
        for a, b, c in planes:
            if math.isfinite(c):
                # The LP's slope is a rounded product, as are all of its coefficients.
                noise = box.noise + 2.3e-16 * abs(a * box.x) * (box.scale != 1)
                noise += NOISE * (abs(a * box.x) + abs(b * box.y) + abs(c))
                excess = sign * (a * box.x + b * box.y + c - box.w)
                box.require(excess <= noise, f"{(a, b, c)} {'below' if sign > 0 else 'above'}")


def test_every_kind_and_operator_is_covered():
    assert {function.kind for function in FUNCTIONS.values()} == set(KindName)
    curves = {f.op for f in FUNCTIONS.values() if f.kind == KindName.ELEMENTARY}
    assert curves == {op for op in Op if Op.POW <= op < Op.LMTD}


@every_function
@seeded
@given(seed=seeds)
def test_the_image_the_narrowing_and_the_planes_keep_every_point(name, seed):
    random = Random(seed)
    for _ in range(BOXES):
        box = Box(name, random)
        check_image(box)
        check_narrowing(box, random)
        check_planes(box)


@every_function
@seeded
@given(share=st.floats(0, 1), y=st.floats(0.5, 2), scale=st.sampled_from([1, -1, 0.3, -2]))
def test_the_planes_close_on_the_function(name, share, y, scale):
    function, shift = FUNCTIONS[name], 0.7 * (scale != 1)
    low, high = function.smooth
    x = (low + share * (high - low) - shift) / scale
    value = float(function.value(WIDE(scale * x + shift), WIDE(y)))
    # Constant bounds and a kink close in proportion to the width, and the rest to its square.
    order = 1 if name in ("general power", "abs") else 2
    for width in 1e-2, 1e-4, 1e-6, 1e-10, 0:
        lower, upper = (-INF, x - width / 3, y - width), (INF, x + width, y + width / 2)
        term = function.kind, function.op, function.p, scale, shift
        below, above = (
            [a * x + b * y + c for a, b, c in planes if math.isfinite(c)]
            for planes in examine(*term, lower, upper)[3:]
        )
        if function.kind == KindName.WEIGHTED_CURVE:  # it only adds to a product, on one side
            assert below or above or width == 0
            below, above = below or [value], above or [value]
        gap = min(above, default=INF) - max(below, default=-INF)
        assert 0 <= gap <= (1 + abs(value)) * (200 * width**order + 1e-9)
