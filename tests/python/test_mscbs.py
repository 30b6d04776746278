from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

import pybasic as pb

MODELS = ["mixture", "baseline"]
CRITERIA = ["bic", "mbic", "bic1", "bic2"]
PRIORS = ["pooled", "per_change", "poisson"]
TRUTH = {(60, 0), (90, 0), (60, 1), (90, 1), (60, 2), (90, 2), (200, 2), (210, 2), (200, 5), (210, 5)}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def cohort():
    values = noise(300, 8)
    values[60:90, :3] += [6, -6, 7]
    values[200:210, [2, 5]] -= 7
    return values


def pairs(result):
    return set(map(tuple, np.argwhere(result.changes).tolist()))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("prior", PRIORS)
def test_finds_the_changes_and_their_carriers(model, criterion, prior):
    result = pb.fit_mscbs(
        np.hstack([cohort(), noise(300, 22, seed=1)]), model, criterion=criterion, prior=prior
    )
    assert pairs(result) >= TRUTH
    assert len(pairs(result) - TRUTH) <= (4 if criterion == "bic" else 2)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_one_sequence_gets_the_best_of_all_small_models(criterion):
    values = noise(14, seed=3) + np.repeat([0, 5, 1], [5, 4, 5])
    score = getattr(pb.criteria, criterion)
    best = max(score(values, cuts, sigma=1) for cuts in combinations(range(1, 14), 2))
    result = pb.fit_mscbs(values, criterion=criterion, standardize=False)
    assert result.changes.shape == (14,)
    assert result.path.set_index("m")["criterion"][2] == pytest.approx(best)
    assert result.criterion == pytest.approx(score(values, result.changes, sigma=1))


@pytest.mark.parametrize("model", MODELS)
def test_noise_seldom_changes(model):
    fits = [pb.fit_mscbs(noise(400, count, seed=seed), model) for seed in range(10) for count in (1, 4, 30)]
    assert sum(fit.changes.any() for fit in fits) <= 1


@pytest.mark.parametrize("model", MODELS)
def test_a_faint_change_in_all_sequences_is_found(model):
    values = noise(200, 150)
    values[80:110] += 0.35
    result = pb.fit_mscbs(values, model, standardize=False)
    assert result.changepoints() == pytest.approx([80, 110], abs=1)
    assert result.changes.sum() > 250


