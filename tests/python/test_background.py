"""Dependent noise, slopes, holds and rounding: they are learnt, and make no false changes."""

import warnings

import numpy as np
import pandas as pd
import pytest
from backgrounds import QUICK, STRICT, arma, assert_changes, step, white
from matplotlib.figure import Figure

import pybasic as pb

pytestmark = STRICT

TIME = np.arange(600.0)
NOISES = {
    "autoregression": lambda seed: arma((600, 4), 0.8, seed=seed),
    "wander": lambda seed: white((600, 4), seed) + 0.2 * arma((600, 4), 0.99, seed=seed + 50),
    "walk": lambda seed: white((600, 4), seed).cumsum(axis=0),
    "trend": lambda seed: white((600, 4), seed) + np.outer(TIME, [0.01, -0.03, 0.5, 20]),
}
every_noise = pytest.mark.parametrize("noise", NOISES)


@pytest.mark.parametrize(("phi", "theta"), [(0.5, 0), (0.9, 0), (0.9, 0.6), (0.98, 0.85)])
def test_the_noise_is_recovered_beside_steps(phi, theta):
    data = 3 * (arma((4000, 6), phi, theta) + step(4000, 1500, 12)[:, None])
    preparation = pb.fit_basic(data, **QUICK).preparation
    learnt = preparation.background()
    variance = 1 + (phi - theta) ** 2 / (1 - phi**2)
    assert learnt.phi.median() == pytest.approx(phi, abs=0.3 * (1 - phi))
    assert learnt.theta.median() == pytest.approx(theta, abs=0.06)
    assert learnt.noise_sd.median() == pytest.approx(3 * variance**0.5, rel=0.07)
    assert np.median(preparation.inflation) == pytest.approx(
        ((1 - theta) / (1 - phi)) ** 2 / variance, rel=0.3
    )


def test_clean_steps_get_no_background():
    data = white((600, 12)) + np.repeat(2 * white((6, 12), 1), 100, axis=0)
    result = pb.fit_basic(data, **QUICK)
    learnt = result.preparation.background()
    assert not (learnt.phi.any() or learnt.heavy_tails.any() or learnt.varying_noise.any())
    assert set(learnt.trend) == {"none"} and not result.cycle.any() and "slope" not in result.segments()


@every_noise
@pytest.mark.parametrize("model", ["normal_mean", "normal_mean_var"])
def test_only_the_step_is_found(noise, model):
    assert_changes(pb.fit_basic(NOISES[noise](1) + step(600, 250, 10)[:, None], model, **QUICK), [250])


@every_noise
def test_with_gaps_outliers_and_groups(noise):
    data = NOISES[noise](2) + step(600, 150, 12)[:, None] - step(600, 400, 50)[:, None]
    data[np.random.default_rng(0).random(data.shape) < 0.1] = np.nan
    data[260:300, :2] = np.nan
    data[[80, 500], [0, 3]] += 300
    assert_changes(pb.fit_basic(data, groups=TIME >= 400, **QUICK), [150], margin=1)


@every_noise
def test_with_uneven_dates(noise):
    kept = (np.random.default_rng(1).random(600) < 0.7) & ((TIME < 400) | (TIME > 480))
    frame = pd.DataFrame(
        NOISES[noise](3) + step(600, 200, 15)[:, None], pd.date_range("2020-01-01", periods=600)
    )
    assert_changes(pb.fit_basic(frame[kept], **QUICK), [kept[:200].sum()])


@every_noise
@pytest.mark.parametrize("jitter", [0, 0.01])
def test_with_values_held_for_four_rows(noise, jitter):
    data = np.repeat(NOISES[noise](4)[:200] + step(200, 90, 12)[:, None], 4, axis=0) + jitter * white(
        (800, 4)
    )
    result = pb.fit_basic(data, **QUICK)
    assert_changes(result, [360])
    assert result.preparation.held.sum() == 600 * 4 and "held value" in result.summary()


