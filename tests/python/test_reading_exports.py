"""Text as simulations, dashboards, agencies and genomic tools export it."""

import io

import numpy as np
import pandas as pd
import pytest

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan
NOISE = [4.5, 2.25, 7.5, 1.75, 6.5, 3.0, 9.25, 5.5, 8.75, 0.5]


def read(text, **options):
    return pb.read(io.StringIO(text), **options)


def check(panel, columns, **labels):
    assert panel.names == tuple(columns)
    np.testing.assert_allclose(panel.values.T, list(columns.values()), rtol=1e-14)
    for role, cells in labels.items():
        assert panel.labels[role].tolist() == list(pd.to_datetime(cells) if role == "date" else cells)


FIELDS = "#! FIELDS time d1 step\n" + "#! SET min_d1 -pi\n" * 6


def test_plumed_with_a_restart():
    text = FIELDS + " 0.0 1.5 1\n 0.5 2.5 2\n" + FIELDS + " 1.0 0.5 3\n"
    check(read(text), {"d1": [1.5, 2.5, 0.5], "step": [1, 2, 3]}, label=[0, 0.5, 1])
    check(read(text, columns="d1"), {"d1": [1.5, 2.5, 0.5]}, label=[0, 0.5, 1])
    with pytest.raises(ValueError, match="2 cells and FIELDS has 3"):
        read(FIELDS + "0.0 1.5\n")
    with pytest.raises(ValueError, match="line 18 starts a run with other fields"):
        read(text + "#! FIELDS time d2 step\n 1.5 7.5 4\n")


XVG = '# gmx energy\n@    title "Energies"\n@    xaxis  label "Time (ps)"\n@    yaxis  label "(kJ/mol)"\n'


@pytest.mark.parametrize(
    ("commands", "columns"),
    [
        ('@ s0 legend "Kinetic En."\n@ s1 legend "Rg\\sX\\N"\n', {"Kinetic En.": [5, 6], "RgX": [1, 2]}),
        ('@ legend string 0 "a"\n@ legend string 1 "b"\n', {"a": [5, 6], "b": [1, 2]}),
        ("@TYPE xy\n", {"(kJ/mol) 1": [5, 6], "(kJ/mol) 2": [1, 2]}),
        ("@TYPE xydy\n", {"(kJ/mol)": [5, 6]}),
    ],
)
def test_xvg(commands, columns):
    text = XVG + commands + "   0.0\t5.0  1.0\n   2.0\t6.0  2.0\n&\n"
    check(read(text), columns, label=[0, 2])
    with pytest.raises(ValueError, match="second set of data"):
        read(text + "@TYPE xy\n0.0 1.0 1.0\n")


@pytest.mark.parametrize("separator", [" ", "\t"])
@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("# time a b\n", ["a", "b"]),
        ("# Time-averaged data for fix 1\n# TimeStep a b\n", ["a", "b"]),
        ("# time a b\n# ps nm K\n# -----\n", ["a", "b"]),
        ("# step, a, b\n", ["a", "b"]),
        ("# Time (ps) E (kJ/mol) T (K)\n", ["E (kJ/mol)", "T (K)"]),
        ("# sim time   total energy   box size\n", ["total energy", "box size"]),
        ("# Made by hand\n", ["1", "2"]),
        ("# just some long remark here\n", ["1", "2"]),
    ],
)
def test_names_in_a_comment(comments, names, separator):
    rows = "".join(f"{k} {x} {-x}\n" for k, x in enumerate(NOISE)).replace(" ", separator)
    check(read(comments + rows), dict(zip(names, [NOISE, np.negative(NOISE)], strict=True)), label=range(10))


NOAA = """# Made-up means
#
#            decimal       monthly    de-season  #days  st.dev
#             date         average     alized          of days
 1990   11   1990.8750      351.25      353.50     -1   -9.99
 1990   12   1990.9583      -99.99      353.75     28    0.50
 1991    1   1991.0417      354.50      354.25     30    0.25
"""


def test_noaa():
    columns = {"monthly average": [351.25, NAN, 354.5], "de-season alized": [353.5, 353.75, 354.25]}
    columns |= {"days": [NAN, 28, 30], "st.dev of days": [NAN, 0.5, 0.25]}
    check(read(NOAA), columns, date=["1990-11", "1990-12", "1991-01"])
    daily = "year,month,day,decimal,anomaly\n2020,1,1,2020.001,-1\n2020,1,2,2020.004,-0.5\n"
    check(read(daily), {"anomaly": [-1, -0.5]}, date=["2020-01-01", "2020-01-02"])