def test_many_changes_outgrow_the_first_candidates():
    values = noise(6000) + 5 * (np.arange(6000) // 20 % 2)
    truth = (np.arange(6000) % 20 == 0) & (np.arange(6000) > 0)
    assert pb.metrics.change_scores(pb.fit_mscbs(values, correlated_noise=False).changes, truth).f1 > 0.99


def test_weak_evidence_is_reported_only_on_request():
    values = np.repeat([0, 0.6], 50)  # ℓ = 4.5
    value = pb.criteria.bic1(values, [50], sigma=1)
    assert 0 < value < 3
    assert pb.fit_mscbs(values, standardize=False, min_evidence=0).changepoints().tolist() == [50]
    result = pb.fit_mscbs(values, standardize=False)
    assert not result.changes.any()
    assert f"scores {value:.1f}" in " ".join(result.summary().split())


def test_a_shift_is_in_noise_sds_and_the_signal_in_the_users_units():
    result = pb.fit_mscbs(cohort() * 0.1 + 2, "baseline")
    regions = result.regions()
    assert regions[["start", "end"]].to_numpy().tolist() == [[60, 90], [200, 210]]
    assert regions["carriers"].tolist() == [("0", "1", "2"), ("2", "5")]
    assert regions["shift"][1] == pytest.approx(-7, abs=0.7)
    assert result.signal[[0, 70], 1] == pytest.approx([2, 1.4], abs=0.05)
    assert result.abnormal.sum() == 40


@pytest.mark.parametrize("model", MODELS)
def test_a_change_in_a_gap_is_at_the_next_observed_position(model):
    values = noise(300, seed=1) + np.repeat([8, 0, 8, 0, 8], [20, 100, 20, 140, 20])
    values[[0, 1, 19, 20, 119, 120, 139, 140, 298, 299]] = np.nan
    assert pb.fit_mscbs(values, model).changepoints().tolist() == [21, 121, 141, 280]


def test_a_long_gain_does_not_lift_the_baseline():
    values = noise(5000, 4)
    values[1000:3000, 0] += 6
    result = pb.fit_mscbs(values, "baseline")
    assert pairs(result) == {(1000, 0), (3000, 0)}
    assert result.signal[0, 0] == pytest.approx(0, abs=0.06)


def test_close_regions_with_the_same_carriers_stay_apart():
    values = noise(300, 6, seed=1)
    values[[*range(100, 130), *range(140, 170)], :3] += 5
    assert pb.fit_mscbs(values, "baseline").changepoints().tolist() == [100, 130, 140, 170]


@pytest.mark.parametrize("model", MODELS)
def test_units_threads_and_a_grid_do_not_matter(model):
    expected = pairs(pb.fit_mscbs(cohort(), model, threads=1))
    assert pairs(pb.fit_mscbs(cohort() * np.logspace(-150, 150, 8), model, threads=3)) == expected
    assert pairs(pb.fit_mscbs(cohort() + 1e8, model)) == expected
    coarse = pb.fit_mscbs(cohort(), model, resolution=4)
    assert pairs(coarse) == expected
    assert "grid" in coarse.notes[0]


@pytest.mark.parametrize("model", MODELS)
def test_groups_gaps_outliers_and_idle_sequences(model):
    values = np.column_stack([cohort(), np.full(300, np.nan), np.full(300, 7.0)])
    values[120:150, 3], values[250, 4] = np.nan, 40
    result = pb.fit_mscbs(values, model, groups=np.repeat([1, 2, 3, 4], [60, 90, 1, 149]))
    assert pairs(result) == {(t, j) for t, j in TRUTH if t != 60}
    assert result.outliers[250, 4]
    assert np.isnan(result.signal[:, 8]).all()
    assert (result.signal[:, 9] == 7).all()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("values", [[1.0], [1, 2], [[1, 2, 3]], [3.0] * 50, noise(3, 40), [[1, np.nan]] * 9])
def test_too_little_to_split(model, values):
    result = pb.fit_mscbs(values, model)
    assert not result.changes.any()
    assert result.criterion == 0
    assert "MSCBS" in result.summary()


@pytest.mark.parametrize("sd", [0, 1e-13])
def test_steps_almost_without_noise(sd):
    values = np.repeat([0.1, 0.7, 0.1, 0.3], [300, 12, 50, 400]) + sd * noise(762)
    assert pb.fit_mscbs(values, mask_outliers=False).changepoints().tolist() == [300, 312, 362]


@pytest.mark.parametrize("model", MODELS)
def test_the_path_is_kept_plotted_and_saved(model, tmp_path):
    result = pb.fit_mscbs(cohort(), model)
    size = 4 if model == "mixture" else 2
    assert result.path.query("chosen")["m"].tolist() == [size]
    assert result.path["m"].max() > size
    marker = result.plot_path(figure=Figure()).axes[0].lines[-1]
    assert marker.get_xydata().tolist() == [[size, result.criterion]]
    result.save(tmp_path / "fit.npz")
    loaded = pb.load(tmp_path / "fit.npz")
    assert loaded.path.equals(result.path)
    assert loaded.summary() == result.summary()


@pytest.mark.parametrize(
    "options", [{"model": "mix"}, {"criterion": "aic"}, {"prior": None}, {"resolution": 1}]
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        pb.fit_mscbs(noise(20), **options)


def test_raw_values_far_above_unit_noise_are_refused():
    with pytest.raises(ValueError, match="standardize=True"):
        pb.fit_mscbs(1e9 * noise(20), standardize=False)
