"""The check of a fit: it names what is wrong, and is silent when nothing is."""

import dataclasses
import pickle
import warnings
from pathlib import Path

import conditions
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error")

IN_TIME = "dependence in time"
TESTS = [
    "held values",
    "noise size",
    "overdispersion",
    "cycle",
    "trend",
    IN_TIME,
    "noise that grows with the level",
    "noise that varies",
    "tails",
    "dependence between sequences",
    "unreported change of level",
    "unreported change of rhythm",
    "unreported change of spread",
]
SHAPE = (600, 6)
TIME = np.arange(SHAPE[0])[:, None]
REGION = 4.0 * ((TIME >= 200) & (TIME < 300) & (np.arange(SHAPE[1]) < 4))
METHODS = {
    "bard": lambda data, **options: pb.fit_bard(data, learn_prior="pass", draws=0, threads=1, **options),
    "pass": lambda data, **options: pb.fit_pass(data, threshold=100, threads=1, **options),
    "mscbs": lambda data, **options: pb.fit_mscbs(data, threads=1, **options),
    "mscbs, no cycle": lambda data: pb.fit_mscbs(data, period=False, shared_noise=False, threads=1),
    "baseline": lambda data, **options: pb.fit_mscbs(data, "baseline", threads=1, **options),
    "bcp": lambda data, **options: pb.fit_bcp(data, burn_in=20, draws=50, threads=1, **options),
    "cbs": lambda data, **options: pb.fit_cbs(data, permutations=500, threads=1, **options),
    "bai_perron": lambda data, **options: pb.fit_bai_perron(data, threads=1, **options),
}
every_method = pytest.mark.parametrize("method", [name for name in METHODS if "," not in name])


