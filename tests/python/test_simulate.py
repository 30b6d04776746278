import numpy as np
import pytest
from scipy import stats

from pybasic import simulate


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
