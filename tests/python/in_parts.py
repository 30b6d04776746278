"""A small cohort that stands in for a large one."""

import numpy as np

import pybasic as pb

LENGTH, COUNT = 6000, 20
GROUPS = np.arange(LENGTH) // 1500


def _planted():
    rng, means = np.random.default_rng(3), np.zeros((LENGTH, COUNT))
    for start in range(100, LENGTH, 250):
        means[start : start + 60, rng.choice(COUNT, 4, replace=False)] += rng.choice([-3, 3])
    return means


MEANS = _planted()
TRUTH = np.diff(MEANS, axis=0, prepend=MEANS[:1]) != 0
PLAIN = MEANS + pb.simulate.noise(LENGTH, COUNT, seed=1)
WAVY = PLAIN + pb.simulate.noise(LENGTH, 1, seed=2).reshape(-1, 1) * np.linspace(0.5, 2, COUNT)