def noise(shape=SHAPE, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def warned(method, data, **options):
    """The result, and the text of its one warning."""
    with pytest.warns(pb.ModelWarning) as caught:
        result = METHODS[method](data, **options)
    assert [warning.filename for warning in caught] == [__file__]
    return result, str(caught[0].message)


def row(result, test):
    return result.check().set_index("test").loc[test]


@every_method
def test_a_walk_is_called_out_once_and_in_the_summary(method):
    result, text = warned(method, noise().cumsum(axis=0))
    assert "Dependence in time" in text and "fit_basic with its defaults" in text
    assert "\nMisfit " in result.summary()
    assert row(result, IN_TIME).misfit


@every_method
@pytest.mark.parametrize(
    "alter",
    [
        lambda x: x,
        lambda x: 1e-150 * x,
        lambda x: 1e150 * x,
        lambda x: x.round() + 1e9,
        lambda x: np.where(noise(seed=1) > 0.3, np.nan, x),
        lambda x: np.where(TIME % 2, np.nan, x),
        lambda x: x * 10.0 ** np.arange(6),
        lambda x: REGION,
        lambda x: x[190:210, 0],
    ],
    ids=["plain", "tiny", "huge", "rounded", "gaps", "every other", "units", "noise-free", "short"],
)
def test_sound_data_passes(method, alter):
    result = METHODS[method](alter(REGION + noise()))
    table = result.check()
    assert table.test.tolist() == TESTS
    assert not table.misfit.any() and set(table.cure) == {""} and set(table.examined) == {"all cells"}
    assert "Misfit" not in result.summary()


@pytest.mark.parametrize("method", ["mscbs", "bcp", "cbs"])
@pytest.mark.parametrize("regular", [False, True])
def test_clean_dense_steps_are_no_walk_and_no_cycle(method, regular):
    levels = 4.0 * (TIME[:50] % 2) * np.ones(6) if regular else 5 * noise((50, 6), seed=1)
    result = METHODS[method](np.repeat(levels, 12, axis=0) + noise())
    assert not result.check().misfit.any()


@every_method
def test_levels_that_differ_between_groups_are_no_trend(method):
    offsets = 0 if method in ("bard", "pass", "baseline") else TIME // 50
    result = METHODS[method](offsets + REGION + noise(), groups=TIME[:, 0] // 50)
    assert not result.check().misfit.any()


@pytest.mark.parametrize(
    ("method", "data", "test", "figure", "cure"),
    [
        ("cbs", TIME / 20 * [1, -1, 1, -1, 1, 1] + noise(), "trend", (10, 33), "trend=True"),
        ("bcp", 3 * np.sin(2 * np.pi * TIME / 37) + noise(), "cycle", (36.5, 37.5), "fit_basic"),
        (
            "mscbs, no cycle",
            5 * REGION + 2 * np.sin(TIME) + noise(),
            "cycle",
            (6.2, 6.4),
            "Pass period=",
        ),
        ("bcp", np.repeat(noise((200, 6)), 3, axis=0), "held values", (2.9, 3.1), "one row for each"),
        (
            "cbs",
            np.exp(REGION / 4 + noise() / 10),
            "noise that grows with the level",
            (4, 10),
            "transform='log'",
        ),
        ("bcp", noise() * np.where(TIME < 480, 1, 3), "noise that varies", (4, 12), "normal_mean_var"),
        ("bcp", noise() + 12 * (TIME % 100 == 50), "tails", (80, 100), "mask_outliers=True"),
        (
            "mscbs, no cycle",
            REGION + noise() + noise((600, 1), 1) * 2,
            "dependence between sequences",
            (3, 5),
            "shared_noise",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_cause_is_named_first_with_its_figure_and_cure(method, data, test, figure, cure):
    result, text = warned(method, data)
    assert text.split("in doubt. ")[1].startswith(test.capitalize()) and cure in text
    assert figure[0] <= row(result, test).figure <= figure[1]


def test_the_cures_work():
    assert not METHODS["bcp"](noise() + 12 * (TIME % 100 == 50), mask_outliers=True).check().misfit.any()
    assert not METHODS["cbs"](np.log(np.exp(REGION / 4 + noise() / 10))).check().misfit.any()


@pytest.mark.parametrize("method", ["bard", "pass", "mscbs"])
@pytest.mark.parametrize("sd", [0.01, 2, 50])
def test_noise_of_another_size_than_assumed(method, sd):
    result, text = warned(method, sd * noise((150, 4)), standardize=False)
    assert "standardize=True" in text
    assert row(result, "noise size").figure == pytest.approx(sd, rel=0.25)


def test_only_the_affected_sequences_are_named():
    data = pd.DataFrame(REGION + noise(), columns=list("abcdef"))
    data["e"] = data["e"].cumsum()
    result, text = warned("cbs", data)
    found = row(result, IN_TIME)
    assert (found.sequences, found.n_sequences, found.n_changes) == (("e",), 1, result.changes[:, 4].sum())
    assert "in sequence 'e':" in text


def test_a_misfit_that_the_fit_allowed_for_or_that_made_no_change_is_not_reported():
    data = REGION * 2 + lfilter([1], [1, -0.5], noise(), axis=0)
    assert not METHODS["mscbs"](data).check().misfit.any()
    assert "Dependence in time" in warned("mscbs", data, correlated_noise=False)[1]
    unchanged = row(METHODS["bai_perron"](noise().cumsum(axis=0), max_changes=0), IN_TIME)
    assert unchanged.n_sequences > 0 and not unchanged.misfit


def test_steps_that_were_undone_are_no_misfit_but_a_walk_still_is():
    result = METHODS["cbs"](2 * REGION + 2 * (TIME > 450) + noise(), undo_sd=3)
    assert result.undone >= 6 and not result.check().misfit.any()
    assert "Dependence in time" in warned("cbs", noise().cumsum(axis=0), undo_sd=3)[1]


def test_shared_noise_is_no_misfit_where_sequences_are_fitted_apart():
    found = row(METHODS["cbs"](REGION * 2 + noise() + noise((600, 1), 1) * 2), "dependence between sequences")
    assert found.n_sequences == 6 and not found.misfit


def test_a_significant_but_slight_misfit_is_not_reported():
    data = lfilter([1], [1, -0.08], noise(200_000))
    data[200:] += 4
    result = METHODS["cbs"](data, alpha=0.002)
    assert 200 in result.changepoints()
    assert row(result, IN_TIME).figure > 1.1 and not result.check().misfit.any()


def test_a_sample_is_stated_and_keeps_the_names(monkeypatch):
    conditions.small_check(monkeypatch, cells=1200, positions=400)
    data = noise()
    data[:, 5] = data[:, 5].cumsum()
    found = row(warned("cbs", data)[0], IN_TIME)
    assert (found.sequences, found.examined) == (("5",), "400 of 600 positions in 3 of 6 sequences")


def test_copies_and_saved_files_give_the_same_check_and_do_not_warn_again(tmp_path):
    result = warned("mscbs", noise().cumsum(axis=0))[0]
    result.save(tmp_path / "fit.npz")
    for copy in (
        pb.load(tmp_path / "fit.npz"),
        pickle.loads(pickle.dumps(result)),
        dataclasses.replace(result),
    ):
        pd.testing.assert_frame_equal(copy.check(), result.check())


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "saved/format_1").glob("*.npz")), ids=lambda path: path.stem
)
def test_files_of_the_first_release_can_be_checked(path):
    assert not pb.load(path).check().misfit.any()


def test_the_warning_can_be_silenced_by_its_class():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pb.ModelWarning)
        assert METHODS["cbs"](noise().cumsum(axis=0)).check().misfit.any()
