"""Checks of one random expression each. `python tests/graph_attacks.py COUNT` is the long run."""

import numpy as np
from random_graphs import activities, objectives, random_function, sample

from muriqui._core.curvature import Convexity
from muriqui._core.interval import Intervals
from muriqui._core.simplify import simplify
from muriqui._core.tape import Tape


def attack_simplify(seed):
    """Values agree, and so do domains."""
    program = random_function(seed)
    points = sample(program, np.random.default_rng(seed), 20)
    before, after = objectives(program, points), objectives(simplify(program, []), points)
    moved = objectives(program, points * (1 + 1e-13))
    # Rounding decides the value at an ill-conditioned point, in both forms.
    steady = np.isclose(before, moved, 1e-9, 1e-9) & (abs(before) < 1e12)
    assert np.allclose(before[steady], after[steady], 1e-6, 1e-6), seed
    assert not (np.isnan(before) & (abs(after) < 1e12)).any(), seed
    return steady.any()


def attack_intervals(seed):
    """No point that satisfies a row is lost."""
    rng = np.random.default_rng(seed)
    program = random_function(seed)
    program = simplify(program, []) if seed % 2 else program
    lower, upper, _, _ = program.column_arrays()
    points = sample(program, rng, 30, edges=0.3)
    probe = program.copy()
    probe.add_rows([-np.inf], [np.inf], [program.objective], [0, 0], [], [])
    values = activities(probe, points)[:, 0]
    points, values = points[np.isfinite(values)], values[np.isfinite(values)]
    if not len(values):
        return False
    low, high = Intervals(program).enclosure(0, lower, upper)
    assert low <= values.min(), seed
    assert values.max() <= high, seed
    slope = rng.choice([0, 0, 1, -2])
    values = values + slope * points[:, 0]
    low, high = np.sort(rng.choice(values, 2))
    low, high = [(low, high), (-np.inf, high), (low, np.inf)][rng.integers(3)]
    program.add_rows([low], [high], [program.objective], [0, 1], [0], [slope])
    box = Intervals(program).tightened(0, lower, upper)
    assert box is not None, seed
    inside = points[(low <= values) & (values <= high)]
    assert ((box[0] - 1e-9 <= inside) & (inside <= box[1] + 1e-9)).all(), seed
    return (box[0] > lower).any() or (box[1] < upper).any()


def attack_prover(seed):
    """What is called convex passes midpoint tests, and lies above its tangents."""
    rng = np.random.default_rng(seed)
    program = simplify(random_function(seed), [])
    if program.objective < 0:
        return False
    probe = program.copy()
    nodes = [program.objective] * 2
    tape = Tape(program.graph, nodes[:1], program.columns)
    points = sample(program, rng, 60, edges=0.25)
    values = np.array([tape.values(point)[0] for point in points])
    points, values = points[abs(values) < 1e9], values[abs(values) < 1e9]
    probe.add_rows([-np.inf, 0], [0, np.inf], nodes, [0, 0, 0], [], [])
    side, valid = Convexity(probe).sides()
    for sign in side[valid] if len(points) else ():
        for a, b in rng.integers(len(points), size=(60, 2)):
            middle = tape.values((points[a] + points[b]) / 2)[0]
            noise = 1e-7 * (1 + abs(values[a]) + abs(values[b]))
            assert sign * (middle - (values[a] + values[b]) / 2) <= noise, seed
        for point in points[:20]:
            value, columns, slopes = tape.linearize(0, point)
            if np.isfinite(slopes).all():
                steps = (points - point)[:, columns]
                noise = 1e-7 * (1 + abs(values) + abs(value) + abs(steps) @ abs(slopes))
                assert (sign * (value + steps @ slopes - values) <= noise).all(), seed
    return valid.any()
