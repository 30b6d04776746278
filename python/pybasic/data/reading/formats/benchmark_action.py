"""The history that github-action-benchmark keeps, as data.js or as JSON."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pybasic.data.reading.points import FileContext, Point, number, numbered

NAME = "github-action-benchmark"


def suits(document: Any) -> bool:
    suites = document.get("entries") if isinstance(document, dict) else None
    return isinstance(suites, dict) and all(isinstance(entries, list) for entries in suites.values())


def points(document: Any, file: FileContext) -> Iterator[Point]:
    """Suites share a commit's row. A commit that a suite ran again has another."""
    suites = document["entries"]
    for suite, entries in suites.items():
        turns: Counter[str] = Counter()
        for entry in sorted(entries, key=lambda entry: number(entry["date"])):
            commit = str(entry["commit"]["id"])
            time = number(entry["date"])
            benches = entry["benches"]
            turns[commit] += 1
            for name, bench in zip(numbered(str(bench["name"]) for bench in benches), benches, strict=True):
                tags = (("suite", suite), ("", name))
                unit = str(bench.get("unit", ""))
                yield Point(tags, time, number(bench["value"]), unit, commit, turns[commit])
