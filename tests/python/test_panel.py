import datetime
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pybasic as pb

CELLS = np.array([[1.0, 0], [0, np.nan], [1, 1]])


def panel_of(data, groups=None):
    """As a fit takes the data."""
    return pb.fit_cbs(data, groups=groups).panel


@pytest.mark.parametrize(
    "data",
    [
        CELLS,
        CELLS.astype(">f4"),
        np.repeat(CELLS, 2, axis=0)[::2],
        [[True, 0], [Decimal(0), None], [1, 1.0]],
        np.ma.masked_equal([[1, 0], [0, 9], [1, 1]], 9),
        np.ma.masked_invalid([[1, 0], [0, np.inf], [1, 1]]),
        pd.DataFrame({0: [True, False, True], 1: pd.array([False, None, True], dtype="boolean")}),
        pd.DataFrame({0: pd.Categorical([1, 0, 1]), 1: pd.array([0, None, 1], dtype="Int64")}),
    ],
)
def test_every_container_gives_the_same_read_only_values(data):
    panel = panel_of(data)
    np.testing.assert_array_equal(panel.values, CELLS)
    assert panel.values.dtype == float and panel.values.flags.f_contiguous
    assert not panel.values.flags.writeable
    assert (panel.names, panel.labels.shape, panel.one_dimensional) == (("0", "1"), (3, 0), False)


def test_a_panel_never_shares_memory_that_the_caller_can_change(tmp_path):
    data = np.asfortranarray(CELLS)
    view = data.view()
    view.flags.writeable = False
    np.save(tmp_path / "a.npy", data)
    for source in (data, view, np.load(tmp_path / "a.npy", mmap_mode="r")):
        assert not np.shares_memory(panel_of(source).values, source)
    assert data.flags.writeable


@pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
def test_the_data_is_copied_once(wrap):
    data, fit = wrap(np.ones((20_000, 50))), pb.fit_cbs
    tracemalloc.start()
    with pytest.raises(ValueError, match="alpha"):  # it stops between taking the data and fitting it
        fit(data, groups=np.zeros(20_000), alpha=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1 <= peak / (8 * data.size) < 1.3
    panel = panel_of(wrap(CELLS))
    assert panel_of(panel, np.zeros(3)).values is panel.values


def test_a_series_keeps_its_name_and_periods():
    panel = panel_of(pd.Series([1, 2], pd.period_range("1961Q4", periods=2, freq="Q"), name="rate"))
    assert panel.one_dimensional and panel.names == ("rate",)
    assert list(panel.labels["date"]) == [pd.Timestamp("1961-10-01"), pd.Timestamp("1962-01-01")]
    assert list(panel.labels["label"]) == ["1961Q4", "1962Q1"]


@pytest.mark.parametrize("index", [[], ["Clone"], ["CHR", "Position (kb)"]])
def test_label_columns_are_not_sequences_and_rows_keep_their_order(index):
    frame = pd.DataFrame(
        {"Clone": list("abc"), "CHR": ["X", 2, 2], "Position (kb)": [5, 9, 7], "s": [1, 2, 3]}
    )
    panel = panel_of(frame.set_index(index) if index else frame)
    assert panel.names == ("s",) and list(panel.values[:, 0]) == [1, 2, 3]
    assert panel.labels.to_dict("list") == {
        "chromosome": ["X", "2", "2"],
        "coordinate": [5, 9, 7],
        "probe": ["a", "b", "c"],
    }
    assert list(panel.group_edges) == [0, 1, 3]
    assert "not in order" in panel.notes[-1]


@pytest.mark.parametrize("days", [["2021-04-03", "2021-04-04"], [datetime.date(2021, 4, d) for d in (3, 4)]])
def test_dates_are_known_by_their_content(days):
    panel = panel_of(pd.DataFrame({"x": [0.5, 0.1], "when": days}))
    assert panel.names == ("x",) and list(panel.labels["date"].dt.day) == [3, 4]


def test_stocks_named_like_labels_stay_sequences():
    names = ["T", "BP", "POS", "END", "CHR", "DAY", "ID", "SNP", "BAC"]
    prices = np.random.default_rng(0).uniform(10, 20, (30, len(names)))
    assert list(panel_of(pd.DataFrame(prices, columns=names)).names) == names


def test_a_panel_built_by_hand_fills_in_the_rest():
    panel = pb.Panel(values=[1, 2, 3], labels={"chromosome": [1, 1, 2]})
    assert panel.shape == (3, 1) and panel.one_dimensional and list(panel.group_edges) == [0, 2, 3]
    assert list(panel_of(panel, ["a", "b", "b"]).group_edges) == [0, 1, 3]


@pytest.mark.parametrize(
    ("data", "groups", "message"),
    [
        ([], None, "empty"),
        (np.zeros((4, 0)), None, "empty"),
        (pd.DataFrame(), None, "empty"),
        (np.zeros((2, 2, 2)), None, r"shape \(2, 2, 2\)"),
        (3.0, None, "not float"),
        (None, None, "not NoneType"),
        ("cohort.csv", None, "pybasic.read"),
        ({"a": [1]}, None, "DataFrame"),
        ([[1, 2], [3]], None, "differ in length"),
        ([[1, 2], [3, -np.inf]], None, "sequence '1', position 1 is infinite"),
        ([1, 10**400], None, "position 1 is infinite"),
        ([[1, 2], [3, "n/a"]], None, "sequence '1', position 1 holds the text 'n/a'"),
        (pd.DataFrame({"a": [1.5, 2], "b": [1, "x"]}), None, "sequence 'b', position 1 holds the text"),
        (np.array([1j]), None, "complex"),
        (np.array([1], "m8[s]"), None, "timedelta"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), None, "named 'a'"),
        (pd.DataFrame({"chr": [1], "pos": [2]}), None, "all labels"),
        (pd.DataFrame({"chr": [1, None], "x": [2, 3]}), None, "position 1 has no chromosome"),
        ([1, 2, 3], [1, 2], "for 3 positions"),
        ([1, 2, 3], "abc", "a label for each position"),
        ([1, 2, 3], ["a", np.nan, "b"], "position 1 has no group"),
        ([1, 2, 3], ["a", "b", "a"], "'a' comes back at position 2"),
    ],
)
def test_bad_input_is_named(data, groups, message):
    with pytest.raises((ValueError, TypeError), match=message):
        panel_of(data, groups)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"names": ["a"]}, "1 names for 2 sequences"),
        ({"labels": {"probe": ["a"]}}, "1 rows for 3 positions"),
        ({"labels": {"band": list("abc")}}, "its columns may be"),
        ({"labels": {"coordinate": list("abc")}}, "finite number"),
        ({"labels": {"date": ["2021-01-01", "soon", "2021-01-03"]}}, "position 1 has the date 'soon'"),
        ({"unit": "miles"}, "unit must be"),
    ],
)
def test_a_panel_built_by_hand_is_checked(fields, message):
    with pytest.raises(ValueError, match=message):
        pb.Panel(values=CELLS, **fields)
