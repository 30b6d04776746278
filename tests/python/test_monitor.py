"""The monitor as users call it."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from backgrounds import arma, white

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error")

TIME = np.arange(800)
LATE = TIME >= 600
SAVED = Path(__file__).parent / "saved/monitor_3/state.npz"


def random(seed):
    return np.random.default_rng(seed)


def alerts(data, history=500, **options):
    return pb.Monitor(data[:history], **options).update(data[history:])


def dated():
    table = pd.DataFrame(100 + white((800, 3)), pd.date_range("2024", periods=800), list("abc"))
    table.loc[LATE, "b"] += 10
    return table


# Each makes data with one change at row 600, or with none. Then come its kind, its size and the longest wait.
KINDS = {
    "step": (lambda seed, on: white(800, seed) + 5 * on * LATE, "level", 5, 3),
    "trend": (lambda seed, on: white(800, seed) + TIME / 20 + 6 * on * LATE, "level", 6, 3),
    "cycle": (lambda seed, on: white(800, seed) + 4 * np.sin(TIME / 4) + 6 * on * LATE, "level", 6, 3),
    "walk": (lambda seed, on: white(800, seed).cumsum() + 20 * on * LATE, "level", 20, 4),
    "dependent": (lambda seed, on: arma((800,), 0.8, seed=seed) + 12 * on * LATE, "level", 12, 4),
    "heavy tails": (lambda seed, on: random(seed).standard_t(3, 800) + 10 * on * LATE, "level", 10, 5),
    "quieter": (lambda seed, on: white(800, seed) * (1 - 0.9 * on * LATE), "spread", 0.1, 50),
    "noisier": (
        lambda seed, on: (-1) ** (TIME * on * LATE) * np.where(on * LATE, 4, white(800, seed)),
        "spread",
        4,
        12,
    ),
    "counts": (lambda seed, on: random(seed).poisson(4 + 12 * on * LATE), "rate", 4, 6),
    "exact": (lambda seed, on: 5.0 + 2 * on * LATE, "level", 2, 2),
    "tiny units": (lambda seed, on: 1e-200 * (white(800, seed) + 9 * on * LATE), "level", 9e-200, 3),
    "a history with changes": (
        lambda seed, on: white(800, seed) * (1 + (TIME > 200)) + 20 * (TIME > 100) + 20 * on * LATE,
        "level",
        20,
        3,
    ),
    "odd rows": (
        lambda seed, on: white((800, 20), seed) + (30 * (TIME % 40 == 30) + 9 * on * LATE)[:, None],
        "level",
        9,
        4,
    ),
    "excursions": (lambda seed, on: white(800, seed) + 10 * (TIME % 90 < 4) + 20 * on * LATE, "level", 20, 6),
}


@pytest.mark.parametrize("name", KINDS)
def test_a_change_is_one_prompt_alert_and_its_absence_is_none(name):
    make, kind, size, delay = KINDS[name]
    for seed in range(3):
        (alert,) = alerts(make(seed, 1)).itertuples()
        assert alert.changed == kind and 600 < alert.raised <= 600 + delay, seed
        assert abs(alert.position - 600) <= 3 and alert.size / size == pytest.approx(1, rel=0.45), seed
        assert 0.5 <= alert.probability <= 1
        assert alerts(make(seed, 0)).empty, seed


@pytest.mark.parametrize("sequences", [1, 30])
@pytest.mark.parametrize("shared", [0, 2])
def test_false_alerts_are_rarer_than_the_patience(sequences, shared):
    data = white((20_500, sequences)) + shared * arma((20_500, 1), 0.7, seed=1)
    assert 0 < len(alerts(data, patience=100)) <= 200


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_change_in_many_is_prompt(seed):
    (alert,) = alerts(white((800, 40), seed) + 0.8 * LATE[:, None]).itertuples()
    assert abs(alert.position - 600) <= 3 and alert.raised <= 608 and min(alert.sizes) > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_sequence_that_was_given_a_logarithm_may_go_negative(seed):
    first = alerts(np.exp(0.8 * white(800, seed)) - 50 * LATE).iloc[0]
    assert first["position"] == 600 and first["size"] == pytest.approx(-50, abs=2)


def test_the_patience_holds_when_large_moves_last():
    assert len(alerts(arma((41_000, 100), 0.9), history=1000)) <= 4


def test_a_sensor_that_sticks_is_one_alert():
    assert alerts(np.c_[100 + white(800) * ~LATE, white(800, 1)])["changed"].tolist() == ["spread"]


def test_a_return_names_its_departure_and_verdicts_go_by_name():
    table = dated()
    table.iloc[680:, 1] -= 10
    table.iloc[750:, 2] += 10
    found = alerts(table, better={"b": "higher"})
    assert found["id"].tolist() == [1, 2, 3] and found["position"].tolist() == [600, 680, 750]
    assert found["return_of"].tolist() == [pd.NA, 1, pd.NA]
    assert found["verdict"].tolist() == ["improvement", "regression", None]
    assert found["date"].tolist() == table.index[[600, 680, 750]].tolist()


def test_small_changes_add_up_to_the_least_size():
    data = (100 + 0.1 * white(800)) * 1.02 ** np.clip((TIME - 500) // 60, 0, None)
    (alert,) = alerts(data, min_size="5%").itertuples()
    assert alert.position == 680 and alert.relative_size == pytest.approx(0.061, abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_any_batches_and_saving_give_the_same_alerts(seed, tmp_path):
    rng, table = random(seed), dated()
    table["counts"], table["new"] = rng.poisson(3 + 9 * (TIME > 650)), white(800, 5) + 8 * (TIME > 700)
    table["a"] = np.repeat(white(400, 7), 2) + 3 * np.sin(TIME / 5)
    table = table.mask(rng.random(table.shape) < 0.05)
    history = table[:500].drop(columns="new")
    whole, monitor, parts = pb.Monitor(history).update(table[500:]), pb.Monitor(history, threads=1), []
    while (first := monitor.rows) < 800:
        parts.append(monitor.update(table.iloc[first - rng.integers(3) : first + rng.integers(1, 25), ::-1]))
        monitor.save(tmp_path / "state.npz")
        monitor = pb.Monitor.load(tmp_path / "state.npz")
    assert {"b", "counts", "new"} <= set(whole["carriers"].sum())
    pd.testing.assert_frame_equal(pd.concat([part for part in parts if len(part)], ignore_index=True), whole)


def test_the_state_does_not_grow_with_the_rows(tmp_path):
    data, sizes = white((40_000, 4)), []
    monitor = pb.Monitor(data[:500])
    for rows in (data[500:2000], data[2000:]):
        monitor.update(rows)
        monitor.save(tmp_path / "state.npz")
        sizes.append((tmp_path / "state.npz").stat().st_size)
    assert sizes[1] < 1.05 * sizes[0]


def test_a_row_may_come_in_any_form():
    table = dated().reset_index(drop=True)
    for columns in (list("abc"), ["a"]):
        monitor, own = pb.Monitor(table[columns][:500]), table[columns]
        forms = [
            own.iloc[500],
            own.iloc[501].to_dict(),
            [own.iloc[502].to_dict()],
            own.iloc[503].to_numpy(),
            own[504:505],
        ]
        assert all(list(monitor.update(row)) == list(monitor.update([])) for row in forms)
        assert (monitor.names, monitor.rows) == (tuple(columns), 505)


def test_numbered_columns_go_by_their_numbers():
    table = pd.DataFrame(white((800, 3)) + np.array([10, 20, 30]))
    assert pb.Monitor(table[:500]).update(table[500:][[2, 1, 0]]).empty


def test_a_sequence_may_vanish():
    assert pb.Monitor(dated()[:500]).update(dated()[["b"]])["carriers"].tolist() == [("b",)]


def test_rows_without_labels_are_new_and_leave_the_others_known():
    table = dated().set_axis([f"c{row}" for row in TIME])
    monitor = pb.Monitor(table[:500])
    monitor.update({"a": 100, "b": 100, "c": 100})
    monitor.update(table[:510])
    assert monitor.rows == 511


def altered(table, row):
    table.iloc[row, 0] += 1
    return table


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: altered(table, 490), "2025-05-05 was seen before, but was altered: 'a' was"),
        (lambda table: altered(table, 3), "earlier rows of 'a' were altered"),
        (lambda table: table.drop(table.index[7]), "499 of the 500 rows"),
        (lambda table: table[500:].shift(-36, freq="h"), "is late"),
        (lambda table: table.iloc[[502, 501, 503]], "is late"),
        (lambda table: table[520:500:-1], "is late"),
        (
            lambda table: table.rename(index={table.index[9]: pd.Timestamp("2024-01-09 12:00")}),
            "comes before",
        ),
        (lambda table: table[500:].assign(b=np.inf, d=1), "infinite"),
        (lambda table: table[500:].to_numpy()[:, :2], "2 columns and the monitor has 3"),
    ],
)
def test_a_refused_batch_leaves_the_state_as_it_was(spoil, message):
    monitor = pb.Monitor(dated()[:500])
    with pytest.raises(ValueError, match=message), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The newest row comes first")
        monitor.update(spoil(dated()))
    pd.testing.assert_frame_equal(monitor.update(dated()), alerts(dated()))
    assert monitor.update(dated()).empty and monitor.names == tuple("abc")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (10, {}, "needs at least 20"),
        (50, {"patience": 1}, "patience must be"),
        (50, {"better": "less"}, "better must be one of"),
        (50, {"better": {"x": "lower"}}, "'x', which is no sequence"),
    ],
)
def test_bad_options(rows, options, message):
    with pytest.raises(ValueError, match=message):
        pb.Monitor(dated()[:rows], **options)


def test_a_result_is_no_state_and_a_state_no_result(tmp_path):
    pb.fit_cbs(white(50)).save(tmp_path / "fit.npz")
    with pytest.raises(ValueError, match="not a monitor's state"):
        pb.Monitor.load(tmp_path / "fit.npz")
    with pytest.raises(ValueError, match="not a saved result"):
        pb.load(SAVED)


def test_a_state_that_was_saved_goes_on():
    """It has seen 590 rows of `dated`."""
    monitor = pb.Monitor.load(SAVED)
    (sentence,) = monitor.sentences(monitor.update(dated()))
    assert sentence.startswith("Alert 1, since 2025-08-23 (row 600): the level rises in b (+")
    assert sentence.endswith("%); regression.")


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_drift_is_soon_followed_and_hides_no_step(seed):
    time = np.arange(8000)
    found = alerts(white(8000, seed) + np.maximum(time - 1000, 0) / 1000 + 2 * (time >= 7800), history=1000)
    assert 1 <= (found.raised < 7800).sum() <= 3 and 7800 < found.raised.iloc[-1] < 7820
