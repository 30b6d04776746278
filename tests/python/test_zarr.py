"""A Zarr array gives the numbers that its writer meant, from any folder and on any worker."""

import os
import pickle
import shutil

import conditions
import numpy as np
import pandas as pd
import pytest

import pybasic as pb

zarr = pytest.importorskip("zarr")
VALUES = np.random.default_rng(0).normal(5, 1, (60, 3)).round(2)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    conditions.stays_on_disk_above(monkeypatch, cells=100)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    zarr.save_array("a.zarr", VALUES)


def test_a_relative_path_survives_a_change_of_folder():
    result = pb.fit_basic(zarr.open("a.zarr", mode="r"), in_parts=True, burn_in=2, draws=4)
    panel = pb.Panel(values=zarr.open("a.zarr", mode="r"))
    sent = pickle.dumps(panel)
    os.chdir("elsewhere")
    result.save("fit.npz")
    for own in (panel, pickle.loads(sent), pb.load("fit.npz").panel):
        np.testing.assert_array_equal(own.values, VALUES)


@pytest.mark.skipif(zarr.__version__ < "3", reason="Zarr 2 makes paths absolute")
@pytest.mark.parametrize("rows", [10, 60])
def test_an_array_that_has_lost_its_folder_is_refused(rows):
    zarr.save_array("b.zarr", VALUES[:rows])
    array = zarr.open("b.zarr", mode="r")
    os.chdir("elsewhere")
    with pytest.raises(ValueError, match="by its absolute path"):
        pb.fit_cbs(array)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "encoding",
    [
        {"dtype": "int16", "scale_factor": 0.01, "add_offset": 5.0, "_FillValue": -32768},
        {"dtype": "float32", "_FillValue": -999.9},
        {"dtype": "float32", "missing_value": 1e20, "_FillValue": None},
        {},
    ],
)
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_what_xarray_wrote_is_decoded(version, encoding):
    xarray, values = pytest.importorskip("xarray"), VALUES.copy()
    values[4, 1], values[5, 1] = np.nan, 0
    data = xarray.Dataset({"v": (("time", "s"), values), "turned": (("s", "time"), values.T)})
    data.to_zarr("x.zarr", encoding={"v": encoding, "turned": encoding}, zarr_format=version)
    for name in data:
        array = zarr.open(f"x.zarr/{name}", mode="r")
        for panel in (pb.scan(f"x.zarr/{name}"), pb.read(array), pb.Panel(values=array)):
            np.testing.assert_allclose(panel.values, values, atol=1e-6)


def test_zeros_of_a_plain_array_are_not_missing():
    zarr.save_array("b.zarr", np.arange(5))
    assert pb.scan("b.zarr").values.ravel().tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("name", ["a.zarr", "a.npy", "a.parquet"])
def test_a_worker_takes_an_identical_copy_and_no_other(name, tmp_path):
    pytest.importorskip("pyarrow")
    np.save("a.npy", VALUES)
    pd.DataFrame(VALUES, columns=list("abc")).to_parquet("a.parquet")
    sent = pickle.dumps(pb.scan(name))
    file = max([tmp_path / name, *(tmp_path / name).rglob("0*")], key=lambda path: len(path.parts))
    os.utime(file, (1, 1))
    np.testing.assert_array_equal(pickle.loads(sent).values, VALUES)
    file.write_bytes(file.read_bytes()[::-1])
    with pytest.raises(ValueError, match="has changed since"):
        pickle.loads(sent).to_frame()


def test_a_folder_that_is_gone_does_not_read_as_zeros():
    panel = pb.scan("a.zarr")
    shutil.rmtree("a.zarr")
    with pytest.raises(ValueError, match="is not there"):
        panel.to_frame()
