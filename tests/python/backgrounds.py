"""Noise of known kinds, and steps to hide in it."""

import numpy as np
import pytest
from scipy.signal import lfilter

QUICK = {"burn_in": 40, "draws": 40, "chains": 1, "threads": 1}
STRICT = pytest.mark.filterwarnings("error", "ignore::pybasic.ConvergenceWarning")


def white(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def arma(shape, phi, theta=0.0, seed=0):
    """Innovations have sd 1."""
    return lfilter([1, -theta], [1, -phi], white((shape[0] + 300, *shape[1:]), seed), axis=0)[300:]


def step(length, at, size):
    return size * (np.arange(length) >= at)


def assert_changes(result, expected, margin=0):
    found = result.events().position.to_numpy()
    assert len(found) == len(expected), found
    np.testing.assert_allclose(found, expected, atol=margin)
