"""From read depths to log ratios, and the real changes that look like bias."""

import numpy as np
import pandas as pd
import pytest

import pybasic as pb
from pybasic.cli import main

pytestmark = pytest.mark.filterwarnings("error", "ignore::pybasic.ConvergenceWarning")

ROWS = np.arange(600)
CHROMOSOMES = np.repeat(["chr1", "chr2", "chrX", "chrY"], [250, 250, 70, 30])
AUTOSOMES = np.repeat(["chr1", "chr2"], 300)
CAPTURE = np.exp(np.random.default_rng(9).normal(0, 0.4, (600, 1)))
GC = np.random.default_rng(8).uniform(0.35, 0.5, 600)


def genome(values, chromosomes=AUTOSOMES):
    return pb.Panel(values=values, labels={"chromosome": chromosomes, "coordinate": 1000 * ROWS + 1})


def reads(mean, chromosomes=AUTOSOMES, seed=0):
    return genome(np.random.default_rng(seed).poisson(mean), chromosomes)


def curve(gc, peak=0.47):
    return np.exp(-30 * (gc - peak) ** 2)


def test_each_sample_loses_its_own_depth_and_curves():
    mappability = np.random.default_rng(1).uniform(0.5, 1, 600)
    mean = np.column_stack([2000 * curve(GC), 9000 * curve(GC, 0.38)]) * mappability[:, None]
    ratios = pb.log_ratios(reads(mean), 100 * GC, mappability)
    counting = 1 / np.sqrt(mean) / np.log(2)
    assert (ratios.values / counting).std(axis=0) == pytest.approx([1, 1], abs=0.1)
    assert np.median(ratios.weights * counting**2, axis=0) == pytest.approx([1, 1], abs=0.2)


def test_a_gain_of_the_gc_rich_bins_is_no_response_to_gc():
    gained = (ROWS >= 100) & (ROWS < 220)
    gc = GC + 0.12 * gained
    ratios = pb.log_ratios(reads(3000 * curve(gc) * (1 + 0.5 * gained)), gc).values[:, 0]
    assert ratios[gained].mean() - ratios[~gained].mean() == pytest.approx(np.log2(1.5), abs=0.04)


def test_mean_depths_give_what_their_counts_give():
    counts = reads(300 * CAPTURE * np.ones(5))
    first, second = (pb.log_ratios(genome(counts.values * k), reference="cohort") for k in (1, 0.37))
    np.testing.assert_allclose(first.values, second.values, atol=0.03)
    deep = CAPTURE[:, 0] > 1
    gain = second.weights[deep].mean() / second.weights[~deep].mean()
    assert gain == pytest.approx(CAPTURE[deep].mean() / CAPTURE[~deep].mean(), rel=0.2)


def test_counts_grow_with_the_width_of_a_bin():
    widths = np.random.default_rng(0).integers(200, 900, 600)
    labels = {"chromosome": AUTOSOMES, "coordinate": 1000 * ROWS + 1, "coordinate_end": 1000 * ROWS + widths}
    assert pb.log_ratios(pb.Panel(values=reads(5 * widths).values, labels=labels)).values.std() < 0.04


def test_what_is_missing_is_listed(tmp_path):
    (tmp_path / "a.bed").write_text("1\t10000\t12001\n1\t10500\t10600\n7\t0\t99999\n")
    mean = np.full((600, 2), 500) * [1, 0]
    mean[50:60] = 0
    ratios = pb.log_ratios(reads(mean), np.where(ROWS == 400, -1, GC), exclude=tmp_path / "a.bed")
    assert np.flatnonzero(np.isnan(ratios.values[:, 0])).tolist() == [10, 11, 12, *range(50, 60), 400]
    for words in ("chr1:10001-12001", "chr2:400001", "chr1:50001-59001", "reads are missing: 1."):
        assert sum(words in note for note in ratios.notes) == 1


@pytest.mark.parametrize("samples", [1, 8])
def test_normals_keep_a_change_that_all_tumours_share(samples):
    copies = np.ones((600, 4))
    copies[100:160], copies[300:303], copies[400] = 1.5, 0, 0
    normals = reads(400 * CAPTURE * np.ones(samples), seed=1)
    ratios = pb.log_ratios(reads(700 * CAPTURE * copies), reference=normals).values
    assert ratios[100:160].mean() - ratios[:100].mean() == pytest.approx(np.log2(1.5), abs=0.04)
    assert (ratios[[300, 301, 302, 400]] == -8).all()


def test_normals_show_a_batchs_pattern():
    pattern = np.random.default_rng(2).normal(0, 0.2, (600, 1))
    normals = reads(900 * CAPTURE * 2 ** (pattern * np.linspace(-1, 1, 12)), seed=1)
    assert pb.log_ratios(reads(900 * CAPTURE * 2**pattern), reference=normals).values.std() < 0.08


def test_a_cohort_keeps_a_minoritys_loss_and_a_majoritys_lack_of_reads():
    copies = np.ones((600, 10))
    copies[100:160, :4], copies[300:305, :7], copies[400:460, :7] = 0.5, 0, 0.5
    ratios = pb.log_ratios(reads(600 * CAPTURE * copies), reference="cohort")
    assert ratios.values[100:160].mean(axis=0) == pytest.approx(np.repeat([-1, 0], [4, 6]), abs=0.06)
    assert ratios.empty_bins[300:305, :7].all() and np.abs(ratios.values[300:305, 7:]).max() < 0.3
    assert ratios.values[400:460, 7:].mean() == pytest.approx(1, abs=0.06) and "half" in ratios.notes[0]


