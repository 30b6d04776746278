"""Preparation: what it measures, what it masks, and that awkward sequences leave the others alone."""

import numpy as np
import pytest

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning", "ignore::pybasic.ModelWarning")

QUICK = {"burn_in": 60, "draws": 40, "chains": 1}


def prepared(data, **options):
    """The data as a fit of levels sees it, and the record of what was done."""
    record = pb.fit_mscbs(data, period=False, shared_noise=False, **options).preparation
    return record.apply(data), record


def test_each_sequence_gets_its_own_centre_and_noise_whatever_its_changes():
    scale = np.array([1e-150, 1, 1e150])
    data = (pb.simulate.noise(4000, 3) + 20 * (np.arange(4000) % 400 < 40)[:, None] + 5) * scale
    values, record = prepared(data)
    np.testing.assert_allclose(record.scale, scale, rtol=0.05)
    np.testing.assert_allclose(record.centre, 5.14 * scale, rtol=0.03)
    np.testing.assert_allclose(
        values, np.where(record.outliers, np.nan, (data - record.centre) / record.scale)
    )


def test_each_step_has_a_switch():
    data = pb.simulate.noise(2000, 4, correlation=0.5)
    data[7, 0] = 30
    values, record = prepared(data, standardize=False, mask_outliers=False)
    np.testing.assert_array_equal(values, data)
    assert record.notes == ()
    assert (prepared(data, correlated_noise=False)[1].inflation == 1).all()
    assert not prepared(data, mask_outliers=False)[1].outliers.any()
    assert len(prepared(data)[1].notes) == 3


@pytest.mark.parametrize("correlation", [0, 0.25, 0.5])
def test_the_scale_is_that_of_long_means(correlation):
    scale = prepared(pb.simulate.noise(3000, 10, correlation=correlation))[1].scale
    np.testing.assert_allclose(scale**2, (1 + correlation) / (1 - correlation), rtol=0.2)


