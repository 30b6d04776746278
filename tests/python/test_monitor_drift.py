"""The monitor on changes that are no plain steps, and on the noise that looks most like them."""

import numpy as np
import pandas as pd
import pytest
from backgrounds import arma, white

import pybasic as pb

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("seed", range(3))]

TIME = np.arange(1500)
RAMP = np.maximum(TIME - 350, 0)


def alerts(data, history=300, **options):
    return pb.Monitor(data[:history], **options).update(data[history:])


def test_a_creep_is_told_at_each_least_size(seed):
    data = 100 + white(400, seed) + np.maximum(TIME[:400] - 100, 0) / 10
    found = alerts(data, 100, min_size="5%", better="lower")
    assert 4 <= len(found) <= 5 and set(found.verdict) == {"regression"}
    assert found.relative_size.between(0.05, 0.07).all()
    assert abs(found.position[0] - 100) <= 20 and 145 <= found.raised[0] <= 170


CREEPS = {
    "slow": lambda seed: 50 + white(1500, seed) + RAMP / 50,
    "dependent": lambda seed: 100 + arma((1500,), 0.6, seed=seed) + RAMP / 30,
    "beyond a trend": lambda seed: 50 + white(1500, seed) + TIME / 100 + RAMP / 30,
    "counts": lambda seed: np.random.default_rng(seed).poisson(20 + RAMP / 50),
}


@pytest.mark.parametrize("name", CREEPS)
def test_a_creep_is_told_for_as_long_as_it_lasts(name, seed):
    found = alerts(CREEPS[name](seed), min_size="10%")
    assert len(found) >= 2 and found.relative_size.min() >= 0.1 and found.raised.max() > 900


NO_CREEPS = {
    "a trend": lambda seed: white(1500, seed) + TIME / 10,
    "a trend and a small step": lambda seed: white(1500, seed) + TIME / 10 + 2 * (TIME > 350),
    "a trend that ends": lambda seed: white(1500, seed) + np.minimum(TIME, 600) / 20,
    "a small step": lambda seed: white(1500, seed) + 3 * (TIME > 350),
    "wandering and a small step": lambda seed: arma((1500,), 0.9, seed=seed) / 2 + 3 * (TIME > 350),
    "a walk": lambda seed: 0.3 * white(1500, seed).cumsum(),
}


@pytest.mark.parametrize("name", NO_CREEPS)
def test_what_the_history_had_is_no_creep(name, seed):
    assert alerts(100 + NO_CREEPS[name](seed), min_size="5%").empty


def test_the_carriers_that_an_alert_missed_are_no_creep(seed):
    data = white((1500, 20), seed) + 0.7 * np.outer(TIME > 400, np.arange(20) < 10)
    assert len(alerts(data, min_size=0.3)) == 1


def daily(seed, factor=1, shift=0):
    """Counts with a cycle of 24 rows."""
    return np.random.default_rng(seed).poisson((100 + 80 * np.sin(TIME * np.pi / 12)) * factor + shift)


@pytest.mark.parametrize("row", [400, 406, 412, 418])
@pytest.mark.parametrize(("factor", "better"), [(0, "higher"), (2, "lower")])
def test_a_cycle_that_dies_or_doubles_is_told_the_right_way(factor, better, row, seed):
    found = alerts(daily(seed, np.where(row > TIME, 1, factor))[:700], better=better)
    assert 1 <= len(found) <= 2 and set(found.verdict) == {"regression"}
    assert abs(found.position[0] - row) <= 3 and found.relative_size.min() > -1.05


@pytest.mark.parametrize("row", [400, 406, 412, 418])
def test_a_step_under_a_cycle_that_stays_keeps_its_size_and_its_return(row, seed):
    shift = 30 * np.isin(TIME - row, range(10))
    found = alerts((100 + 80 * np.sin(TIME * np.pi / 12) + shift + 2 * white(1500, seed))[:700])
    assert found["size"].tolist() == pytest.approx([30, -30], abs=5) and found.return_of[1] == 1


def test_a_cycle_is_remembered_through_an_outage(seed):
    found = alerts(daily(seed, (TIME < 410) | (TIME >= 900))[:1100], better="higher")
    assert found.verdict[:2].tolist() == ["regression", "improvement"] and len(found) <= 3
    assert found.position[:2].tolist() == [410, 900] and found.return_of[1] == 1


def test_any_batches_and_saving_give_the_same_alerts(seed, tmp_path):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({name: make(seed) for name, make in CREEPS.items()})[:1100]
    table["cycle"] = daily(seed, 1 + (TIME >= 400) - 2 * (TIME >= 700))[:1100]
    table["new"] = 20 + white(1100, 9) + np.maximum(TIME[:1100] - 500, 0) / 20
    table = table.mask(rng.random(table.shape) < 0.05)
    whole, monitor = (pb.Monitor(table[:300].drop(columns="new"), min_size="10%") for _ in range(2))
    found, parts = whole.update(table[300:]), []
    while (first := monitor.rows) < 1100:
        parts.append(monitor.update(table[first : first + rng.choice([1, 7, 60])]))
        monitor.save(tmp_path / "state.npz")
        monitor = pb.Monitor.load(tmp_path / "state.npz")
    assert set(found.carriers.sum()) == set(table)
    pd.testing.assert_frame_equal(pd.concat([part for part in parts if len(part)], ignore_index=True), found)