@pytest.mark.parametrize("name", ["time", "Timestamp", "ts", "unix_time", "date", "open_time", None])
@pytest.mark.parametrize("ticks", [1, 10**3, 10**9])
def test_counts_from_1970_are_dates(name, ticks):
    rows = "".join(f"{(1_700_000_000 - 60 * k) * ticks},{x}\n" for k, x in enumerate(NOISE))
    dates = pd.date_range(end="2023-11-14 22:13:20Z", periods=10, freq="min")
    check(read((f"{name},1st\n" if name else "") + rows), {"1st" if name else "1": NOISE[::-1]}, date=dates)


def test_durations_and_labels_are_not_dates():
    times = [1e9 + 1e6 * x for x in NOISE]
    assert "date" not in pb.read(pd.DataFrame({"a": NOISE, "time": times})).labels
    assert "date" not in pb.read(pd.DataFrame({"time_ns": sorted(times), "a": NOISE})).labels
    assert "date" not in pb.read(pd.DataFrame({"ts": sorted(times), "a": NOISE}), label="ts").labels


@pytest.mark.parametrize("name", ["commit", "built"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_commits_are_labels(name, place):
    commits = ["0012345", "12e3456", "58411cc", "dbd75c7", "0bb66c1", "3689699", "ab12345", "fadedab"]
    frame = pd.DataFrame({"date": pd.date_range("2020", periods=8), "a": NOISE[:8]})
    frame.insert(place, name, commits)
    for panel in (read(frame.to_csv(index=False)), pb.fit_cbs(frame).panel):
        check(panel, {"a": NOISE[:8]}, label=commits)


@pytest.mark.parametrize(
    "form", ["{}°C", "{} kg", "{}ms", "{}s", "₩{}", "kr {}", "{} zł", "{} m³/h", "{} req/s"]
)
@pytest.mark.parametrize("separator", [",", ";"])
def test_one_unit_on_every_cell(form, separator):
    cells = [form.format(x).replace(".", "," if separator == ";" else ".") for x in NOISE]
    frame = pd.DataFrame({"Time": pd.date_range("2020", periods=10, freq="h"), "a": cells, "b": cells})
    check(read(frame.to_csv(index=False, sep=separator)), {"a": NOISE, "b": NOISE})


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["900 ms", "1.5 s", "", "0", "250 µs", "2 mins"], [900, 1500, NAN, 0, 0.25, 120_000]),
        (["1 MiB/s", "512 KiB/s", "2 GiB/s"], [1, 0.5, 2048]),
        (["21.5 °C", "21.6 °C"] * 4, [21.5, 21.6] * 4),
        ([f"{k * k} kWh" for k in range(8)], [k * k for k in range(8)]),
    ],
)
def test_units_are_converted_to_the_first(cells, values):
    check(read("date,a\n" + "".join(f"2020-01-1{k},{x}\n" for k, x in enumerate(cells))), {"a": values})


def test_one_column_with_units():
    check(read("wait\n900 ms\n1.5 s\n"), {"wait": [900, 1500]})
    check(read("2020-01-01,900 ms\n2020-01-02,1.5 s\n"), {"1": [900, 1500]})


@pytest.mark.parametrize("other", ["5.5 kg", "5.5 °F", "5.5 ms/op", "5.5", "<5.5 ms"])
def test_units_that_cannot_be_converted_are_refused(other):
    with pytest.raises(ValueError, match=r"line [23], column 'a'.*drop="):
        read(f"date,a\n2020-01-01,1.5 ms\n2020-01-02,{other}\n")


@pytest.mark.parametrize("layout", [None, "rows"])
@pytest.mark.parametrize("periods", [("2021", "2020", "2019"), ("2020-Q3", "2020-Q2", "2020-Q1")])
def test_eurostat(layout, periods):
    text = (
        "freq,geo\\TIME_PERIOD\t" + " \t".join(periods) + " \nA,XA\t5.2 p\t: c\t-7 \nA,XB\t: \t0 n\t8.5 bep\n"
    )
    check(read(text, layout=layout), {"A,XA": [-7, NAN, 5.2], "A,XB": [8.5, 0, NAN]})


def test_years_by_months():
    text = "Title\nYear,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,J-D\n"
    text += "1660," + "0.5," * 10 + "-99.9,***,***\n1659," + ",".join(map(str, range(13))) + "\n"
    panel = read(text, missing=-99.9)
    check(panel, {"value": [*range(12), *[0.5] * 10, NAN, NAN]})
    assert [str(x)[:7] for x in panel.labels["date"][[0, 23]]] == ["1659-01", "1660-12"]
    spaced = "   JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC YEAR\n"
    spaced += "".join(f" {year}" + " 1.5" * 12 + " 9.5\n" for year in (1659, 1660))
    check(read(spaced), {"value": [1.5] * 24})
    assert read(text, layout="wide", missing="***").shape == (2, 13)


