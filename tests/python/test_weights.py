"""Weights that are given or learnt, bins without reads, and allele frequencies."""

import numpy as np
import pytest
from backgrounds import QUICK, STRICT, assert_changes, step, white
from scipy.stats import multivariate_normal
from weighted import enumerated, frequencies, genome

import pybasic as pb

pytestmark = STRICT

SD = np.where(np.arange(900) % 150 >= 120, 4.0, 1.0)
POOR = white((900, 8)) * SD[:, None] + step(900, 500, 2.5)[:, None]


def test_given_weights_are_precisions():
    x, weights = np.array([0.1, -0.4, 2.2, 1.1, 2.6, 0.3]), np.array([1, 0.2, 3, 0.5, 2, 0.1])
    expected = enumerated(
        lambda a, b: multivariate_normal.logpdf(
            x[a:b], np.zeros(b - a), np.diag(0.7 / weights[a:b]) + 0.7 / 0.4
        ),
        6,
        0.3,
    )
    options = {"frequency": pb.FrequencyPrior([0.3], [1]), "learn_prior": False, "draws": 6000, "threads": 1}
    result = pb.fit_basic(x, pb.models.NormalMean(0, 0.4, 0.7), weights=weights, **options)
    np.testing.assert_allclose(result.probability, expected, atol=0.02)


@pytest.mark.parametrize("given", [None, SD**-2, np.outer(SD**-2, np.full(8, 1e6))])
def test_poor_stretches_make_no_changes(given):
    result = pb.fit_basic(POOR, weights=given, **QUICK)
    assert result.changes.sum() == result.changes[498:503].sum() == 8
    weights = result.preparation.weights
    assert np.median(weights[SD == 1]) / np.median(weights[SD > 1]) == pytest.approx(16, rel=0.5)


def test_single_poor_bins_are_learnt_from_the_cohort():
    sd = np.where(np.random.default_rng(0).random(900) < 0.1, 3, 1)
    weights = pb.fit_basic(white((900, 30)) * sd[:, None], **QUICK).preparation.weights
    assert np.median(weights[sd == 1]) > 4 * np.median(weights[sd > 1])


def test_a_panels_weights_are_used_and_0_leaves_a_cell_out():
    data, weights = white((200, 2)), np.ones(200)
    data[50:70], weights[50:70] = 9 + white((20, 2), 1), 0
    result = pb.fit_basic(genome(data, weights=weights), **QUICK)
    assert not result.changes.any() and list(result.segments().n_observed) == [180, 180]
    assert_changes(pb.fit_basic(result.panel, weights=False, **QUICK), [50, 70])


@pytest.mark.parametrize("fit", [pb.fit_basic, pb.fit_mscbs])
def test_two_empty_bins_are_a_deletion(fit):
    data = 0.15 * white((300, 6))
    data[100:102, 0] = data[200:210, 1:4] = data[250:253] = -25
    result = fit(genome(data), threads=1)
    assert [list(result.changepoints(j)) for j in (0, 1, 5)] == [[100, 102], [200, 210], []]
    assert result.segments()["mean"].min() == pytest.approx(-8)


@pytest.mark.parametrize(("major", "homozygous"), [(0.7, 0), (0.7, 0.7), (1, 0)])
def test_a_copy_neutral_loss_of_heterozygosity(major, homozygous):
    shares = np.full((900, 3), 0.5)
    shares[300:700, 0] = major
    ratios = 0.2 * white((900, 3))
    ratios[100:200, 1] -= 0.6
    panel = genome(ratios, allele_frequencies=frequencies(shares, homozygous))
    assert_changes(pb.fit_basic(panel, **QUICK), [100, 200], margin=1)
    result = pb.fit_basic(panel, allele_frequencies=True, **QUICK)
    assert_changes(result, [100, 200, 300, 700], margin=8)
    (row,) = result.calls().query("imbalanced").itertuples()
    assert (row.sequence, row.call) == ("0", "neutral") and row.baf == pytest.approx(major, abs=0.02)


def test_allele_frequencies_are_refused_where_they_cannot_be_used():
    with pytest.raises(ValueError, match="has no allele frequencies"):
        pb.fit_basic(genome(white((50, 2))), allele_frequencies=True)
    with pytest.raises(ValueError, match="needs the model 'normal_mean'"):
        pb.fit_basic(genome(white((50, 2))), "normal_mean_var", allele_frequencies=np.full((50, 2), 0.5))


def test_only_the_ratios_of_weights_matter_even_with_zeros():
    data, weights = white((300, 3)) + step(300, 150, 3)[:, None], np.r_[np.zeros(20), np.ones(280)]
    data[50, 1] = 15
    plain, small = (pb.fit_basic(data, weights=unit * weights, **QUICK) for unit in (1, 2.0**-20))
    assert small.outliers[50, 1]
    np.testing.assert_allclose(small.signal, plain.signal)
