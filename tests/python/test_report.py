"""What the report's file holds. test_report_browser.py opens it."""

import dataclasses
import html
import re
import sys
from pathlib import Path

import conditions
import numpy as np
import pandas as pd
import pytest
from fits import FITS, STRICT
from made_results import make_result
from reports import IMAGE, SCRIPT, TAGS, cohort, columns, detected, packed, payload, stored, visible, written

import pybasic as pb
from pybasic.cli import main

SAVED = sorted((Path(__file__).parent / "saved" / "format_1").glob("*.npz"))


def assert_holds(page, result):
    data, steps = stored(page, "data")
    expected = result.corrected.reshape(data.shape)
    np.testing.assert_array_equal(np.isnan(data), np.isnan(expected))
    assert not (np.abs(data - expected) > 0.501 * steps).any()
    fit, steps = stored(page, "fit")
    assert not (np.abs(fit - result.signal.reshape(fit.shape)) > 0.501 * steps).any()
    if hasattr(result, "probability"):
        chance = stored(page, "probability")[0]
        np.testing.assert_allclose(chance, result.probability.reshape(chance.shape), atol=0.000501)
    assert columns(page, "events")["position"] == result.events()["position"].tolist()
    assert sorted(payload(page)["order"]) == list(range(result.panel.shape[1]))
    assert result.method in visible(page)


@pytest.mark.parametrize("fit", FITS, ids=lambda fit: fit.name)
@STRICT
def test_every_method_has_a_report(fit, tmp_path):
    result = fit(fit.planted())
    page = written(result, tmp_path)
    assert_holds(page, result)
    assert re.search(r'data-table="(events|regions)" data-row="40"', page)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
@STRICT
def test_the_files_of_a_release_have_reports(path, tmp_path):
    result = pb.load(path)
    assert_holds(written(result, tmp_path), result)
    assert result.method in result._repr_html_()


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(30),
        np.column_stack([np.full(30, np.nan), np.arange(30.0)]),
        1e12 + np.repeat([0, 5], 20) + np.sin(np.arange(40.0) ** 2),
        1e-30 * (np.repeat([0, 5], 20) + np.sin(np.arange(40.0) ** 2)),
    ],
    ids=["constant", "empty sequence", "far from zero", "tiny"],
)
@STRICT
def test_awkward_values_survive(values, tmp_path):
    result = pb.fit_cbs(values, threads=1)
    page = written(result, tmp_path)
    assert_holds(page, result)
    np.testing.assert_allclose(
        stored(page, "data")[0].reshape(values.shape), values, atol=np.nanstd(values) / 500, rtol=0
    )


def test_names_stay_text(tmp_path):
    result = dataclasses.replace(cohort(), notes=("A <u>note</u> of a later method.",))
    for text in (visible(written(result, tmp_path, title="<u>Mine</u>")), result._repr_html_()):
        assert not re.search("<(script|img|i|u)[ >]", text) and TAGS not in text
        assert all(html.escape(own) in text for own in (SCRIPT, TAGS, IMAGE, result.notes[0]))


def test_calls_and_genes_are_listed_and_sequences_grouped(tmp_path):
    page = written(cohort(), tmp_path)
    assert sorted(columns(page, "calls")["call"]) == ["gain"] * 4 + ["loss"] * 2
    assert (columns(page, "genes")["gene"], columns(page, "genes")["n_gained"]) == ([IMAGE], [4])
    place = np.argsort(payload(page)["order"])
    assert np.ptp(place[::3]) == 3 and np.ptp(place[[1, 7]]) == 1


@pytest.mark.parametrize("most", [3, 3000])
def test_both_ways_of_grouping_bring_carriers_together(most, tmp_path, monkeypatch):
    conditions.report_clusters_up_to(monkeypatch, sequences=most)
    values = 5.0 * (np.arange(40)[:, None] >= 10 + 10 * (np.arange(10) % 3))
    values[:, 0] = 0
    order = payload(written(pb.fit_cbs(values, threads=1), tmp_path))["order"]
    assert order[-1] == 0 and np.count_nonzero(np.diff(np.array(order[:-1]) % 3)) == 2


def test_an_unknown_column_is_shown(tmp_path, monkeypatch):
    events = cohort().events()
    monkeypatch.setattr(pb.BasicResult, "events", lambda _: events.assign(new_flag=events["rank"] == 1))
    assert columns(written(cohort(), tmp_path), "events")["new_flag"] == (events["rank"] == 1).tolist()


@pytest.mark.parametrize("is_related", [True, False])
@STRICT
def test_the_widest_event_and_that_of_related_sequences_are_named(is_related, tmp_path):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(600, 30))
    values[:, 20:24] += is_related * 0.7 * rng.normal(size=(600, 1))
    values[450:, 20:24] += 4
    values[300:] += 3
    for k in range(10):
        values[30 + 25 * k :, 2 * k : 2 * k + 2] += 8
    result = pb.fit_mscbs(values, shared_noise=False, correlated_noise=False, threads=1)
    _, _, widest, few = visible(written(result, tmp_path)).split('<div class="card">')
    assert re.findall(r'data-row="(\d+)"', widest) == ["300"]
    assert ("a few related" in few) == is_related
    assert not is_related or re.findall(r'data-row="(\d+)"', few) == ["450"]


@STRICT
def test_a_misfit_is_above_the_findings(tmp_path):
    walk = np.random.default_rng(0).normal(size=600).cumsum()
    result = pb.fit_cbs(walk, threads=1)
    page = visible(written(result, tmp_path))
    assert page.index("Read with care") < page.index('class="card"') < page.index("MISFIT")
    assert "Warning: " in result._repr_html_()


