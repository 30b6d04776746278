"""Noise that sequences share is taken out, and the changes that they share are not."""

import warnings

import numpy as np
import pandas as pd
import pytest
from backgrounds import QUICK, STRICT, arma, assert_changes, step, white

import pybasic as pb

pytestmark = STRICT

LOADINGS = np.linspace(0.5, 1.5, 16)
WAVE = arma((800, 1), 0.8, 0.3, seed=7)
STEPS = np.outer(step(800, 300, 3) - step(800, 360, 3), np.arange(16) % 4 == 0)
FITS = {
    "basic": lambda x, **options: pb.fit_basic(x, **QUICK, **options),
    "mscbs": lambda x, **options: pb.fit_mscbs(x, threads=1, **options),
    "bard": lambda x, **options: pb.fit_bard(x, learn_prior="pass", draws=0, threads=1, **options),
    "pass": lambda x, **options: pb.fit_pass(x, threshold=60, threads=1, **options),
}


@pytest.mark.parametrize("method", FITS)
def test_a_wave_goes_and_the_steps_stay(method, tmp_path):
    data = 0.1 * (white((800, 16)) + WAVE * LOADINGS + STEPS)
    FITS[method](data).save(tmp_path / "fit.npz")
    result = pb.load(tmp_path / "fit.npz")
    assert_changes(result, [300, 360], margin=1)
    assert np.std(result.shared_noise / 0.1 - WAVE * LOADINGS) < 0.4
    np.testing.assert_allclose(result.corrected + result.shared_noise, data)
    np.testing.assert_allclose(result.signal + result.residuals, result.corrected)
    assert result.preparation.background().shared.mean() == pytest.approx(0.55, abs=0.1)
    assert "Shared noise was taken out" in result.summary()
    row = result.segments().iloc[1]
    assert row["mean"] == pytest.approx(result.corrected[row.start : row.end, 0].mean(), abs=0.01)


@pytest.mark.parametrize("shape", [(60, 3), (600, 200), (3000, 8), (40, 100)])
def test_independent_noise_is_left_alone_even_with_a_step_in_all(shape):
    result = pb.fit_basic(white(shape) + step(shape[0], shape[0] // 2, 5)[:, None], **QUICK)
    assert result.preparation.shared_noise is None and result.preparation.weights is None


def test_a_step_in_all_sequences_stays():
    result = pb.fit_basic(white((800, 16)) + WAVE * LOADINGS + step(800, 500, 6)[:, None], **QUICK)
    assert result.changes.sum() == result.changes[499:502].sum() == 16


def test_it_can_be_switched_off_and_a_spread_has_none():
    warnings.simplefilter("ignore", pb.ModelWarning)
    data = white((300, 16)) + WAVE[:300] * LOADINGS
    for options in ({"shared_noise": False}, {"standardize": False}, {"model": "normal_var"}):
        assert not pb.fit_basic(data, **options, **QUICK).shared_noise.any()
    assert pb.fit_basic(data, standardize=False, shared_noise=True, **QUICK).shared_noise.any()
    with pytest.raises(ValueError, match="levels and rates"):
        pb.fit_basic(data, "laplace_scale", shared_noise=True)


@pytest.mark.parametrize("method", ["basic", "mscbs"])
@pytest.mark.parametrize("known", ["reference", "covariates"])
def test_an_artefact_that_the_user_knows_of_is_no_change(method, known):
    artefact = WAVE[:, 0] + step(800, 600, 5)
    normals = white((800, 7), 3) + artefact[:, None] * LOADINGS[:7]
    normals[100:140, 2] += 6  # one normal's own variant
    given = {known: normals if known == "reference" else pd.DataFrame({"gc": 0.4 + 0.01 * artefact})}
    result = FITS[method](white(800) + artefact + 2 * STEPS[:, 0], **given)
    assert_changes(result, [300, 360], margin=1)
    assert f"by the {known}" in result.summary().replace("\n          ", " ")


def test_a_reference_must_have_the_same_positions():
    def panel(start):
        return pb.Panel(
            values=white((50, 2)), labels={"chromosome": ["1"] * 50, "coordinate": start + np.arange(50)}
        )

    with pytest.raises(ValueError, match="row 0 has the coordinate 2 in the reference and 1 in the data"):
        pb.fit_basic(panel(1), reference=panel(2))
    with pytest.raises(ValueError, match="covariates has 49 rows"):
        pb.fit_basic(panel(1), covariates=white(49))


def test_later_data_is_corrected_with_the_learnt_loadings():
    data = white((800, 16)) + WAVE * LOADINGS
    first = pb.fit_basic(data[:700], **QUICK)
    assert np.nanstd(first.preparation.apply(data[700:])) == pytest.approx(1, abs=0.15)


def test_rates_have_their_shared_noise_as_a_factor():
    counts = np.random.default_rng(0).poisson(200 * np.exp(0.1 * (WAVE * LOADINGS + STEPS)))
    result = pb.fit_basic(counts, "negative_binomial", **QUICK)
    assert_changes(result, [300, 360], margin=1)
    assert np.corrcoef(np.log(result.preparation.exposure[:, 9]), WAVE[:, 0])[0, 1] > 0.95


@pytest.mark.parametrize("seed", range(4))
def test_a_modest_step_in_all_sequences_is_no_wander(seed):
    data = white((300, 1), seed + 9) + white((300, 10), seed) + step(300, 150, 2.8)[:, None]
    corrected = pb.fit_basic(data, **QUICK).corrected
    assert corrected[150:].mean() - corrected[:150].mean() == pytest.approx(2.8, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_copies_and_totals_are_no_shared_noise(seed):
    warnings.simplefilter("ignore", pb.ModelWarning)
    parts = white((300, 3), seed) + np.outer(step(300, 150, 3), [1, 0, 0])
    for extra in (np.round(1.8 * parts[:, 0] + 32, 2), parts.sum(axis=1), -parts[:, 0]):
        result = pb.fit_basic(np.c_[parts, extra], **QUICK)
        assert result.preparation.shared_noise is None and result.changes[148:153, 0].any()


def test_a_preparation_is_refused_where_it_cannot_serve():
    data = np.c_[white((400, 10)) + 3 * white((400, 1), 1), np.zeros(400)]
    preparation = pb.fit_basic(data, **QUICK).preparation
    with pytest.raises(ValueError, match="needs 20 rows"):
        preparation.apply(data[:19])
    with pytest.raises(ValueError, match="another model than poisson"):
        pb.fit_basic(np.abs(data).round(), "poisson", preparation=preparation)
    with pytest.warns(UserWarning, match="varies now: sequence '10'"):
        preparation.apply(data + white(data.shape, 2))
