"""The JSON of monitoring and benchmark tools."""

import gzip
import io
import json

import conditions
import numpy as np
import pandas as pd
import pytest
from exports import DOCUMENTS, T, cloudwatch, entry, google, prometheus, pytest_run

import pybasic as pb

pytestmark = pytest.mark.filterwarnings("error")
NAN = np.nan


def read(document, **options):
    return pb.read(io.StringIO(document if isinstance(document, str) else json.dumps(document)), **options)


def check(panel, columns, first, commits=None):
    assert panel.names == tuple(columns) and panel.labels["date"][0] == pd.Timestamp(first, tz="UTC")
    np.testing.assert_array_equal(panel.values.T, list(columns.values()))
    assert list(panel.labels.get("label", [])) == (commits or [])


def saved(folder, documents):
    for name, document in documents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(json.dumps(document))
    return folder


def test_prometheus_series_are_matched_by_time_and_named_by_what_differs():
    counter = [[T + 60 * k + 0.5, str(10 * k)] for k in range(8)]
    labels = {"__name__": "sent", "job": "api"}
    document = prometheus((labels | {"host": "a"}, counter), (labels | {"host": "b"}, counter[6:]))
    columns = {"sent a": range(0, 80, 10), "sent b": [*[NAN] * 6, 60, 70]}
    check(read(document), columns, "2023-11-14 22:13:20.5")
    assert read(document["data"]["result"], drop="sent a").names == ("sent b",)


def test_pages_of_a_query_are_joined(tmp_path):
    pages = {f"{k}.json": prometheus(({"job": "a"}, [[T - k, k], [T - k - 1, k + 1]])) for k in (0, 1)}
    check(pb.read(saved(tmp_path, pages)), {"value": [2, 1, 0]}, "2023-11-14 22:13:18")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_cloudwatch_is_oldest_first_in_any_encoding(encoding):
    days = ["2024-01-02T01:00:00+01:00", "2024-01-01T00:00:00Z"]
    document = cloudwatch(
        ("a", "CPU", days[:1], [2]), ("b", "CPU", days, [4, 3]), ("a", "CPU", days[1:], [1])
    )
    panel = pb.read(io.BytesIO(gzip.compress(json.dumps(document).encode(encoding))))
    assert panel.to_frame()[["CPU", "CPU b"]].to_numpy().tolist() == [[1, 3], [2, 4]]
    with pytest.warns(UserWarning, match="incomplete"):
        read(document | {"NextToken": "x"})


def test_cloudwatch_statistics():
    check(read(DOCUMENTS[2]), {"CPU Sum": [1.5], "CPU p99": [2.5]}, "2023-11-14 22:13:20")


def test_suites_share_a_commit_and_a_second_run_has_its_own_row():
    fast = [entry("0012345", 5, a=(2, "us/iter")), entry("1234567", 0, a=(900, "ns/iter"))]
    fast += [entry("0012345", 9, a=(800, "ns/iter"))]
    text = json.dumps({"entries": {"Fast": fast, "Slow": [entry("0012345", 6, a=(7, "s"))]}}, indent=2)
    columns = {"Fast a": [900, 2000, 800], "Slow a": [NAN, 7, NAN]}
    commits = ["1234567", "0012345", "0012345"]
    check(read(f"window.BENCHMARK_DATA = {text};\n"), columns, "2023-11-14 22:13:20", commits)


def test_a_folder_of_google_benchmark_runs(tmp_path):
    saved(
        tmp_path, {"a.json": google(2, [2.0], "us", git_sha="abc1234"), "b.json": google(1, [4.0, 90.0, 6.0])}
    )
    check(pb.read(tmp_path), {"BM_a/8": [6, 2000]}, "2024-01-01 09:00", ["b", "abc1234"])
    assert pb.read(tmp_path / "*.json", value="cpu_time").values.tolist() == [[3], [1000]]
    with pytest.raises(ValueError, match="value=NAME with one of 'real_time', 'cpu_time'"):
        pb.read(tmp_path, value="speed")


def test_a_folder_of_pytest_benchmark_runs(tmp_path):
    saved(tmp_path, {f"Linux/000{k}.json": pytest_run(3 - k, "abc1234", k / 4) for k in (1, 2)})
    check(pb.read(tmp_path), {"t.py::test_a": [0.5, 0.25]}, "2024-01-01 09:00:00.5", ["abc1234"] * 2)
    with pytest.raises(ValueError, match="several machines"):
        pb.read(saved(tmp_path, {"Darwin/0001.json": DOCUMENTS[5]}))
    with pytest.raises(ValueError, match=r"z\.json: it is from Google Benchmark"):
        pb.read(saved(tmp_path / "Linux", {"z.json": DOCUMENTS[4]}))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"a": [1, 2]}, "this is JSON, but not that of Prometheus"),
        ([1.5, 2.5], "this is JSON, but not"),
        ('{"a": 1}\n{"a": 2}\n', "line 2 goes on after the end"),
        (json.dumps(DOCUMENTS[0])[:-9], "truncated or damaged"),
        pytest.param("[" * 100_000, "nested over 64 deep", id="deep"),
        ({"status": "error", "errorType": "bad_data", "error": "no step"}, "failed with 'no step'"),
        ({"data": {"resultType": "vector", "result": [{"metric": {}, "value": [T, "1"]}]}}, "instant query"),
        (prometheus(), "no measurements"),
        (prometheus(({}, [[T, "1"], [T, "2"]])), "two values"),
        (prometheus(({}, [[T, "+Inf"]])), "missing='inf'"),
        (cloudwatch(("a", "CPU", ["now"], [1])), "where a time should"),
        ({"entries": {"S": [entry("a", 0, x=(1, "ms")), entry("b", 1, x=(1, "ops/s"))]}}, "drop='x'"),
        ({"entries": {"S": [{"date": 1}]}}, "it lacks 'commit'"),
    ],
)
def test_what_is_refused(document, message):
    with pytest.raises(ValueError, match=message):
        read(document)


@pytest.mark.parametrize("limit", ["cells", "unpacked bytes", "line bytes"])
def test_the_limits_hold(limit, monkeypatch, tmp_path):
    conditions.reading_limit(monkeypatch, limit, 3)
    with pytest.raises(ValueError, match=r"limit|MB long"):
        pb.read(saved(tmp_path, {"a.json": DOCUMENTS[0]}))