def test_rows_are_merged_only_to_fit_the_page_and_it_says_so(tmp_path, monkeypatch):
    whole = visible(written(cohort(), tmp_path))
    assert "1/1,000 of each sequence" in whole and "too large" not in whole
    conditions.report_bytes(monkeypatch, 40_000)
    page = written(cohort(), tmp_path)
    stride = payload(page)["stride"]
    assert stride > 1 and f"one value for every {stride} rows" in visible(page)
    means = pd.Series(cohort().corrected[:, 0]).groupby(np.arange(2400) // stride).mean()
    np.testing.assert_allclose(stored(page, "data")[0][:, 0], means, atol=1e-4)


@pytest.fixture(scope="module")
def wavy():
    return pb.fit_basic(pb.simulate.tumours(1000, 20, waves=0.15).data, threads=1)


def test_corrected_data_is_never_called_the_data(wavy, tmp_path):
    page = written(wavy, tmp_path)
    assert_holds(page, wavy)
    text = visible(page)
    assert "corrected data: shared noise was taken out" in text
    assert not re.search("the data's units|The data, the fit|round the data", text)


def test_raw_data_is_held_only_if_it_differs(tmp_path):
    page = written(cohort(), tmp_path)
    assert not any(own["raw"] for own in payload(page)["sequences"]) and "corrected" not in visible(page)


def test_the_raw_data_does_not_crowd_out_rows(wavy, tmp_path, monkeypatch):
    conditions.report_rounds_as_for_large_data(monkeypatch)
    alone = dataclasses.replace(
        wavy,
        panel=dataclasses.replace(wavy.panel, values=wavy.corrected),
        preparation=dataclasses.replace(wavy.preparation, shared_noise=None),
    )
    most = round(1.4 * len(packed(written(alone, tmp_path), "cells")))
    conditions.report_bytes(monkeypatch, most)
    both = written(wavy, tmp_path)
    assert payload(both)["stride"] == 1 and len(packed(both, "cells")) > most
    conditions.report_bytes(monkeypatch, 10_000)
    page = written(wavy, tmp_path)
    assert payload(page)["stride"] > 1 and "the means of the raw data, the corrected data" in visible(page)


def test_the_library_is_credited(tmp_path):
    page = written(cohort(), tmp_path)
    assert re.search(r"Copyright [\d-]+, Plotly, Inc", page) and "Permission is hereby granted" in page


def test_bad_arguments_leave_no_file(tmp_path, monkeypatch):
    with pytest.raises(TypeError, match="title must be text"):
        written(cohort(), tmp_path, title=3)
    with pytest.raises(FileNotFoundError, match="absent"):
        written(cohort(), tmp_path / "absent")
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(ImportError, match="pip install"):
        written(cohort(), tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    conditions.blank_plots(monkeypatch)
    pd.DataFrame({"a": np.repeat([0, 5], 20) + np.sin(np.arange(40.0) ** 2)}).to_csv("a.csv", index=False)

    def status_and_remarks(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code or 0, capsys.readouterr().err

    return status_and_remarks


def test_a_command_writes_the_report_or_says_how_to_get_it(run, monkeypatch):
    assert run("cbs a.csv -o out")[0] == 0
    assert "<h1>Changes in a.csv</h1>" in Path("out/report.html").read_text("utf-8")
    monkeypatch.setitem(sys.modules, "plotly", None)
    status, remarks = run("cbs a.csv -o out --overwrite")
    assert status == 0 and "pip install" in remarks
    assert Path("out/events.csv").exists() and not Path("out/report.html").exists()


def test_the_report_never_replaces_an_input(run):
    before = Path("a.csv").rename("report.html").read_bytes()
    status, remarks = run("cbs report.html -o . --overwrite")
    assert status == 2 and "would replace the input" in remarks
    assert Path("report.html").read_bytes() == before


def test_tables_hold_incidents_and_only_columns_that_say_something(tmp_path):
    page = written(detected(), tmp_path)
    incidents = columns(page, "incidents")
    assert (
        dict(zip(incidents["start"], incidents["end"], strict=True))[400] == 460 and None in incidents["end"]
    )
    assert {"duration", "relative_size"} <= set(columns(page, "events"))
    plain = written(cohort(), tmp_path)
    assert "incidents" not in payload(plain)["tables"]
    assert not {"duration", "relative_size"} & {*columns(plain, "events"), *columns(plain, "changes")}


def test_the_stored_fit_has_the_ramp_and_no_cycle_that_has_stopped(tmp_path):
    fit = stored(written(detected(), tmp_path), "fit")[0]
    np.testing.assert_allclose(fit[:, 0], 60 + 20 * np.clip((np.arange(640) - 99) / 30, 0, 1), atol=1.5)
    assert np.abs(fit[220:, 4]).max() < 5e-4


@pytest.mark.parametrize(
    "given",
    [
        ["x" * 50 + letter + "x" * 50 for letter in "abc"],
        ["x" * length for length in range(20, 60)],
        ["a\nb", "a b", ""],
        [f"{k:012b}".replace("0", "cold/").replace("1", "warm/") for k in range(0, 4096, 7)],
    ],
)
def test_shortened_names_are_short_and_distinct(given, tmp_path):
    result = make_result(pb.Panel(values=np.zeros((2, len(given))), names=given))
    short = payload(written(result, tmp_path))["shortNames"]
    assert len(set(short)) == len(given) and max(map(len, short)) <= 32
