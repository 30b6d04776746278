"""Dates as people write them. The order of day and month is settled for a whole column, or refused."""

import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# The starts of each month's name in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = [
    "jan(uary?|vier|v|eiro|uari)?|ene(ro)?|gen(naio)?",
    "feb(ruary?|rero|braio|ruari)?|fev(r|rier|ereiro)?",
    "mar(ch|z|s|zo|co)?|mrz|mrt|maart",
    "apr(il|ile)?|avr(il)?|abr(il)?",
    "mayo?|maio?|mag(gio)?|mei",
    "jun(e|i|io|ho)?|juin|giu(gno)?",
    "jul(y|i|io|ho)?|juil(let)?|lug(lio)?",
    "aug(ust|ustus)?|aout|ago(sto)?",
    "sept?(ember|embre|iembre)?|set(tembre|embro)?",
    "o[ck]t(ober|obre|ubre)?|ott(obre)?|out(ubro)?",
    "nov(ember|embre|iembre|embro)?",
    "de[cz](ember|embre|embro)?|dic(iembre|embre)?",
]
_MONTH = re.compile("|".join(f"(?P<m{k + 1}>{names})" for k, names in enumerate(_MONTH_NAMES)))
_DAY = re.compile(r"[^:]*(?=[tT\s]\d\d?:\d\d)|.*", re.DOTALL)  # what stands before any time of day
_TIME = re.compile(
    r"t?(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b")
_QUARTER = re.compile(r"(?P<a>\d{4})[ :/-]?q(?P<b>[1-4])|q(?P<c>[1-4])[ /-]?(?P<d>\d{4})")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?")
_ANY_ORDER = re.compile(r"\d\d?([-/.]) ?\d\d?\1 ?(\d\d){1,2}")
_SHORT_MONTH = re.compile(r"(?:(\d\d)[- ])?([^\W\d]{3,9})\.?(?:[- /]?'?(\d\d))?")
_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_PIVOT = 50  # two-digit years from here on are in the 1900s


def is_date(cell: str) -> bool:
    """Whether a cell has the shape of a date."""
    [day], [time] = _parted([cell])
    if len(cell) > 60 or not _fields(_plain(day), "dmy"):
        return False
    return not time or bool(_TIME.fullmatch(_plain(time)))


def is_period(cell: str) -> bool:
    """Whether a cell names a quarter, which reads better than that quarter's first day."""
    return bool(_QUARTER.fullmatch(_plain(cell)))


def are_iso(cells: Collection[str]) -> bool:
    """Whether pandas can read these dates by itself. It would move midnights with a zone to another day."""
    return all(map(_ISO.fullmatch, cells)) and not all(re.search("[T ][0:.]+[Z+-]", cell) for cell in cells)


def month_number(word: str) -> int | None:
    """The month that a word names."""
    month = _MONTH.fullmatch(_plain(word).strip(" ."))
    return int(str(month.lastgroup)[1:]) if month else None


def time_of_day(cells: "pd.Series[Any]") -> "pd.TimedeltaIndex | None":
    """The times since midnight, if every cell is one such as 9:30 or 1:05 PM."""
    if ":" not in cells.iloc[0]:
        return None
    times, offsets = _times(cells)
    return None if times.hasnans or offsets.notna().any() else times


def with_months_in_full(column: "pd.Series[Any]") -> "pd.Series[Any] | None":
    """Dec-21 as 2021-12, if the column goes from month to month and not from day to day."""
    months = {}
    for cell in column:
        match = _SHORT_MONTH.fullmatch(cell)
        if not match or bool(match[1]) == bool(match[3]) or not (month := month_number(match[2])):
            return None
        months[cell] = _full_year(match[1] or match[3]), month
    steps = np.diff([12 * year + month for year, month in months.values()])
    if len(steps) < 2 or np.median(np.abs(steps)) > 6 or abs(np.sign(steps).sum()) < len(steps):
        return None
    return column.map({cell: f"{year}-{month}" for cell, (year, month) in months.items()})


