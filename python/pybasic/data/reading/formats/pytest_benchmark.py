"""One run of pytest-benchmark, as --benchmark-autosave and --benchmark-json write it."""

from collections.abc import Iterator
from typing import Any

from pybasic.data.reading.points import Point, Run, statistic

NAME = "pytest-benchmark"


def suits(document: Any) -> bool:
    return isinstance(document, dict) and "benchmarks" in document and "datetime" in document


def points(document: Any, run: Run) -> Iterator[Point]:
    """Each test under its full name, which stays the same when another file gains a test of its name."""
    commit, figure = document.get("commit_info", {}).get("id"), run.value or "median"
    commit = run.name if commit in (None, "unversioned", "unknown") else str(commit)
    run.notes.append(f"Values are each benchmark's {figure}.")
    for test in document["benchmarks"]:
        tags = (("", str(test.get("fullname") or test["name"])),)
        yield Point(tags, str(document["datetime"]), statistic(test["stats"], figure), "", commit, run.name)
