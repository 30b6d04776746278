"""Every way of saving one table gives that table."""

import gzip
import io
import sys

import conditions
import numpy as np
import pandas as pd
import pytest

import pybasic as pb

CLEAN = """\
Clone,Chromosome,Position,Zoë,b
p1,1,0,NA,0.25
p2,1,1500,1234.5,-0.125
p3,2,20,NA,NA
p4,10,1234567,-2,0.001
p5,X,7,3.75,4
"""
EXPECTED = pd.DataFrame(
    {
        "chromosome": ["1", "1", "2", "10", "X"],
        "coordinate": [0, 1500, 20, 1234567, 7],
        "probe": ["p1", "p2", "p3", "p4", "p5"],
        "Zoë": [np.nan, 1234.5, np.nan, -2, 3.75],
        "b": [0.25, -0.125, np.nan, 0.001, 4],
    }
)
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.read_csv(io.StringIO(CLEAN))


def read(content, **options):
    return pb.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def assert_expected(panel):
    pd.testing.assert_frame_equal(panel.to_frame(), EXPECTED, check_exact=True)
    assert list(panel.group_edges) == [0, 2, 3, 4, 5]


SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "gzip": gzip.compress(CLEAN.encode()),
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "Windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "German thousands": GERMAN.replace("1234567", "1.234.567")
    .replace("1500", "1.500")
    .replace("1234,", "1.234,"),
    "French thousands": GERMAN.replace("1234567", "1\u202f234\u202f567").replace("1234,", "1 234,"),
    "quoted thousands": CLEAN.replace("1500", '"1,500"').replace("1234.5", '"$1,234.50"'),
    "other minus signs": CLEAN.replace("-0.125", "−0.125").replace("-2", "(2)"),
    "percentages": CLEAN.replace("0.25", "25%"),
    "title": "Array 7, batch 2\n\n" + CLEAN,
    "padded title with a number": "Export,,,,\nSamples:,2,,,\n,,,,\n" + CLEAN,
    "comments": "# made by a, b, c, d, e\n#" + HEADER + "# first\n" + "".join(ROWS),
    "empty rows": HEADER + "\n" + ",,,,\n".join(ROWS) + "\n\n",
    "footer": CLEAN + "Total,,,1236.25,4.126\n\nSource: the lab\n",
    "row of units": HEADER + ",-,bp,log2,log2\n" + "".join(ROWS),
    "names above the names": "Probe details,Place,Place,Tumours,Tumours\n" + CLEAN,
    "accent as a character of its own": CLEAN.replace("ë", "e\u0308"),
    "repeated header": HEADER + HEADER.join(ROWS),
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "trailing cells left out": CLEAN.replace(",20,NA,NA", ",20"),
    "reversed": HEADER + "".join(ROWS[::-1]),
    "other names": CLEAN.replace("Clone,Chromosome,Position", "PROBE_ID,#chr,Map Loc"),
    "R's row names": CLEAN.replace("Clone,", ""),
    **{
        f"missing as {word!r}": CLEAN.replace("NA", word)
        for word in ["", " ", "nan", "#N/A", "null", "-", "."]
    },
}


@pytest.mark.parametrize("form", SAVED)
def test_text_as_people_save_it(form):
    assert_expected(read(SAVED[form]))


def test_a_file_longer_than_a_chunk(monkeypatch):
    conditions.small_text_blocks(monkeypatch, characters=1)
    text = "chr;pos;a\n" + "".join(f"1;{k};{k}\n" for k in range(150)) + "X;1;0,5\n"
    assert list(read(text).values[:, 0]) == [*range(150), 0.5]
    with pytest.raises(ValueError, match="line 153, column 'a': 'oops'"):
        read(text + "X;2;oops\n")
    assert list(read(text.partition("\n")[2]).group_edges) == [0, 150, 151]


def test_numbers_are_read_to_the_last_bit():
    values = np.random.default_rng(0).normal(size=(50, 3)) * [1, 1e150, 1e-150]
    text = pd.DataFrame(values).to_csv(index=False, sep=";", decimal=",")
    np.testing.assert_array_equal(read(text).values, values)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert_expected(pb.read("-"))


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Read me": ["The data is on the next sheet"]}).to_excel(book, index=False)
        FRAME.to_excel(book, sheet_name="data", startrow=2, startcol=1, index=False)
        book.sheets["data"]["A1"] = "Array 7"
    assert_expected(pb.read(tmp_path / "a.xlsx"))
    with pytest.raises(ValueError, match="no sheet 'x'; choose one of 'Sheet1', 'data'"):
        pb.read(tmp_path / "a.xlsx", sheet="x")


