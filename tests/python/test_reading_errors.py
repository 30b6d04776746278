"""What is ambiguous, damaged or too large is refused, and the message's cure works."""

import gzip
import io
import pickle

import conditions
import numpy as np
import pandas as pd
import pytest

import pybasic as pb


def read(content, **options):
    return pb.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


LONG = "date,ticker,close\n" + "".join(f"2021-04-0{d},{t},{d}\n" for d in (1, 2) for t in "AB")


@pytest.mark.parametrize(
    ("text", "message", "cure", "values"),
    [
        ("d,a\n03/04/2021,1\n04/03/2021,2\n", "line 2.*date_order='dmy'", {"date_order": "dmy"}, [2, 1]),
        ("d,a\n03/04/2021,1\n04/03/2021,2\n", "date_order='mdy'", {"date_order": "mdy"}, [1, 2]),
        ("d,a\n21-04-30,1\n21-05-01,2\n", "date_order='ymd'", {"date_order": "ymd"}, [1, 2]),
        ("a;b\n1.234;5\n", "1.234 may be.*decimal=','", {"decimal": ","}, [1234]),
        ("a\tb\n1,234\t5\n", "1,234 may be", {"decimal": ","}, [1.234]),
        ("a\tb\n1.234\t5\n987\t6\n", "1.234 may be", {"decimal": "."}, [1.234, 987]),
        (
            "a,b\n1,2\n\nn.q.,3\n4,5\n",
            "line 4, column 'a'.*missing='n.q.'",
            {"missing": "n.q."},
            [1, np.nan, 4],
        ),
        ("a,b\n1,2\n-inf,3\n", "line 3, column 'a' is infinite", {"missing": "-inf"}, [1, np.nan]),
        ("w,b\n1.5 kg,2\n2.5,3\n", "'1.5 kg' is not a number.*drop='w'", {"drop": "w"}, [2, 3]),
        ("chr,pos,a\n1,5,1\n,7,2\n", "line 3 has no chromosome", {"drop_unplaced": True}, [1]),
        ("17,40\n" + "0.5,1.5\n" * 3, "header=True or header=False", {"header": True}, [0.5] * 3),
        (LONG, "layout='long'", {"layout": "long"}, [1, 2]),
    ],
)
def test_the_cure_that_a_message_names_works(text, message, cure, values):
    with pytest.raises(ValueError, match=message):
        read(text)
    np.testing.assert_array_equal(read(text, **cure).values[:, 0], values)


def test_placeholders_are_matched_by_value_in_sequences_only():
    panel = read("chr,pos,a\n1,0,0.0\n1,1,2\n", missing=0)
    assert np.isnan(panel.values[0, 0]) and list(panel.labels["coordinate"]) == [0, 1]


def test_empty_rows_can_be_positions():
    assert read("a,b\n1,2\n,\n3,4\n\n", keep_empty_rows=True).shape == (3, 2)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("\n \n", {}, "no table"),
        ("a,b\n", {}, "no rows of data"),
        ("a,b\nx,y\nz,w\n", {}, "no column holds a sequence"),
        ("a,b\n1,2\n3,4,5\n6,7\n", {}, "line 3 has 3 cells"),
        ("a,b,c\n1,2,3\n4,5,6\n7,8", {}, "cut short"),
        ('a,b\n1,2\n"3,4\n' + "5,6\n" * 9, {}, "line 3 .*quote"),
        ("a,a\n1,2\n", {}, "named 'a'"),
        ("a;b\n0,5;1\n0,25;2\n0.5;3\n", {}, "line 4, column 'a'"),
        ("d,a\n2021-02-27,1\n2021-02-30,2\n", {}, "line 3, column 'd'.*not a date"),
        ("d,a\n13/01/2021,1\n01/14/2021,2\n", {}, "line 3.*not a date"),
        ("d,a\n2021-02-26,oops\n2021-02-27,1\n2021-02-28,2\n", {}, "line 2, column 'a'"),
        ("rate\nabout 1.5\n2\n3\n", {}, "line 2, column 'rate'"),
        ("chr;pos;a\n1;97.558;0.5\n", {}, "97.558 is not a whole number of bases"),
        ("ë,".encode() + "ü\n1,2\n".encode("cp1252"), {}, "mixes UTF-8"),
        ("a,b\n1,2\n", {"coordinate_end": "a"}, "none of starts"),
        ("a,1,2,3,4\nb,5,6,x,8\n", {"layout": "rows"}, "column 4, row 'b'"),
        ("chr,a\nchr1,1\n1,2\n", {}, "spelled both"),
        ("a\n1\n", {"drop": "z"}, "no column 'z'; the columns are 'a'"),
        ("a\n1\n0\n", {"transform": "returns"}, "sequence 'a', position 1 is 0"),
        ("a\n1\n", {"layout": "tall"}, "layout must be"),
        ("a\n1\n", {"encoding": "zip"}, "no encoding"),
        ("ë\n1\n".encode("cp1252"), {"encoding": "utf-8"}, "not valid utf-8"),
        (LONG + "2021-04-02,B,9\n", {"layout": "long"}, "line 6 gives 'B' a second value"),
        (gzip.compress(b"a\n" + b"1\n" * 99)[:-9], {}, "gzip file is truncated"),
        (pickle.dumps([1.0]), {}, "pickle"),
        (npy(np.array([{}])), {}, "pickled"),
        (npy(np.ones(9))[:-1], {}, "truncated"),
        (npy(np.ones((2, 2, 2))), {}, "shape"),
        (b"PK\x03\x04\0\0", {}, "workbook is truncated"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "Excel"),
        (bytes(range(256)), {}, "not text"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_named(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_a_library_s_message_of_several_lines_becomes_one():
    pytest.importorskip("pyarrow")
    whole = pd.DataFrame({"a": [1.0]}).to_parquet()
    with pytest.raises(ValueError, match=r"\A.*Parquet file is truncated or damaged.*\Z"):
        read(whole[:4] + b"\xff" * 8 + whole[12:])


def test_the_message_names_the_file(tmp_path):
    (tmp_path / "a.csv").write_text("a\n1\n2\nx\n3\n")
    with pytest.raises(ValueError, match=r"a\.csv: line 4"):
        pb.read(tmp_path / "a.csv")
    with pytest.raises(FileNotFoundError):
        pb.read(tmp_path / "b.csv")


def test_a_stated_shape_over_the_limit_is_refused_unread():
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 99)})
    with pytest.raises(ValueError, match="over the limit"):
        read(file.getvalue())


def test_a_file_beyond_the_memory_at_hand_is_refused_from_its_start(monkeypatch):
    conditions.free_memory(monkeypatch, 10**6)
    conditions.small_byte_blocks(monkeypatch, 1000)
    with pytest.raises(ValueError, match="GB of memory"):
        read(b"1,2\n" * 100_000 + b"\0")  # the zero at the end would be another error


@pytest.mark.parametrize(("limit", "message"), [("unpacked bytes", "unpacks"), ("line bytes", "a line")])
def test_a_small_file_that_unpacks_to_a_large_one(monkeypatch, limit, message):
    conditions.reading_limit(monkeypatch, limit, 10**5)
    with pytest.raises(ValueError, match=message):
        read(gzip.compress(b"1" * 10**6))
