"""Overdispersed counts, exposures and trials."""

import numpy as np
import pandas as pd
import pytest
from backgrounds import QUICK, STRICT, assert_changes, step
from scipy import stats
from scipy.special import logsumexp
from test_weights import enumerated

import pybasic as pb

pytestmark = STRICT

FIXED = {"frequency": pb.FrequencyPrior([0.3], [1]), "learn_prior": False, "draws": 8000, "threads": 1}
X = np.array([12, 30, 18, 41, 75, 33, 20])
UNEVEN = np.array([0.6, 1.4, 1.0, 0.8, 1.7, 0.5, 1.0])
RATES = np.exp(np.linspace(-3, 8, 4000))


def by_quadrature(log_prior, log_likelihood, grid=RATES):
    """P(change) for X. `log_likelihood` is (grid, cells)."""
    weights = log_prior + np.log(np.gradient(grid))
    return enumerated(lambda a, b: logsumexp(weights + log_likelihood[:, a:b].sum(axis=1)), len(X), 0.3)


def test_poisson_with_exposures_is_exact():
    expected = by_quadrature(
        stats.gamma.logpdf(RATES, 2, scale=20), stats.poisson.logpmf(X, np.outer(RATES, UNEVEN))
    )
    result = pb.fit_basic(X, pb.models.Poisson(2, 0.05), exposure=UNEVEN, **FIXED)
    np.testing.assert_allclose(result.probability, expected, atol=0.02)


def test_the_binomial_is_exact():
    trials, grid = np.array([40, 90, 70, 80, 160, 50, 70]), np.linspace(0.001, 0.999, 2000)
    expected = by_quadrature(
        stats.beta.logpdf(grid, 2, 3), stats.binom.logpmf(X, trials, grid[:, None]), grid
    )
    result = pb.fit_basic(X, pb.models.Binomial(2, 3), trials=trials, **FIXED)
    np.testing.assert_allclose(result.probability, expected, atol=0.02)
    np.testing.assert_allclose(result.corrected, X / trials)


@pytest.mark.parametrize(("exposure", "error"), [(np.ones(7), 0.02), (np.full(7, 3.0), 0.02), (UNEVEN, 0.04)])
def test_the_negative_binomial_is_exact_for_equal_exposures_and_near_otherwise(exposure, error):
    size = 10 / exposure.mean()  # of a cell with exposure 1
    log_prior = stats.betaprime.logpdf(RATES, 2, 0.05 * size + 1, scale=size)
    expected = by_quadrature(log_prior, stats.nbinom.logpmf(X, 10, 10 / (10 + np.outer(RATES, exposure))))
    result = pb.fit_basic(X, pb.models.NegativeBinomial(2, 0.05, 0.1), exposure=exposure, **FIXED)
    np.testing.assert_allclose(result.probability, expected, atol=error)


def drawn(mean, dispersion, seed=0):
    return np.random.default_rng(seed).negative_binomial(1 / dispersion, 1 / (1 + dispersion * mean))


@pytest.mark.parametrize("unit", [None, 1e-6, 1e6])
def test_each_sequences_dispersion_is_learnt(unit):
    dispersions = np.array([0.01, 0.05, 0.3, 1])
    exposure = np.exp(np.random.default_rng(1).normal(0, 0.5 * bool(unit), 3000))
    mean = np.outer(exposure * (1 + step(3000, 1200, 3)), [200, 40, 10, 30])
    result = pb.fit_basic(
        drawn(mean, dispersions), "negative_binomial", exposure=unit and unit * exposure, **QUICK
    )
    assert result.changes.sum() == result.changes[1190:1210].sum() == 4
    assert [model.dispersion for model in result.models] == pytest.approx(
        dispersions, rel=0.35 if unit else 0.15
    )
    assert result.signal[0] * (unit or 1) == pytest.approx([200, 40, 10, 30], rel=0.12)


@pytest.mark.parametrize("mean", [0.2, 5, 1e6])
def test_poisson_counts_lose_nothing(mean):
    counts = np.random.default_rng(0).poisson(mean * (1 + step(1000, 400, 3)))
    result = pb.fit_basic(counts, "negative_binomial", **QUICK)
    assert_changes(result, [400], margin=10)


def test_a_shared_exposure_finds_a_deletion_in_one_of_four():
    exposure = np.exp(np.random.default_rng(2).normal(0, 1, 1500))
    exposure[700:705] = 0
    mean = np.outer(exposure, [100, 150, 80, 120])
    mean[300:400, 1] /= 2
    counts = drawn(mean, 0.01)
    result = pb.fit_basic(counts, "negative_binomial", exposure="shared", **QUICK)
    assert result.changes.sum() == 2 and list(result.changepoints(1)) == pytest.approx([300, 400], abs=2)
    np.testing.assert_array_equal(pb.fit_basic(counts, **result.settings).signal, result.signal)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("binomial", {}, "needs trials="),
        ("binomial", {"trials": 50}, "position 4 is 75 with trials of 50"),
        ("poisson", {"trials": 100}, "trials is for the model binomial"),
        ("normal_mean", {"exposure": UNEVEN}, "exposure is for the model poisson"),
        ("poisson", {"exposure": -UNEVEN}, "must not be negative"),
        ("poisson", {"exposure": 0 * UNEVEN}, "is 12 with exposure of 0"),
        ("poisson", {"exposure": UNEVEN[1:]}, "has 6 rows"),
        ("poisson", {"exposure": "shared"}, "at least three sequences"),
        ("poisson", {"exposure": "own"}, "numbers or 'shared'"),
    ],
)
def test_amounts_that_cannot_be(model, options, message):
    with pytest.raises(ValueError, match=message):
        pb.fit_basic(X, model, **options)


def test_no_reads_in_most_samples_is_their_deletion():
    mean = np.outer(np.exp(np.random.default_rng(3).normal(0, 0.5, 300)), [100] * 10)
    mean[100:120, :6] = 0
    result = pb.fit_basic(drawn(mean, 0.01), "negative_binomial", exposure="shared", **QUICK)
    assert result.changes[[100, 120], :6].all() and result.changes.sum() == 12


def test_a_table_of_exposures_is_matched_by_name():
    exposure = pd.DataFrame({"a": np.ones(100), "b": 1 + step(100, 50, 3)})
    counts = pd.DataFrame(np.random.default_rng(0).poisson(20 * exposure), columns=["a", "b"])
    assert not pb.fit_basic(counts, "poisson", exposure=exposure[["b", "a"]], **QUICK).changes.any()
