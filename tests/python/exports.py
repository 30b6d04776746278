"""Small JSON documents, as each program writes them."""

T = 1_700_000_000  # 2023-11-14 22:13:20


def prometheus(*series):
    result = [{"metric": labels, "values": values} for labels, values in series]
    return {"status": "success", "data": {"resultType": "matrix", "result": result}}


def cloudwatch(*series):
    keys = ("Id", "Label", "Timestamps", "Values")
    return {"MetricDataResults": [dict(zip(keys, own, strict=True)) for own in series]}


def entry(commit, minute, **benches):
    benches = [{"name": name, "value": value, "unit": unit} for name, (value, unit) in benches.items()]
    return {"commit": {"id": commit}, "date": 1000 * (T + 60 * minute), "benches": benches}


def google(day, times, unit="ns", **context):
    rows = [{"name": "BM_a/8", "real_time": time, "cpu_time": time / 2, "time_unit": unit} for time in times]
    rows += [rows[0] | {"name": "BM_a/8_stddev", "run_name": "BM_a/8", "aggregate_name": "stddev"}]
    rows += [{"name": "BM_b", "error_occurred": True, "real_time": 0.0}]
    return {"context": {"date": f"2024-01-0{day}T10:00:00+01:00", **context}, "benchmarks": rows}


def pytest_run(day, commit, median):
    test = {"name": "test_a", "fullname": "t.py::test_a", "stats": {"median": median, "min": median / 2}}
    return {"commit_info": {"id": commit}, "benchmarks": [test], "datetime": f"2024-01-0{day}T09:00:00.5"}


DOCUMENTS = [
    prometheus(({"__name__": "up", "job": "a"}, [[T, "1"], [T + 60, "NaN"]]), ({"job": "b"}, [[T, "2"]])),
    cloudwatch(("m1", "CPU", ["2024-01-02T00:00:00Z", "2024-01-01T00:00:00Z"], [2.5, 1.5])),
    {"Label": "CPU", "Datapoints": [{"Timestamp": T, "Sum": 1.5, "ExtendedStatistics": {"p99": 2.5}}]},
    {"entries": {"Suite": [entry("abc1234", 0, a=(1, "ms")), entry("0012345", 1, a=(2, "s"))]}},
    google(1, [4.0, 6.0]),
    pytest_run(1, "abc1234", 0.5),
]