def test_stray_reads_do_not_break_up_a_deep_deletion():
    copies = np.ones((600, 6))
    copies[100:140, 0] = 0.015
    result = pb.fit_basic(pb.log_ratios(reads(80 * CAPTURE * copies), reference="cohort"), threads=1)
    assert list(result.changepoints(0)) == [100, 140] and result.changes.sum() == 2


def karyotypes(x, y):
    return np.select([np.equal(CHROMOSOMES, name)[:, None] for name in ("chrX", "chrY")], [[x], [y]], 2) / 2


def test_a_germline_panel_of_both_sexes():
    copies = karyotypes([2] * 8 + [1] * 4 + [2], [0.01] * 8 + [1] * 5)
    copies[50, 0] = copies[120:122, 1] = copies[520, 2] = 0.5
    copies[540, 8] = copies[580:584, 9] = 0
    copies[200, 3:6] = 0.5  # a founder's deletion
    ratios = pb.log_ratios(reads(500 * CAPTURE * copies, CHROMOSOMES), reference="cohort")
    assert np.isnan(ratios.values[570:, :8]).all() and ratios.notes[1].endswith("male: 8, 9, 10, 11, 12.")
    calls = pb.detect(ratios, min_length=1).with_calls(threshold=0.35).calls()
    found = calls[calls["call"].isin(["gain", "loss"])][["sequence", "start", "end", "call"]]
    losses = [(0, 50, 51), (1, 120, 122), (2, 520, 521), *((j, 200, 201) for j in (3, 4, 5))]
    losses += [(8, 540, 541), (9, 580, 584)]
    expected = [[str(j), start, end, "loss"] for j, start, end in losses] + [["12", 500, 570, "gain"]]
    assert found.to_numpy().tolist() == expected


@pytest.mark.parametrize("x", [[2, 2, 2, 1], [1, 1, 1, 2], [2, 2, 2, 3], [1, 1, 1, 1]])
def test_without_y_the_sex_comes_from_x(x):
    depths = reads(500 * CAPTURE * karyotypes(x, [0] * 4), CHROMOSOMES)
    ratios = pb.log_ratios(depths, exclude=CHROMOSOMES == "chrY", reference="cohort")
    assert ratios.values[500:570].mean(axis=0) == pytest.approx(np.where(np.equal(x, 3), 0.58, 0), abs=0.06)


def test_a_given_sex_shows_a_lost_y():
    depths = reads(500 * karyotypes([1, 1], [1, 0]), CHROMOSOMES)
    for sex, levels in (("male", [0, 0, 0, -8]), ({"1": "M"}, [0, 0, 0, -8]), (False, [-1, -1, -1, -8])):
        assert pb.log_ratios(depths, sex=sex).values[[520, 590]].ravel() == pytest.approx(levels, abs=0.3)


def test_a_track_is_matched_by_place():
    depths, track = reads(2000 * curve(GC)), genome(GC).to_frame()
    track = pd.concat([track[300:], track[:300]]).replace({"chr1": 1, "chr2": 2})
    np.testing.assert_array_equal(pb.log_ratios(depths, track).values, pb.log_ratios(depths, GC).values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depths": GC - 0.4}, "give read counts or mean depths"),
        ({"gc": GC[1:]}, "gc has 599 rows"),
        ({"gc": 1000 * GC}, "a share from 0 to 1"),
        ({"gc": genome(GC, np.repeat(["a", "b"], 300))}, "other bins"),
        ({"exclude": [3, 4]}, "True or False for each"),
        ({"exclude": ROWS >= 0}, "no bin that is in use"),
        ({"reference": "cohort"}, "at least three"),
        ({"sex": "male"}, "named X or Y"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        pb.log_ratios(**{"depths": reads(np.full(600, 50))} | options)


def test_the_command_line_has_the_same_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mean = 500 * CAPTURE * curve(GC)[:, None] * karyotypes([1] * 3, [1] * 3)
    tables = {"depths": reads(mean, CHROMOSOMES), "normals": reads(mean, CHROMOSOMES, seed=1)}
    tables |= {"gc": genome(GC, CHROMOSOMES), "map": genome(GC[::-1] + 0.5, CHROMOSOMES)}
    for name, panel in tables.items():
        panel.to_frame().rename(columns={"0": "a", "1": "b", "2": "c"}).to_csv(f"{name}.csv", index=False)
    (tmp_path / "out.bed").write_text("chr1\t0\t5000\n")
    known = {"gc": "gc.csv", "mappability": "map.csv", "exclude": "out.bed", "reference": "normals.csv"}
    lines = [
        (" ".join(f"--{name} {path}" for name, path in known.items()), known),
        ("--reference cohort --sex a=female", {"reference": "cohort", "sex": {"a": "female"}}),
    ]
    for k, (line, options) in enumerate(lines):
        with pytest.raises(SystemExit) as stop:
            main(f"cbs depths.csv {line} -q -o {k}".split())
        fitted, expected = pb.load(f"{k}/result.npz").panel, pb.log_ratios("depths.csv", **options)
        assert not stop.value.code and fitted.notes == expected.notes
        np.testing.assert_array_equal(fitted.values, expected.values)
