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
    """Bardwell and Fearnhead's section 5.1: regions of about 36 positions shift 4% of the sequences."""
    rng = np.random.default_rng(0)
    data, start = rng.normal(size=(positions, sequences)), 1 + rng.negative_binomial(10, 0.1)
    while start < positions:
        end = start + 1 + rng.negative_binomial(15, 0.3)
        data[start:end, rng.choice(sequences, max(1, sequences // 25), replace=False)] += rng.uniform(
            0.3, 0.7
        )
        start = end + (1 + rng.negative_binomial(10, 0.1) if rng.random() < 0.8 else 0)
    return data


def staircase(positions, sequences):
    """Means drawn anew every 500 positions, in noise of sd 1."""
    rng = np.random.default_rng(0)
    means = rng.normal(0, 1.5, (positions // 500 + 1, sequences))
    return means[np.arange(positions) // 500] + rng.normal(size=(positions, sequences))
