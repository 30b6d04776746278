import numpy as np
import pytest
from scipy import stats

from pybasic import BardPrior, FrequencyPrior, models, read, simulate


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (250, 5), (5000, 12)])
def test_tumours_are_consistent(shape):
    cohort = simulate.tumours(*shape, seed=1)
    assert cohort.values.shape == cohort.signal.shape == cohort.changes.shape == shape
    assert np.isfinite(cohort.values).all()
    inside = np.diff(cohort.data["chromosome"]) == 0
    assert (np.diff(cohort.data["coordinate"])[inside] > 0).all()
    assert np.array_equal(cohort.changes[1:], (np.diff(cohort.signal, axis=0) != 0) & inside[:, None])


def test_tumours_share_gains_and_losses():
    cohort = simulate.tumours()
    assert cohort.changes.sum(axis=1).max() >= 10
    assert cohort.signal.min() < -0.5 < 0.5 < cohort.signal.max()
    assert (np.abs((cohort.values - cohort.signal).std(axis=0) - 0.15) < 0.06).all()


def test_a_seed_names_the_data():
    assert simulate.tumours(300, 4, 7).data.equals(simulate.tumours(300, 4, 7).data)
    assert not simulate.tumours(300, 4, 7).data.equals(simulate.tumours(300, 4, 8).data)


def test_noise_has_its_tails_and_correlation():
    heavy = simulate.noise(2000, 50, degrees=8)
    correlated = simulate.noise(2000, 50, correlation=0.5)
    assert [heavy.var(), correlated.var()] == pytest.approx([1, 1], abs=0.03)
    assert stats.kurtosis(heavy, axis=None) == pytest.approx(1.5, abs=0.4)
    assert (correlated[1:] * correlated[:-1]).mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("model", "standardised"),
    [
        (models.NormalMean(1, 0.2, 4), lambda x, s: (x - s) / 2),
        (models.NormalVar(1, 3, 2), lambda x, s: (x - 1) / s),
        (models.NormalMeanVar(1, 0.2, 6, 5), lambda x, s: x - s),
        (models.LaplaceScale(3, 2), lambda x, s: x / s / np.sqrt(2)),
        (models.Poisson(5, 1), lambda x, s: (x - s) / np.sqrt(s)),
        (models.Bernoulli(4, 4), lambda x, s: (x - s) / np.sqrt(s * (1 - s))),
    ],
)
def test_basic_draws_cells_about_the_signal(model, standardised):
    drawn = simulate.basic(2000, 20, model, FrequencyPrior([0, 0.5], [0.8, 0.2]))
    z = standardised(drawn.values, drawn.signal)
    assert [z.mean(), z.var()] == pytest.approx([0, 1], abs=0.05)
    assert np.array_equal(drawn.changes, np.diff(drawn.signal, axis=0, prepend=drawn.signal[:1]) != 0)
    assert [drawn.changes.mean(), drawn.changes.any(axis=1).mean()] == pytest.approx([0.1, 0.2], rel=0.15)


def test_bard_is_stationary_from_the_first_position():
    prior = BardPrior((4, 0.5), (3, 0.6), return_probability=0.6, affected=0.5)
    abnormal = np.mean([simulate.bard(8, 1, prior, seed).abnormal for seed in range(800)], axis=0)
    np.testing.assert_allclose(abnormal, 3 / (3 + 0.6 * 5), atol=0.06)


@pytest.mark.parametrize(
    ("scenario", "carriers"),
    [
        (simulate.bardwell, {8}),
        (simulate.bardwell_misspecified, set(range(6, 13))),
        (simulate.bardwell_cnv, {2}),
    ],
)
def test_the_scenarios_shift_their_carriers(scenario, carriers):
    drawn = scenario(seed=3)
    assert {np.count_nonzero(drawn.signal[start]) for start, _ in drawn.regions} <= carriers
    assert np.array_equal(drawn.abnormal, drawn.signal.any(axis=1))
    assert (drawn.values - drawn.signal).std() == pytest.approx(1, abs=0.01)


def test_a_name_is_not_a_model():
    with pytest.raises(TypeError, match="model must be a Model object"):
        simulate.basic(model="poisson")


def test_the_artefacts_of_tumours_leave_the_truth_and_the_other_cells():
    plain, poor = simulate.tumours(), simulate.tumours(poor_bins=0.1, genes=True)
    worse = (poor.values != plain.values).any(axis=1)
    assert worse.sum() == 200 and np.count_nonzero(np.diff(worse)) < 40
    np.testing.assert_allclose(
        (poor.values - poor.signal)[worse], 3 * (plain.values - plain.signal)[worse], atol=1e-3
    )
    assert read(poor.data).labels["gene"].value_counts().max() == 6
    wavy = simulate.tumours(waves=0.1)
    np.testing.assert_array_equal(wavy.changes, plain.changes)
    added = wavy.values - plain.values
    assert added.std() == pytest.approx(0.1, rel=0.2)
    assert np.linalg.matrix_rank(added, tol=0.05) == 3
