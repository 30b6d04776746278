"""Cycles are found, fitted and reported, and nothing else is taken for one."""

import warnings

import numpy as np
import pandas as pd
import pytest
from backgrounds import QUICK, STRICT, arma, assert_changes, step, white
from matplotlib.figure import Figure

import pybasic as pb

pytestmark = STRICT

TIME = np.arange(1200)
SHAPES = {
    "sine": (3 * np.sin(2 * np.pi * TIME / 24), [24]),
    "not whole": (5 * np.sin(2 * np.pi * TIME / 37.3), [37.3]),
    "strong": (200 * np.sin(2 * np.pi * TIME / 9.71), [9.71]),
    "weekend": (-8.0 * (TIME % 7 >= 5), [7]),
    "shift": (6.0 * (TIME % 24 < 8), [24]),
    "spike": (15.0 * (TIME % 30 == 3), [30]),
    "sawtooth": (TIME % 50 / 5, [50]),
    "zigzag": (3.0 * (TIME % 2), [2]),
    "two": (3 * np.sin(2 * np.pi * TIME / 24) + 2 * np.sin(2 * np.pi * TIME / 61), [24, 61]),
    "day and week": (4 * np.sin(2 * np.pi * TIME / 24) + 2 * np.sin(2 * np.pi * TIME / 168), [24, 168]),
}


def periods(data):
    """Those that the methods of flat levels take out. PASS with a given threshold is the quickest."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pb.ModelWarning)  # a random walk does not suit it
        return pb.fit_pass(data, max_length=1, threshold=1e9, threads=1).preparation.periods


@pytest.mark.parametrize("shape", SHAPES)
def test_a_cycle_is_found_and_only_the_step_is_a_change(shape):
    cycle, expected = SHAPES[shape]
    result = pb.fit_basic(cycle + white(1200) + step(1200, 700, 4) + TIME / 100, **QUICK)
    assert sorted(result.preparation.periods) == pytest.approx(expected, rel=4e-3)
    assert_changes(result, [700], margin=1)
    assert np.std(result.cycle - cycle) < 0.35
    assert np.nanstd(result.residuals) == pytest.approx(1, abs=0.1)
    np.testing.assert_allclose(result.signal + result.residuals, result.panel.values[:, 0])
    assert "A cycle of" in result.summary()


def test_only_the_sequences_that_have_it_lose_it():
    data = white((1200, 8)) + np.outer(SHAPES["sine"][0], [1, 0, -0.5, 0, 0, 0, 0, 0])
    data[np.random.default_rng(0).random(data.shape) < 0.2] = np.nan
    result = pb.fit_basic(data, **QUICK)
    assert np.flatnonzero(result.cycle.any(axis=0)).tolist() == [0, 2]
    assert "A cycle of 24 rows in 2 sequences was taken out." in result.preparation.notes
    legend = result.plot_sequence(0, figure=Figure()).legends[0]
    assert "Fit with the cycle" in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize("length", [30, 200, 1500])
@pytest.mark.parametrize("count", [1, 20])
def test_noise_has_no_cycle(length, count):
    shape, found = (length, count), []
    for seed in range(6):
        shared = arma((length, 1), 0.9, seed=seed + 9)
        walk = white(shape, seed).cumsum(axis=0)
        found += [
            periods(x) for x in (white(shape, seed), walk, walk.cumsum(axis=0), white(shape, seed) + shared)
        ]
    assert not any(found)


@pytest.mark.parametrize("plateau", [20, 100])
def test_a_slow_switch_between_two_levels_is_changes_unless_its_period_is_given(plateau):
    data = white(1200) + 5 * (TIME // plateau % 2)
    changes = pb.fit_basic(data, **QUICK).changes
    scores = pb.metrics.change_scores(changes, (TIME % plateau == 0) & (TIME > 0), margin=1)
    assert scores.recall == 1 and scores.precision > 0.9
    assert not pb.fit_basic(data, period=2 * plateau, **QUICK).changes.any()


@pytest.mark.parametrize(
    ("frequency", "phase", "words"),
    [
        ("h", lambda dates: dates.hour / 24, "24 steps (a day)"),
        ("B", lambda dates: dates.day_of_week / 5, "5 steps (a week)"),
        ("D", lambda dates: dates.day_of_week / 7, "7 steps (a week)"),
        ("MS", lambda dates: dates.month / 12, "12 steps (a year)"),
    ],
)
def test_the_dates_name_the_cycle_and_keep_its_phase_over_gaps(frequency, phase, words):
    dates = pd.date_range("1980-01-03", periods=500, freq=frequency).delete(np.r_[100:113, 300:302, 411])
    series = pd.Series(white(len(dates)) + 6 * (phase(dates) > 0.6) + step(len(dates), 200, 4), dates)
    result = pb.fit_basic(series, **QUICK)
    assert words in result.summary()
    assert_changes(result, [200])


def test_periods_can_be_given_and_switched_off():
    data = pd.Series(
        SHAPES["two"][0] + white(1200), pd.date_range("2021", periods=1200, freq="h", tz="Europe/Paris")
    )
    result = pb.fit_basic(data, period=["1D", 61], **QUICK)
    assert result.preparation.periods == (24, 61) and not result.changes.any()
    assert pb.fit_basic(data, **result.settings).preparation.periods == (24, 61)
    assert pb.fit_basic(data, period=False, **QUICK).preparation.periods == ()
    genome = pb.Panel(values=data.to_numpy(), labels={"chromosome": ["1"] * 1200})
    assert periods(genome) == () and len(pb.fit_basic(genome, period=True, **QUICK).preparation.periods) == 2


@pytest.mark.parametrize(
    "fit",
    [
        pb.fit_mscbs,
        lambda x: pb.fit_bard(x, learn_prior="pass", draws=0),
        lambda x: pb.fit_pass(x, threshold=100),
    ],
)
def test_the_other_methods_remove_cycles_too(fit):
    data = white((600, 8)) + SHAPES["sine"][0][:600, None]
    data[200:260, :3] += 3
    result = fit(data)
    assert result.preparation.periods == (24,)
    assert_changes(result, [200, 260], margin=1)
    assert np.std(result.residuals) == pytest.approx(1, abs=0.05)
    assert result.segments()["mean"][1] == pytest.approx(3, abs=0.4)


def weekly_periods(seed, size):
    values = np.random.default_rng(seed).normal(size=(720, 24))
    values[:, 0] += size * np.sin(2 * np.pi * np.arange(720) / 168)
    table = pd.DataFrame(values, pd.date_range("2025-03-01", periods=720, freq="h")).rename(columns=str)
    return pb.fit_mscbs(table, threads=1).preparation.periods


def test_a_weekly_cycle_in_one_of_many_sequences_must_be_beyond_chance():
    assert sum(bool(weekly_periods(seed, 0)) for seed in range(20)) <= 2
    assert [weekly_periods(seed, 0.5) for seed in range(3)] == [(168,)] * 3
