"""Ordinary files that invite a plausible wrong answer. Each is read rightly, refused, or warned of."""

import io

import conditions
import numpy as np
import pandas as pd
import pytest

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error")

N = 40
RNG = np.random.default_rng(0)
A, B = RNG.normal(10, 1, (2, N)).round(2)
K = np.arange(N)
DAYS = pd.date_range("2021-04-01", periods=N)


def panel_of(data, groups=None):
    """As a fit takes the data."""
    return pb.fit_cbs(data, groups=groups).panel


def read(table, **options):
    text = table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False)
    return pb.read(io.StringIO(text), **options)


def assert_a_and_b(panel, names=("a", "b")):
    assert panel.names == names
    np.testing.assert_array_equal(panel.values, np.c_[A, B])


def rows(labels=K):
    return "".join(f"{label},{a},{b}\n" for label, a, b in zip(labels, A, B, strict=True))


AXES = {
    "Time (s)": K / 2,
    "id": K + 1,
    "ID": RNG.permutation(1000)[:N],
    "Messung": K + 100,
    "x": (K / 3).round(2),
    "tick": K // 2,
    "k": np.r_[K[:20], K[20:] + 500],
    "time": np.sort(RNG.integers(0, 25, N)),
    "elapsed_ms": RNG.integers(1, 90, N).cumsum(),
    "logged": 1_650_000_000 + RNG.integers(1, 900, N).cumsum(),
    "Unnamed: 0": RNG.permutation(N),
    "": K % 20,
    "Wavelength": 400 + 2.5 * K,
}


@pytest.mark.parametrize("make", [read, lambda table: panel_of(pd.DataFrame(table))], ids=["file", "frame"])
@pytest.mark.parametrize("name", AXES)
def test_an_index_counter_or_clock_is_a_label(name, make):
    panel = make({name: AXES[name], "a": A, "b": B})
    assert_a_and_b(panel)
    np.testing.assert_array_equal(panel.labels["label"], AXES[name])


@pytest.mark.parametrize(
    "front",
    [
        {"": K, "Unnamed: 0": K, "t": K / 10},
        {"n": K, "date": DAYS},
        {"date": DAYS, "RECORD": K + 7},
        {"bin": K, "chr": 1, "pos": 1000 * K},
    ],
)
def test_a_second_counter_is_no_sequence_either(front):
    assert_a_and_b(read(front | {"a": A, "b": B}))


def test_a_counter_without_a_header_and_a_stored_index():
    assert_a_and_b(read(rows()), ("1", "2"))
    pytest.importorskip("pyarrow")
    stored = pd.DataFrame({"a": A, "b": B}, RNG.permutation(N)).to_parquet()
    assert_a_and_b(pb.read(io.BytesIO(stored)))


