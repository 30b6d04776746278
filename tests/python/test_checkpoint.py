"""A fit that was stopped goes on from its last round, to the same result."""

import conditions
import numpy as np
import pytest
from in_parts import GROUPS, WAVY

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")

DATA = WAVY[:, :5]


@pytest.fixture
def rounds(monkeypatch):
    conditions.small_parts(monkeypatch)
    return conditions.watch_rounds(monkeypatch)


def fit(data=DATA, **options):
    return pb.fit_basic(data, groups=GROUPS, **{"burn_in": 10} | options)


@pytest.mark.parametrize("in_parts", [False, True])
def test_it_goes_on_where_it_stopped(rounds, tmp_path, in_parts):
    """One fit is stopped again and again, so that no round is run twice."""
    expected, every = fit(in_parts=in_parts), rounds[:]
    rounds.clear()
    for done in (0, 2, 5, 6):
        rounds.most = done
        with pytest.raises(KeyboardInterrupt):
            fit(in_parts=in_parts, checkpoint=tmp_path)
    rounds.most = None
    for _ in range(2):  # the second time every round is there
        result = fit(in_parts=in_parts, checkpoint=tmp_path)
        assert rounds == every
        for name in ("probability", "signal", "changes", "prevalence"):
            np.testing.assert_array_equal(getattr(result, name), getattr(expected, name))
        np.testing.assert_array_equal(result.draws(0), expected.draws(0))
        assert result.summary() == expected.summary()


@pytest.mark.parametrize("in_parts", [False, True])
def test_other_data_or_settings_start_afresh(rounds, tmp_path, in_parts):
    other = DATA.copy()
    other[-3, 0] += 0.01
    for options in [{}, {"seed": 1}, {"data": other}, {"chains": 1}, {"mask_outliers": False, "block": 20}]:
        rounds.clear()
        fit(checkpoint=tmp_path, draws=5, in_parts=in_parts, **options)
        assert rounds[0] == 0


def test_a_damaged_checkpoint_is_reported(tmp_path):
    fit(checkpoint=tmp_path, draws=5)
    next(tmp_path.glob("*/chain-*")).write_bytes(b"PK")
    with pytest.raises(ValueError, match="lost or damaged; delete"):
        fit(checkpoint=tmp_path, draws=5)


def test_a_bad_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="cannot make the checkpoint folder"):
        fit(checkpoint=tmp_path / "file")
    with pytest.raises(TypeError, match="path of a folder"):
        fit(checkpoint=True)


def test_priors_that_print_alike_start_afresh(rounds, tmp_path):
    for weights in ([91, 2, 0, 2, 1, 1, 1, 1, 1], [91, 1, 2, 1, 1, 1, 1, 1, 1]):
        rounds.clear()
        prior = pb.FrequencyPrior(np.linspace(0, 0.8, 9), np.divide(weights, 100))
        fit(checkpoint=tmp_path, draws=5, frequency=prior, learn_prior=False)
        assert rounds[0] == 0
