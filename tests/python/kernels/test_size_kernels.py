"""What measures a change, against dense algebra, a root finder and a plain loop."""

from itertools import pairwise

import numpy as np
import pytest
from backgrounds import white
from scipy import optimize, stats

import pybasic as pb
from pybasic.results.sizes.cuts import Cuts
from pybasic.results.sizes.intervals import mixture_quantile
from pybasic.results.sizes.noise import Dependence

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")


@pytest.mark.parametrize(("phi", "share"), [(0, 0), (0.5, 1), (-0.4, 0.7), (0.995, 0.9)])
def test_the_variance_of_a_gap_is_the_dense_one(phi, share):
    for a, b in [(1, 1), (3, 20), (50, 7)]:
        lags = np.abs(np.subtract.outer(np.arange(a + b), np.arange(a + b)))
        contrast = np.r_[np.full(a, -1 / a), np.full(b, 1 / b)]
        dense = contrast @ (share * phi**lags + (1 - share) * (lags == 0)) @ contrast
        assert Dependence(phi, share).gap_variance(np.array(a), np.array(b)) == pytest.approx(dense)


def test_the_quantile_of_a_mixture():
    weight, mean, sd = np.array([1, 3, 6]), np.array([-2, 0.5, 1]), np.array([1, 0.1, 2])
    exact = optimize.brentq(lambda x: stats.norm.cdf(x, mean, sd) @ weight / 10 - 0.025, -20, 20)
    found = mixture_quantile(np.ones(3, int), weight, mean, sd, 2, 0.025)
    np.testing.assert_allclose(found, [np.nan, exact], rtol=1e-5)


def test_dropping_small_changes_from_many_draws_matches_a_plain_loop():
    values, edges = white(120).cumsum(), np.array([0, 70, 120])
    dense = np.random.default_rng(1).random((30, 120)) < 0.2
    dense[:, [0, 70]] = False
    effect_size, (draw, position) = next(pb.fit_cbs(values)._effect_sizes()), np.nonzero(dense)
    kept = Cuts.of(position, edges, draw).at_least(2, effect_size, edges)
    for d, row in enumerate(dense):
        bounds = np.union1d(np.flatnonzero(row), edges)
        while True:
            jumps = np.abs(np.diff([values[a:b].mean() for a, b in pairwise(bounds)]))
            jumps = np.r_[np.inf, np.where(bounds[1:-1] == 70, np.inf, jumps), np.inf]
            least = [k for k in range(1, len(bounds) - 1) if jumps[k] < min(2, jumps[k - 1], jumps[k + 1])]
            if not least:
                break
            bounds = np.delete(bounds, least)
        assert kept.position[kept.draw == d].tolist() == np.setdiff1d(bounds, edges).tolist()
    assert 30 < len(kept.position) < len(position) / 2
