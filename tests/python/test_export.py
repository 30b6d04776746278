import csv
import sys
import urllib.parse

import conditions
import numpy as np
import pandas as pd
import pytest
from made_results import make_result

import pybasic as pb
from pybasic.cli import main


def fitted(values, changes=(), outliers=(), **fields):
    panel = pb.Panel(values=values, **fields)
    marks = np.zeros((2, *panel.shape), bool)
    marks[0, list(changes)] = marks[1, list(outliers)] = True
    return make_result(panel, changes=marks[0], signal=panel.values, outliers=marks[1])


@pytest.fixture
def written(tmp_path):
    def lines(write, result, **options):
        write(result, tmp_path / "out", **options)
        return [line.replace("\t", " ") for line in (tmp_path / "out").read_text("utf-8").splitlines()]

    return lines


def test_seg_and_bed_of_probes_in_kb_from_zero(written):
    labels = {"chromosome": [1, 1, 1, 1, 1, 23], "coordinate": [0, 2, 3, 5, 7, 0.5]}
    result = fitted([0.1, 0.3, 99, -2, np.nan, 0], [3], [2], names=["s"], labels=labels, unit="kb")
    assert written(pb.Result.to_seg, result) == [
        "ID chrom loc.start loc.end num.mark seg.mean",
        "s 1 1 2000 2 0.2",
        "s 1 5000 5000 1 -2",
        "s 23 500 500 1 0",
    ]
    assert written(pb.Result.to_bed, result) == ["1 0 2000 s 200", "1 4999 5000 s 1000", "23 499 500 s 0"]
    assert written(pb.Result.to_seg, result, unit="Mb")[1] == "s 1 1 2000000 2 0.2"


def test_half_open_bins_come_back_as_they_were_in_bed(written):
    labels = {"chromosome": ["chr1"] * 2, "coordinate": [0, 100], "coordinate_end": [100, 250]}
    result = fitted([0, 1], [1], labels=labels, zero_based=True)
    assert written(pb.Result.to_seg, result)[1:] == ["0 chr1 1 100 1 0", "0 chr1 101 250 1 1"]
    assert written(pb.Result.to_bed, result) == ["chr1 0 100 0 0", "chr1 100 250 0 1000"]


@pytest.mark.parametrize("seed", range(10))
def test_segments_never_overlap_and_count_every_probe(tmp_path, seed):
    rng = np.random.default_rng(seed)
    start = np.sort(rng.integers(0, 8, (2, 20))).ravel()
    labels = {"chromosome": np.repeat([1, 2], 20), "coordinate": start}
    if seed % 2:
        labels["coordinate_end"] = start + rng.integers(0, 9, 40)
    result = fitted(rng.normal(size=40), np.flatnonzero(rng.random(40) < 0.5), labels=labels)
    result.to_seg(tmp_path / "a.seg")
    for _, rows in pd.read_csv(tmp_path / "a.seg", sep="\t").groupby("chrom"):
        first, last = rows["loc.start"].to_numpy(), rows["loc.end"].to_numpy()
        assert first[0] >= 1 and (first <= last).all() and (last[:-1] < first[1:]).all()
        assert rows["num.mark"].sum() == 20


def test_data_without_coordinates_is_numbered_from_one(written):
    assert written(pb.Result.to_seg, fitted([1, 1, 4], [2]))[1:] == ["0 1 1 2 2 1", "0 1 3 3 1 4"]


def test_a_sequence_without_data_has_no_segment(written):
    assert len(written(pb.Result.to_seg, fitted([np.nan]))) == 1
    assert written(pb.Result.to_bed, fitted([np.nan])) == []


def test_a_table_of_regions_is_cut_at_chromosomes(written):
    result = fitted([0, 0, 0], labels={"chromosome": [1, 1, 2], "coordinate": [10, 20, 5]})
    table = pd.DataFrame({"start": [1], "end": [3], "probability": [0.5]})
    assert written(pb.Result.to_bed, result, table=table) == ["1 19 20 region_1 500", "2 4 5 region_1 500"]
    assert written(pb.Result.to_bed, result, table=table[:0]) == []


def test_names_cannot_break_a_line_or_become_one(written):
    result = fitted([[0, 0, 0, 0]], names=["a\tb", "a_b", "#1", "Zoë 2"])
    assert [line.split()[0] for line in written(pb.Result.to_seg, result)[1:4]] == ["a_b_2", "a_b", "_1"]
    assert [line.split()[3] for line in written(pb.Result.to_bed, result)] == ["a_b_2", "a_b", "#1", "Zoe_2"]


@pytest.mark.parametrize(("coordinates", "message"), [([2, 1], "in order"), ([-1, 1], "position 0 has")])
def test_coordinates_that_the_formats_forbid_are_refused(tmp_path, coordinates, message):
    with pytest.raises(ValueError, match=message):
        fitted([0, 0], labels={"coordinate": coordinates}).to_seg(tmp_path / "a.seg")
    assert not list(tmp_path.iterdir())