def test_a_workbook_s_own_numbers_and_dates_are_never_in_doubt(tmp_path):
    pytest.importorskip("openpyxl")
    frame = pd.DataFrame({"day": pd.date_range("2021-04-03", periods=3), "a": [1.234, 987, "2,5"]})
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    panel = pb.read(tmp_path / "a.xlsx")
    assert list(panel.values[:, 0]) == [1.234, 987, 2.5] and list(panel.labels["date"]) == list(frame["day"])
    frame.assign(b="=B2").to_excel(tmp_path / "a.xlsx", index=False)
    with pytest.raises(ValueError, match="row 2 has a formula without a value"):
        pb.read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("index", [[], ["Clone"]])
def test_parquet(index):
    pytest.importorskip("pyarrow")
    assert_expected(read((FRAME.set_index(index) if index else FRAME).to_parquet()))


@pytest.mark.parametrize(
    "array", [np.arange(3.0), np.array([[1, 5, 0], [1, 6, 1]], ">i2"), np.full((2, 2), np.nan)]
)
def test_npy(array):
    file = io.BytesIO()
    np.save(file, array)
    panel = read(gzip.compress(file.getvalue()))
    np.testing.assert_array_equal(panel.values, array.reshape(len(array), -1))
    assert panel.one_dimensional == (array.ndim == 1)


def test_a_frame_in_memory_is_sorted_and_left_as_it_was():
    frame = FRAME.iloc[::-1].reset_index(drop=True)
    before = frame.copy()
    assert_expected(pb.read(frame))
    pd.testing.assert_frame_equal(frame, before)
    assert pb.read(frame, sort=False).labels["probe"][0] == "p5"


def test_a_long_table_with_cells_left_out():
    long = FRAME.melt(["Clone", "Chromosome", "Position"], var_name="who", value_name="ratio")
    text = long.drop(index=0).to_csv(index=False)
    assert_expected(read(text, layout="long"))
    assert read(text, sequence="who", value="ratio", columns="b").names == ("b",)


@pytest.mark.parametrize("index", [False, True])
def test_a_long_table_of_times_is_matched_by_time_and_not_by_turn(index):
    long = pd.DataFrame(
        {"time": [1.5, 0.5, 1.5, 2.5, 2.5], "sensor": list("abbab"), "reading": [1, 2, 3, 4, 5]}
    )
    panel = read(long.to_csv(index=index), layout="long")
    np.testing.assert_array_equal(panel.to_frame(), [[0.5, np.nan, 2], [1.5, 1, 3], [2.5, 4, 5]])


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,a\n2021-04-03,10:00,3\n2021-04-03,9:30,2\n2021-04-02,23:00,1\n",
        "timestamp,a\n1617443000,2\n1617442000,1\n1617444000,3\n",
        "year,a\n2003,3\n2002,2\n2001,1\n",
        ",a\n7,1\n2,2\n5,3\n",
    ],
)
def test_times_order_the_rows_and_row_numbers_do_not(text):
    assert read(text).values.tolist() == [[1], [2], [3]]


def test_one_sequence_in_each_row():
    assert_expected(read("A title\n" + FRAME.T.to_csv(header=False), layout="rows"))
    for text in ["sample,1,2,3\na,5,6,7\nb,7,8,9\n", "a,5,6,7\nb,7,8,9\n"]:
        panel = read(text, layout="rows")
        assert panel.names == ("a", "b") and panel.values.T.tolist() == [[5, 6, 7], [7, 8, 9]]
    assert pb.read(np.ones((2, 5)), layout="rows").shape == (5, 2)


def test_a_set_of_cnvkit_files(tmp_path):
    header = "chromosome\tstart\tend\tgene\tlog2\tdepth\tweight\n"
    bins = ["chr1\t10\t20\tA\t0.5\t9\t1\n", "chr1\t30\t40\t-\t-20\t0\t1\n", "chr2\t5\t9\tB\t-1\t3\t1\n"]
    (tmp_path / "s.1.cnr").write_text(header + "".join(bins[1:]))
    (tmp_path / "s.2.cnr.gz").write_bytes(gzip.compress((header + "".join(bins)).encode()))
    for source in (tmp_path, tmp_path / "*.cnr*", sorted(tmp_path.iterdir())):
        panel = pb.read(source)
        assert panel.names == ("s.1", "s.2") and panel.zero_based
        assert list(panel.labels["coordinate_end"]) == [20, 40, 9]
        np.testing.assert_array_equal(panel.values, [[np.nan, 0.5], [np.nan, np.nan], [-1, -1]])
    assert pb.read(tmp_path / "s.1.cnr").names == ("s.1",)


