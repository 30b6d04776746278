"""The report in Chromium. Opening a page is slow, so most tests share one."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import conditions
import numpy as np
import pandas as pd
import pytest
from fits import STRICT
from reports import IMAGE, NAMES, SCRIPT, TAGS, cohort, detected

import pybasic as pb

pytestmark = STRICT
OVERVIEW, DETAIL = (f"document.getElementById('{name}-plot')" for name in ("overview", "detail"))


@pytest.fixture(scope="module")
def browser():
    lacking = pytest.fail if os.environ.get("PYBASIC_REQUIRE_BROWSER") else pytest.skip
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        lacking("no browser to open the report in; apt-get install chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("nothing to drive the browser with; pip install playwright")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@contextmanager
def opened(browser, result, folder):
    """A page whose `faults` are its errors, its warnings, and its requests for anything outside itself."""
    result.to_html(folder / "report.html")
    page, address = browser.new_page(offline=True), (folder / "report.html").as_uri()
    page.set_default_timeout(60_000)
    page.faults = faults = []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda own: own.url.startswith((address, "data:", "blob:")) or faults.append(own.url))
    page.goto(address)
    assert faults == []
    page.wait_for_selector("body[data-ready=yes]")
    yield page
    page.close()
    assert faults == []


@pytest.fixture(scope="module")
def shared_page(browser, tmp_path_factory):
    with opened(browser, cohort(), tmp_path_factory.mktemp("report")) as page:
        yield page


@pytest.fixture
def page(shared_page):
    shared_page.locator("#table-tabs [value=events]").dispatch_event("click")
    shared_page.press("#overview-plot", "0")
    yield shared_page
    assert shared_page.faults == []
    assert shared_page.evaluate("window.broken") is None


def rows_in_view(page, plot=OVERVIEW):
    return [end + 0.5 for end in page.evaluate(f"{plot}.layout.xaxis.range")]


def table_column(page, title):
    k = page.locator("#table th").all_text_contents().index(title)
    return page.locator(f"#table td:nth-child({k + 1})").all_text_contents()


def test_names_are_text_everywhere(page):
    assert {TAGS, SCRIPT[:31] + "…"} <= set(page.locator("#overview .ytick text").all_text_contents())
    assert page.locator("#overview .xtick text").all_text_contents() == ["1", "<i>2</i>"]
    assert f"{TAGS}, s7" in table_column(page, "Sequences") and IMAGE in page.text_content("#findings")
    assert page.locator("main img, main i, main b, main script").count() == 0


def test_keys_zoom_from_the_genome_to_single_cells(page):
    assert rows_in_view(page) == [0, 2400] and "mean of 3 rows" in page.text_content("#overview-caption")
    for key in ["+"] * 7 + ["ArrowRight", "]"]:
        page.keyboard.press(key)
    start, end = map(int, rows_in_view(page))
    assert 1190 < start < end < start + 25 and "mean of" not in page.text_content("#overview-caption")
    names = page.locator("#overview .ytick text").all_text_contents()
    shades = page.evaluate(f"{OVERVIEW}.data[0].z")
    assert len(names) == len(shades) == 6
    j = NAMES.index(names[-1])
    expected = cohort().corrected[start:end, j] - np.median(cohort().signal[:, j])
    np.testing.assert_allclose(shades[-1], expected, atol=1e-4)


def test_the_mouse_zooms_reads_and_chooses(page):
    page.locator("#overview-plot").scroll_into_view_if_needed()
    box = page.locator("#overview .nsewdrag").first.bounding_box()
    left, y = box["x"], box["y"] + 8
    page.mouse.move(left + box["width"] / 40, y)
    page.mouse.down()
    page.mouse.move(left + box["width"] / 10, y, steps=3)
    page.mouse.up()
    page.wait_for_function(f"() => {OVERVIEW}.layout.xaxis.range[1] < 300")
    start, end = rows_in_view(page)
    assert (start, end) == pytest.approx((60, 240), abs=5)
    x = left + box["width"] * (200.5 - start) / (end - start)
    page.mouse.move(x, y)
    page.wait_for_selector("#overview-readout:has-text('row 200')")
    page.wait_for_timeout(400)  # or the drag and the click would make a double click
    page.mouse.click(x, y)
    page.wait_for_selector("#detail-title:has-text('row 200')")
    page.locator("#overview .nsewdrag").first.dblclick(force=True)
    page.wait_for_function(f"() => {OVERVIEW}.layout.xaxis.range[1] > 2399")


def test_the_table_sorts_and_filters(page):
    assert table_column(page, "Rank") == ["1", "2", "3"]
    for expected in (["100", "160", "1500"], ["1500", "160", "100"]):
        page.press("#table th button:text-is('Row')", "Enter")
        assert table_column(page, "Row") == expected
    page.fill("#search", "s7")
    assert table_column(page, "Row") == ["1500"]
    page.fill("#search", "")
    page.select_option("#sharing", "one")
    assert table_column(page, "Row") == []
    page.select_option("#sharing", "any")


def test_choosing_an_event_shows_its_carriers(page):
    page.press("#table tbody tr:has(td:text-is('1500'))", "Enter")
    page.wait_for_selector("#detail-title:focus:has-text('row 1500')")
    titles = page.locator("#detail .annotation-text").all_text_contents()
    assert sorted(title.split("  ")[0] for title in titles) == [TAGS, "s7"]
    j = NAMES.index(titles[0].split("  ")[0])
    rows = slice(*map(int, rows_in_view(page, DETAIL)))
    _, data, fit, _, chance = page.evaluate(f"{DETAIL}.data.slice(0, 5).map(({{ y }}) => y)")
    np.testing.assert_allclose(data, cohort().corrected[rows, j], atol=1e-4)
    np.testing.assert_allclose([fit[0], fit[-1]], cohort().signal[rows, j][[0, -1]], atol=1e-4)
    np.testing.assert_allclose(chance, cohort().probability[rows, j], atol=1e-3)


def test_findings_and_genes_lead_to_close_ups(page):
    page.press("#findings a[data-row='160']", "Enter")
    page.wait_for_selector("#detail-title:focus:has-text('row 160')")
    page.press("#table-tabs [value=genes]", "Enter")
    page.press("#table tbody tr", "Enter")
    page.wait_for_selector("#detail-title:focus:has-text('row 100')")
    assert page.text_content("#detail-title").startswith(IMAGE)
    assert page.locator("#detail .annotation-text").count() == 4
    page.select_option("#mode", "calls")
    assert set(np.round(page.evaluate(f"{OVERVIEW}.data[0].z")).ravel()) == {-1, 0, 1}
    page.select_option("#mode", "data")


def test_data_that_was_not_corrected_has_no_switch(page):
    assert page.locator("#overview-values, #detail-values, #correction").count() == 0
    assert "corrected" not in page.text_content("main").lower()
    assert "Grey dots are the data." in page.text_content("#detail-caption")


def test_either_menu_switches_both_pictures_between_corrected_and_raw(browser, tmp_path):
    rng = np.random.default_rng(0)
    wander = 0.5 * rng.normal(size=(300, 1)).cumsum(axis=0)
    values = rng.normal(size=(300, 10)) + wander
    weights = np.where(np.arange(300) == 7, 0, 1)  # so that a row is missing only when corrected
    result = pb.fit_basic(values, weights=weights, covariates=wander, threads=1)
    with opened(browser, result, tmp_path) as page:
        page.select_option("#order", "given")
        page.select_option("#sequence", "2")
        for menu, kind, shown in (("overview", "raw", values), ("detail", "corrected", result.corrected)):
            page.select_option(f"#{menu}-values", kind)
            assert page.input_value("#overview-values") == page.input_value("#detail-values") == kind
            shades = np.array(page.evaluate(f"{OVERVIEW}.data[0].z"), float).T
            np.testing.assert_allclose(shades, shown - np.median(result.signal, axis=0), atol=2e-3)
            dots = np.array(page.evaluate(f"{DETAIL}.data[1].y"), float)
            np.testing.assert_allclose(dots[:10], shown[:10, 2], atol=2e-3)
            for part in ("#overview-caption", "#detail-caption", "#overview .cbtitle"):
                assert f"{kind} data" in page.text_content(part).lower()
            page.locator("#overview .nsewdrag").first.hover(force=True)
            page.wait_for_selector(f"#overview-readout:has-text('{kind} value')")
            page.mouse.move(0, 0)
        page.select_option("#mode", "fit")
        assert page.is_hidden("#overview-values")


def test_raw_counts_are_drawn_with_the_expected_count(browser, tmp_path):
    rng = np.random.default_rng(0)
    exposure = rng.uniform(50, 400, 200)
    counts = rng.poisson(0.1 * exposure)
    result = pb.fit_basic(counts, "poisson", exposure=exposure, threads=1)
    with opened(browser, result, tmp_path) as page:
        page.select_option("#overview-values", "raw")
        assert page.evaluate(f"{OVERVIEW}.data[1].y") == counts.tolist()
        np.testing.assert_allclose(
            page.evaluate(f"{OVERVIEW}.data[2].y"), result.signal * exposure, atol=0.01
        )
        assert "expected count" in page.text_content("#overview-caption")


def test_the_regions_of_a_saved_result(browser, tmp_path):
    with opened(browser, pb.load(Path(__file__).parent / "saved/format_1/bard.npz"), tmp_path) as page:
        assert (table_column(page, "From row"), table_column(page, "Ends before row")) == (["10"], ["20"])
        assert page.text_content("#detail-title").startswith("Region")


def test_a_dated_series_without_changes_in_merged_rows(browser, tmp_path, monkeypatch):
    conditions.report_rows(monkeypatch, 400)
    series = pd.Series(np.tile([0.0, 1, 5], 400), pd.date_range("2020-06-01", periods=1200))
    with opened(browser, pb.fit_cbs(series, threads=1), tmp_path) as page:
        assert "No change." in page.text_content("#findings") and table_column(page, "Row") == []
        assert page.locator("#overview .xtick text").all_text_contents() == ["2021", "2022", "2023"]
        assert page.evaluate(f"{OVERVIEW}.data[1].y") == pytest.approx([2] * 400, abs=0.01)


def test_kinds_incidents_long_names_and_commits(browser, tmp_path):
    with opened(browser, detected(), tmp_path) as page:
        assert "period 24 → 9 rows" in page.locator("#overview .annotation-text").all_text_contents()
        assert "A green ground is a transition" in page.text_content("#overview-caption")
        assert any(
            text.startswith("-20") and text.endswith("%") for text in table_column(page, "Relative size")
        )
        page.select_option("#mode", "data")
        page.wait_for_selector("#overview .hm")
        ticks = page.locator("#overview .ytick text").all_text_contents()
        assert sorted(tick.split("variant_")[1][0] for tick in ticks) == list("abcde")
        assert "period 24 → 9 rows" in page.locator("#overview .annotation-text").all_text_contents()
        assert all(0.5 < np.std(row) < 1.5 for row in page.evaluate(f"{OVERVIEW}.data[0].z"))

        page.click("#table-tabs [value=incidents]")
        assert {"460", "not yet back"} <= set(table_column(page, "Ends before row"))
        page.click("#findings a[data-table=incidents][data-row='400']")
        title = page.text_content("#detail-title")
        assert title.startswith("Incident: 2025-02-04 (c400 <b>Fix</b>") and title.endswith("…, row 400)")
        page.click("#findings a[data-table=incidents][data-last='']")
        page.wait_for_function(f"() => {DETAIL}.layout.xaxis.range[1] === 639.5")
