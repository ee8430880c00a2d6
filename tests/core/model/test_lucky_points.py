"""Without a bound, the monitor refuses a point whose last digits decide a row, and no other."""

import numpy as np
import pytest
from muriqui._core.model.evaluator import Evaluator
from muriqui._core.model.monitor import Monitor

import muriqui as mq


def best_of(model, *points):
    monitor = Monitor(Evaluator(model._freeze().program))
    for point in points:
        monitor.offer_original(np.array(point, float))
    return monitor.upper


@pytest.mark.parametrize("column", range(3))
def test_every_unbounded_column_is_jolted(column):
    model = mq.Model()
    x = model.continuous(3)
    model.add(mq.sin(x[column]) >= 0.999)
    model.minimize(-x[column])
    far = 1e20 * (1 + np.arange(1000) / 1000)
    lucky = far[np.sin(far) >= 0.999][0]
    assert best_of(model, [np.pi / 2] * 3, [lucky] * 3) == -np.pi / 2


def test_the_edge_of_a_domain_is_no_luck():
    model = mq.Model()
    x = model.continuous(2)
    model.add((x[0] - x[1]) ** 0.05 <= 0)
    model.minimize(-x[0])
    assert best_of(model, [1, 1], [7, 7]) == -7


@pytest.mark.parametrize("algorithm", ["local", "global"])
def test_an_optimum_on_a_jump_is_no_luck(algorithm):
    model = mq.Model()
    x, y = model.continuous(lb=0), model.continuous(lb=0)
    model.add([x + y <= 20, mq.floor(x) * y >= 6, y <= 2])
    model.minimize(x + 0.1 * y)
    assert mq.solve(model, algorithm).objective == pytest.approx(3.2, rel=1e-4)
