"""One run of Google Benchmark, as --benchmark_out writes it."""

import re
from collections.abc import Iterator
from statistics import median
from typing import Any

from pybasic.data.reading.points import FileContext, Point, statistic

NAME = "Google Benchmark"
_COMMIT = re.compile(r"(?i)(git[_-]?)?(commit|sha|hash|rev|revision)([_-]?(id|sha|hash))?")


def suits(document: Any) -> bool:
    return isinstance(document, dict) and {"context", "benchmarks"} <= document.keys()


def points(document: Any, file: FileContext) -> Iterator[Point]:
    """The median of each benchmark's repetitions. The commit is in the context, or is the file's name."""
    context, figure = document["context"], file.value or "real_time"
    commit = next((str(text) for key, text in context.items() if _COMMIT.fullmatch(key)), file.name)
    time = re.sub(r"^(\d{4})/(\d\d)/(\d\d)-", r"\1-\2-\3 ", context["date"])
    file.notes.append(f"Values are each benchmark's {figure}, and the median of any repetitions.")
    repeats: dict[str, dict[str, list[Any]]] = {}
    for row in document["benchmarks"]:
        name = str(row.get("run_name", row["name"]))
        if row.get("error_occurred") or row.get("skipped"):
            file.notes.append(f"{name!r} is missing where it failed or was skipped.")
        else:
            repeats.setdefault(name, {}).setdefault(row.get("aggregate_name", ""), []).append(row)
    for name, kinds in repeats.items():
        if rows := kinds.get("") or kinds.get("median"):  # a fit of complexity has neither
            unit = str(rows[0].get("time_unit", "ns")) if figure in ("real_time", "cpu_time") else ""
            value = median(statistic(row, figure) for row in rows)
            yield Point((("", name),), time, value, unit, commit, file.name)
