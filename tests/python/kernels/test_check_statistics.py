"""The check's figures on residuals whose law is known, which those of a fit never are."""

import numpy as np
import pytest
from backgrounds import white
from scipy.signal import lfilter

import pybasic as pb
from pybasic.results.check import Evidence, Sample, examine, limits, wording
from pybasic.results.check.dependence import contrasts
from pybasic.results.check.residuals import Residuals

pytestmark = pytest.mark.filterwarnings("error")


def table_for(data, mean=0.0, **claims):
    """The check of a fit with this mean, and a change at position 200 in each sequence."""
    panel, changes = pb.Panel(values=data), np.zeros(data.shape, dtype=bool)
    changes[200] = True
    evidence = Evidence(**{"residuals": data - mean, "mean": np.broadcast_to(mean, data.shape), **claims})
    with np.errstate(all="ignore"):
        return examine(evidence, Sample.of(data.shape), panel, changes).table(panel).set_index("test")


@pytest.mark.parametrize("rate", [0.05, 3, 500])
def test_overdispersion_is_the_variance_of_pearson_residuals(rate):
    rng = np.random.default_rng(0)
    sound, wide = rng.poisson(rate, (3000, 6)), rng.negative_binomial(rate / 2, 1 / 3, (3000, 6))
    sound, wide = (
        table_for(x, rate, residuals=(x - rate) / rate**0.5, scale=rate**0.5, kinds="count", variance=1.0)
        for x in (sound, wide)
    )
    assert not sound.misfit.any()
    assert wide.index[wide.misfit].tolist() == [wording.OVERDISPERSION]
    assert wide.figure[wording.OVERDISPERSION] == pytest.approx(3, rel=0.25)


def test_the_innovations_of_a_walk_pass():
    walk = white((600, 6)).cumsum(axis=0)
    assert not table_for(walk, residuals=white((600, 6)), pooled=True).misfit.any()
    assert table_for(walk).misfit[wording.IN_TIME]


def test_contrasts_match_the_dense_covariance_and_their_errors_cover_their_spread():
    data, phi = lfilter([1], [1, -0.4], white((1000, 300)), axis=0), 0.4
    evidence = Evidence(residuals=data, mean=0 * data)
    with np.errstate(all="ignore"):
        ratio, error = contrasts(
            Residuals(evidence, Sample.of(data.shape), pb.Panel(values=data), data > np.inf)
        )
    for k, width in enumerate([2, 4, 8, 16]):
        weights, lags = np.repeat([1, -1], width), np.arange(2 * width)
        exact = weights @ phi ** np.abs(lags[:, None] - lags) @ weights / (2 * width) / (1 - phi)
        assert ratio[k].mean() == pytest.approx(exact, rel=0.04)
        assert 0.6 < np.log(ratio[k]).std() / error[k].mean() < 1.1


@pytest.mark.parametrize("shape", [(1, 1), (500_001, 1), (40_000, 125), (30, 9000), (10**7, 10**4)])
def test_the_sample_is_bounded_and_reaches_every_end(shape):
    sample = Sample.of(shape)
    assert len(sample.positions) * len(sample.sequences) <= limits.MOST_CELLS
    for chosen, size in zip((sample.positions, sample.sequences), shape, strict=True):
        assert (chosen[0], chosen[-1]) == (0, size - 1) and (np.diff(chosen) > 0).all()