def test_a_brief_gap_filled_forward_is_no_change_but_a_stopped_machine_is():
    data = 50 + white((400, 2))
    data[100:106, 0], data[200:260, 1] = data[99, 0], 0
    result = pb.fit_basic(data, **QUICK)
    assert [list(result.changepoints(j)) for j in range(2)] == [[], [200, 260]]


@pytest.mark.parametrize("model", ["normal_mean", "normal_mean_var"])
@pytest.mark.parametrize("sd", [0.3, 0.5, 1])
def test_rounded_noise(model, sd):
    data = np.round(sd * white((600, 4), 5) + step(600, 300, 4.3)[:, None])
    assert pb.fit_basic(data, model, **QUICK).changes.sum() == 4


def test_ties_by_chance_are_not_held_values():
    assert pb.fit_basic(np.round(white((2000, 20)), 3), **QUICK).preparation.held is None


@pytest.mark.parametrize("model", ["normal_var", "laplace_scale"])
def test_rounded_noise_under_a_model_of_spread(model):
    data = np.round(white((600, 4), 5) * (0.4 + step(600, 300, 2))[:, None])
    assert_changes(pb.fit_basic(data, model, **QUICK), [300], margin=2)


def test_a_bend_is_a_change_and_has_its_slopes():
    line = np.interp(TIME, [0, 250, 599], [0, 25, -44.8])
    result = pb.fit_basic(1e3 * (line + white(600)), **QUICK)
    assert_changes(result, [250], margin=6)
    assert list(result.segments().slope) == pytest.approx([100, -200], rel=0.03)
    assert np.std(result.signal / 1e3 - line) < 0.15
    assert "A slope that may change" in result.summary()
    drawn = result.plot(figure=Figure()).axes[0].lines[1].get_ydata()
    assert (np.diff(drawn[20:400]) > -1e-6).all() and drawn[21] > drawn[20]


@pytest.mark.parametrize("seed", [1, 4, 8])
def test_gentle_bends_are_found_in_every_carrier_and_near_their_middle(seed):
    line = np.interp(TIME, [0, 180, 400, 599], [0, 7, 39, 29])
    result = pb.fit_basic(np.outer(line, [1, -1, 1, 0]) + white((600, 4), seed), **QUICK)
    assert_changes(result, [180, 400], margin=10)
    assert list(result.changes.sum(axis=0)) == [2, 2, 2, 0]


def test_a_steady_climb_is_reported_as_a_drift():
    result = pb.fit_basic(white((600, 5)) + np.outer(TIME, [0.02, 0.02, -0.05, 0, 0]), **QUICK)
    assert not result.changes.any() and "A steady drift in 3 sequences." in result.preparation.notes
    assert list(result.segments().slope) == pytest.approx([0.02, 0.02, -0.05, 0, 0], abs=1e-3)


def test_a_smooth_curve_is_not_a_row_of_bends():
    assert pb.fit_basic(30 * np.sin(TIME / 50) + white(600), **QUICK).changes.sum() <= 1


@pytest.mark.parametrize("data", [TIME, 3 * TIME + step(600, 300, 500), np.abs(TIME - 300)])
def test_lines_without_noise(data):
    result = pb.fit_basic(data, **QUICK)
    assert result.changes.sum() == (0 if data is TIME else 1)
    np.testing.assert_allclose(result.signal, data, atol=0.01)


def test_a_noisy_stretch_is_no_change():
    data = (
        white((1000, 3)) * np.where(np.arange(1000) % 400 > 300, 4, 1)[:, None]
        + step(1000, 500, 1.5)[:, None]
    )
    result = pb.fit_basic(data, **QUICK)
    assert_changes(result, [500], margin=2)
    weights = result.preparation.weights
    assert np.median(weights[:300]) / np.median(weights[310:390]) == pytest.approx(16, rel=0.5)


def test_a_walk_with_heavy_tails_is_not_cut_at_its_large_moves():
    data = np.random.default_rng(0).standard_t(3, (600, 4)).cumsum(axis=0)
    result = pb.fit_basic(data, **QUICK)
    assert result.preparation.background().heavy_tails.all() and result.changes.sum() <= 2