def test_correlated_noise_gives_no_flood_and_dense_changes_are_still_found():
    noise = pb.simulate.noise(1000, 5, correlation=0.5)
    assert pb.fit_basic(noise, **QUICK).changes.sum() <= 2
    assert pb.fit_basic(noise, correlated_noise=False, **QUICK).changes.sum() > 30
    dense = pb.simulate.noise(1000, 1)[:, 0] + 5 * (np.arange(1000) // 20 % 2)
    changes = pb.fit_basic(dense, **QUICK).changes
    scores = pb.metrics.change_scores(changes, (np.arange(1000) % 20 == 0) & (np.arange(1000) > 0), margin=1)
    assert scores.recall == 1 and scores.precision > 0.9


def test_isolated_outliers_are_masked_and_listed():
    data = pb.simulate.noise(300, 4, seed=1)
    cells = ([0, 100, 101, 299], [0, 1, 1, 3])
    data[cells] += [12, -9, 9, 10]
    result = pb.fit_basic(data, **QUICK)
    assert result.outliers[cells].all()
    assert result.outliers.sum() == 4
    assert len(result.outlier_table()) == result.outliers.sum()
    assert not result.changes.any()


@pytest.mark.parametrize("depth", [4, 6, 20])
def test_a_two_probe_deletion_that_ten_tumours_carry_is_kept(depth):
    data = pb.simulate.noise(1000, 40, seed=2)
    data[500:502, :10] -= depth
    result = pb.fit_basic(data, **QUICK)
    assert not result.outliers[500:502].any()
    assert result.changes[[500, 502], :10].sum() >= 18
    assert list(result.changepoints()) == [500, 502]


def test_one_faulty_probe_is_masked_in_every_sequence():
    data = pb.simulate.noise(300, 20, seed=3)
    data[150] += 10
    assert prepared(data)[1].outliers[150].all()


def test_a_split_is_masked_but_a_crash_and_a_turbulent_month_are_not():
    returns = 0.01 * pb.simulate.noise(600, 20, seed=4)
    returns[100, 3] = -0.5
    returns[300, :12] = -0.2
    returns[450:480, 5] *= 12
    masked = pb.fit_basic(returns, "normal_var", **QUICK).outliers
    assert np.argwhere(masked).tolist() == [[100, 3]]


@pytest.mark.parametrize("code", [-9999, 1e20])
@pytest.mark.parametrize("where", [np.s_[::7], np.s_[1::3], np.random.default_rng(0).random(2000) < 0.2])
def test_placeholders_do_not_hide_a_long_weak_change(where, code):
    data = pb.simulate.noise(2000, 3, seed=5) + 0.6 * (np.arange(2000) >= 1200)[:, None]
    data[where] = code
    result = pb.fit_basic(data, **QUICK)
    assert result.outliers[where].all() and "placeholders" in result.summary()
    assert result.changes.sum() == result.changes[1150:1250].sum() == 3


@pytest.mark.parametrize(("value", "edges"), [(-9999, [200, 230]), (0.9, [200, 230]), (9.97e36, [])])
def test_a_long_run_is_a_segment_unless_doubles_cannot_weigh_it(value, edges):
    data = 0.1 * (pb.simulate.noise(2000, 3, seed=5) + 0.6 * (np.arange(2000) >= 1200)[:, None])
    data[200:230] = value
    *found, weak = pb.fit_basic(data, **QUICK).events().position
    assert found == edges and abs(weak - 1200) < 50


@pytest.mark.parametrize("model", ["normal_mean", "normal_mean_var", "laplace_scale"])
def test_constant_and_empty_sequences_leave_the_others_exactly_as_they_were(model):
    data = (pb.simulate.noise(200, 3, seed=6) + 0.1) * np.where(np.arange(200) < 100, 1, 6)[:, None]
    wider = np.column_stack([np.full(200, 3.5), data, np.full(200, np.nan)])
    alone, together = (pb.fit_basic(values, model, **QUICK) for values in (data, wider))
    np.testing.assert_array_equal(together.probability[:, 1:4], alone.probability)
    assert not together.probability[:, [0, 4]].any()
    assert not together.residuals[:, 0].any()


@pytest.mark.parametrize("model", ["normal_mean", "normal_var", "normal_mean_var", "laplace_scale"])
def test_a_suspended_stock_is_a_segment_without_spread(model):
    returns = 0.01 * pb.simulate.noise(600, 6, seed=7)
    returns[100:500, 0] = 0
    result = pb.fit_basic(returns, model, **QUICK)
    assert result.changes.sum() == result.changes[[100, 500], 0].sum() == 2 * (model != "normal_mean")
    assert np.isfinite(result.signal).all()
    assert result.preparation.scale[0] == pytest.approx(0.01, rel=0.2)


@pytest.mark.parametrize("sd", [0, 0.2, 0.35, 0.6, 1.5])
def test_heavily_rounded_values_give_only_the_real_change(sd):
    data = np.round(sd * pb.simulate.noise(600, 4, seed=8) + 3 * (np.arange(600) >= 250)[:, None])
    assert list(pb.fit_basic(data, **QUICK).changepoints()) == [250]


def test_ties_without_rounding_do_not_shrink_the_scale():
    noise = pb.simulate.noise(600, 3, seed=9)
    filled = pb.fit_basic(np.repeat(noise, 2, axis=0), **QUICK)
    assert filled.outliers.mean() < 0.02
    assert not filled.changes.any()
    censored = pb.fit_basic(np.maximum(noise, 0.7), **QUICK)
    assert censored.preparation.scale.min() > 0.1
    assert censored.changes.mean() < 0.01


@pytest.mark.parametrize("fit", ["fit_basic", "fit_bard", "fit_mscbs"])
def test_many_short_sequences_of_noise_seldom_give_a_finding(fit):
    options = QUICK if fit == "fit_basic" else {}
    fits = (getattr(pb, fit)(pb.simulate.noise(10, 150, seed), **options) for seed in range(8))
    assert sum(result.changes.any() for result in fits) <= 1


@pytest.mark.parametrize("phi", [0.3, 0.5])
def test_the_inflation_of_a_plain_autoregression_is_unbiased(phi):
    data = pb.simulate.noise(1000, 40, correlation=phi)
    inflation = pb.fit_mscbs(data).preparation.inflation
    assert inflation.mean() == pytest.approx((1 + phi) / (1 - phi), rel=0.06)
