"""ChangeDetector, as scikit-learn's users call it."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pybasic as pb

pytest.importorskip("sklearn", minversion="1.6")

from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from pybasic.estimators import ChangeDetector

CANNOT_APPLY = {
    "check_methods_sample_order_invariance": "rows are ordered in time",
    "check_methods_subset_invariance": "a row alone shows no change",
    "check_fit1d": "a one-dimensional array is one sequence",
    "check_fit2d_predict1d": "a one-dimensional array is one sequence",
}
CHECKS = [
    check
    for _, check in estimator_checks.estimator_checks_generator(ChangeDetector())
    if check.func.__name__ not in CANNOT_APPLY
]
OF_NAMES = [
    "check_transformer_get_feature_names_out",
    "check_transformer_get_feature_names_out_pandas",
    "check_get_feature_names_out_error",
    "check_set_output_transform",
    "check_set_output_transform_pandas",
    "check_global_output_transform_pandas",
]


def stepped(length=300, *steps):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(length, 3)), columns=list("abc"))
    table.loc[5::37, "b"] = np.nan
    for row in steps:
        table.loc[row:, "a"] += 8
    return table


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.func.__name__)
def test_scikit_learns_checks(check):
    check(ChangeDetector(threads=1))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", OF_NAMES)
def test_scikit_learns_checks_of_names(name):
    getattr(estimator_checks, name)("ChangeDetector", ChangeDetector(threads=1))


@pytest.mark.parametrize("form", [pd.DataFrame, np.asarray, pb.read, lambda table: table["a"].to_numpy()])
def test_on_its_history_it_is_detect(form):
    data = form(stepped(300, 100, 220))
    expected = sorted(pb.detect(data, min_length=3).events()["position"])
    detector = ChangeDetector(min_length=3)
    assert detector.fit_predict(data).tolist() == detector.predict(data).tolist() == expected == [100, 220]
    assert np.bincount(detector.fit_transform(data)[:, 0]).tolist() == [100, 120, 80]


def test_the_history_shows_a_change_that_a_short_table_cannot():
    data = np.random.default_rng(0).normal(size=(412, 1)) + 3 * np.sin(np.arange(412) * np.pi / 6)[:, None]
    data[406:] += 5
    assert ChangeDetector().fit(data[:400]).predict(data[400:]).tolist() == [6]
    assert ChangeDetector().fit_predict(data[400:]).tolist() != [6]


def test_a_kind_of_change_that_the_history_lacked_is_found():
    table = stepped(600)
    table.loc[450:] *= 4
    (found,) = ChangeDetector().fit(table[:300]).predict(table[300:])
    assert abs(found - 150) <= 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(
    ("rows", "expected"),
    [((0, 400), [100, 350]), ((80, 400), [20, 270]), ((50, 150), [50]), ((300, 340), [])],
)
def test_a_table_may_overlap_the_history(rows, expected, dated):
    table = stepped(400, 100, 350)
    if dated:
        table.insert(0, "date", pd.date_range("2025-01-01", periods=400, tz="Europe/Paris"))
    found = ChangeDetector().fit(table[:300]).predict(table[slice(*rows)])
    assert found.tolist() == expected and found.dtype == np.int64


def test_a_change_at_the_first_row_is_a_warning():
    table = stepped(360, 300)
    with pytest.warns(UserWarning, match="at its first row"):
        assert ChangeDetector().fit(table[:300]).predict(table[300:]).size == 0


def test_columns_are_matched_by_name():
    table = stepped(400, 350) * [1, 50, 0.1]
    detector = ChangeDetector().fit(table[:300])
    assert detector.feature_names_in_.tolist() == ["a", "b", "c"]
    assert detector.predict(table[300:][["c", "a", "b"]]).tolist() == [50]
    for other in (table.rename(columns={"c": "d"}), table[["a", "b"]]):
        with pytest.raises(ValueError, match="- c"):
            detector.predict(other)


def test_a_pipeline_gives_a_labelled_table():
    table = stepped(400, 350)
    pipeline = clone(make_pipeline(StandardScaler(), ChangeDetector())).set_output(transform="pandas")
    segments = pipeline.fit(table[:300]).transform(table[300:])
    assert segments["segment"].diff().idxmax() == 350 and segments.index.equals(table.index[300:])


def test_no_segment_spans_two_groups():
    panel = pb.Panel(values=stepped(300, 100, 200), groups=np.arange(300) // 200)
    assert ChangeDetector().fit(panel).predict(panel).tolist() == [100]


def test_without_scikit_learn_only_the_estimators_are_missing():
    code = (
        "import sys; sys.modules['sklearn'] = None; import pybasic as p; p.detect; import pybasic.estimators"
    )
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "pybasic-changepoint[sklearn]" in error.splitlines()[-1]
