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


def shared_regions(positions, sequences, rng):
    """Means in noise sds. Every 250 positions, 2% to 40% of the sequences gain or lose 10 to 1,000."""
    means = np.zeros((positions, sequences))
    for start in rng.integers(positions, size=positions // 250):
        length, share = np.exp(rng.uniform(np.log([10, 0.02]), np.log([1000, 0.4])))
        carriers = np.flatnonzero(rng.random(sequences) < share)
        means[start : start + int(length), carriers] += rng.choice([-1, 1]) * rng.uniform(1, 3, len(carriers))
    return means
