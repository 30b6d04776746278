"""Holds this version to each folder that write_saved_files.py wrote in a release. Never rewrite one."""

import gzip
import json
import pickle
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import release_surface
import write_saved_files as writer
from release_0_1_program import command

import pybasic as pb

SAVED = Path(__file__).parent / "saved"
RECORDS = {
    path.parent.name: json.loads(gzip.decompress(path.read_bytes()))
    for path in sorted(SAVED.glob("release_*/record.json.gz"))
}
RESULTS = [(release, name) for release, record in RECORDS.items() for name in record["results"]]
# No file holds a learnt rule of gains and losses. It is learnt on request, and 0.3 learns it place by place.
RELEARNT = {"release_0_2": ("calls.threshold", "calls.probability")}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
each_release = pytest.mark.parametrize("release", RECORDS)


def flat(tree, path=""):
    if not isinstance(tree, dict):
        return {path: tree}
    branches = (flat(branch, f"{path}.{name}".lstrip(".")) for name, branch in tree.items())
    return {name: leaf for branch in branches for name, leaf in branch.items()}


def assert_same(now, then, but=()):
    now, then = flat(now), flat(then)
    for path in then.keys() - but:
        is_sum = isinstance(then[path], list) and isinstance(then[path][1], float)
        assert now[path] == (pytest.approx(then[path], rel=1e-5, abs=1e-6) if is_sum else then[path]), path


def assert_whole(result, release, name):
    assert_same(writer.seen_in(result), RECORDS[release]["results"][name], but=RELEARNT.get(release, ()))
    assert result.method in result.summary() and len(result.check())


def starts_with(now, then):
    return list(now)[: len(then)] == list(then)


def keeps_columns(now, then, release):
    """New columns come last. Version 0.2 put some among those of 0.1, which keep only their order."""
    return starts_with([name for name in now if name in then] if release == "release_0_1" else now, then)


@cache
def fits_of_today():
    return writer.fits(max(tuple(record["release"]) for record in RECORDS.values()))


@each_release
def test_names_signatures_and_flags_stay(release):
    then, now = RECORDS[release]["surface"], release_surface.describe()
    assert then.keys() - now.keys() == set()
    for name, old in then.items():
        if old is not None:
            assert starts_with(now[name]["positional"], old["positional"]), name
            assert set(old["names"]) <= set(now[name]["names"]), name
            assert set(now[name]["required"]) <= set(old["required"]), name


@pytest.mark.parametrize(("release", "name"), RESULTS)
def test_a_new_fit_keeps_the_columns_and_the_settings(release, name):
    then, result = RECORDS[release]["results"][name], fits_of_today()[name]
    assert then["settings"].keys() <= result.settings.keys()
    for table in then.keys() & {*writer.TABLES.split(), "path"}:
        if isinstance(then[table], dict):
            now = result.path if table == "path" else getattr(result, table)()
            assert keeps_columns(now, then[table], release), table


@pytest.mark.parametrize(("release", "name"), RESULTS)
def test_a_result_opens_whole_and_can_be_saved_again(release, name, tmp_path):
    result = pb.load(SAVED / release / f"{name}.npz")
    assert_whole(result, release, name)
    result.save(tmp_path / "again.npz")
    assert_whole(pb.load(tmp_path / "again.npz"), release, name)


@pytest.mark.parametrize(("release", "name"), RESULTS)
def test_saved_settings_and_preparations_serve_a_new_fit(release, name):
    result = pb.load(SAVED / release / f"{name}.npz")
    fit = {"BASIC": "basic", "Barry-Hartigan": "bcp", "Bai-Perron": "bai_perron"}.get(result.method)
    again = getattr(pb, f"fit_{fit or result.method.lower()}")(result.panel, **result.settings)
    assert set(result.changepoints()) & {60} <= set(again.changepoints())
    if name in ("timed", "parts"):
        options = {"frequency": result.frequency, "preparation": result.preparation, **writer.SHORT}
        again = pb.fit_basic(result.panel, result.models, learn_prior=False, **options)
        assert list(again.changepoints("a")) == list(result.changepoints("a"))


@each_release
def test_pickles_open_whole(release):
    for library in (np, pd):
        if library.__version__.split(".")[0] != RECORDS[release]["libraries"][library.__name__].split(".")[0]:
            pytest.skip(f"another major version of {library.__name__} wrote them")
    results = pickle.loads(gzip.decompress((SAVED / release / "results.pickle.gz").read_bytes()))
    for name, result in results.items():
        assert_whole(result, release, name)


@each_release
def test_an_output_folder_is_used_and_replaced(release, tmp_path, monkeypatch):
    then = SAVED / release
    monkeypatch.chdir(shutil.copytree(then, tmp_path / "copy"))
    rounds = {path: path.read_bytes() for path in Path("rounds").glob("*/round-*")}
    resuming = "--checkpoint rounds" if rounds else ""
    command(
        f"{writer.COMMAND} --model out/result.npz --frequency out/result.npz --preparation out/result.npz"
    )
    command(f"{writer.COMMAND} {resuming} -o out --overwrite")
    assert all(path.read_bytes() == content for path, content in rounds.items())
    assert 60 in pb.load("out/result.npz").changepoints("a")
    assert {path.name for path in (then / "out").iterdir()} <= {
        "report.html",
        *(p.name for p in Path("out").iterdir()),
    }
    for path in (then / "out").glob("*.csv"):
        assert keeps_columns(pd.read_csv(Path("out", path.name)), pd.read_csv(path).columns, release), (
            path.name
        )
    old, new = (json.loads((folder / "out/settings.json").read_text("utf-8")) for folder in (then, Path()))
    assert old.keys() <= new.keys() and old["settings"].keys() <= new["settings"].keys()


@pytest.mark.parametrize("release", [release for release, record in RECORDS.items() if record["alerts"]])
def test_a_monitor_goes_on(release):
    alerts = pb.Monitor.load(SAVED / release / "monitor.npz").update(writer.sensors()[50:])
    assert_same(writer.fingerprint(alerts), RECORDS[release]["alerts"])
