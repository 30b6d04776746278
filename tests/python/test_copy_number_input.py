"""Weights, genes, and bins without reads."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import pybasic as pb

FLOOR = -8  # the log ratio of a deletion without reads
LOG2 = np.random.default_rng(0).normal(0, 0.1, (30, 3)).round(3)
LABELS = {"chromosome": np.repeat(["chr1", "chr2"], 15), "coordinate": 100 * np.arange(30)}
DELETED, LOST = np.zeros((2, 30, 3), bool)
DELETED[3:6, :2] = DELETED[[20, 22], 2] = True  # the second run has a bin in it that no sample covers
LOST[9, 0] = LOST[[14, 15], 1] = LOST[21] = LOST[26:28] = True  # alone; across chromosomes; in all samples
EMPTY = DELETED | LOST


def bins(j, log2=LOG2, depth=50.0):
    start, depths = LABELS["coordinate"], np.broadcast_to(depth, log2.shape)
    columns = {"chromosome": LABELS["chromosome"], "start": start, "end": start + 50}
    genes = ["TP53", "-", "Antitarget"] * 10
    return pd.DataFrame(
        columns | {"gene": genes, "log2": log2[:, j], "depth": depths[:, j], "weight": start + j}
    )


def cohort(folder, *arguments, **options):
    for j in range(3):
        bins(j, *arguments)[::-1].to_csv(folder / f"s{j}.cnr", sep="\t", index=False)
    return pb.read(folder, **options)


def as_fitted(data):
    return pb.fit_cbs(data, threads=1).panel


def assert_settled(panel):
    np.testing.assert_array_equal(panel.values, np.select([DELETED, LOST], [FLOOR, np.nan], LOG2))
    np.testing.assert_array_equal(panel.empty_bins, DELETED)
    assert sum("are deletions" in note for note in panel.notes) == 1


@pytest.mark.parametrize("options", [{}, {"value": "log2"}, {"columns": "log2"}])
@pytest.mark.parametrize(("log2", "depth"), [(-2, 0), (-30, 0), (-20, 1e-6), (-np.inf, 0)])
def test_empty_bins_in_files(tmp_path, log2, depth, options):
    panel = cohort(tmp_path, np.where(EMPTY, log2, LOG2), np.where(EMPTY, depth, 50), **options)
    assert_settled(panel)
    np.testing.assert_array_equal(panel.weights, LABELS["coordinate"][:, None] + np.arange(3))
    assert list(panel.labels["gene"].fillna("")[:3]) == ["TP53", "", ""]


@pytest.mark.parametrize("log2", [-15.1, -1e6, -1e300, -np.inf])
def test_empty_bins_in_memory_are_settled_once(log2):
    values = np.where(EMPTY, log2, LOG2)
    frame = pd.DataFrame(LABELS).join(pd.DataFrame(values, columns=list("abc")))
    for data in (frame, pb.Panel(values=values, labels=LABELS)):
        for panel in (as_fitted(data), pb.read(data)):
            assert_settled(panel)
            assert_settled(as_fitted(pb.read(panel)))
    assert (values[EMPTY] == log2).all()


def test_ratios_of_zero_are_empty_bins():
    panel = pb.read(pb.Panel(values=np.where(EMPTY, 0, 2**LOG2), labels=LABELS), transform="log2")
    np.testing.assert_array_equal(panel.empty_bins, DELETED)


def test_depths_of_zero_stay_counts_unless_no_sample_has_reads(tmp_path):
    panel = cohort(tmp_path, LOG2, np.where(EMPTY, 0, 50), value="depth")
    assert panel.values[3].tolist() == [0, 0, 50] and np.isnan(panel.values[21]).all()


@pytest.mark.parametrize("placeholder", [-99, -999, -9999.99, float(np.float32(-99.9))])
def test_placeholders_and_failed_samples_are_missing(placeholder):
    values = np.where(DELETED, placeholder, LOG2)
    values[:, 2] = -25
    panel = as_fitted(pb.Panel(values=values, labels=LABELS))
    assert panel.empty_bins is None and np.array_equal(np.isnan(panel.values), DELETED | (values == -25))


def test_data_that_is_not_log_ratios_keeps_its_low_values():
    for panel in (pb.Panel(values=np.where(EMPTY, -20, LOG2)), pb.Panel(values=1000 * LOG2, labels=LABELS)):
        np.testing.assert_array_equal(as_fitted(panel).values, panel.values)


def test_a_frame_of_cnvkit_bins_is_one_sequence_with_weights():
    panel = as_fitted(bins(0, LOG2, np.where(EMPTY, 0, 50)))
    assert panel.names == ("log2",) and np.array_equal(np.isnan(panel.values[:, 0]), EMPTY[:, 0])
    assert panel.weights[5, 0] == 500 and panel.labels["gene"][0] == "TP53"


def test_a_deletion_reaches_the_seg_file_and_everything_is_saved(tmp_path):
    panel = cohort(tmp_path, np.where(EMPTY, -30, LOG2), np.where(EMPTY, 0, 50))
    result = pb.fit_bai_perron(panel, min_length=3)
    assert {3, 6} <= set(result.changepoints("s0"))
    result.to_seg(tmp_path / "a.seg")
    assert pd.read_csv(tmp_path / "a.seg", sep="\t")["seg.mean"].min() == pytest.approx(FLOOR, abs=0.5)
    result.save(tmp_path / "a.npz")
    loaded = pb.load(tmp_path / "a.npz").panel
    assert_settled(loaded)
    np.testing.assert_array_equal(loaded.weights, panel.weights)
    pd.testing.assert_frame_equal(loaded.labels, panel.labels)


def test_a_saved_panel_with_low_values_loads_as_it_was(tmp_path):
    result = pb.fit_bai_perron(pb.Panel(values=LOG2, labels=LABELS), min_length=3)
    low = pb.Panel(values=np.where(EMPTY, -30, LOG2), labels=LABELS)
    dataclasses.replace(result, panel=low).save(tmp_path / "a.npz")
    np.testing.assert_array_equal(pb.load(tmp_path / "a.npz").panel.values, low.values)


def test_sorting_a_panel_takes_its_other_arrays_along():
    shares = [[0.1], [0.2], [np.nan]]
    labels = {"chromosome": [1, 1, 1], "coordinate": [9, 3, 5]}
    panel = pb.read(pb.Panel(values=[1, 2, 3], labels=labels, weights=[1, 0, 3], allele_frequencies=shares))
    assert panel.values[:, 0].tolist() == [2, 3, 1] and panel.weights.tolist() == [0, 3, 1]
    np.testing.assert_array_equal(panel.allele_frequencies[:, 0], [0.2, np.nan, 0.1])


def test_weights_are_a_read_only_copy():
    given = np.array([1.0, 0, 2])
    weights = pb.Panel(values=np.ones((3, 2)), weights=given).weights
    assert weights.tolist() == [1, 0, 2] and not weights.flags.writeable and given.flags.writeable


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1], r"shape \(2,\)"),
        ([1, -1, 1], "position 1 has the weight -1"),
        ([[1, 1], [1, 1], [1, np.nan]], "sequence 1, position 2"),
        ([1, np.inf, 1], "finite"),
        ([0, 0, 0], "every weight"),
        (["1", "2", "3"], "numbers"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pb.Panel(values=np.ones((3, 2)), weights=weights)
