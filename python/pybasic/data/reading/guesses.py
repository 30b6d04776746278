"""Labels that only their content gives away: dates kept as numbers, and columns without names."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pybasic.data import axes
from pybasic.data.naming import plain_name

if TYPE_CHECKING:
    from pybasic.data.reading.columns import Columns

_DATE_NAMES = r"(trade|trading)?(date|datum|fecha|dates)(time)?"
_LOCUS = r"^(chr\w+|\d\d?|[XY]):(\d{1,12})(?:-(\d{1,12}))?$"
_SPREADSHEET_DAYS = (10_000, 80_000)  # 1927 to 2119


def numeric_dates(columns: "Columns") -> None:
    """Finds dates like 20210403 in the first column, or a spreadsheet's day counts under the name date."""
    for j in columns.open() if "date" not in columns.roles and len(columns.names) > 1 else []:
        is_named = bool(re.fullmatch(_DATE_NAMES, plain_name(columns.names[j])))
        if (is_named or j == 0) and _as_dates(columns.typed.iloc[:, j], is_named) is not None:
            columns.roles["date"] = j
            break
    if "date" in columns.roles and columns.kinds[j := columns.roles["date"]] != "M":
        columns.typed.isetitem(j, _dates_from_numbers(columns, j).array)


def _dates_from_numbers(columns: "Columns", j: int) -> "pd.Series[Any]":
    """The column of dates, which the file holds as numbers."""
    column = columns.typed.iloc[:, j]
    dates = _as_dates(column, is_named=True)
    if dates is None:
        raise ValueError(
            f"column {columns.title(j)!r} holds no dates that can be read; write them as 2021-04-03, "
            f"or keep them as they are with label={columns.names[j]!r}"
        )
    if column.max() < _SPREADSHEET_DAYS[1]:
        columns.notes.append("Dates are a spreadsheet's count of days from 30 December 1899.")
    return dates


def _as_dates(column: "pd.Series[Any]", is_named: bool) -> "pd.Series[Any] | None":
    if column.dtype.kind != "f" or (known := column.dropna()).empty:
        return None
    if known.between(18000101, 21001231).all() and (known % 1 == 0).all():
        dates = pd.to_datetime(column.map("{:.0f}".format), format="%Y%m%d", errors="coerce")
        return dates if dates.count() == len(known) and (is_named or len(known) >= 5) else None
    if is_named and known.between(*_SPREADSHEET_DAYS).all():
        return pd.to_datetime(column, unit="D", origin="1899-12-30").dt.round("s")
    return None


def unnamed_places(columns: "Columns") -> None:
    """In a table without a header, finds a chromosome with its coordinates, as in a bedGraph file."""
    candidates = columns.open()
    for j in candidates[:2] if "chromosome" not in columns.roles else []:
        if j + 1 in candidates and _is_place(columns, j):
            columns.roles |= {"chromosome": j, "coordinate": j + 1}
            start, end = columns.typed.iloc[:, j + 1], columns.typed.iloc[:, j + 2]
            if j + 2 in candidates[:-1] and axes.is_whole(end) and (end >= start).all():
                columns.roles["coordinate_end"] = j + 2
                is_closed = (end == start).any() or (start == end.shift() + 1).mean() > 0.3
                columns.table.zero_based = not is_closed and not (start % 10 == 1).all()
            return


def _is_place(columns: "Columns", j: int) -> bool:
    """Chromosomes named chr1 speak for themselves. Bare numbers must be in runs, with rising coordinates."""
    coordinate = columns.typed.iloc[:, j + 1]
    if not axes.is_whole(coordinate) or j + 2 >= len(columns.names):
        return False
    codes, names = columns.coded(j)
    if all(re.fullmatch(r"chr\w+", name, re.IGNORECASE) for name in names):
        return True
    steps = np.diff(coordinate)[np.diff(codes) == 0]
    is_bare = all(re.fullmatch(r"[1-9]\d?|X|Y|MT?", name) for name in names) and (np.diff(codes) >= 0).all()
    return bool(is_bare and len(steps) >= 8 and (steps >= 0).all() and (steps > 0).mean() > 0.7)


def with_loci(labels: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Adds the places that the rows' names spell out, as chr1:100-200."""
    for role in ("label", "probe") if "chromosome" not in labels and "coordinate" not in labels else ():
        if (
            role in labels
            and re.match(_LOCUS, first := str(labels[role].iloc[0]))
            and first.startswith("chr")
        ):
            parts = labels[role].astype(str).str.extract(_LOCUS)
            labels = labels.assign(chromosome=parts[0], coordinate=parts[1].astype(float))
            notes.append("Chromosomes and coordinates are from the rows' names.")
            return labels.assign(coordinate_end=parts[2].astype(float)) if parts[2].notna().all() else labels
    return labels
