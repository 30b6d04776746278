import dataclasses
import errno
import io
import json
import os
import zipfile

import numpy as np
import pandas as pd
import pytest

import pybasic as pb


def result_with(extra=None):
    labels = {"chromosome": ["1", "1", "X"], "coordinate": [0, 5, 2], "probe": ["a", None, "ç"]}
    panel = pb.Panel(values=[[1, np.nan], [2, 3], [4, 5]], names=["a", "=b"], labels=labels, unit="kb")
    return dataclasses.replace(pb.fit_cbs(panel), settings={"seed": 2**64 - 1, "extra": extra})


def rewrite(path, edit=lambda header: None, **members):
    with zipfile.ZipFile(path) as archive:
        content = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(content["header.json"])
    edit(header)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (content | {"header.json": json.dumps(header)} | members).items():
            archive.writestr(name, data)


@pytest.fixture
def path(tmp_path):
    result_with().save(tmp_path / "fit.npz")
    return tmp_path / "fit.npz"


def test_the_panel_comes_back_with_its_labels(path):
    before, after = result_with(), pb.load(path)
    pd.testing.assert_frame_equal(after.panel.to_frame(), before.panel.to_frame())
    assert (after.panel.unit, list(after.panel.groups), after.settings) == (
        "kb",
        list("11X"),
        before.settings,
    )


def test_plain_values_keep_their_types(path):
    extra = {1: (None, [True, -np.inf]), ("kind", 2): {"kind": "tuple"}, "when": pd.Timestamp("2020-01-02")}
    result_with(extra).save(path)
    assert pb.load(path).settings["extra"] == extra


@pytest.mark.parametrize("rows", [2, 0])
def test_tables_keep_their_types(path, rows):
    days = pd.date_range("2021-03-27", periods=2, freq="2D")
    columns = {
        "text": ["a", None],
        "carriers": [("a", "b"), ()],
        "count": pd.array([1, None], dtype="Int64"),
        "kind": pd.Categorical(["loss", "gain"], ["loss", "gain"], ordered=True),
        "date": days,
        "berlin": days.tz_localize("Europe/Berlin"),
        "offset": days.tz_localize("-03:30"),
    }
    frame = pd.DataFrame(columns).iloc[:rows]
    frames = [frame, frame.set_index("date"), frame.set_index(["count", "date"])]
    result_with(frames).save(path)
    for after, before in zip(pb.load(path).settings["extra"], frames, strict=True):
        pd.testing.assert_frame_equal(after, before)


def test_a_field_that_an_older_file_lacks_takes_its_default(path):
    assert pb.load(path).notes
    rewrite(path, lambda header: header["result"]["fields"].pop("notes"))
    assert pb.load(path).notes == ()


def test_a_field_from_a_later_release_is_left_out_with_a_warning(path):
    rewrite(path, lambda header: header["result"]["fields"].update(novel={"kind": "novel"}))
    with pytest.warns(UserWarning, match="CbsResult.novel"):
        assert pb.load(path).panel.shape == (3, 2)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda header: header.update(version=4), "format 4, from a newer"),
        (lambda header: header["result"].update(type="subprocess.Popen"), "needs a newer"),
        (lambda header: header.update(format="other"), "not a saved result"),
        (lambda header: header.update(result=[1]), "damaged"),
        (lambda header: header["result"]["fields"].update({"_signal": 3}), "damaged"),
        (lambda header: header["result"]["fields"].pop("panel"), "damaged"),
    ],
)
def test_a_file_that_cannot_be_loaded_says_why(path, edit, message):
    rewrite(path, edit)
    with pytest.raises(ValueError, match=message):
        pb.load(path)


@pytest.mark.parametrize(
    ("record", "fields"), [("_changes", {"width": {"kind": "na"}}), ("preparation", {"_model": []})]
)
def test_a_field_of_another_type_is_damage(path, record, fields):
    pb.fit_basic(pb.simulate.noise(30, 2)).save(path)
    rewrite(path, lambda header: header["result"]["fields"][record]["fields"].update(fields))
    with pytest.raises(ValueError, match="damaged"):
        pb.load(path)


def test_a_truncated_file_says_so(path):
    whole = path.read_bytes()
    for length in range(2, len(whole), 97):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            pb.load(path)


@pytest.mark.parametrize(("descr", "shape"), [("|O", (1,)), ("<f8", (10**12,))])
def test_pickles_and_false_sizes_are_refused_unread(path, descr, shape):
    member = io.BytesIO()
    np.lib.format.write_array_header_1_0(member, {"descr": descr, "fortran_order": False, "shape": shape})
    rewrite(path, **{"0.npy": member.getvalue() + bytes(8)})
    with pytest.raises(ValueError, match="not a plain array"):
        pb.load(path)


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failed_write_leaves_the_earlier_file(path, monkeypatch, failure):
    def fail(_):
        raise failure

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(failure)):
        result_with("new").save(path)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]