@pytest.mark.parametrize(
    "rising", [RNG.exponential(size=N).cumsum(), RNG.poisson(20, N).cumsum(), K // 20, 1.05**K], ids=range(4)
)
def test_a_series_that_merely_rises_stays_data(rising):
    assert read({"total": rising, "a": A}).names == ("total", "a")


def test_a_ramp_among_the_data_stays_and_is_warned_of():
    table = {"date": DAYS, "setpoint": 2.0 * K, "a": A}
    with pytest.warns(UserWarning, match="label='setpoint'"):
        assert read(table).names == ("setpoint", "a")
    assert read(table, label="setpoint").names == ("a",)
    assert read(table, columns=["setpoint", "a"]).names == ("setpoint", "a")
    assert read({"date": DAYS, "a": K}).names == ("a",)


@pytest.mark.parametrize("name", ["pos", "start", "Position"])
@pytest.mark.parametrize("axis", [{"date": DAYS}, {"t": K}, {"Time (s)": K / 2}])
def test_a_count_that_sounds_like_a_coordinate_moves_no_row(name, axis):
    counts = RNG.permutation(N) + 5
    panel = read(axis | {name: counts, "a": A})
    np.testing.assert_array_equal(panel.values, np.c_[counts, A])


@pytest.mark.parametrize("name", ["Chr_hg19", "Kromosom", "LG"])
@pytest.mark.parametrize("chromosomes", [[1, 2], ["chr1", "chrX"], ["scaffold_1", "scaffold_2"]])
def test_chromosomes_are_known_by_their_content(name, chromosomes):
    panel = read({name: np.repeat(chromosomes, 20), "Position": K % 20 * 1000 + K // 20, "a": A, "b": B})
    assert_a_and_b(panel)
    assert list(panel.group_edges) == [0, 20, 40]


def test_coordinates_that_start_again_without_chromosomes_are_not_sorted():
    table = {"Position": K % 20 * 10**6 + K // 20, "a": A, "b": B}
    with pytest.warns(UserWarning, match="chromosome=NAME"):
        assert_a_and_b(read(table))
    assert read(table, coordinate="Position").values[1, 0] == A[20]


def test_counts_that_sound_like_chromosomes_are_not_sorted():
    with pytest.warns(UserWarning, match="chromosome='CHR'"):
        panel = read({"date": DAYS, "CHR": RNG.poisson(3, N), "a": A})
    np.testing.assert_array_equal(panel.values[:, 1], A)


def long_table(times, key="sensor", lag=0, in_blocks=False):
    parts = [pd.DataFrame({"t": times + k * lag, key: "ab"[k], "reading": x}) for k, x in enumerate([A, B])]
    return pd.concat(parts) if in_blocks else pd.concat(parts).sort_values("t", kind="stable")


@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize(
    ("times", "lag"),
    [(K, 0), (K / 4, 0.01), (A.cumsum(), 0), (DAYS, pd.Timedelta(0)), (DAYS, pd.Timedelta(seconds=1))],
)
def test_a_long_table_is_refused_until_it_is_called_one(times, lag, in_blocks):
    table = long_table(times, lag=lag, in_blocks=in_blocks)
    with pytest.raises(ValueError, match="layout='long'"):
        read(table)
    panel = read(table, layout="long")
    assert panel.shape == (2 * N if lag else N, 2)
    np.testing.assert_array_equal([x[~np.isnan(x)] for x in panel.values.T], [A, B])
    assert read(table, layout="wide").shape[0] == 2 * N


@pytest.mark.parametrize("in_blocks", [False, True])
def test_a_long_table_under_other_names_is_warned_of(in_blocks):
    with pytest.warns(UserWarning, match="layout='long'"):
        read(long_table(DAYS, "Messstelle", pd.Timedelta(seconds=1), in_blocks))


def test_a_long_table_with_row_numbers_and_numbered_sensors():
    table = long_table(K).replace({"a": "7", "b": "8"})
    table.insert(0, "id", np.arange(2 * N))
    assert_a_and_b(read(table, layout="long"), ("7", "8"))


def test_a_column_of_weekdays_or_states_is_not_a_long_table():
    assert read({"date": DAYS, "dow": DAYS.day_name(), "a": A}).names == ("a",)
    assert read({"date": DAYS, "status": np.where(K % 9, "ok", "low"), "a": A}).names == ("a",)


def test_a_fit_copes_with_unshared_times():
    steps = long_table(DAYS, lag=pd.Timedelta(seconds=1))
    steps["reading"] += 8 * (steps["t"] >= DAYS[20])
    assert list(pb.fit_cbs(read(steps, layout="long")).changepoints()) == [40, 41]


@pytest.mark.parametrize("header", [1960 + K, DAYS.strftime("%Y-%m-%d"), DAYS.strftime("%d %b %Y")])
@pytest.mark.parametrize("corner", ["Country", "Land", ""])
def test_dates_as_the_header(header, corner):
    text = pd.DataFrame([A, B], pd.Index(["a", "b"], name=corner), header).to_csv()
    with pytest.raises(ValueError, match="layout='rows'"):
        read(text)
    assert_a_and_b(read(text, layout="rows"))
    assert read(text, layout="wide").shape == (2, N)


def test_years_as_the_header_beside_several_columns_of_names():
    index = pd.MultiIndex.from_tuples(
        [("a", "AAA", "GDP"), ("b", "BBB", "GDP")], names=["Name", "Code", "What"]
    )
    assert_a_and_b(read("Source,Bank\n\n" + pd.DataFrame([A, B], index, 1960 + K).to_csv(), layout="rows"))


MONTHS = pd.date_range("2018-03-01", periods=N, freq="MS")
HOURS = pd.date_range("2021-12-30 18:00", periods=N, freq="3h")
WEEKS = pd.date_range("2020-10-05", periods=N, freq="7D")
QUARTERS = pd.date_range("2000-01-01", periods=N, freq="QS")
TIMES = {
    "Dec-21": ({"Month": MONTHS.strftime("%b-%y")}, MONTHS),
    "21-Dec": ({"when": MONTHS.strftime("%y-%b")}, MONTHS),
    "December 2021": ({"when": MONTHS.strftime("%B %Y")}, MONTHS),
    "year, month": ({"Year": MONTHS.year, "Month": MONTHS.month}, MONTHS),
    "month's name, year": ({"Monat": MONTHS.strftime("%b"), "Jahr": MONTHS.year}, MONTHS),
    "year, quarter": ({"year": QUARTERS.year, "quarter": [f"Q{q}" for q in QUARTERS.quarter]}, QUARTERS),
    "year, week": (dict(WEEKS.isocalendar()[["year", "week"]].reset_index(drop=True)), WEEKS),
    "date, hour": ({"Date": HOURS.date, "Hour": HOURS.hour}, HOURS),
    "date, 0900": ({"Date": HOURS.strftime("%Y%m%d"), "Time": HOURS.strftime("%H%M")}, HOURS),
    "date, 9:00 PM": ({"Date": HOURS.date, "Uhrzeit": HOURS.strftime("%I:%M %p")}, HOURS),
    "five parts": ({"YY": HOURS.year, "MM": HOURS.month, "DD": HOURS.day, "hh": HOURS.hour, "mm": 0}, HOURS),
    "202112": ({"month": MONTHS.strftime("%Y%m")}, None),
    "months alone": ({"when": MONTHS.strftime("%B")}, None),
    "2021-W05": ({"when": WEEKS.strftime("%G-W%V")}, None),
    "a clock alone": ({"when": [f"10:{k:02}:00" for k in K]}, None),
    "Time (s)": ({"Time (s)": K / 2}, None),
}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("form", TIMES)
def test_times_come_oldest_first(form, step):
    columns, dates = TIMES[form]
    panel = read(pd.DataFrame(columns | {"a": A, "b": B})[::step])
    assert_a_and_b(panel)
    assert dates is None or list(panel.labels["date"]) == list(dates)


def test_days_without_a_year_are_not_taken_for_months():
    panel = read({"day": DAYS.strftime("%b-%d"), "a": A, "b": B})
    assert_a_and_b(panel)
    assert "date" not in panel.labels


def test_a_falling_counter_is_left_and_warned_of():
    with pytest.warns(UserWarning, match="coordinate='rank'"):
        assert_a_and_b(read({"rank": K[::-1], "a": A, "b": B}))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("every", ["10min", "60min"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [("America/New_York", "2021-11-07"), ("Europe/Berlin", "2022-10-30"), ("Australia/Sydney", "2021-04-04")],
)
def test_the_hour_that_the_autumn_repeats(zone, day, every, step):
    local = pd.date_range(day, periods=N, freq=every, tz=zone).tz_localize(None)
    assert not local.is_unique
    wide = pd.DataFrame({"time": local, "a": A, "b": B})
    assert_a_and_b(read(wide[::step]))
    long = wide.melt("time", var_name="sensor", ignore_index=False)
    for table in (long, long.sort_index(kind="stable")):
        assert_a_and_b(read(table[::step], layout="long", columns=["a", "b"]))


@pytest.mark.parametrize(
    "footer",
    [
        "Mean,10.1,9.8\nSD,0.9,1.1\n",
        "Total 2021,400,410\n",
        "\nAverage (all),1,2\nStd. Dev.,1,2\nMin,1,2\nMAX,3,4\nn,40,40\n\nSource: the lab\n",
        "Summe,400,410\n",
        f",{A.sum():.2f},{B.sum():.2f}\n",
        f"Yhteensä,{A.sum():.2f},{B.sum():.2f}\n",
    ],
)
@pytest.mark.parametrize(
    "labels", [1980 + K, DAYS.date, [f"W{k}" for k in K]], ids=["years", "dates", "text"]
)
def test_rows_of_means_and_totals(labels, footer):
    assert_a_and_b(read("when,a,b\n" + rows(labels) + footer))


def test_subtotals_and_the_margins_of_a_frame():
    lines = rows([f"W{k}" for k in K]).splitlines(keepends=True)
    assert_a_and_b(read("".join(["week,a,b\n", *lines[:20], "Subtotal,1,2\n", *lines[20:]])))
    frame = pd.DataFrame({"a": A, "b": B}, 1980 + K)
    assert_a_and_b(pb.read(pd.concat([frame, frame.agg(["mean", "std"])])))


def test_names_that_only_sound_like_totals_stay():
    assert read("gene,a\nKRAS,1.5\nMYC,2\nMAX,3\n").shape == (3, 1)
    table = long_table(K, in_blocks=True).replace({"b": "Total"})[["sensor", "t", "reading"]]
    assert_a_and_b(read(table, layout="long"), ("a", "Total"))


def test_an_odd_last_label_is_warned_of():
    with pytest.warns(UserWarning, match="'Forecast'"):
        read("year,a,b\n" + rows(1980 + K) + "Forecast,1,2\n")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("time,a,b\ns,degC,kPa\n", ("a", "b")),
        ("x,a,b\n[s],[m/s],[%]\n", ("a", "b")),
        ("#x,a,b\n#s,m3/s,hPa\n", ("a", "b")),
        (
            '"TOA5","site","CR1000","7","Std.32"\n"TIMESTAMP","a","b"\n"TS","Deg C","%"\n"","Avg","Smp"\n',
            ("a", "b"),
        ),
        ("time,Site,Site\n,a,b\n", ("Site a", "Site b")),
        ("time,Site,\n,a,b\n", ("a", "b")),
        (",North,South\ntime,temp,temp\ns,K,K\n", ("North temp", "South temp")),
        ("Price,Close,Close\nTicker,A,B\nDate,,\n", ("Close A", "Close B")),
        ("Price,Close,Volume\nTicker,A,A\nDate,,\n", ("Close", "Volume")),
        ("# a remark\n" * 500 + "time,a,b\n", ("a", "b")),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("labels", [K, DAYS.date], ids=["numbers", "dates"])
def test_headers_of_several_rows(header, names, labels):
    assert_a_and_b(read(header + rows(labels)), names)


def test_merged_cells_above_the_names():
    panel = read("date,North,,South,\n,temp,rh,temp,rh\n2021-04-01,1,2,3,4\n2021-04-02,5,6,7,8\n")
    assert panel.names == ("North temp", "North rh", "South temp", "South rh")


def test_a_first_row_of_words_for_missing_is_not_taken_for_units():
    with pytest.raises(ValueError, match=r"missing='n\.q\.'"):
        read("site,a,b\nfirst,n.q.,n.q.\n" + rows([f"s{k}" for k in K]))


@pytest.mark.parametrize("form", ["{}²", "<{}"])
@pytest.mark.parametrize("place", [0, 2])
def test_numbers_with_a_mark_are_never_dropped(form, place):
    table = pd.DataFrame({"a": A, "b": B})
    table.insert(place, "c", [form.format(x) for x in RNG.integers(10, 99, N)])
    with pytest.raises(ValueError, match="drop='c'"):
        read(table)
    assert_a_and_b(read(table, drop="c"))


@pytest.mark.parametrize("cells", [[f"{x % 7}L" for x in K], ["<LOD"] * 36 + ["1", "2", "3", "4"]])
def test_a_column_of_text_that_may_be_numbers_is_warned_of(cells):
    with pytest.warns(UserWarning, match="drop='c'"):
        assert_a_and_b(read({"date": DAYS, "a": A, "b": B, "c": cells}))


def test_times_with_a_unit_are_a_label():
    assert_a_and_b(read({"after": [f"{k} min" for k in K], "a": A, "b": B}))


def test_a_no_break_space_makes_no_second_name():
    table = long_table(K).replace({"a": "a 1"}).reset_index(drop=True)
    table.loc[10, "sensor"] = "a\xa01"
    assert_a_and_b(read(table, layout="long"), ("a 1", "b"))
    assert read({"a\xa01": A, "b": B}, columns="a\xa01").names == ("a 1",)


@pytest.mark.parametrize("size", [1, 100, 10**6])
@pytest.mark.parametrize("remark", ['pump\n"B"\nswapped', "one, two\n\nthree; 4\n" * 5])
def test_line_breaks_inside_quotes(monkeypatch, remark, size):
    conditions.small_text_blocks(monkeypatch, characters=size)
    assert_a_and_b(read({"a": A, "remark": [remark if k % 9 == 0 else "" for k in K], "b": B}))


def test_stray_quotes_swallow_no_rows():
    with pytest.raises(ValueError, match=r"line 3 .*quote"):
        read('a,remark\n1,new\n2,"\n3,old\n4,"\n5,new\n')


GENOME = {"chromosome": [1] * 20 + [2] * 20, "position": list(K % 20), "a": A, "b": B}


@pytest.mark.parametrize("take", [panel_of, pb.read])
@pytest.mark.parametrize("columns", [GENOME, {"when": DAYS.tz_localize("Asia/Tokyo"), "a": A, "b": B}])
@pytest.mark.parametrize("library", ["polars", "pyarrow", "xarray"])
def test_tables_of_other_libraries_are_the_same_frame(library, columns, take):
    module, frame = pytest.importorskip(library), pd.DataFrame(columns)
    labels = {name: ("row", frame[name]) for name in frame.columns[:-2]}
    if library == "xarray" and "when" in frame:
        labels, frame = {"when": ("row", DAYS)}, frame.assign(when=DAYS)
    tables = {
        "polars": lambda: [table := module.DataFrame(frame.to_dict("list")), table.lazy()],
        "pyarrow": lambda: [module.table(frame), module.RecordBatch.from_pandas(frame)],
        "xarray": lambda: [
            module.DataArray(np.c_[A, B], labels | {"sample": ["a", "b"]}, ["row", "sample"]),
            module.Dataset({"a": ("row", A), "b": ("row", B)}, labels),
        ],
    }
    for table in tables[library]():
        assert take(table).to_frame().to_dict("list") == take(frame).to_frame().to_dict("list")


def test_an_xarray_runs_along_its_dates_and_needs_at_most_two_dimensions():
    xarray = pytest.importorskip("xarray")
    array = xarray.DataArray([A, B], {"site": ["a", "b"], "time": DAYS}, ["site", "time"])
    assert_a_and_b(panel_of(array))
    assert panel_of(array[0]).one_dimensional
    with pytest.raises(ValueError, match="dimensions"):
        panel_of(array.expand_dims("run"))


@pytest.mark.parametrize("axis", [{"t": K // 2}, {"date": DAYS[K // 2]}])
def test_a_long_table_with_numbered_sequences_under_any_name(axis):
    table = {**axis, "store": np.tile([11, 25], N // 2), "sales": A}
    with pytest.warns(UserWarning, match="sequence='store'"):
        read(table)
    np.testing.assert_array_equal(read(table, sequence="store").values, A.reshape(-1, 2))


def test_counts_beside_repeated_times_are_not_a_long_table():
    visits = np.random.default_rng(1).poisson(20, N)
    assert read({"date": DAYS[K // 2], "visits": visits, "a": A}).names == ("visits", "a")


def test_names_that_come_in_any_order_at_unshared_times_are_warned_of():
    rooms = np.random.default_rng(1).choice(["hall", "attic", "cellar"], N)
    with pytest.warns(UserWarning, match="layout='long'"):
        read({"time": DAYS, "room": rooms, "a": A, "b": B})


@pytest.mark.parametrize("spelling", ["%b", "%B", "%b-%y"])
def test_months_as_the_header(spelling):
    months = pd.date_range("2021-01-01", periods=12, freq="MS").strftime(spelling)
    text = pd.DataFrame([A[:12], B[:12]], pd.Index(["a", "b"], name="item"), months).to_csv()
    with pytest.raises(ValueError, match="layout='rows'"):
        read(text)
    np.testing.assert_array_equal(read(text, layout="rows").values, np.c_[A, B][:12])


@pytest.mark.parametrize("labels", [K, DAYS.strftime("%Y-%m-%d")])
def test_a_row_of_dashes_for_units(labels):
    assert_a_and_b(read("t,a,b\n,-,-\n" + rows(labels)))


@pytest.mark.parametrize("name", ["Seq", "Laufzeit", "Run time (s)", "Zeitstempel"])
def test_a_named_counter_or_clock_with_uneven_steps(name):
    assert_a_and_b(read({name: np.cumsum(np.random.default_rng(1).integers(0, 4, N)), "a": A, "b": B}))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y-%m-%d %H:%M", "%d/%m/%Y", "%d/%m/%Y %H:%M"])
def test_a_placeholder_among_the_dates_is_missing(spelling):
    placeholder = f"{pd.Timestamp('1900-01-01'):{spelling}}"
    text = f"when,a,b\n{rows(DAYS.strftime(spelling))}{placeholder},1,2\n"
    with pytest.raises(ValueError, match="line 42 has no date"):
        read(text, missing=placeholder)
    assert_a_and_b(read(text, missing=placeholder, drop_unplaced=True))


def test_a_first_column_that_is_called_the_label_gives_the_time_of_day():
    table = pd.DataFrame({"clock": HOURS.strftime("%H:%M"), "day": HOURS.date, "a": A, "b": B})
    panel = read(table.sample(frac=1, random_state=0), label="clock")
    assert_a_and_b(panel)
    assert list(panel.labels["date"]) == list(HOURS)


@pytest.mark.parametrize("midnight", ["T00:00Z", "T00:00:00Z", "T00:00:00.000Z", " 00:00+09:00"])
def test_midnights_with_a_zone_are_plain_days(midnight):
    assert list(read("when,a,b\n" + rows(DAYS.strftime("%Y-%m-%d") + midnight)).labels["date"]) == list(DAYS)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y"])
def test_the_end_of_a_day_as_24_00(spelling):
    dates = read("when,a,b\n" + rows(DAYS.strftime(f"{spelling} 24:00"))).labels["date"]
    assert list(dates) == list(DAYS + pd.Timedelta(days=1))


@pytest.mark.parametrize("time", ["25:00", "10:60", "10:00:61", "10:00+99:00", "10:00+0199"])
def test_an_impossible_time_is_refused(time):
    with pytest.raises(ValueError, match=r"line 3, column 'when'.*not a date"):
        read(f"when,a\n13/04/2021 9:00,1\n14/04/2021 {time},2\n")


def test_a_long_table_names_the_line_without_a_date():
    with pytest.raises(ValueError, match="line 3 has no date"):
        read("when,sensor,value\n2021-04-03,a,1\n,a,2\n2021-04-03,b,2\n", layout="long")


@pytest.mark.parametrize("ending", [" 10:00 EST", " 10:00:00 +0000 UTC", " 10:00 - 11:00"])
def test_text_that_only_starts_like_a_date_is_refused_until_it_is_called_a_label(ending):
    text = "when,a,b\n" + rows(DAYS.strftime("%Y-%m-%d") + ending)
    with pytest.raises(ValueError, match="label='when'"):
        read(text)
    assert_a_and_b(read(text, label="when"))
