"""Dates that a table holds as numbers: in one column, or in several, as year and month or day and hour."""

import re
from typing import Any

import pandas as pd

from pybasic.data.axes import EPOCH, is_ordered, is_whole
from pybasic.data.naming import plain_name
from pybasic.data.reading.dates import month_number, time_of_day

SPREADSHEET_DAYS = (10_000, 80_000)  # 1927 to 2119
_TICKS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EPOCH_NAME = re.compile(
    r"(?P<sure>.*(timestamp|epoch|unix|posix).*?|date|ts|datetime|(created|updated|recorded)(at)?)?"
    r"(?(sure)|((open|start|event|log|utc)?time|t|clock|))(utc)?(in)?(?P<unit>[mun]?s)?"
)
_PARTS = {  # the names of each, and its range
    "year": ("year|yr|yy|yyyy|jahr|ann[eé]e|a[nñ]o|anno|jaar", 1000, 2999),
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


def from_numbers(column: "pd.Series[Any]", is_named: bool) -> "pd.Series[Any] | None":
    """Dates like 20210403, or a spreadsheet's count of days if the column `is_named` as the date."""
    if column.dtype.kind != "f" or (known := column.dropna()).empty:
        return None
    if known.between(18000101, 21001231).all() and is_whole(known):
        dates = pd.to_datetime(column.map("{:.0f}".format), format="%Y%m%d", errors="coerce")
        return dates if dates.count() == len(known) and (is_named or len(known) >= 5) else None
    if is_named and known.between(*SPREADSHEET_DAYS).all():
        return pd.to_datetime(column, unit="D", origin="1899-12-30").dt.round("s")
    return None


def from_epoch(column: "pd.Series[Any]", name: str) -> "tuple[pd.Series[Any], str] | None":
    """Dates from a count since 1970, and its unit. A mere `time` may be a duration, unless in order."""
    named = _EPOCH_NAME.fullmatch(plain_name(name)[:40])
    if not named or column.dtype.kind != "f" or (known := column.dropna()).empty:
        return None
    if not named["sure"] and not (is_ordered(known, 0.9) and (name or len(known) >= 8)):
        return None
    for power, (unit, word) in enumerate(_TICKS.items()):
        if named["unit"] in (None, unit) and (known / 1000**power).between(*EPOCH).all():
            microseconds = (column * 1000.0 ** (2 - power)).round().astype("Int64")
            return pd.to_datetime(microseconds, unit="us", utc=True), word
    return None


class DateParts:
    """Puts a date together. A finer part counts only while the coarser ones leave rows with equal times."""

    def __init__(self, columns: "dict[int, pd.Series[Any]]") -> None:
        self._columns = columns
        self.used: list[int] = []

    def days(self) -> "pd.Series[Any] | None":
        """From the year, with a month, quarter, week or day."""
        if (year := self._take("year")) is None:
            return None
        month = self._take("month")
        if month is None and (quarter := self._take("quarter")) is not None:
            month = 3 * quarter - 2
        day = None if month is None else self._take("day", 12 * year + month)
        fields = {"year": year, "month": 1 if month is None else month, "day": 1 if day is None else day}
        dates = pd.to_datetime(pd.DataFrame(fields), errors="coerce")
        if month is not None:
            return dates
        if (week := self._take("week")) is not None:  # its Monday, as ISO 8601 counts
            return dates + pd.to_timedelta(7 * week - 4 - (dates.dt.day_of_week + 3) % 7, unit="D")
        return (
            None if (day := self._take("day of year")) is None else dates + pd.to_timedelta(day - 1, unit="D")
        )

    def with_times(self, dates: "pd.Series[Any]", texts: "dict[int, pd.Series[Any]]") -> "pd.Series[Any]":
        """Adds the time of day in one of the `texts`, or else hours, minutes and seconds."""
        if (dates.iloc[:1000].dt.normalize() < dates.iloc[:1000]).any():
            return dates  # they have their times already
        for j, cells in texts.items():
            if (times := time_of_day(cells)) is not None:
                self.used.append(j)
                return dates + times
        for kind, seconds in [("hour", 3600), ("minute", 60), ("second", 1)]:
            part = self._take(kind, dates)
            if part is None and kind == "hour" and (clock := self._take("hhmm", dates)) is not None:
                part = clock // 100 + clock % 100 / 60 if clock.max() > 24 else clock
            if part is None:
                break
            dates = dates + pd.to_timedelta((part * seconds).round(), unit="s")
        return dates

    def _take(self, kind: str, so_far: "pd.Series[Any] | None" = None) -> "pd.Series[Any] | None":
        names, least, most = _PARTS[kind]
        for j, cells in self._columns.items():
            if j not in self.used and re.fullmatch(names, plain_name(cells.name)):
                if cells.dtype.kind == "O":
                    cells = cells.astype(object).map({x: _number(x) for x in cells.unique()}).astype(float)
                is_needed = so_far is None or not so_far.is_unique or cells.nunique() == 1
                if is_needed and is_whole(cells) and cells.between(least, most).all():
                    self.used.append(j)
                    return cells
        return None


def _number(text: str) -> int | None:
    match = re.fullmatch(r"\s*[QWMqwm]?(\d{1,4})\s*", text)
    return int(match[1]) if match else month_number(text)