def test_each_freedom_has_a_switch():
    warnings.simplefilter("ignore", pb.ModelWarning)
    data = NOISES["walk"](0)[:200] + NOISES["trend"](0)[:200]

    def learnt(data, *model, **options):
        table = pb.fit_basic(data, *model, **options, **QUICK).preparation.background()
        return bool(table.phi.any()), set(table.trend)

    assert learnt(data, trend=False) == (True, {"none"})
    assert learnt(data, trend="changing", correlated_noise=False) == (False, {"changing"})
    assert learnt(data, trend="steady") == (True, {"steady"})
    assert learnt(data, standardize=False) == learnt(data, pb.models.NormalMean(0, 1, 1)) == (False, {"none"})
    assert learnt(data, standardize=False, correlated_noise=True) == (True, {"none"})
    genome = pb.Panel(values=data, labels={"chromosome": ["1"] * 200})
    assert learnt(genome) == (True, {"none"})
    assert "none" not in learnt(genome, trend=True)[1]


def whole_series(length):
    time = np.arange(length)[:, None]
    noise = white((length, 3), 3).cumsum(axis=0) * [0, 0, 1] + arma((length, 3), 0.6)
    return 1e3 * (noise + 0.05 * time + 4 * np.sin(time * np.pi / 6)) + 7e5


@pytest.mark.parametrize("dated", [False, True])
def test_what_was_learnt_carries_over_to_later_data(dated, tmp_path):
    data = whole_series(1200) + step(1200, 1000, 2e4)[:, None]
    data = pd.DataFrame(data, pd.date_range("2020", periods=1200, freq="h") if dated else None)
    pb.fit_basic(data[:799], **QUICK).save(tmp_path / "fit.npz")
    first = pb.load(tmp_path / "fit.npz")
    preparation = first.preparation if dated else first.preparation.after(799)
    options = {"frequency": first.frequency, "preparation": preparation, "learn_prior": False}
    later = pb.fit_basic(data[799:], first.models, **options, **QUICK)
    assert_changes(later, [201])
    assert later.models == first.models
    assert np.nanstd(preparation.apply(data[799:1000])[:, :2]) == pytest.approx(1, abs=0.2)
    np.testing.assert_array_equal(pb.fit_basic(data[799:], **later.settings).probability, later.probability)


def test_a_preparation_gives_its_own_data_the_same_fit():
    data = whole_series(500)
    first = pb.fit_basic(data, **QUICK)
    np.testing.assert_array_equal(
        pb.fit_basic(data, preparation=first.preparation, **QUICK).signal, first.signal
    )
    with pytest.raises(ValueError, match="of 3 sequences and the data has 2"):
        first.preparation.apply(data[:, :2])
    with pytest.raises(ValueError, match="already settles trend"):
        pb.fit_basic(data, preparation=first.preparation, trend=False)


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")
@pytest.mark.parametrize("noise", [*NOISES, "cycle"])
def test_the_probabilities_are_calibrated(noise):
    """Windows of five cells, with steps that range from invisible to plain."""
    rng, found, true = np.random.default_rng(0), [], []
    for seed in range(5):
        jumps = np.zeros((600, 4))
        jumps[rng.integers(5, 595, 4)] = (rng.random((4, 4)) < 0.6) * rng.normal(0, 6, (4, 4))
        base = (
            white((600, 4), seed) + 3 * np.sin(TIME / 3)[:, None] if noise == "cycle" else NOISES[noise](seed)
        )
        draws = pb.fit_basic(base + jumps.cumsum(axis=0), **QUICK).draws()
        found.append(draws.reshape(-1, 120, 5, 4).any(axis=2).mean(axis=0))
        true.append((jumps != 0).reshape(120, 5, 4).any(axis=1))
    found, true = np.ravel(found), np.ravel(true)
    assert (found > 0.9).sum() >= 12 and true[found > 0.9].mean() >= 0.9
    assert true[found < 0.1].mean() < 0.01
    # In a walk the smaller jumps pass for heavy tails, so their probabilities are too low.
    assert (0.45 if noise == "walk" else 0.65) < found.sum() / true.sum() < 1.35