@pytest.mark.parametrize(
    ("text", "names", "first"),
    [
        ("0.5,1.5\n2.5,3.5\n", ("0", "1"), [0.5, 1.5]),
        ("2021-04-03,0.5\n2021-04-04,2\n", ("1",), [0.5]),
        ("2021-04-03,,\n2021-04-04,1,2\n2021-04-05,1,2\n", ("1", "2"), [np.nan, np.nan]),
        ("chr1\t0\t10\t0.5\nchr1\t10\t20\t1\n", ("3",), [0.5]),
        ("0,1\n" + "0.5,1.5\n" * 4, ("0", "1"), [0.5, 1.5]),
        (",0,1\n0,5,6\n1,7,8\n", ("0", "1"), [5, 6]),
        ("when,101,102\n2021-04-03,5,6\n2021-04-04,7,8\n", ("101", "102"), [5, 6]),
        ("rate\n0,5\n1,25\n", ("rate",), [0.5]),
        ("Interest\nrate\n0.5\n1\n", ("rate",), [0.5]),
        ('rate\n""\n1\n', ("rate",), [np.nan]),
        ("rate\n  \n1\n", ("rate",), [1]),
        ("1,05\n2,5\n", ("0",), [1.05]),
        ("a,b\nTRUE,1\nfalse,2\n", ("a", "b"), [1, 1]),
        ("a,b\nNA,NA\nNA,NA\n", ("a", "b"), [np.nan, np.nan]),
        ('a,b\n"1,234",5\n987,6\n', ("a", "b"), [1234, 5]),
        ("variant,a\n1_100,0.5\n1_200,1\n", ("a",), [0.5]),
        ("year,month,a\n2020,11,5\n2020,12,6\n2021,1,7\n", ("a",), [5]),
        ("chr,start,end,pos,gene,a\n1,1,9,5,TP53,0.5\n", ("a",), [0.5]),
        (
            "T,BP,END,CHR,BAC\n1.5,2.5,3.5,4.5,5.5\n1.25,2,3,4,5\n",
            ("T", "BP", "END", "CHR", "BAC"),
            np.arange(5) + 1.5,
        ),
    ],
)
def test_what_is_a_sequence(text, names, first):
    panel = read(text)
    assert panel.names == names
    np.testing.assert_array_equal(panel.values[0], first)


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", '"%B %d, %Y"'],
        *['"%a, %d %b %Y"', "%Y年%m月%d日", "%m/%d/%Y 12:00:00 AM", "%Y-%m-%dT00:00:00-05:00"],
    ],
)
def test_dates_in_any_spelling_come_oldest_first(spelling):
    days = pd.date_range("2021-03-29", periods=6)
    panel = read("when,a\n" + "".join(f"{day:{spelling}},{day.day}\n" for day in days[::-1]))
    assert list(panel.labels["date"]) == list(days) and list(panel.values[:, 0]) == list(days.day)


@pytest.mark.parametrize(
    ("cell", "date"),
    [
        ("1961Q2", "1961-04-01"),
        ("3. März 2021", "2021-03-03"),
        ("Apr 2021", "2021-04-01"),
        ("44289", "2021-04-03"),
        ("4/13/2021 1:05 PM", "2021-04-13 13:05"),
        ("2021-04-03T10:00:00+02:00", "2021-04-03 08:00Z"),
    ],
)
def test_one_date(cell, date):
    assert read(f"date,a\n{cell},1\n").labels["date"][0] == pd.Timestamp(date)


@pytest.mark.parametrize(
    "names",
    [
        ["chr1", "chr2", "chr10", "chrX", "chrY", "chrM", "chr1_random"],
        ["I", "II", "IV", "V", "IX", "X", "XI"],
    ],
)
def test_chromosomes_come_in_natural_order_under_their_own_names(names):
    assert list(read("chr,a\n" + "".join(f"{name},1\n" for name in sorted(names))).groups) == names


def test_options_name_the_columns_where_the_guess_is_wrong():
    text = "run,where,pos,junk\nb,2,1,7\na,1,2,8\n"
    panel = read(text, chromosome="RUN", coordinate="where", columns="pos", unit="kb")
    assert panel.to_frame().to_dict("list") == {"chromosome": ["a", "b"], "coordinate": [1, 2], "pos": [2, 1]}
    assert panel.unit == "kb" and read("chr,Position (Mb),a\n1,0.5,1\n").unit == "Mb"


def test_the_notes_say_how_the_file_was_read():
    notes = " ".join(read(("Title\n" + GERMAN).encode("cp1252")).notes)
    for fact in [
        "semicolons",
        "cp1252",
        "Skipped 1 line above",
        "decimal commas",
        "probe from 'Clone'",
    ]:
        assert fact in notes


def test_returns_keep_the_rows_and_never_span_a_gap_or_a_group():
    prices = pd.DataFrame({"chr": [1, 1, 1, 1, 2, 2], "a": [1, 2, np.nan, 4, 5, 10]})
    expected = np.log([np.nan, 2, np.nan, np.nan, np.nan, 2])
    np.testing.assert_allclose(pb.read(prices, transform="returns").values[:, 0], expected)
    np.testing.assert_allclose(pb.read(pb.read(prices), transform="returns").values[:, 0], expected)


def test_ratios_become_log_ratios():
    panel = pb.read([0.5, 1, 4], transform="log2")
    assert list(panel.values[:, 0]) == [-1, 0, 2] and panel.one_dimensional
