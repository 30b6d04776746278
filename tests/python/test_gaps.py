"""Bins that no sample covers, and the real zeros that look like them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from backgrounds import QUICK

import pybasic as pb

LABELS = {"chromosome": np.repeat([1, 2], 150), "coordinate": np.tile(np.arange(150), 2) * 1000 + 1}
GAP = (np.arange(300) >= 60) & (np.arange(300) < 90)


def reads(mean, samples=1):
    return np.random.default_rng(0).poisson(np.outer(mean * ~GAP, np.ones(samples))).astype(float)


def genome(values):
    return pb.Panel(values=values, labels=LABELS)


@pytest.mark.parametrize("model", ["normal_mean", "negative_binomial"])
def test_a_gap_is_missing_and_listed(model):
    result = pb.fit_basic(genome(reads(900)), model, **QUICK)
    assert not result.changes.any() and np.array_equal(np.isnan(result.panel.values[:, 0]), GAP)
    assert "30 in 1 run, at 1:60001-89001" in " ".join(result.summary().split())


def test_zeros_that_a_low_depth_explains_stay():
    counts = reads(2.5)
    missing = np.isnan(pb.fit_basic(genome(counts), "poisson", **QUICK).panel.values[:, 0])
    assert missing[GAP].all() and missing.sum() <= 32 and (counts[~missing] == 0).sum() > 10


def test_a_deletion_in_all_samples_but_one_stays():
    counts = reads(200, 4)
    counts[GAP, 3] = counts[:30, 3]
    result = pb.fit_basic(genome(counts), "negative_binomial", **QUICK)
    assert result.changes[[60, 90], :3].all() and result.changes.sum() == 6


@pytest.mark.parametrize("values", [2.0 * ~GAP, reads(900) / 2000], ids=["copies", "shares"])
def test_a_zero_that_is_no_depth_is_a_value(values):
    assert list(pb.fit_basic(genome(values), **QUICK).changepoints(0)) == [60, 90]


def test_trials_an_exposure_or_marks_switch_gaps_off():
    panel = genome(reads(50))
    marked = replace(panel, empty_bins=np.zeros(panel.shape, bool))
    for data, model, given in [
        (panel, "binomial", {"trials": 200}),
        (panel, "poisson", {"exposure": 1}),
        (marked, "poisson", {}),
    ]:
        assert list(pb.fit_basic(data, model, **given, **QUICK).changepoints(0)) == [60, 90]


@pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")
def test_a_scanned_file_has_the_same_gaps(tmp_path):
    genome(reads(900, 2)).to_frame().rename(columns={"0": "a", "1": "b"}).to_parquet(tmp_path / "a.parquet")
    for in_parts in (False, True):
        panel = pb.fit_basic(tmp_path / "a.parquet", in_parts=in_parts, **QUICK).panel
        assert np.array_equal(np.isnan(panel.values).all(axis=1), GAP) and "30 in 1 run" in panel.notes[-1]


def test_empty_bins_are_a_deletion_only_where_the_depth_rules_out_chance(tmp_path):
    mean = np.where(np.arange(300) < 150, 1.5, 200)
    counts = np.random.default_rng(1).poisson(np.outer(mean, np.ones(4)))
    counts[200:202, 0] = 0
    assert ((counts[1:150] == 0) & (counts[:149] == 0)).sum() > 10
    for j, depth in enumerate(counts.T):
        bins = {"chromosome": "chr1", "start": 100 * np.arange(300), "end": 100 * np.arange(1, 301)}
        ratios = {"gene": "G", "depth": depth, "log2": np.log2(depth / mean + 1e-8)}
        pd.DataFrame(bins | ratios).to_csv(tmp_path / f"{j}.cnr", sep="\t", index=False)
    assert np.argwhere(pb.read(tmp_path).empty_bins).tolist() == [[200, 0], [201, 0]]


def test_a_rate_that_leaves_zero_has_no_absurd_ratio():
    rng = np.random.default_rng(1)
    exposure = np.exp(rng.normal(0, 0.5, 400))
    mean = np.outer(exposure, [900, 700, 1100])
    mean[100:130] *= [0, 0, 0.5]
    result = pb.fit_basic(rng.poisson(mean), "negative_binomial", exposure=exposure, **QUICK)
    rises = result.change_table().query("position == 130")
    half_a_count = 0.5 / exposure[100:130].sum()
    assert list(rises["before"][:2]) == [0, 0] and "-fold" not in result.summary()
    assert list(rises["size"]) == pytest.approx([900 / half_a_count, 700 / half_a_count, 2], rel=0.1)
