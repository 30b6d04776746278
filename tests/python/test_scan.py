"""A file that stays on disk gives the fit that its cells give in memory."""

import conditions
import numpy as np
import pandas as pd
import pytest
from in_parts import GROUPS, LENGTH, WAVY

import pybasic as pb
from pybasic.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::pybasic.ConvergenceWarning")

DATA = WAVY[:, :6].astype("float32")
PLACES = {"chromosome": [f"chr{k + 1}" for k in GROUPS], "start": 1000 * (np.arange(LENGTH) % 1500) + 1}
FRAME = pd.DataFrame(PLACES | dict(zip("abcdef", DATA.T, strict=True)))


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    conditions.small_parts(monkeypatch)
    conditions.stays_on_disk_above(monkeypatch, cells=1000)
    monkeypatch.chdir(tmp_path)
    FRAME.to_parquet("a.parquet", row_group_size=700)
    np.save("a.npy", DATA)


def fit(data, **options):
    return pb.fit_basic(data, burn_in=10, draws=10, **{"in_parts": True} | options)


def zarr_array():
    array = pytest.importorskip("zarr").open(
        "a.zarr", mode="w", shape=DATA.shape, chunks=(900, 4), dtype="f4"
    )
    array[:] = DATA
    return array


def frozen():
    cells = DATA.astype(float)
    cells.flags.writeable = False
    return cells


SOURCES = {
    "float32": lambda: DATA,
    "read-only": frozen,
    "frame": lambda: pd.DataFrame(DATA),
    "path": lambda: "a.npy",
    "mapped": lambda: np.load("a.npy", mmap_mode="r"),
    "zarr": zarr_array,
    "zarr's path": lambda: zarr_array().size and "a.zarr",
}


@pytest.mark.parametrize("in_parts", [False, True])
@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_same_fit(source, in_parts):
    result, expected = (
        fit(own, groups=GROUPS, in_parts=in_parts) for own in (SOURCES[source](), DATA.tolist())
    )
    for name in ("probability", "signal", "residuals"):
        np.testing.assert_array_equal(getattr(result, name), getattr(expected, name))


def test_a_table_is_scanned_as_it_is_read():
    scanned, read = pb.scan("a.parquet", drop="c"), pb.read("a.parquet", drop="c")
    assert scanned.names == read.names == tuple("abdef")
    pd.testing.assert_frame_equal(scanned.labels, read.labels)
    pd.testing.assert_frame_equal(fit(scanned).segments(), fit(read).segments())
    np.testing.assert_array_equal(scanned.values, read.values)


def test_a_result_does_not_follow_later_changes_to_the_array():
    cells = DATA.copy()
    result = fit(cells, groups=GROUPS)
    cells[:] = 0
    np.testing.assert_array_equal(result.panel.values, DATA)


def test_other_methods_take_a_scanned_panel():
    np.testing.assert_array_equal(pb.fit_mscbs(pb.scan("a.parquet")).changes, pb.fit_mscbs(FRAME).changes)


@pytest.mark.parametrize("name", ["a.parquet", "a.npy", "a.zarr"])
def test_a_file_that_changes_is_not_read_again(name):
    array = zarr_array() if name == "a.zarr" else np.zeros(1)
    panel = pb.scan(name)
    FRAME[::2].to_parquet("a.parquet")
    np.save("a.npy", DATA[:10])
    array[:] = 1
    with pytest.raises(ValueError, match="has changed since it was opened"):
        fit(panel)


def test_a_mapping_that_can_be_written_is_copied():
    cells = np.load("a.npy", mmap_mode="r+")
    result = fit(cells, groups=GROUPS)
    cells[:] = 0
    np.testing.assert_array_equal(result.panel.values, DATA)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.iloc[:, 2:].set_axis(pd.RangeIndex(0, 100 * LENGTH, 100, name="position")),
        FRAME.iloc[:, 2:].set_axis(pd.date_range("2020", periods=LENGTH, freq="h")),
        FRAME.assign(empty=None),
    ],
    ids=["even index", "dates", "empty column"],
)
def test_labels_are_those_of_read(frame, monkeypatch):
    conditions.scan_looks_at(monkeypatch, cells=1)
    frame.to_parquet("b.parquet")
    scanned, read = pb.scan("b.parquet"), pb.read("b.parquet")
    pd.testing.assert_frame_equal(scanned.to_frame(), read.to_frame())


@pytest.mark.parametrize(
    ("write", "options", "message"),
    [
        (lambda path: FRAME.to_csv(path), {}, "only Parquet, .npy and Zarr"),
        (lambda path: FRAME[::-1].to_parquet(path), {}, "in order; sort the file"),
        (lambda path: FRAME.assign(end=9, gene="a", log2=0.1).to_parquet(path), {}, "CNVkit's table"),
        (lambda path: FRAME[:0].to_parquet(path), {}, "no rows"),
        (lambda path: path.write_bytes(FRAME.to_parquet()[:-20]), {}, "truncated or damaged"),
        (lambda path: np.save(path, np.zeros((2, 2, 2))), {}, r"give \(positions, sequences\) numbers"),
        (lambda path: np.save(path, DATA), {"drop": "a"}, "no named columns"),
    ],
)
def test_what_cannot_be_scanned(write, options, message, tmp_path):
    write(tmp_path / "b.npy")
    with pytest.raises(ValueError, match=message):
        pb.scan("b.npy", **options)


def status(line):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    return stop.value.code or 0


def test_the_command_line(tmp_path, capsys):
    line = "basic a.parquet --scan --in-parts --burn-in 10 --draws 10 --checkpoint kept -q"
    assert status(f"{line} -o out") == 0 and any((tmp_path / "kept").iterdir())
    np.testing.assert_array_equal(pb.load("out/result.npz").probability, fit("a.parquet").probability)
    assert status(f"{line} --transform log2") != 0
    assert "leave out --transform" in capsys.readouterr().err