def parse_dates(
    cells: NDArray[Any], is_missing: Callable[[str], bool], order: str | None, where: Callable[[int], str]
) -> tuple[pd.DatetimeIndex, list[str]]:
    """The dates, with NaT for a missing cell, and notes on how they were read.

    Times with an offset are moved to UTC, since offsets differ between summer and winter.
    """
    if are_iso(sample := cells[:: 1 + len(cells) // 100]) and min(map(len, cells)) >= 10:
        dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        if not dates.hasnans:
            return dates if any(re.search("[Z+-]", x[11:]) for x in sample) else dates.tz_localize(None), []
    written, clocks = _parted(cells)
    codes, distinct = pd.factorize(np.array(written, dtype=object))  # days and times of day both repeat
    days = ["" if is_missing(day) else _plain(day) for day in distinct]
    is_open = any(map(_ANY_ORDER.fullmatch, days))
    times, offsets = _times(np.array(clocks, dtype=object), empty="0:00")
    orders = [order] if order else list(_ORDERS) if is_open else ["ymd"]
    readings = {name: _days(days, name)[codes] + times for name in orders}
    failures = {name: np.flatnonzero(dates.isna()) for name, dates in readings.items()}
    fewest = min(failures.values(), key=len)
    if (row := next((int(k) for k in fewest if not is_missing(cells[k])), None)) is not None:
        raise ValueError(
            f"{where(row)}: {cells[row][:40]!r} is not a date like the others; correct it or delete the row"
        )
    order = _only_order({k: x for k, x in readings.items() if len(failures[k]) == len(fewest)}, cells, where)
    dates = readings[order]
    notes = [f"Dates are {_ORDERS[order]}."] * is_open
    if any(len(fields[0]) < 4 for day in days if (fields := _fields(day, order))):
        notes.append(f"Two-digit years are {1900 + _PIVOT} to {1999 + _PIVOT}.")
    if offsets.notna().any() and times.max() > pd.Timedelta(0):  # midnight in any zone is a plain day
        dates = (dates - offsets.fillna(pd.Timedelta(0))).tz_localize("UTC")
    return dates, notes


def _only_order(valid: dict[str, pd.DatetimeIndex], cells: NDArray[Any], where: Callable[[int], str]) -> str:
    """The one order that fits. A two-digit year is seldom first: only if that packs the dates closer."""
    spans = {name: dates.max().year - dates.min().year for name, dates in valid.items()}
    first, *others = valid
    for other in others:
        differs = valid[other].notna() & (valid[other] != valid[first])
        if differs.any() and (other != "ymd" or spans[other] < spans[first]):
            row = int(differs.argmax())
            raise ValueError(
                f"{where(row)}: {cells[row]!r} may be {valid[first][row]:%d %B %Y} or "
                f"{valid[other][row]:%d %B %Y}; say which with date_order={first!r} or date_order={other!r}"
            )
    return first


def _parted(cells: Collection[str]) -> tuple[list[str], list[str]]:
    """Each cell's day, and what follows it."""
    days = [day[0] for day in map(_DAY.match, cells) if day]
    return days, [*map(str.removeprefix, cells, days)]


def _days(texts: list[str], order: str) -> pd.DatetimeIndex:
    fields = (_fields(text, order) or ("", "", "") for text in texts)
    days = [f"{_full_year(y):04}-{int(m)}-{int(d)}" if len(y) in (2, 4) else "" for y, m, d in fields]
    return pd.to_datetime(days, format="%Y-%m-%d", errors="coerce")


def _fields(text: str, order: str) -> tuple[str, ...] | None:
    """The year, month and day. The `order` applies where the text leaves it open."""
    numbers = re.findall(r"\d+", text)
    if _ANY_ORDER.fullmatch(text):
        return tuple(numbers[order.index(letter)] for letter in "ymd")
    if re.fullmatch(r"\d{4}([-/.] ?|年)\d\d?([-/.] ?|月)\d\d?[.日]?", text):
        return tuple(numbers)
    if re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d", text):
        return text[:4], text[4:6], text[6:]
    if re.fullmatch(r"\d{4}[-/m]\d\d?|\d\d?[-/]\d{4}", text):
        return *sorted(numbers, key=len, reverse=True), "1"
    if quarter := _QUARTER.fullmatch(text):
        return quarter["a"] or quarter["d"], str(3 * int(quarter["b"] or quarter["c"]) - 2), "1"
    words = re.findall(r"[^\W\d]+", _FILLERS.sub("", text))
    month = month_number(words[0]) if len(words) == 1 else None
    if month is None or not re.fullmatch(r"\d{4}|\d{1,4} \d{1,4}", " ".join(numbers)):
        return None  # Apr-21 is a day or a year, and SEPT10 a gene
    day, year = sorted(["1", *numbers][-2:], key=lambda number: len(number) == 4)
    return year, str(month), day


def _times(cells: Any, empty: str = "") -> tuple[pd.TimedeltaIndex, pd.TimedeltaIndex]:
    """Each cell's time since midnight and its offset from UTC, or NaT."""
    codes, distinct = pd.factorize(cells)
    times, offsets = zip(*(_clock(text or empty) for text in distinct), strict=True)
    return pd.to_timedelta(list(times))[codes], pd.to_timedelta(list(offsets))[codes]


def _clock(text: str) -> tuple[str, str]:
    time = _TIME.fullmatch(_plain(text))
    if not time or int(time[1]) > 24 or re.search(r":[6-9]|[+-]([2-9]|\d\d[6-9])|[^ -~]", time[0]):
        return "", ""  # out of range, or in other digits
    hour, minute, second, fraction, half, zone = time.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset = "0:00:00" if zone.isalpha() else zone and f"{zone[:3]}:{zone[3:].strip(':') or '00'}:00"
    return f"{hours}:{minute}:{second or '00'}{fraction[:10].replace(',', '.')}", offset


def _full_year(year: str) -> int:
    return int(year) + (0 if len(year) == 4 else 1900 if int(year) >= _PIVOT else 2000)


def _plain(text: str) -> str:
    """In lower case, with plain hyphens, and without accents or a spreadsheet's apostrophe."""
    if not text.isascii():
        text = re.sub("[‐‑–−]", "-", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))
    return text.casefold().strip().removeprefix("'").removesuffix(" at").rstrip(", ")
