"""Dates as people write them. The order of day and month is settled for a whole column, or refused."""

import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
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
_TIME = re.compile(
    r"(?:t|,? +(?:at )?)(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b")
_QUARTER = re.compile(r"(?P<a>\d{4})[ :/-]?q(?P<b>[1-4])|q(?P<c>[1-4])[ /-]?(?P<d>\d{4})")
_ISO = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?"
_SHORT_MONTH = re.compile(r"(?:(\d\d)[- ])?([^\W\d]{3,9})\.?(?:[- /]?'?(\d\d))?")
_ORDERS = ("dmy", "mdy", "ymd")
_PIVOT = 50  # two-digit years from here on are in the 1900s

# Three fields, the orders in which they may be meant, and the time of day in ISO form.
_Fields = tuple[str, ...]
_Parts = tuple[_Fields, _Fields, str]


def is_date(cell: str) -> bool:
    """Whether a cell has the shape of a date."""
    return _parts(cell) is not None


def is_period(cell: str) -> bool:
    """Whether a cell names a quarter, which reads better than that quarter's first day."""
    return bool(_QUARTER.fullmatch(cell.strip().casefold()))


def month_number(word: str) -> int | None:
    """The month that a word names."""
    month = _MONTH.fullmatch(_unaccented(word).strip(" .").casefold())
    return int(str(month.lastgroup)[1:]) if month else None


def time_of_day(cells: "pd.Series[Any]") -> "pd.Series[Any] | None":
    """The times since midnight, if every cell is one such as 9:30 or 1:05 PM."""
    if ":" not in cells.iloc[0]:
        return None
    codes, distinct = pd.factorize(cells)
    split = [_split_time(f" {cell.strip().casefold()}") for cell in distinct]
    if any(day or not re.fullmatch(r" ([01]\d|2[0-4])(:[0-5]\d){2}(\.\d+)?", time) for day, time in split):
        return None
    return pd.Series(pd.to_timedelta([time for _, time in split])[codes], cells.index)


def with_months_in_full(column: "pd.Series[Any]") -> NDArray[Any] | None:
    """Dec-21 as 2021-12, if the column goes from month to month and not from day to day."""
    if not (first := _SHORT_MONTH.fullmatch(column.iat[0])) or not month_number(first[2]):
        return None
    months = {}
    for cell in column.unique():
        match = _SHORT_MONTH.fullmatch(cell)
        if not match or bool(match[1]) == bool(match[3]) or not (month := month_number(match[2])):
            return None
        months[cell] = 12 * _full_year(int(match[1] or match[3])) + month - 1
    steps = np.diff(list(months.values()))
    if len(steps) < 2 or np.median(np.abs(steps)) > 6 or abs(np.sign(steps).sum()) < len(steps):
        return None
    return np.array([f"{months[cell] // 12}-{months[cell] % 12 + 1}" for cell in column], dtype=object)


