"""The power of the default fit on faint steps. The floors lie a little under what version 0.2 scored.

Each instruction set draws other random numbers, which moves a score by up to about 0.04.
"""

import numpy as np
import pytest
from backgrounds import arma, white

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning", "ignore::pybasic.ModelWarning")

SHAPE = (800, 10)
TIME = np.arange(SHAPE[0])[:, None]

# The noise, the size of the steps, and the least F1 within five rows.
BACKGROUNDS = {
    "white": (lambda seed: white(SHAPE, seed), 0.8, 0.9),
    "drift": (lambda seed: white(SHAPE, seed) + TIME * np.linspace(-0.02, 0.03, 10), 1, 0.88),
    "autoregression": (lambda seed: arma(SHAPE, 0.6, seed=seed), 2, 0.93),
    "walk": (lambda seed: white(SHAPE, seed).cumsum(axis=0), 5, 0.95),
    "wander": (lambda seed: white(SHAPE, seed) + 0.15 * arma(SHAPE, 0.99, seed=seed + 50), 2.5, 0.88),
    "cycle": (lambda seed: white(SHAPE, seed) + 3 * np.sin(TIME / 5 + np.arange(10)), 1, 0.94),
    "heavy tails": (lambda seed: np.random.default_rng(seed).standard_t(3, SHAPE), 1.2, 0.95),
    "noisy stretches": (lambda seed: white(SHAPE, seed) * np.where(TIME % 300 > 230, 4, 1), 1.2, 0.9),
    "shared": (lambda seed: white(SHAPE, seed) + arma((800, 1), 0.7, seed=seed + 50), 1.5, 0.72),
    "rounded": (lambda seed: 0.5 * white(SHAPE, seed), 0.5, 0.93),  # one misplaced event costs 0.06
}


def score(background):
    noise, size, _ = BACKGROUNDS[background]
    scores = []
    for seed in range(4):
        rng, jumps = np.random.default_rng(seed + 100), np.zeros(SHAPE)
        for row in 160 * np.arange(1, 5) + rng.integers(-40, 40, 4):
            jumps[row, rng.choice(10, 4, replace=False)] = size * rng.choice([-1, 1], 4)
        data = noise(seed) + jumps.cumsum(axis=0)
        found = pb.fit_basic(data.round() if background == "rounded" else data).changes
        scores.append(pb.metrics.change_scores(found, jumps != 0, margin=5).f1)
    return np.mean(scores)


@pytest.mark.parametrize("background", BACKGROUNDS)
def test_faint_shared_steps(background):
    assert score(background) >= BACKGROUNDS[background][2]


@pytest.mark.parametrize(("size", "rows", "least"), [(1, 150, 8), (3, 10, 8), (7, 3, 9), (12, 2, 9)])
def test_one_excursion_in_one_series(size, rows, least):
    def is_found(seed):
        data = white(600, seed) + size * ((TIME[:600, 0] >= 250) & (TIME[:600, 0] < 250 + rows))
        found = pb.fit_basic(data).changepoints()
        return len(found) == 2 and np.abs(found - [250, 250 + rows]).max() <= rows // 5

    assert sum(map(is_found, range(10))) >= least
