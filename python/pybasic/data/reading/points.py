"""Measurements that come one by one, as in JSON, set out as a table with a column for each series."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pybasic.data.reading import limits, units
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table, listed, tidy

Tags = tuple[tuple[str, str], ...]  # what tells a series from others; the tag "" is its own name


class Point(NamedTuple):
    """`time` is ISO text or counts from 1970. A row is one `commit` and `run`, or else one time."""

    series: Tags
    time: str | float
    value: float
    unit: str = ""
    commit: str | None = None
    run: Hashable = None


class FileContext(NamedTuple):
    """What the reader of one file is told, and where it leaves its notes. `value` is the caller's option."""

    name: str
    value: str | None
    notes: list[str]
    doubts: list[str]


def number(cell: Any) -> float:
    """A JSON number, or one in quotes. null is missing."""
    try:
        return math.nan if cell is None else float(cell)
    except (ValueError, OverflowError):
        raise ValueError(f"{str(cell)[:40]!r} stands where a number should; correct it") from None


def statistic(measured: Mapping[str, Any], name: str) -> float:
    """That one of a benchmark's figures."""
    if name not in measured:
        figures = [key for key, cell in measured.items() if isinstance(cell, float)]
        raise ValueError(f"a benchmark has no {name!r}; say value=NAME with one of {listed(figures)}")
    return number(measured[name])


def numbered(names: Iterable[str]) -> Iterator[str]:
    """The names, with a number after any that comes again."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} #{seen[name]}"


def series_names(series: Sequence[Tags]) -> list[str]:
    """Each one's own name, and the values of the tags that differ; with their keys where that is needed."""
    shared = Counter(tag for tags in series for tag in tags)
    kept = [[tag for tag in tags if tag[1] and (not tag[0] or shared[tag] < len(series))] for tags in series]
    short = [tidy(" ".join(text for _, text in tags)) or "value" for tags in kept]
    full = [
        tidy(" ".join(f"{key}={text}" if key else text for key, text in tags)) or "value" for tags in kept
    ]
    uses = Counter(short)
    return [*numbered(own if uses[own] == 1 else other for own, other in zip(short, full, strict=True))]


def table_of(points: Sequence[Point], options: Options) -> Table:
    """Oldest first. A row has the date of its first point, and a series the unit of its first."""
    if not points:
        raise ValueError("there are no measurements in it; export a range that has some")
    dates = _dates([point.time for point in points])
    order = dates.argsort(kind="stable").tolist()
    points, dates = [points[k] for k in order], dates[order]
    has_commits = points[0].commit is not None
    row = _codes((point.commit, point.run) for point in points) if has_commits else dates.factorize()[0]
    column = _codes(point.series for point in points)
    firsts, leaders = (np.unique(codes, return_index=True)[1] for codes in (row, column))
    limits.check_cells(len(firsts), len(leaders))
    names, notes = series_names([points[k].series for k in leaders]), []
    values = np.array([point.value for point in points])
    first_units = [points[k].unit for k in leaders]
    for k, (point, j) in enumerate(zip(points, column.tolist(), strict=True)):
        if point.unit != (unit := first_units[j]):
            if (factor := units.ratio(point.unit, unit)) is None and names[j] not in options.drop:
                raise ValueError(
                    f"{names[j]!r} is in {unit!r} and later in {point.unit!r}, which cannot be converted; "
                    f"correct it, or leave it out with drop={names[j]!r}"
                )
            values[k] = point.value * (factor or math.nan)
            notes += [f"Converted {point.unit!r} to {unit!r}, the first unit of its series."] * bool(factor)
    cells = np.full((len(firsts), len(names)), np.nan)
    known = ~np.isnan(values)
    cells[row[known], column[known]] = values[known]
    if (clash := known & (cells[row, column] != values)).any():
        k = int(clash.argmax())
        raise ValueError(f"{names[column[k]]!r} has two values for {dates[k]}; keep one of them")
    frame = pd.DataFrame(cells, columns=pd.Index(names, dtype=object)).rename_axis("row")
    roles = {"date": len(names)}
    frame.insert(len(names), "date", dates[firsts], allow_duplicates=True)
    if has_commits:
        commits = pd.Series([points[k].commit for k in firsts], dtype=object)
        frame.insert(roles.setdefault("label", len(names) + 1), "commit", commits, allow_duplicates=True)
    return Table(frame, NumberReader(".", options.missing), roles=roles, notes=[*dict.fromkeys(notes)])


def _codes(keys: Iterable[Hashable]) -> Any:
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, len(seen)) for key in keys])


def _dates(times: list[str | float]) -> pd.DatetimeIndex:
    microseconds = {}
    for time in dict.fromkeys(times):
        try:
            microseconds[time] = _date(time).as_unit("ns").value // 1000
        except (ValueError, OverflowError):
            raise ValueError(f"{str(time)[:40]!r} stands where a time should; correct it") from None
    return pd.DatetimeIndex(np.array([microseconds[time] for time in times], "M8[us]"), tz="UTC")


def _date(time: str | float) -> pd.Timestamp:
    if not isinstance(time, str):  # milliseconds, if as seconds it would be after the year 5000
        return pd.Timestamp(round(time * (1e3 if time > 1e11 else 1e6)), unit="us")
    if not time[:4].isdigit():  # pandas would take "now", and guess the order of 01/02/2024
        raise ValueError(time)
    return pd.Timestamp(time)
