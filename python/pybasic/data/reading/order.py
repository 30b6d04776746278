"""The order of rows: chromosomes in their natural order, then coordinates, or dates from the oldest."""

import operator
import re
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Bools, Ints
from pybasic._wording import counted
from pybasic.data.naming import is_named
from pybasic.data.reading.dates import month_number
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Sequences

_AFTER_THE_NUMBERS = {"x": 0, "y": 1, "z": 2, "w": 3, "xy": 4, "m": 5, "mt": 5}
_UNITS = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"]
_ROMAN = {"x" * (n // 10) + _UNITS[n % 10]: n for n in range(1, 40)}
_TIMES = r"\d\d?:\d\d[:.\d]*|\d{4}\W?[WHS]\d\d?|FY ?\d+|\d{4}[/-]\d\d"
_PLACES = ("chromosome", "coordinate", "coordinate_end", "date")


def ordered_rows(found: Sequences, options: Options) -> Ints:
    """The rows to keep, in order. Rows that tie stay as the file has them, read from its oldest end."""
    rows = _placed_rows(found, options)
    labels = found.labels if len(rows) == len(found.labels) else found.labels.iloc[rows]
    roles = [role for role in ("chromosome", "coordinate", "date") if role in labels]
    if not roles and "label" in labels and options.sort:
        is_axis = found.label_is_axis and labels["label"].dtype.kind in "if"
        roles = ["label"] if is_axis else []
        rows = rows[::-1] if not is_axis and _runs_backwards(found, "label" in options.named) else rows
    is_rising = roles == ["date"] and labels["date"].is_monotonic_increasing
    is_rising = is_rising and bool(labels["date"].diff().min() != pd.Timedelta(0))
    if options.sort and roles and not is_rising:
        keys = [labels[role].array for role in roles]
        if roles[0] == "chromosome":
            keys[0] = _group_ranks(labels) if options.has_groups else chromosome_ranks(labels["chromosome"])
        if roles[-1] == "date":
            keys[-1:] = _date_keys(labels, keys[0] if roles[0] == "chromosome" else np.zeros(len(rows), int))
        rows = rows[np.lexsort(keys[::-1])]
    if (np.diff(rows) < 0).any():
        by = " and ".join(map(options.called, roles or ["label"]))
        found.notes.append(f"Rows were put in order of {by}; positions count in that order.")
    if "date" in roles and not is_rising and (repeats := int(labels.duplicated(roles).sum())):
        found.notes.append(f"The date of an earlier row comes again in {counted(repeats, 'row')}.")
    return rows


def clock_passes(dates: "pd.Series[Any]", owner: Ints, ties: bool = False) -> Bools:
    """The rows in the second pass of the hour that an autumn night repeats; with `ties`, equal times too."""
    second = np.zeros(len(dates), bool)
    if dates.dt.tz is not None:
        return second
    order = np.argsort(owner.astype(np.min_scalar_type(owner.max())), kind="stable")
    order = order[::-1] if _is_newest_first(dates) else order
    times, owner = pd.DatetimeIndex(dates.to_numpy()[order]), owner[order]
    is_own = owner[1:] == owner[:-1]
    later = times[1:]
    earlier = times[:-1]
    if not (is_own & (later <= earlier)).any() or (times == times.normalize()).all():
        return second
    night = np.flatnonzero(np.isin(times.hour, [23, 0, 1, 2, 3]))
    night = night[np.isin(times[night].month, [3, 4, 9, 10, 11]) & (times[night].day_of_week >= 5)]
    rows = pd.DataFrame({"owner": owner[night], "hour": times[night].floor("h"), "time": times[night]})
    falls = (rows["time"] < rows["time"].shift()) & rows.duplicated(["owner", "hour"])
    if falls.sum() == (is_own & (later < earlier)).sum():  # the file is otherwise in order
        second[order[night]] = falls.groupby([rows["owner"], rows["hour"]]).cummax()
    second[order[night]] |= ties & rows.duplicated().to_numpy()
    return second


def _is_newest_first(dates: "pd.Series[Any]") -> bool:
    later, earlier = dates.array[1:], dates.array[:-1]
    return bool(dates.iloc[0] > dates.iloc[-1] and (later < earlier).sum() > (later > earlier).sum())


def _date_keys(labels: pd.DataFrame, owner: Ints) -> list[Any]:
    dates = labels["date"]
    second = labels["clock_pass"].to_numpy() if "clock_pass" in labels else clock_passes(dates, owner)
    times = (dates if dates.dt.tz is None else dates.dt.tz_convert(None)).to_numpy()
    keys = [times.astype("M8[h]"), second, times] if second.any() else [times]
    return [*keys, -np.arange(len(dates))] if _is_newest_first(dates) else keys


def _runs_backwards(found: Sequences, is_given: bool) -> bool:
    """Whether the labels are times or row numbers that fall. Other numbers that do so raise a doubt."""
    label, name = found.labels["label"], found.label_name
    is_numeric = label.dtype.kind in "if"
    is_clock = is_named("clock", name)
    if is_numeric:
        keys = label.iloc[:500].tolist()
        is_time = is_clock or is_given or is_named("label", name)
    else:
        texts = [*map(str, label.iloc[:500])]
        keys = [*map(_numbers_in, texts)]
        is_time = is_clock or all(re.fullmatch(_TIMES, text) or month_number(text) for text in texts)
    falls, rises = (sum(map(test, keys[1:], keys)) for test in (operator.lt, operator.gt))
    is_falling = falls > 3 * rises and (is_clock or not is_numeric or label.is_monotonic_decreasing)
    if is_numeric and (is_falling > is_time or (is_clock and not is_falling and 3 * falls > rises)):
        found.doubts.append(
            f"Column {name!r} does not rise, and the rows were left as they are. "
            f"Say coordinate={name!r} to sort them by it, or sort=False."
        )
    return bool(is_falling and is_time)


def _numbers_in(text: str) -> tuple[int, ...]:
    """The months that it names, and then its numbers."""
    words = re.findall(r"[^\W\d]+|\d{1,18}", text)
    return *filter(None, map(month_number, words)), *map(int, filter(str.isdecimal, words))


def _placed_rows(found: Sequences, options: Options) -> Ints:
    lacks = found.labels[[role for role in _PLACES if role in found.labels]].isna()
    unplaced = lacks.to_numpy().any(axis=1)
    if not unplaced.any():
        return np.arange(len(lacks))
    row = int(unplaced.argmax())
    if not options.drop_unplaced or unplaced.all():
        where = f"{lacks.index.name} {lacks.index[row]}" if lacks.index.name else "a row"
        raise ValueError(
            f"{where} has no {options.called(str(lacks.iloc[row].idxmax()))}; "
            "fill it in, or leave out such rows with drop_unplaced=True"
        )
    found.notes.append(f"Left out {counted(int(unplaced.sum()), 'row')} without a place or date.")
    return np.flatnonzero(~unplaced)


def _group_ranks(labels: pd.DataFrame) -> Any:
    """By their first dates, and else in the file's order."""
    codes = pd.factorize(labels["chromosome"])[0]
    if "date" not in labels:
        return codes
    return labels["date"].groupby(codes).min().rank(method="first").to_numpy(np.int64)[codes]


def chromosome_ranks(column: "pd.Series[Any]") -> Any:
    """Each row's chromosome's place in the natural order."""
    codes, names = pd.factorize(column)
    bare = [re.sub(r"^(chromosome|chrom|chr)[ _.]?", "", str(name).casefold()) for name in names]
    seen: dict[str, object] = {}
    for name, text in zip(names, bare, strict=True):
        if seen.setdefault(text, name) != name:
            raise ValueError(f"one chromosome is spelled both {seen[text]!r} and {name!r}; spell it one way")
    roman = "ii" in bare or "iv" in bare  # as in yeast, where X is the tenth
    order = sorted(range(len(bare)), key=lambda k: _natural_key(bare[k], roman))
    return np.argsort(order)[codes]


def _natural_key(name: str, roman: bool) -> tuple[int, list[str]]:
    """1, 2, 2L, ..., 10, ..., X, Y, M, and then the unplaced contigs."""
    name = str(_ROMAN.get(name, name)) if roman else name.removesuffix(".0")
    if name in _AFTER_THE_NUMBERS:
        return 1, [str(_AFTER_THE_NUMBERS[name])]
    pieces = [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]
    return 0 if re.fullmatch(r"\d+[a-z]?", name) else 2, pieces