def command_on(data, folder, monkeypatch):
    """Writes the tables of a fit there."""
    conditions.blank_plots(monkeypatch)
    monkeypatch.setitem(sys.modules, "plotly", None)
    data.to_csv(folder / "data.csv", index=False)
    with pytest.raises(SystemExit) as stop:
        main(["cbs", str(folder / "data.csv"), "-q", "-o", str(folder)])
    assert not stop.value.code


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path, monkeypatch):
    frame = pd.DataFrame({"=name": ["=1+1", "Zoë"], "mean": [-1.5, 2], "carriers": [("@a", "-b"), ()]})
    monkeypatch.setattr(pb.Result, "outlier_table", lambda result: frame)
    command_on(pd.DataFrame({"a": [0.5, 0.7]}), tmp_path, monkeypatch)
    rows = list(csv.reader((tmp_path / "outliers.csv").read_text("utf-8-sig").splitlines()))
    assert rows == [["'=name", "mean", "carriers"], ["'=1+1", "-1.5", "'@a;'-b"], ["Zoë", "2.0", ""]]
    assert frame.iloc[0, 0] == "=1+1"


def test_seg_for_cbioportal_has_no_segment_of_one_base(written):
    result = fitted([0, 1, 2, 2], [1, 2], names=["s"], labels={"coordinate": [10, 11, 30, 40]})
    assert written(pb.Result.to_seg, result)[1:3] == ["s 1 10 10 1 0", "s 1 11 11 1 1"]
    widened = written(pb.Result.to_seg, result, widen=True)
    assert widened[1:] == ["s 1 10 11 1 0", "s 1 12 13 1 1", "s 1 30 40 2 2"]


def test_seg_for_gistic_starts_and_ends_at_markers(written, tmp_path):
    labels = {"chromosome": [1] * 4, "coordinate": [10, 10, 30, 40], "coordinate_end": [19, 25, 39, 49]}
    result, markers = fitted([0, 1, 1, 1], [1], names=["s"], labels=labels), tmp_path / "markers.tsv"
    assert written(pb.Result.to_seg, result, markers=markers)[1:] == ["s 1 10 10 1 0", "s 1 11 40 3 1"]
    assert list(pd.read_csv(markers, sep="\t")["Marker Position"]) == [10, 11, 30, 40]
    with pytest.raises(ValueError, match="its own file"):
        result.to_seg(markers, markers=markers)
    with pytest.raises(ValueError, match="one file with each option"):
        result.to_seg(tmp_path / "out", markers=markers, widen=True)


def test_names_in_other_scripts_stay_distinct_in_bed(written):
    names = ["肿瘤", "正常", "Опухоль"]
    lines = written(pb.Result.to_bed, fitted(np.zeros((2, 3)), names=names))
    assert [urllib.parse.unquote(line.split()[3]) for line in lines] == names
    assert all(map(str.isascii, lines))


def test_a_name_with_a_semicolon_stays_one_carrier(tmp_path, monkeypatch):
    data = pd.DataFrame(dict.fromkeys(["a;b", "c", "a%3Bb", "5%"], np.repeat([0.5, 5.5], 20)))
    command_on(data, tmp_path, monkeypatch)
    assert pd.read_csv(tmp_path / "events.csv")["carriers"][0].split(";") == ["a%3Bb", "c", "a%253Bb", "5%"]


def test_cbioportal_gets_only_the_chromosomes_that_it_knows(written):
    result = fitted(
        [0, 1, 2], names=["s"], labels={"chromosome": ["chr1", "chrX", "chrM"], "coordinate": [5] * 3}
    )
    assert [line.split()[1] for line in written(pb.Result.to_seg, result)[1:]] == ["chr1", "chrX", "chrM"]
    with pytest.warns(UserWarning, match="leaves out chrM"):
        assert written(pb.Result.to_seg, result, cbioportal=True)[1:] == ["s 1 5 6 1 0", "s X 5 6 1 1"]
    with pytest.raises(ValueError, match="the data has 2L"):
        written(pb.Result.to_seg, fitted([0], labels={"chromosome": ["2L"]}), cbioportal=True)


def test_a_formula_is_guarded_in_seg(written, tmp_path):
    result = fitted([[-1, 0]], names=["=1+1", "'=1+1"], labels={"probe": ["@a"]})
    lines = written(pb.Result.to_seg, result, markers=tmp_path / "markers")
    assert lines[1:] == ["'=1+1_2 1 1 1 1 -1", "'=1+1 1 1 1 1 0"]
    assert (tmp_path / "markers").read_text().splitlines()[1] == "'@a\t1\t1"


@pytest.mark.filterwarnings("ignore::pybasic.ModelWarning")
def test_seg_of_counts_has_log2_ratios(tmp_path):
    counts = np.random.default_rng(0).poisson(np.repeat([800, 1600, 400, 0], [60, 20, 20, 100]))
    pb.fit_basic(counts, "poisson", draws=20, threads=1).to_seg(tmp_path / "a.seg")
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "a.seg", sep="\t")["seg.mean"], [0, 1, -1, -8], atol=0.05
    )
