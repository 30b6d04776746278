"""Changes that anyone sees in a plot are told, each beside the noise that looks most like it."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from backgrounds import arma, white
from fits import STRICT

import pybasic as pb
from pybasic.cli import main

pytestmark = STRICT

TIME = np.arange(600)
SEEDS = range(3)


def told(result):
    return " ".join(result.summary().split())


def sometimes(seed, chance):
    return np.random.default_rng(seed + 100).random(600) < chance


@pytest.mark.parametrize("seed", SEEDS)
def test_min_size_keeps_a_bend_that_goes_far_and_drops_one_that_does_not(seed):
    data = 100 + white(600, seed) + 0.1 * np.maximum(TIME - 60, 0)  # it ends 54% up
    assert pb.detect(data, min_size="40%").events()["changed"].tolist() == ["slope"]
    assert pb.detect(data, min_size="70%").events().empty


@pytest.mark.parametrize("seed", SEEDS)
def test_spikes_that_begin_are_told(seed):
    spikes = sometimes(seed, 0.1) & (TIME >= 300)
    with pytest.warns(pb.ModelWarning, match=r"Rows 3\d\d to 5\d\d: spikes or dropouts"):
        result = pb.detect(50 + white(600, seed) + 20 * spikes)
    assert "No change" not in told(result)


def test_a_nightly_job_that_stops_is_told():
    data = 20 + white(600, 0) + 30 * (TIME % 24 == 2) * (TIME < 360)
    assert "Rows 0 to 338: spikes or dropouts of over 6 sds are frequent (15 of 15)" in told(
        pb.fit_basic(data)
    )


def test_spikes_that_grow_are_told():
    data = white(600, 0) + sometimes(0, 0.08) * np.where(TIME < 350, 15, 60)
    assert re.search(r"Rows 3\d\d to 5\d\d: spikes or dropouts of over 24 sds", told(pb.fit_basic(data)))


def test_an_instrument_that_slows_is_told_and_a_slow_one_is_not():
    slow = np.repeat(white(150, 1), 4)
    assert "repeated readings are frequent" in told(pb.fit_basic(np.where(TIME < 350, white(600, 0), slow)))
    assert "repeated readings" not in told(pb.fit_basic(slow))


def test_even_spikes_are_not_told():
    data = np.column_stack([white(600, seed) + 20 * sometimes(seed, 0.04) for seed in range(30)])
    assert "spikes" not in told(pb.fit_basic(data))


def test_far_cells_that_a_change_explains_are_not_told_again():
    result = pb.detect(white(600, 0) * np.where(TIME < 450, 1, 10))
    assert result.events()["changed"].tolist() == ["spread"] and "spikes" not in told(result)


def test_a_row_that_is_masked_in_many_sequences_is_told():
    data = white((600, 20), 0)
    data[77, :6] += 30
    assert "Row 77: 6 sequences (0, 1, 2, ...) stand out" in told(pb.fit_basic(data))
    data = white((600, 20), 0) + 30 * (np.random.default_rng(1).random((600, 20)) < 0.01)
    assert "stand out" not in told(pb.fit_basic(data))


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_under_ranks_a_cycle_that_doubles_has_the_size_of_its_means(seed):
    rates = np.where(TIME % 24 < 9, 100, 5) * np.where(TIME < 360, 1, 2)
    data = np.random.default_rng(seed).poisson(rates)
    events = pb.fit_basic(data, transform="ranks", period=24, trend=False, min_size="50%").events()
    assert events["relative_size"].tolist() == [pytest.approx(1, abs=0.15)]


@pytest.mark.parametrize("seed", SEEDS)
def test_under_ranks_heavy_tails_leave_the_size_of_a_step(seed):
    data = np.random.default_rng(seed).standard_t(1.5, 600) + 2 * (TIME >= 300)
    assert pb.fit_basic(data, transform="ranks").events()["size"].tolist() == [pytest.approx(2, abs=0.4)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_stuck_sensor_is_told_whatever_the_least_size(seed):
    data = 50 + white(600, seed)
    data[300:] = data[299]
    assert f"Rows 299 to 599: the value stays at {data[-1]:.6g}." in told(pb.detect(data, min_size="10%"))


def test_exact_steps_and_a_nightly_rest_are_not_called_stuck():
    assert "stays at" not in told(pb.detect((50 + white(600, 0)) * (TIME % 100 < 60)))
    assert "stays at" not in told(pb.detect(np.repeat([1.5, 4.5, 2.5], 200)))


def test_a_sensor_that_ends_is_told_and_one_with_usual_gaps_is_not():
    table = pd.DataFrame(white((600, 2), 0), columns=["flow", "heat"])
    table.loc[400:, "flow"] = np.nan
    table.loc[TIME % 100 >= 70, "heat"] = np.nan
    text = told(pb.fit_basic(table))
    assert "Row 400 on: no values in flow." in text and "no values in heat" not in text


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rows", [6, 12])
def test_a_jump_in_phase_is_one_event(rows, seed):
    result = pb.detect(10 * np.sin((TIME + rows * (TIME >= 310)) * np.pi / 12) + white(600, seed))
    assert result.changepoints().tolist() == [pytest.approx(310, abs=2)]
    assert result.preparation.periods[0] == pytest.approx(24, abs=0.1)
    assert "the pattern changes" in told(result)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cycle_that_quickens_is_not_taken_for_two_cycles(seed):
    quickening = 5 * np.sin(np.cumsum(np.where(TIME < 400, 0.3, 0.45)))
    assert np.abs(pb.detect(quickening + white(600, seed)).changepoints() - 400).min() <= 10
    both = 5 * np.sin(0.3 * TIME) + 4 * np.sin(0.45 * TIME)
    assert pb.detect(both + white(600, seed)).events().empty


def sensors(seed):
    """Eight, with a daily cycle and slow shared noise."""
    shared = 0.25 * arma((600, 1), 0.95, seed=seed + 50)
    return 20 + 3 * np.sin(TIME * np.pi / 12)[:, None] + shared + 0.3 * white((600, 8), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_smooth_bump_in_all_sensors_is_found_or_warned_of(seed):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = pb.detect(sensors(seed) + 15 * np.exp(-(((TIME - 400) / 30) ** 2))[:, None])
    assert len(result.events()) or any("Unreported change of level" in str(each.message) for each in caught)
    assert pb.detect(sensors(seed)).events().empty


@pytest.mark.parametrize("seed", SEEDS)
def test_a_sensor_that_reads_zero_falls_to_zero(seed):
    data = sensors(seed)
    data[300:420, 2] = 0
    table = pb.detect(data).change_table()
    assert table["position"].tolist() == [300, 420] and table["after"][0] == table["before"][1] == 0


def test_steps_that_cascade_keep_their_order():
    steps = 400 + 3 * np.arange(8)
    table = pb.detect(0.3 * white((600, 8), 0) + 5 * (TIME[:, None] >= steps)).change_table()
    assert table["position"].tolist() == steps.tolist() and (table["duration"] == 1).all()


def test_spikes_are_told_beside_a_step_and_if_they_are_regular():
    data = white((600, 2), 0)
    data[300:, 0] += 5 + 50 * sometimes(0, 0.1)[300:]
    data[300::6, 1] += 300
    text = told(pb.fit_basic(data))
    assert "frequent in sequence 0" in text and "frequent in sequence 1" in text


def test_a_summary_of_huge_values_does_not_overflow():
    assert "the level rises" in told(pb.detect(1e200 * (sensors(0)[:, 0] + 9 * (TIME >= 300))))


def test_groups_follow_their_dates_and_do_not_replace_chromosomes():
    table = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=4)[::-1], "run": [*"bbaa"], "x": 1.5})
    assert pb.read(table, groups="run").labels["date"].is_monotonic_increasing
    with pytest.raises(ValueError, match="'chromosome' gives groups already"):
        pb.read(table.assign(chromosome=[1, 1, 2, 2]), groups="run")


def test_a_monitor_dates_no_alert_before_the_last():
    rows = np.arange(1500)
    for seed in range(4):
        data = np.where(
            (rows > 600) & (rows < 800), 0, 100 + 40 * np.sin(rows * np.pi / 12) + 2 * white(1500, seed)
        )
        assert pb.Monitor(data[:300], min_size="10%").update(data[300:])["position"].is_monotonic_increasing


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning", "ignore::pybasic.ConvergenceWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_long_waves_in_every_tumour_are_no_clone(seed):
    waves = 0.09 * arma((1980, 1), 0.9, seed=seed + 50) * np.linspace(0.4, 1.5, 10)
    values = waves + 0.15 * white((1980, 10), seed)
    values[:40] -= 0.8
    result = pb.fit_basic(pb.Panel(values=values, labels={"chromosome": np.arange(1980) // 90 + 1}))
    assert "clone" not in told(result) and len(result.events()) <= 5
    assert np.abs(result.changepoints() - 40).min() <= 2


def test_runs_in_a_file_are_groups_and_no_genome(tmp_path, capsys):
    table = pd.DataFrame({"run": np.repeat(["warm", "main", "cool"], 200), "hum": white(600, 0)})
    table.loc[300:399, "hum"] *= 5
    table.to_csv(path := tmp_path / "runs.csv", index=False)
    panel = pb.read(path, groups="run")
    assert panel.groups.tolist() == table["run"].tolist() and panel.labels.columns.empty
    with pytest.raises(SystemExit) as ended:
        main(["detect", str(path), "--groups", "run"])
    assert not ended.value.code
    assert "Group main (row 30" in capsys.readouterr().out
    with pytest.raises(ValueError, match="either groups or chromosome"):
        pb.read(path, groups="run", chromosome="run")


def test_no_change_says_that_groups_were_not_compared():
    assert "No change within a group." in told(pb.detect(white(600, 0) + TIME // 200, groups=TIME // 200))


def test_the_newest_row_first_is_warned_of():
    with pytest.warns(UserWarning, match="newest row comes first"):
        pb.fit_cbs(pd.Series(white(600, 0), pd.date_range("2025-01-01", periods=600)[::-1]))


@pytest.mark.parametrize("seed", SEEDS)
def test_simulated_tumours_lie_within_hg38(seed):
    assert "arm" in pb.fit_cbs(pb.simulate.tumours(4400, 2, seed).data).arm_calls("hg38")
