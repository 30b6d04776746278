"""One run of pytest-benchmark, as --benchmark-autosave and --benchmark-json write it."""

from collections.abc import Iterator
from typing import Any

from pybasic.data.reading.points import FileContext, Point, statistic

NAME = "pytest-benchmark"


def suits(document: Any) -> bool:
    return isinstance(document, dict) and "benchmarks" in document and "datetime" in document


def points(document: Any, file: FileContext) -> Iterator[Point]:
    """Each test under its full name, which stays the same when another file gains a test of its name."""
    commit = document.get("commit_info", {}).get("id")
    figure = file.value or "median"
    commit = file.name if commit in (None, "unversioned", "unknown") else str(commit)
    file.notes.append(f"Values are each benchmark's {figure}.")
    for test in document["benchmarks"]:
        tags = (("", str(test.get("fullname") or test["name"])),)
        yield Point(tags, str(document["datetime"]), statistic(test["stats"], figure), "", commit, file.name)
