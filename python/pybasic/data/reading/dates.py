"""Dates as people write them. The order of day and month is settled for a whole column, or refused."""

import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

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
_ISO = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"
_ORDERS = ("dmy", "mdy", "ymd")
_PIVOT = 50  # two-digit years from here on are in the 1900s

# Three fields, the orders in which they may be meant, and the time of day in ISO form.
_Parts = tuple[Sequence[str], Sequence[str], str]


def is_date(cell: str) -> bool:
    """Whether a cell has the shape of a date."""
    return _parts(cell) is not None


def is_period(cell: str) -> bool:
    """Whether a cell names a quarter, which reads better than that quarter's first day."""
    return bool(_QUARTER.fullmatch(cell.strip().casefold()))


def parse_dates(
    cells: Sequence[str], order: str | None, where: Callable[[int], str]
) -> "tuple[pd.Series[Any], list[str]]":
    """The dates, with NaT for an empty cell, and notes on how they were read."""
    texts = pd.Series(cells, dtype=object)
    if texts.str.fullmatch(_ISO).all():
        readings, parts = {"ymd": _from_iso(cells)}, []
    else:
        parts = [_parts(cell) for cell in cells]
        possible = {name for part in parts if part and len(part[1]) > 1 for name in part[1]}
        orders = [order] if order else [name for name in _ORDERS if name in possible] or ["ymd"]
        readings = {name: _from_iso([_iso(part, name) for part in parts]) for name in orders}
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
    if any(part and len(part[1]) > 1 for part in parts):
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


def _from_iso(texts: Sequence[str]) -> "pd.Series[Any]":
    """Times with an offset are moved to UTC, since offsets differ between summer and winter."""
    times = {text[11:] for text in texts if text}
    zoned = any(re.search("[Z+-]", time) for time in times)
    if zoned and all(re.fullmatch(r"00:00:00(\.0+)?([Z+-].*)?|", time) for time in times):
        return _from_iso([text[:10] for text in texts])  # midnight in each row's own zone is a plain day
    dates = pd.to_datetime(pd.Series(texts, dtype=object), format="ISO8601", errors="coerce", utc=True)
    return dates if zoned else dates.dt.tz_localize(None)


def _iso(parts: _Parts | None, order: str) -> str:
    if parts is None:
        return ""
    fields, orders, time = parts
    if order not in orders and len(orders) > 1:
        return ""
    named = dict(zip(order if order in orders else orders[0], fields, strict=True))
    if len(named["y"]) not in (2, 4):
        return ""
    year = int(named["y"])
    if len(named["y"]) == 2:
        year += 1900 if year >= _PIVOT else 2000
    return f"{year:04}-{int(named['m']):02}-{int(named['d']):02}{time}"


def _parts(cell: str) -> _Parts | None:
    if len(cell) > 60:
        return None
    if not cell.isascii():
        cell = "".join(c for c in unicodedata.normalize("NFKD", cell) if not unicodedata.combining(c))
        cell = re.sub("[‐‑–−]", "-", cell)
    day, time = _split_time(cell.strip().removeprefix("'").casefold())
    found = _day_parts(day)
    return None if found is None else (*found, time)


@functools.lru_cache(maxsize=64)  # a day comes many times in a row where there are times
def _day_parts(text: str) -> tuple[Sequence[str], Sequence[str]] | None:
    if quarter := _QUARTER.fullmatch(text):
        month = 3 * int(quarter["b"] or quarter["c"]) - 2
        return (quarter["a"] or quarter["d"], str(month), "1"), ["ymd"]
    if re.fullmatch(r"(18|19|20)\d\d[01]\d[0-3]\d", text):
        return (text[:4], text[4:6], text[6:]), ["ymd"]
    if re.fullmatch(r"\d{4}[-/m]\d\d?|\d\d?[-/]\d{4}", text):
        return (*sorted(re.findall(r"\d+", text), key=len, reverse=True), "1"), ["ymd"]
    if re.fullmatch(r"\d{4}([-/.] ?|年)\d\d?([-/.] ?|月)\d\d?[.日]?", text):
        return re.findall(r"\d+", text), ["ymd"]
    if re.fullmatch(r"\d\d?([-/.]) ?\d\d?\1 ?(\d\d){1,2}", text):
        fields = re.findall(r"\d+", text)
        return fields, _ORDERS[:2] if len(fields[2]) == 4 else _ORDERS
    return _with_month_name(_FILLERS.sub("", text))


def _with_month_name(text: str) -> tuple[Sequence[str], Sequence[str]] | None:
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    month = _MONTH.fullmatch(words[0]) if len(words) == 1 else None
    if month is None or not 1 <= len(numbers) <= 2 or max(map(len, numbers)) > 4:
        return None
    if len(numbers) == 1 and len(numbers[0]) < 4:
        return None  # Apr-21 is a day or a year, and SEPT10 a gene
    day, year = ["1", *numbers] if len(numbers) == 1 else sorted(numbers, key=lambda number: len(number) == 4)
    return (day, str(month.lastgroup)[1:], year), ["dmy"]


def _split_time(text: str) -> tuple[str, str]:
    time = _TIME.search(text)
    if time is None:
        return text, ""
    hour, minute, second, half, zone = time.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    zone = "Z" if zone.isalpha() else zone
    return text[: time.start()], f" {hours:02}:{minute}{second.replace(',', '.') or ':00'}{zone}"
