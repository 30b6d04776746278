"""Simulated (positions, sequences) data for the timings."""

import numpy as np

import pybasic as pb


def tumours(positions, sequences):
    return pb.simulate.tumours(positions, sequences).values


def returns(positions, sequences):
    """Laplace noise whose scale changes about every 100 positions, in 5% to 50% of the sequences at once."""
    rng = np.random.default_rng(0)
    share = np.where(rng.random(positions) < 0.01, rng.uniform(0.05, 0.5, positions), 0)
    segment = np.cumsum(rng.random((positions, sequences)) < share[:, None], axis=0)
    scales = 0.012 * np.exp(rng.normal(0, 0.5, (positions + 1, sequences)))
    return rng.laplace(0, np.take_along_axis(scales, segment, axis=0))


def regions(positions, sequences):
    return pb.simulate.bard(positions, sequences).values


def staircase(positions, sequences):
    """Means drawn anew every 500 positions, in noise of sd 1."""
    rng = np.random.default_rng(0)
    means = rng.normal(0, 1.5, (positions // 500 + 1, sequences))
    return means[np.arange(positions) // 500] + rng.normal(size=(positions, sequences))