def parse_dates(
    cells: NDArray[Any], is_missing: Callable[[str], bool], order: str | None, where: Callable[[int], str]
) -> "tuple[pd.Series[Any], list[str]]":
    """The dates, with NaT for a missing cell, and notes on how they were read."""
    sample = cells[:: 1 + len(cells) // 100]
    is_iso = all(re.fullmatch(_ISO, cell) for cell in sample) and min(map(len, cells)) >= 10
    if is_iso and not (dates := _from_iso(cells, sample)).hasnans:
        return dates, []
    if all(re.fullmatch(r"[\d./-]+ \d\d?:[\d:.]+( [AP]M)?", cell) for cell in sample):  # each part repeats
        days = np.array([cell.partition(" ")[0] for cell in cells], dtype=object)
        clocks = pd.Series([cell.partition(" ")[2] for cell in cells], dtype=object)
        if (times := time_of_day(clocks)) is not None:
            dates, notes = parse_dates(days, is_missing, order, where)
            return dates + times.to_numpy(), notes
    codes, distinct = pd.factorize(cells)
    texts = ["" if is_missing(cell) else cell.strip() for cell in distinct]
    dates, notes = _parsed(texts, order, lambda k: where(int((codes == k).argmax())))
    return dates.iloc[codes], notes


def _parsed(
    cells: list[str], order: str | None, where: Callable[[int], str]
) -> "tuple[pd.Series[Any], list[str]]":
    texts, parts = pd.Series(cells, dtype=object), [_parts(cell) for cell in cells]
    possible = {name for part in parts if part and len(part[1]) > 1 for name in part[1]}
    orders = [order] if order else [name for name in _ORDERS if name in possible] or ["ymd"]
    spelled = {
        name: [_iso_day(*part[:2], name) + part[2] if part else "" for part in parts] for name in orders
    }
    readings = {name: _from_iso(iso, iso) for name, iso in spelled.items()}
    failures = {name: dates.isna() & (texts != "") for name, dates in readings.items()}
    best = min(readings, key=lambda name: failures[name].sum())
    if failures[best].any():
        row = int(failures[best].argmax())
        raise ValueError(
            f"{where(row)}: {cells[row][:40]!r} is not a date like the others; correct it or delete the row"
        )
    valid = {name: dates for name, dates in readings.items() if not failures[name].any()}
    best = _only_reading(valid, cells, where)
    notes = []
    if possible:
        words = {"d": "day", "m": "month", "y": "year"}
        notes.append(f"Dates are {', '.join(words[letter] for letter in best)}.")
    if any(part and max(map(len, part[0])) < 4 for part in parts):
        notes.append(f"Two-digit years are {1900 + _PIVOT} to {1999 + _PIVOT}.")
    return valid[best], notes


def _only_reading(
    valid: "dict[str, pd.Series[Any]]", cells: Sequence[str], where: Callable[[int], str]
) -> str:
    """The one order that fits. A two-digit year is seldom first: only if that packs the dates closer."""
    spans = {name: dates.dt.year.max() - dates.dt.year.min() for name, dates in valid.items()}
    first, *others = valid
    for other in others:
        differs = valid[other].notna() & (valid[other] != valid[first])
        if differs.any() and (other != "ymd" or spans[other] < spans[first]):
            row = int(differs.argmax())
            raise ValueError(
                f"{where(row)}: {cells[row]!r} may be {valid[first].iloc[row]:%d %B %Y} or "
                f"{valid[other].iloc[row]:%d %B %Y}; "
                f"say which with date_order={first!r} or date_order={other!r}"
            )
    return first


def _from_iso(texts: Any, sample: Any) -> "pd.Series[Any]":
    """Times with an offset are moved to UTC, since offsets differ between summer and winter."""
    times = {text[11:] for text in sample if text}
    zoned = any(re.search("[Z+-]", time) for time in times)
    if zoned and all(re.fullmatch(r"00:00(:00(\.0+)?)?([Z+-].*)?|", text[11:]) for text in texts):
        return _from_iso([text[:10] for text in texts], [])  # midnight in each row's own zone is a plain day
    dates = pd.to_datetime(pd.Series(texts, dtype=object), format="ISO8601", errors="coerce", utc=True)
    return dates if zoned else dates.dt.tz_localize(None)


@functools.lru_cache(maxsize=64)
def _iso_day(fields: tuple[str, ...], orders: tuple[str, ...], order: str) -> str:
    named = dict(zip(order if order in orders else orders[0], fields, strict=True))
    if (order not in orders and len(orders) > 1) or len(named["y"]) not in (2, 4):
        return "?"
    year = _full_year(int(named["y"])) if len(named["y"]) == 2 else int(named["y"])
    return f"{year:04}-{int(named['m']):02}-{int(named['d']):02}"


def _full_year(year: int) -> int:
    return year + (1900 if year >= _PIVOT else 2000)


def _unaccented(text: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub("[‐‑–−]", "-", letters)


def _parts(cell: str) -> _Parts | None:
    if len(cell) > 60:
        return None
    cell = cell if cell.isascii() else _unaccented(cell)
    day, time = _split_time(cell.strip().removeprefix("'").casefold())
    found = _day_parts(day)
    return None if found is None else (*found, time)


@functools.lru_cache(maxsize=64)  # a day comes many times in a row where there are times
def _day_parts(text: str) -> tuple[_Fields, _Fields] | None:
    if quarter := _QUARTER.fullmatch(text):
        month = 3 * int(quarter["b"] or quarter["c"]) - 2
        return (quarter["a"] or quarter["d"], str(month), "1"), ("ymd",)
    if re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d", text):
        return (text[:4], text[4:6], text[6:]), ("ymd",)
    if re.fullmatch(r"\d{4}[-/m]\d\d?|\d\d?[-/]\d{4}", text):
        return (*sorted(re.findall(r"\d+", text), key=len, reverse=True), "1"), ("ymd",)
    if re.fullmatch(r"\d{4}([-/.] ?|年)\d\d?([-/.] ?|月)\d\d?[.日]?", text):
        return tuple(re.findall(r"\d+", text)), ("ymd",)
    if re.fullmatch(r"\d\d?([-/.]) ?\d\d?\1 ?(\d\d){1,2}", text):
        fields = tuple(re.findall(r"\d+", text))
        return fields, _ORDERS[:2] if len(fields[2]) == 4 else _ORDERS
    return _with_month_name(_FILLERS.sub("", text))


def _with_month_name(text: str) -> tuple[_Fields, _Fields] | None:
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    month = month_number(words[0]) if len(words) == 1 else None
    if month is None or not 1 <= len(numbers) <= 2 or max(map(len, numbers)) > 4:
        return None
    if len(numbers) == 1 and len(numbers[0]) < 4:
        return None  # Apr-21 is a day or a year, and SEPT10 a gene
    day, year = ["1", *numbers] if len(numbers) == 1 else sorted(numbers, key=lambda number: len(number) == 4)
    return (day, str(month), year), ("dmy",)


def _split_time(text: str) -> tuple[str, str]:
    time = _TIME.search(text)
    if time is None:
        return text, ""
    hour, minute, second, half, zone = time.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    zone = "Z" if zone.isalpha() else zone
    return text[: time.start()], f" {hours:02}:{minute}{second.replace(',', '.') or ':00'}{zone}"
