import numpy as np
import pandas as pd
import pytest
from made_results import make_panel, make_regional, make_result, make_sampled

import pybasic as pb


def genome():
    values = np.array([[1, 1, 5, 5, 2, 2], [0, np.nan, 99, 0, np.nan, np.nan]]).T
    chromosome = ["chr1"] * 4 + ["chrX"] * 2
    coordinate = np.array([10, 20, 30, 40, 5, 123456789])
    return make_panel(
        values, chromosome, chromosome=chromosome, coordinate=coordinate, coordinate_end=coordinate + 3
    )


def cells(shape, *where):
    mask = np.zeros(shape, dtype=bool)
    mask[tuple(np.transpose(where))] = True
    return mask


def test_segments_show_labels_and_leave_out_missing_and_masked_cells():
    table = make_result(genome(), cells((6, 2), (2, 0)), outliers=cells((6, 2), (2, 1))).segments()
    expected = {
        "sequence": ["s0", "s0", "s0", "s1", "s1"],
        "start": [0, 2, 4, 0, 4],
        "end": [2, 4, 6, 4, 6],
        "chromosome": ["chr1", "chr1", "chrX", "chr1", "chrX"],
        "first_coordinate": [10, 30, 5, 10, 5],
        "last_coordinate": [23, 43, 123456792, 43, 123456792],
        "n_observed": [2, 2, 2, 2, 0],
        "mean": [1, 5, 2, 0, np.nan],
        "signal": 0.0,
    }
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected), check_dtype=False)


@pytest.mark.parametrize("seed", range(20))
def test_segments_tile_the_data_and_average_it(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 30), rng.integers(1, 4)
    panel = make_panel(rng.normal(size=shape), np.cumsum(rng.random(shape[0]) < 0.2))
    changes = rng.random(shape) < 0.3
    changes[panel.group_edges[:-1]] = False
    table = make_result(panel, changes).segments()
    for j, name in enumerate(panel.names):
        own = table[table.sequence == name]
        assert (
            [*own.start, shape[0]]
            == [0, *own.end]
            == sorted([*panel.group_edges, *changes[:, j].nonzero()[0]])
        )
        assert list(own.group) == list(panel.groups[own.start])
        np.testing.assert_allclose(
            own["mean"], [panel.values[r.start : r.end, j].mean() for r in own.itertuples()]
        )


def test_events_name_their_carriers_and_keep_the_type_of_dates():
    dates = pd.date_range("2020-01-01", periods=6, tz="UTC")
    table = make_result(
        make_panel(np.zeros((6, 3)), date=dates), cells((6, 3), (2, 0), (2, 2), (4, 1))
    ).events()
    assert list(table)[:4] == ["position", "date", "n_carriers", "carriers"]
    assert table.iloc[:, :4].to_numpy().tolist() == [
        [2, dates[2], 2, ("s0", "s2")],
        [4, dates[4], 1, ("s1",)],
    ]


def test_outliers_are_listed_with_their_values():
    table = make_result(genome(), outliers=cells((6, 2), (2, 1))).outlier_table()
    assert table.to_numpy().tolist() == [["s1", 2, "chr1", 30, 33, 99.0, 0.0]]


def test_summary_says_what_was_done_and_found():
    result = make_result(genome(), cells((6, 2), (5, 0)), notes=("Pruned.",))
    assert repr(result) == "<Plain: 1 change in 6 positions in 2 groups × 2 sequences>"
    text = result.summary()
    assert repr(text) == text
    for part in ("Read by hand.", "3 cells missing", "Scaled.", "Pruned.", "chrX", "123,456,789"):
        assert part in text


def test_summary_lists_the_largest_findings_whatever_the_units():
    steps = np.r_[0, np.full(10, 1.0), 9, 9].cumsum().repeat(10) + np.resize([0.1, -0.1], 130)
    result = pb.fit_bai_perron(np.column_stack([steps, 1e6 * np.roll(steps, 5)]), min_length=5)
    title, *rows = result.summary().splitlines()[1:10]
    assert title.startswith("Found     25 events") and title.endswith("The 8 that matter most:")
    assert {5, 110, 115, 120, 125} <= {int(row.split()[2].rstrip(":")) for row in rows}


@pytest.mark.parametrize(("end", "warned"), [(20, False), (50, True)])
def test_summary_says_when_regions_cover_nearly_everything(end, warned):
    data = np.zeros((100, 4))
    data[:end, :2] = data[-end:, 2:] = 5
    assert ("Regions cover 100%" in pb.fit_pass(data, threshold=100, standardize=False).summary()) == warned


def test_tables_of_nothing_keep_their_columns():
    nothing, something = make_result(genome()), make_result(genome(), cells((6, 2), (2, 0)))
    assert nothing.events().empty
    assert list(nothing.events()) == list(something.events())
    assert "0 changes" in nothing.summary()


def test_regions_give_changes_inside_groups_only():
    result = make_regional(
        genome(),
        start=np.array([1, 4]),
        end=np.array([4, 5]),
        carriers=np.array([[True, False], [True, True]]),
        columns={"shift": np.array([2.0, -1.0])},
        carrier_probability=np.array([[0.9, 0.1], [0.8, 0.7]]),
    )
    assert np.array_equal(result.changes, cells((6, 2), (1, 0), (5, 0), (5, 1)))
    assert result.signal.T.tolist() == [[0, 2, 2, 2, -1, 0], [0, 0, 0, 0, -1, 0]]
    assert result.abnormal.tolist() == [False, True, True, True, True, False]
    assert result.regions().to_numpy().tolist() == [
        [1, 4, "chr1", 20, 43, 2.0, 1, ("s0",), (0.9,)],
        [4, 5, "chrX", 5, 8, -1.0, 2, ("s0", "s1"), (0.8, 0.7)],
    ]
    assert "2 regions" in result.summary()


@pytest.mark.parametrize("rate", [0, 0.05, 0.6])
def test_sparse_draws_agree_with_dense_ones(rate):
    dense = np.random.default_rng(0).random((30, 9, 3)) < rate
    result = make_sampled(make_panel(np.zeros((9, 3))), dense)
    assert np.array_equal(result.draws(), dense)
    assert np.array_equal(result.draws("s1"), dense[:, :, 1])
    assert np.array_equal(result.change_counts(), dense.sum(axis=(1, 2)))
    assert np.array_equal(result.change_counts(-1), dense[:, :, 2].sum(axis=1))
    for start, end in zip(*np.triu_indices(10), strict=True):
        assert result.interval_probability(start, end) == dense[:, start:end].any(axis=(1, 2)).mean()
        assert result.interval_probability(start, end, 1) == dense[:, start:end, 1].any(axis=1).mean()
    with pytest.raises(ValueError, match="end must be at most 9"):
        result.interval_probability(0, 10)


def test_bed_holds_the_regions_and_seg_the_segments(tmp_path):
    result = make_regional(
        genome(), start=np.array([1]), end=np.array([3]), carriers=np.array([[True, False]])
    )
    result.to_bed(tmp_path / "fit.bed")
    result.to_seg(tmp_path / "fit.seg")
    assert [line.split("\t")[:3] for line in (tmp_path / "fit.bed").read_text().splitlines()] == [
        ["chr1", "19", "33"]
    ]
    assert pd.read_table(tmp_path / "fit.seg")["loc.start"].tolist()[:4] == [10, 20, 40, 5]
