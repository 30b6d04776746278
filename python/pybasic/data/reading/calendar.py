"""A date that is spread over several columns, as year and month, or as day and hour."""

import re
from typing import TYPE_CHECKING, Any

import pandas as pd

from pybasic.data.axes import is_whole
from pybasic.data.naming import plain_name
from pybasic.data.reading.dates import month_number, time_of_day
from pybasic.data.reading.table import listed

if TYPE_CHECKING:
    from pybasic.data.reading.columns import Columns

_PARTS = {  # the names of each, and its range
    "year": ("year|yr|yy|yyyy|jahr|ann[eé]e|a[nñ]o|anno|jaar", 1678, 2261),
    "month": ("month|mon?|mm|monat|mois|m[eê]se?|maand", 1, 12),
    "quarter": ("quarter|qtr|quartal|trimestre", 1, 4),
    "week": ("(iso)?week|wk|kw|woche|semaine|semana", 1, 53),
    "day": ("day|dd|dy|tag|jour|d[ií]a|dag|giorno", 1, 31),
    "day of year": ("doy|dayofyear|julianday|day", 1, 366),
    "hour": ("hour(ending|ofday)?|hr|hh?|he|stunde|heure|hora|uur", 0, 24),
    "hhmm": ("time|hhmm|hour|hrmn", 0, 2400),
    "minute": ("minute|min|mm|mn", 0, 59),
    "second": ("second|sec|ss", 0, 60),
}


def join_parts(columns: "Columns") -> None:
    """Puts the date together. A finer part counts only while the coarser ones leave rows with equal times."""
    used: list[int] = []

    def part(kind: str, so_far: "pd.Series[Any] | None" = None) -> "pd.Series[Any] | None":
        names, least, most = _PARTS[kind]
        for j in columns.open()[:12]:
            if j not in used and re.fullmatch(names, plain_name(columns.names[j])):
                cells = columns.typed.iloc[:, j]
                if columns.is_text(j):
                    cells = (
                        cells.astype(object)
                        .map({x: month_number(x) or _digits(x) for x in cells.unique()})
                        .astype(float)
                    )
                is_needed = so_far is None or not so_far.is_unique or cells.nunique() == 1
                if is_needed and is_whole(cells) and cells.between(least, most).all():
                    used.append(j)
                    return cells
        return None

    if "date" in columns.roles:
        dates = columns.typed.iloc[:, columns.roles["date"]]
    elif (year := part("year")) is None:
        return
    elif (month := part("month")) is not None or (month := part("quarter")) is not None:
        month = month if re.fullmatch(_PARTS["month"][0], plain_name(month.name)) else 3 * month - 2
        day = part("day", 12 * year + month)
        fields = pd.DataFrame({"year": year, "month": month, "day": 1 if day is None else day})
        dates = pd.to_datetime(fields, errors="coerce")
    else:
        dates = pd.to_datetime(pd.DataFrame({"year": year, "month": 1, "day": 1}))
        if (week := part("week")) is not None:  # its Monday, as ISO 8601 counts
            dates += pd.to_timedelta(7 * week - 4 - (dates.dt.day_of_week + 3) % 7, unit="D")
        elif (day := part("day of year")) is not None:
            dates += pd.to_timedelta(day - 1, unit="D")
        else:
            return
    if (dates.iloc[:1000].dt.normalize() < dates.iloc[:1000]).any():
        return  # they have their times already
    for j in filter(columns.is_text, [*columns.open()[:12], *filter(None, [columns.named.get("label")])]):
        if (times := time_of_day(columns.typed.iloc[:, j])) is not None:
            dates = dates + times
            used.append(j)
            break
    else:
        for kind, seconds in [("hour", 3600), ("minute", 60), ("second", 1)]:
            cells = part(kind, dates)
            if cells is None and kind == "hour" and (clock := part("hhmm", dates)) is not None:
                cells = clock // 100 + clock % 100 / 60 if clock.max() > 24 else clock
            if cells is None:
                break
            dates = dates + pd.to_timedelta((cells * seconds).round(), unit="s")
    if used:
        columns.derived["date"] = dates
        columns.roles.setdefault("label", used[0])
        columns.free = [j for j in columns.free if j not in used]
        columns.notes.append(f"Dates take in {listed([columns.title(j) for j in used])}.")


def _digits(text: str) -> float | None:
    match = re.fullmatch(r"\s*[QWMqwm]?(\d{1,4})\s*", text)
    return float(match[1]) if match else None