@pytest.mark.parametrize("year", [1659, 2400])
def test_dates_outside_the_range_of_nanoseconds(year):
    if pd.__version__ < "3":
        pytest.skip("pandas 2 parses dates as nanoseconds")
    rows = (f"{year + k // 12},{k % 12 + 1},{NOISE[k * k % 7] + 90 * (k >= 30)}\n" for k in range(60))
    panel = read("year,month,a\n" + "".join(rows))
    assert str(panel.labels["date"][13])[:7] == f"{year + 1}-02"
    assert 30 in pb.detect(panel).changepoints()


def test_featurecounts_genes_span_their_exons():
    text = "# Program:featureCounts\nGeneid\tChr\tStart\tEnd\tStrand\tLength\ta.bam\n"
    text += "7157\tchrX;chrX;chrY\t90;10;1\t99;30;500\t+;+;+\t31\t5\n672\tchr2\t5\t8\t-\t4\t9\n"
    panel = read(text)
    check(panel, {"a.bam": [9, 5]}, probe=[672, 7157], coordinate=[5, 10], coordinate_end=[8, 99])
    assert not panel.zero_based


def test_columns_that_describe_bins_are_no_sequences():
    frame = pd.DataFrame({"chrom": "chr1", "start": [1, 101, 201], "GC": [0.4, -1, 0.5], "Length": 100})
    frame = frame.assign(mappability=[1, 0, 0.9], a=[0.1, -0.2, 0.3])
    for panel in (read(frame.to_csv(index=False)), pb.fit_cbs(frame).panel):
        check(panel, {"a": [0.1, -0.2, 0.3]})
    check(pb.read(frame, columns="GC"), {"GC": [0.4, -1, 0.5]})
    assert pb.read(frame.assign(GC=frame["a"])).names == ("GC", "a")
    assert pb.read(frame[["GC", "Length", "a"]]).names == ("GC", "Length", "a")


def test_control_freec():
    text = "Chromosome\tStart\tRatio\tMedianRatio\tCopyNumber\tBAF\tGenotype\tUncertaintyOfGT\n"
    text += "1\t1\t-1\t-1\t2\t-1\t-\t-1\n1\t501\t2\t1.5\t3\t0.5\tAAB\t4\n1\t1001\t0.5\t1.5\t3\t0.4\tAAB\t4\n"
    check(read(text, transform="log2"), {"Ratio": [NAN, 1, -1]})
    check(pb.fit_cbs(pd.read_csv(io.StringIO(text), sep="\t")).panel, {"Ratio": [NAN, 2, 0.5]})


def test_a_bedgraph_that_starts_with_the_mitochondrion():
    panel = read("chrM\t0\t50\t7\nchr1\t0\t50\t3\nchr1\t50\t100\t4\n")
    check(panel, {"3": [3, 4, 7]}, chromosome=["chr1", "chr1", "chrM"])


def test_places_under_a_commented_header():
    check(read("# chrom start end depth\nchrM 0 50 7\nchr1 0 50 3\n"), {"depth": [3, 7]}, coordinate=[0, 0])


def test_influx_tables_with_differing_tags():
    tables = [("load", {"host": "a"}, 1), ("load", {"rack": "a"}, 2), ("free", {"disk": "d", "host": "a"}, 3)]
    text = ""
    for field, tags, value in [*tables, ("state", {"host": "a"}, "up")]:
        text += f"#group,false,false\n#default,_result,\n,result,table,_time,_value,_field,{','.join(tags)}\n"
        text += "".join(
            f",,0,2024-01-0{t}T01:00:00Z,{value},{field},{','.join(tags.values())}\n" for t in (1, 2)
        )
        text += "\n"
    check(read(text), {"load host=a": [1, 1], "load rack=a": [2, 2], "free a d": [3, 3]})


@pytest.mark.parametrize("coordinates", [{}, {"time": [0.5, 1, 1.5]}])
def test_xarray_with_time_as_its_second_dimension(coordinates):
    array = pytest.importorskip("xarray").DataArray([[1, 5, 2], [7, 3, 4]], coordinates, ("site", "time"))
    check(pb.read(array), {"0": [1, 5, 2], "1": [7, 3, 4]})
