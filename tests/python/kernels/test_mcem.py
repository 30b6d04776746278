"""The two maximisers of MCEM, against SciPy's, and its resampling."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import softmax

from pybasic._engine import basic as engine
from pybasic.methods.basic import newton
from pybasic.methods.basic.tasks import resampled


@pytest.mark.parametrize("seed", range(20))
def test_newton_reaches_the_top_within_the_bounds(seed):
    rng = np.random.default_rng(seed)
    count = 1 + seed % 4
    directions, centre = rng.normal(size=(count + 2, count)), rng.normal(0, 3, count)
    low, high = -rng.exponential(4, count), rng.exponential(4, count)

    def function(point):  # it flattens out, so a plain step of Newton's would overshoot
        return -np.hypot(1, directions @ (point - centre)).sum()

    found = newton.maximise(function, low, high)
    best = minimize(lambda point: -function(point), np.zeros(count), bounds=np.c_[low, high], tol=1e-12)
    assert ((low <= found) & (found <= high)).all()
    assert function(found) == pytest.approx(-best.fun, abs=1e-4)


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_newton_stays_where_nothing_is_higher(value):
    assert not newton.maximise(lambda point: value, -np.ones(2), np.ones(2)).any()


@pytest.mark.parametrize("seed", range(3))
def test_the_weights_of_a_mixture_have_the_highest_posterior(seed):
    rng = np.random.default_rng(seed)
    patterns, counts, pseudocounts = rng.random((9, 4)) ** 3, rng.exponential(20, 9), rng.random(4)

    def loss(logits):
        return -counts @ np.log(patterns @ softmax(logits)) - pseudocounts @ np.log(softmax(logits))

    found = engine.mixture_weights(patterns, counts, np.full(4, 0.25), pseudocounts, 5000)
    np.testing.assert_allclose(found, softmax(minimize(loss, np.zeros(4)).x), atol=1e-4)


def test_resampling_keeps_the_weight_of_every_stretch():
    weights = np.random.default_rng(0).exponential(size=5000) ** 2
    chosen, kept = resampled(weights, 300)
    assert len(chosen) <= 300 and kept.sum() == pytest.approx(weights.sum())
    error = np.cumsum(np.bincount(chosen, kept, len(weights)) - weights)
    assert np.abs(error).max() <= weights.sum() / 300
