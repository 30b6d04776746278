"""The default fit, as users call it: it finds what anyone can see, and invents nothing beside it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from backgrounds import arma, assert_changes, step, white

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")

# Each takes a level, noise of sd 1 and a generator.
STRETCHES = {
    "plain": lambda level, noise, rng: level + noise,
    "idle": lambda level, noise, rng: 0 * noise,
    "pegged": lambda level, noise, rng: 0 * noise + 1000,
    "exact": lambda level, noise, rng: 0 * noise + level,
    "rounded": lambda level, noise, rng: np.round(level + noise),
    "held": lambda level, noise, rng: level + np.repeat(noise, 3)[: len(noise)],
    "bursty": lambda level, noise, rng: (
        level + noise * np.where(np.abs(np.linspace(-2, 2, len(noise))) < 1, 4, 1)
    ),
    "cyclic": lambda level, noise, rng: level + noise + 2 * np.sin(np.arange(len(noise)) + rng.uniform(0, 6)),
}


def composed(seed):
    """Five stretches of different kinds, with steps of 40 sds or more between them."""
    rng = np.random.default_rng(seed)
    kinds, lengths = rng.permutation(list(STRETCHES))[:5], rng.integers(100, 250, 5)
    levels = 100 + 60 * rng.permutation(5) + rng.uniform(-10, 10, 5)
    parts = [
        STRETCHES[kind](level, rng.normal(size=n), rng)
        for kind, level, n in zip(kinds, levels, lengths, strict=True)
    ]
    return np.concatenate(parts), lengths.cumsum()[:-1].tolist()


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")
@pytest.mark.parametrize("seed", range(40))
def test_every_step_between_stretches_is_found_and_none_is_invented(seed):
    data, steps = composed(seed)
    assert pb.fit_basic(data).changepoints().tolist() == steps
    assert (len(data) - pb.fit_basic(data[::-1]).changepoints())[::-1].tolist() == steps


def setpoint(rng, jitter=0):
    lengths = rng.integers(5, 50, 30)
    values = np.repeat(np.cumsum(rng.choice([-1, 1], 30) * rng.uniform(1, 9, 30)), lengths)
    return values + jitter * rng.normal(size=len(values)), lengths.cumsum()[:-1]


def on_and_off(rng):
    lengths = rng.integers(20, 100, 9)
    is_on = np.repeat(np.arange(9) % 2, lengths)
    return is_on * rng.normal(30, 2, len(is_on)), lengths.cumsum()[:-1]


def brief_stop(rng):
    data = rng.normal(20, 2, (300, 10))
    data[120:124] = 0
    return data, [120, 124]


def beside_a_counter(rng):
    uptime = 5.0 * np.r_[np.arange(170), np.arange(330)]
    return np.c_[rng.normal(size=(500, 2)) + np.outer(step(500, 400, 6), [1, 0]), uptime], [170, 400]


def noisy_chromosome(rng):
    data = rng.normal(0, 0.1, (840, 12))
    data[800:, :6] = rng.normal(-3, 1, (40, 6))
    return pb.Panel(values=data, labels={"chromosome": np.repeat(["1", "2", "Y"], [400, 400, 40])}), []


def office_hours(rng):
    times = pd.date_range("2023-10-10", periods=24 * 35, freq="h", tz="UTC").tz_convert("America/New_York")
    usual = 30.0 * ((times.hour >= 9) & (times.hour < 17)) + step(len(times), 300, 8)
    return pd.Series(usual + rng.normal(size=len(times)), times), [300]


def stray_date(rng, row):
    dates = pd.date_range("2024", periods=500, freq="h").to_numpy().copy()
    dates[row] = np.datetime64("1970-01-01")
    return pd.Series(
        rng.normal(size=500) + 4 * np.sin(np.arange(500) * np.pi / 12) + step(500, 300, 7), dates
    ), [300]


def quarter_hours(rng):
    times = pd.date_range("2024-02-05", periods=96 * 28, freq="15min")
    usual = 12.0 * ((times.hour >= 7) & (times.hour < 16) & (times.day_of_week < 5))
    return pd.Series(usual + rng.normal(size=len(times)), times), []


def flickering_meter(rng):
    whole = np.round(rng.normal(30, 0.35, 900) + step(900, 500, 4))
    return whole + 0.04 * (rng.random(900) < 0.1), [500]


def wander(rng, size):
    return size * arma((500, 1), 0.99, seed=rng.integers(1000)) + rng.normal(size=(500, 12))


CASES = {
    "a sensor at its limit": lambda rng: (np.r_[rng.normal(5, 1, 200), np.full(150, 12.0)], [200]),
    "a brief stop": brief_stop,
    "a machine that idles at 0": on_and_off,
    "a machine that mostly idles, with jitter": lambda rng: (
        np.r_[rng.normal(60, 4, 150), rng.normal(0, 1e-7, 600), rng.normal(60, 4, 200)],
        [150, 750],
    ),
    "a sensor stuck at 2³² − 1": lambda rng: (
        np.r_[rng.normal(50, 2, 200), np.full(150, 2.0**32 - 1)],
        [200],
    ),
    "readings held for unequal times": lambda rng: (
        np.repeat(rng.normal(size=200), rng.integers(2, 9, 200)),
        [],
    ),
    "a meter whose last digit flickers": flickering_meter,
    "a glitch that goes both ways": lambda rng: (
        np.r_[rng.normal(size=400), 25, -30, 18, rng.normal(size=400)],
        [],
    ),
    "office hours, read every quarter of an hour": quarter_hours,
    "even stairs": lambda rng: (
        np.repeat(20.0 * np.arange(14), 25) + rng.normal(size=350),
        range(25, 350, 25),
    ),
    "short stairs": lambda rng: (
        np.repeat(20.0 * np.arange(30), 12) + rng.normal(size=360),
        range(12, 360, 12),
    ),
    "an exact setpoint": setpoint,
    "a setpoint with jitter": lambda rng: setpoint(rng, 1e-9),
    "an exact column": beside_a_counter,
    "a noisy stretch": lambda rng: (rng.normal(size=1500) * np.where(np.arange(1500) // 60 == 9, 5, 1), []),
    "noise that grows with the level": lambda rng: (
        np.repeat([10, 90, 30, 400], 120) * rng.normal(1, 0.05, 480),
        [120, 240, 360],
    ),
    "a noisy chromosome": noisy_chromosome,
    "a strong shared wander": lambda rng: (wander(rng, 2), []),
    "a faint shared wander": lambda rng: (wander(rng, 0.2), []),
    "a step under a shared wander": lambda rng: (
        wander(rng, 2) + np.outer(step(500, 250, 8), np.arange(12) < 3),
        [250],
    ),
    "the end of summer time": office_hours,
    "a stray first date": lambda rng: stray_date(rng, 0),
    "a stray date within": lambda rng: stray_date(rng, 99),
}


@pytest.mark.parametrize("case", CASES)
def test_what_anyone_sees(case):
    right = 0
    for seed in range(6):
        data, steps = CASES[case](np.random.default_rng(seed))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pb.ModelWarning)
            right += pb.fit_basic(data).events().position.tolist() == list(steps)
        if right == 5:
            break
    assert right == 5


@pytest.mark.parametrize("years", [2, 3, 5])
def test_a_yearly_cycle_whose_noise_grows_with_it(years):
    days = pd.date_range("2015-03-01", periods=366 * years)
    level = 100 + 35 * np.sin(2 * np.pi * np.arange(len(days)) / 365.25) - step(len(days), 500, 30)
    result = pb.fit_basic(pd.Series(level * (1 + 0.07 * white(len(days))), days))
    assert result.preparation.periods == pytest.approx([365.2425]) and "(a year)" in result.summary()
    assert_changes(result, [500], margin=2)


def test_steps_in_a_few_years_of_days_are_no_yearly_cycle():
    days = pd.date_range("2015-03-01", periods=1100)
    result = pb.fit_basic(
        pd.Series(white(1100, 1) + step(1100, 150, 3) - step(1100, 400, 3) + step(1100, 900, 2), days)
    )
    assert result.preparation.periods == ()
    assert_changes(result, [150, 400, 900], margin=3)


@pytest.mark.parametrize("seed", range(3))
def test_a_fall_over_two_weeks_in_all_sequences_is_no_shared_noise(seed):
    fall = 60 * np.clip((np.arange(120)[:, None] - 59) / 14, 0, 1)
    data = 2 * (arma((120, 15), 0.5, seed=seed) + arma((120, 1), 0.5, seed=seed + 9)) - fall
    result = pb.fit_basic(data)
    assert result.changes[55:80].any(axis=0).all() and not result.changes[:50].any()
    assert result.corrected[80:].mean() - result.corrected[:55].mean() == pytest.approx(-60, abs=6)


@pytest.mark.parametrize("fit", [pb.fit_basic, pb.detect])
@pytest.mark.parametrize("seed", range(12))
def test_a_steep_fall_in_one_sequence_is_found_or_warned_of(fit, seed):
    data = 3 * arma((120,), 0.5, seed=seed) - 60 * np.clip((np.arange(120) - 59) / 14, 0, 1)
    result = fit(data)
    assert result.changes[50:80].any() or "Unreported change of level" in result.summary()


@pytest.mark.parametrize("gain", [1, -1.8])
def test_a_copy_of_a_column_is_no_further_evidence(gain):
    data = arma((400, 3), 0.6) + arma((400, 1), 0.5, seed=1) + np.outer(step(400, 200, 2), [1, 0, 0])
    alone, beside = pb.fit_basic(data), pb.fit_basic(np.c_[data, gain * data[:, 0] + 32])
    np.testing.assert_allclose(beside.probability, alone.probability[:, [0, 1, 2, 0]], atol=0.1)
    np.testing.assert_allclose(beside.signal[:, 3], gain * beside.signal[:, 0] + 32, atol=1e-6)
    assert "Copies of other sequences" in beside.summary()
    with pytest.warns(pb.ModelWarning):
        assert "Copies" not in pb.fit_basic(np.c_[data, data[:, 0]], shared_noise=False).summary()


def test_a_pegged_counter_is_a_segment():
    rng = np.random.default_rng(0)
    counts = np.r_[rng.negative_binomial(5, 0.1, 300), np.full(200, 255), rng.negative_binomial(5, 0.1, 200)]
    assert pb.fit_basic(counts, model="negative_binomial").changepoints().tolist() == [300, 500]


def test_no_cycle_moves_a_stopped_sensor():
    data = 5 * np.sin(np.arange(1200) * np.pi / 12) + white(1200)
    data[500:620] = 40
    result = pb.fit_basic(data)
    assert result.changepoints().tolist() == [500, 620] and np.ptp(result.cycle[500:620]) == 0
    np.testing.assert_allclose(result.signal[500:620], 40, atol=0.1)


def test_the_summary_says_when_the_noise_holds_most_of_the_range():
    data = np.c_[white(600).cumsum(), white(600, 1), arma((600,), 0.5, seed=2) + step(600, 300, 30)]
    assert "Most of the range of sequence '0' is" in " ".join(pb.fit_basic(data).summary().split())
    assert "Most of the range" not in pb.fit_basic(data[:, 1:]).summary()
