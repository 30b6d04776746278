"""`detect` as users call it: each kind of change beside the noise that looks most like it."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from backgrounds import arma, white
from fits import STRICT, assert_same

import pybasic as pb
from pybasic.cli import main

pytestmark = STRICT

TIME = np.arange(800)
LATE = TIME >= 500
SEEDS = range(3)


def random(seed):
    return np.random.default_rng(seed)


def wave(period):
    return np.sin(2 * np.pi * np.cumsum(1 / np.broadcast_to(period, 800)))


def two_machines(seed, rise):
    timings = np.exp(np.arange(8) + 0.02 * white((800, 8), seed)) * random(seed).choice(
        [1, 1, 1, 0.5], (800, 1)
    )
    timings[LATE, 0] *= rise
    return timings


def joining(seed, rows):
    data = white((800, 5), seed)
    data[rows, 1] = 0.9 * data[rows, 0] + 0.44 * data[rows, 1]
    return data


def yearly(seed, drop):
    days = np.arange(1200)
    logs = 0.5 * np.sin(2 * np.pi * days / 365.25) - drop * (days >= 500) + 0.15 * white(1200, seed)
    return pd.Series(np.exp(logs), pd.date_range("2020", periods=1200))


# Each makes data with one change at row 500, or with none. Then come its kind and a margin for its place.
KINDS = {
    "step": (lambda seed, on: white(800, seed) + 2 * on * LATE, "level", 4),
    "step in a walk": (lambda seed, on: white(800, seed).cumsum() + 10 * on * LATE, "level", 0),
    "spread": (lambda seed, on: white(800, seed) * (1 + 2 * on * LATE), "spread", 10),
    "spread with heavy tails": (
        lambda seed, on: random(seed).standard_t(3, 800) * (1 + 4 * on * LATE),
        "spread",
        15,
    ),
    "memory": (
        lambda seed, on: np.where(on * LATE, arma((800,), 0.9, seed=seed) * 0.44, white(800, seed + 9)),
        "rhythm",
        25,
    ),
    "period": (lambda seed, on: white((800, 2), seed) + 3 * wave(20 - 12 * on * LATE)[:, None], "rhythm", 15),
    "correlation": (lambda seed, on: joining(seed, LATE | (not on)), "correlation", 20),
    "skew": (lambda seed, on: np.exp(white(800, seed) + 2 * on * LATE), "level", 4),
    "two modes": (
        lambda seed, on: random(seed).choice([0, 0, 0, 20], 800) + white(800, seed + 9) + 8 * on * LATE,
        "level",
        20,
    ),
    "two machines": (lambda seed, on: two_machines(seed, 1 + 0.2 * on), "level", 5),
    "stuck sensor": (lambda seed, on: 5 + white(800, seed) * (1 - on * LATE), "spread", 2),
    "fine bend": (lambda seed, on: TIME - 0.8 * on * (TIME - 500) * LATE + white(800, seed), "slope", 5),
    "counts": (lambda seed, on: random(seed).poisson(0.5 + 1.5 * on * LATE), "rate", 10),
    "zeros and ones": (lambda seed, on: 1 * (random(seed).random(800) < 0.1 + 0.6 * on * LATE), "rate", 10),
    "growth": (
        lambda seed, on: np.exp(np.cumsum(0.01 - 0.007 * on * LATE) + 0.05 * white(800, seed)),
        "slope",
        20,
    ),
    "yearly cycle": (lambda seed, on: yearly(seed, 0.4 * on), "level", 5),
}


@pytest.mark.parametrize("name", KINDS)
def test_a_change_is_one_event_and_its_absence_is_none(name):
    make, kind, margin = KINDS[name]
    for seed in SEEDS:
        (event,) = pb.detect(make(seed, True)).events().itertuples()
        assert event.changed == kind and abs(event.position - 500) <= margin, seed
        assert pb.detect(make(seed, False)).events().empty, seed


@pytest.mark.parametrize("name", ["step", "period", "correlation", "two machines", "counts"])
def test_the_summary_gives_the_call_that_repeats_it(name):
    data = KINDS[name][0](0, True)
    result = pb.detect(data, min_size=0.01, seed=3)
    call = re.search(r"To repeat it: (.*?\))", " ".join(result.summary().split()))[1]
    assert_same(eval(call, {"pb": pb, "data": data}), result)


def test_clean_steps_keep_their_power_beside_a_sequence_that_grows_noisy():
    data = white((800, 12))
    data[300:, 1:5] += 0.8
    data[LATE, 0] *= 4
    result = pb.detect(data)
    assert result.events()["carriers"].tolist() == [("1", "2", "3", "4"), ("0",)]
    assert result.settings["model"] == ["autoregressive"] + 11 * ["normal_mean"]


@pytest.mark.parametrize("seed", [0, 4, 10])
def test_a_plain_step_in_one_of_many_sequences_is_not_discounted(seed):
    data = arma((100, 200), 0.5, seed=seed) * np.where(TIME[:100] >= 70, 4, 1)[:, None]
    data[:, 0] = white(100, seed + 1) + 10 * (TIME[:100] >= 40)
    assert pb.detect(data).changepoints(0).tolist() == [40]


def test_correlated_sequences_are_not_independent_witnesses():
    for seed in SEEDS:
        data = 0.2 * white((800, 30), seed) + arma((800, 1), 0.8, seed=seed + 9) * (1 + 2 * LATE[:, None])
        (position,) = pb.detect(data).events()["position"]
        assert abs(position - 500) <= 10


def test_an_event_of_two_kinds_tells_both():
    table = pd.DataFrame(100 + white((800, 2)) * np.c_[1 + 4 * LATE, TIME * 0 + 1], columns=["a", "b"])
    table["b"] += 20 * LATE
    assert re.search(r"rises by \S+ \(20%\) in b; the spread changes in a", pb.detect(table).summary())


def test_a_rate_that_starts_has_no_ratio_in_words():
    assert "rises from 0 to 2" in pb.detect(random(0).poisson(21 * LATE)).summary()


def test_a_correlation_has_no_size_to_be_too_small():
    assert pb.detect(100 + joining(0, LATE), min_size="5%").events()["changed"].tolist() == ["correlation"]


def test_a_spread_beside_a_huge_excursion_is_found_or_warned_of():
    excursion = 1e3 * ((TIME >= 50) & (TIME < 53))
    assert "spread" in set(pb.detect(white(800) * (1 + 4 * LATE) + excursion).events()["changed"])
    with pytest.warns(pb.ModelWarning, match="change of spread.*transform='ranks'"):
        pb.detect(white(600) * (1 + 4 * (TIME[:600] >= 300)) + excursion[:600])


def test_a_genome_gets_levels():
    data = pb.simulate.tumours(600, 8).data
    result = pb.detect(data)
    assert (result.settings["model"], result.settings["transitions"]) == ("normal_mean", False)


def test_a_single_row_is_an_outlier_unless_it_is_asked_for():
    data = white(300) + 30 * (TIME[:300] == 100)
    assert pb.detect(data).events().empty
    assert pb.detect(data, min_length=1).changepoints().tolist() == [100, 101]


SHAPES = {
    "ramp": (np.clip((TIME - 499) / 20, 0, 1), 20),
    "slowing": (1 - np.exp(-np.clip(TIME - 499, 0, None) / 8), 24),
    "overshoot": (LATE * (1 + 1.5 * np.exp(-np.clip(TIME - 500, 0, None) / 8)), 25),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_transition_is_one_event_with_its_length_and_total_size(shape):
    way, duration = SHAPES[shape]
    for seed in SEEDS:
        result = pb.detect(100 + arma((800, 4), 0.3, seed=seed) - 25 * way[:, None])
        (event,) = result.events().itertuples()
        assert abs(event.position - 500) <= 2 and event.n_carriers == 4
        assert event.duration == pytest.approx(duration, rel=0.25)
        assert (event.size, event.relative_size) == pytest.approx((-25, -0.25), rel=0.05)
        assert f"(25%) on average in all 4 sequences, over {event.duration} rows" in " ".join(
            result.summary().split()
        )
        assert result.change_table().eval("size_lower < size < size_upper").all()


@pytest.mark.parametrize("second", [8, -8])
def test_two_steps_close_together_stay_two(second):
    for seed in SEEDS:
        events = pb.detect(white((800, 3), seed) + (8 * LATE + second * (TIME >= 512))[:, None]).events()
        assert events[["position", "duration"]].values.tolist() == [[500, 1], [512, 1]]


def test_incidents_pair_ragged_departures_with_their_returns():
    table = pd.DataFrame(50 + white((800, 6)), pd.date_range("2025", periods=800), list("abcdef"))
    for j, lag in enumerate([0, 2, 3]):
        table.iloc[200 + lag : 243 - lag, j] += 10
    table.iloc[740:, 4] -= 20
    table.iloc[100:, 5] += 10  # which has become the usual state
    result = pb.detect(table)
    over, lasting = result.incidents().itertuples()
    assert (over.start, over.carriers) == (200, ("a", "b", "c")) and 240 <= over.end <= 243
    assert (over.size, over.relative_size) == pytest.approx((10, 0.2), rel=0.1)
    assert (lasting.start, lasting.duration, lasting.carriers) == (740, 60, ("e",)) and lasting.end is pd.NA
    assert "2027-01-11 (row 740) on, and not yet back" in result.summary()


def test_an_incident_may_have_stages_and_any_method_has_them():
    data = white(800) + np.select([TIME < 300, TIME < 330, TIME < 360], [0, 10, 25], 0)
    (incident,) = pb.fit_cbs(data, alpha=0.001).incidents().itertuples()
    assert (incident.start, incident.end) == (300, 360) and incident.size == pytest.approx(25, abs=1)
    assert pb.fit_cbs(white(100)).incidents().empty


def benchmarks():
    values = (1 + 0.003 * white((300, 4))) * [0.01, 5000, 7, 300]
    values[100:, :3] *= [1.1, 1.5, 1.3]
    values[200:, 3] *= 1.02
    labels = {"date": pd.date_range("2025", periods=300), "label": [f"c{row:03}" for row in range(300)]}
    return pb.Panel(values=values, names=["parse", "index", "query", "sort"], labels=labels)


def test_percentages_labels_and_the_largest_movers_first():
    assert pb.detect(benchmarks()).changepoints().tolist() == [100, 200]
    result = pb.detect(benchmarks(), min_size="5%")
    assert result.events()["carriers"].tolist() == [("parse", "index", "query")]
    assert result.probability[200].max() == 0
    text = " ".join(result.summary().split())
    assert re.search(r"2025-04-11 \(c100, row 100\): .*\(30%\) .* \(index, query, parse\)", text)


def test_a_level_has_no_percentage_if_the_data_can_be_negative():
    assert pb.detect(white(800) + 0.5 + 5 * LATE).events()["relative_size"].isna().all()


def test_json_is_strict(tmp_path):
    result = pb.detect(benchmarks())
    result.to_json(tmp_path / "a.json")
    found = json.loads((tmp_path / "a.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert [list(event) for event in found["events"]] == 2 * [list(result.events())]
    assert found["events"][1]["date"] == "2025-07-20T00:00:00" and found["events"][1]["carriers"] == ["sort"]
    assert found["incidents"][0]["end"] is None


def test_the_command(tmp_path, capsys):
    benchmarks().to_frame().to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(SystemExit) as stop:
        main(["detect", str(tmp_path / "a.csv"), "--min-size", "5%", "-o", str(tmp_path / "out")])
    assert not stop.value.code and "min_size='5%'" in capsys.readouterr().out
    assert [
        event["position"] for event in json.loads((tmp_path / "out/events.json").read_text())["events"]
    ] == [100]
    assert (tmp_path / "out/incidents.csv").exists()
