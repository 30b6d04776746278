"""Which columns of a table are labels and not sequences.

A name alone does not decide: END, POS and BP may be stocks, so the content and the place must suit too.
"""

import datetime
import re
from collections.abc import Callable, Collection
from typing import Any

import pandas as pd

from pybasic.data import axes, companions
from pybasic.data.axes import is_numeric, is_whole
from pybasic.data.naming import ROLES, is_named, may_be_label, plain_name

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
_CHROMOSOME = re.compile(r"(chr)?([1-9]\d?|X|Y|XY|MT?)|chr\w+|NC_\d+\.\d+", re.IGNORECASE)
_HASH = re.compile(r"[0-9a-f]{7,64}(?![\w.])")
_LARGEST_COUNT = 10_000  # an unordered column called pos is taken for counts up to this size


def holds_dates(column: "pd.Series[Any]") -> bool:
    """Whether a column holds dates or periods, as such or as ISO text."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    cells = column.iloc[:100].dropna() if column.dtype.kind == "O" else ()
    return len(cells) > 0 and all(
        isinstance(cell, datetime.date) or (isinstance(cell, str) and _ISO_DATE.fullmatch(cell))
        for cell in cells
    )


class Roles:
    """The roles of a frame's columns, but for those `known` already. A column that is `alone` is data.

    The first `front` columns stand before a label that is known.

    Attributes:
        found: The number of the column that has each role.
        spare: Columns that are no data either, though their role is taken: a midpoint, or a month.
        doubts: The guesses that may be wrong, each with the option that settles it.
    """

    def __init__(
        self, frame: pd.DataFrame, known: Collection[str] = (), alone: bool = False, front: int = 0
    ) -> None:
        self.found: dict[str, int] = {}
        self.spare: set[int] = set()
        self.doubts: list[str] = []
        self._frame = frame
        self._known = known
        self._names = [str(name) for name in frame.columns]
        self._named = [j for j, name in enumerate(self._names) if may_be_label(name)]
        kinds = [dtype.kind for dtype in frame.dtypes]
        self._numeric = [j for j, kind in enumerate(kinds) if kind in "biuf"]
        for j, kind in enumerate(kinds):
            if not self._has("date") and kind in "MO" and holds_dates(self._column(j)):
                self.found["date"] = j
        self._find_chromosome()
        if not alone:
            self._assign("label", _is_time, "time")
        self._find_coordinates()
        self._assign("probe", lambda c: not is_numeric(c) or (c.name != "" and is_whole(c) and c.is_unique))
        self._assign("gene", lambda column: not is_numeric(column))
        if not alone:
            self._assign("label", lambda c: not is_numeric(c) or (is_whole(c) and axes.is_ordered(c)))
            self._find_commits([j for j, kind in enumerate(kinds) if kind == "O"])
            self._find_spare()
            self._find_counters(max([front, *self.found.values()]))

    def _has(self, role: str) -> bool:
        return role in self.found or role in self._known

    def _column(self, j: int) -> "pd.Series[Any]":
        return self._frame.iloc[:, j]

    def _open(self, among: list[int]) -> list[int]:
        taken = {*self.found.values(), *self.spare}
        return [j for j in among if j not in taken]

    def _called(self, kind: str, genomic: bool = False) -> list[int]:
        return [j for j in self._open(self._named) if is_named(kind, self._names[j], genomic)]

    def _assign(self, role: str, suits: Callable[["pd.Series[Any]"], bool], kind: str | None = None) -> None:
        for j in self._called(kind or role) + self._called(kind or role, self._has("chromosome")):
            if not self._has(role) and suits(self._column(j)):
                self.found[role] = j

    def _take(self, j: int) -> None:
        if self._has("label"):
            self.spare.add(j)
        else:
            self.found["label"] = j

    def _note_ambiguity(self, j: int, what: str, role: str = "label") -> None:
        name = self._names[j]
        self.doubts.append(
            f"Column {name!r} {what}, but was taken for a sequence. "
            f"Say {role}={name!r} if it is not one, or list the sequences with columns=NAME."
        )

    def _find_chromosome(self) -> None:
        """By its name, or else by its content and the coordinates that follow it."""
        places = [j for j in self._called("coordinate", True) if j in self._numeric]
        is_placed = bool(places) or self._has("coordinate")
        self._assign(
            "chromosome", lambda c: not is_numeric(c) or (is_whole(c) and (is_placed or axes.is_in_runs(c)))
        )
        for j in self._open([*range(places[0])][:-4:-1]) if places and not self._has("date") else ():
            column, place = self._column(j), self._column(places[0])
            if not self._has("chromosome") and not is_named("sequence", self._names[j]) and is_whole(place):
                names = [str(name).removesuffix(".0") for name in column.iloc[:1000].dropna().unique()]
                is_spelled = all(map(_CHROMOSOME.fullmatch, names)) and not is_numeric(column)
                if is_spelled or axes.restarts_with(place, column):
                    self.found["chromosome"] = j
        for j in self._called("chromosome") if not self._has("chromosome") else ():
            if is_whole(self._column(j)):
                self._note_ambiguity(j, "is named like chromosomes", "chromosome")

    def _find_coordinates(self) -> None:
        """Without chromosomes only a column that is in order is a coordinate, and none beside times."""
        genomic = self._has("chromosome")
        clocks = (self._column(j) for j in self._called("clock"))
        if not genomic and (self._has("date") or "label" in self.found or any(map(_is_time, clocks))):
            return

        def suits(column: "pd.Series[Any]") -> bool:
            return is_numeric(column) and (genomic or _is_axis(column))

        self._assign("coordinate", suits)
        if self._has("coordinate"):
            self._assign("coordinate_end", suits)
        for j in self._called("coordinate") if not self._has("coordinate") else ():
            column, name = self._column(j), self._names[j]
            if is_whole(column) and (column.max() > _LARGEST_COUNT or axes.is_ordered(column, 0.8)):
                self._take(j)
                self.spare.update(k for k in self._called("coordinate_end") if is_whole(self._column(k)))
                self.doubts.append(
                    f"Column {name!r} is not in order, and the rows were left as they are. Name the "
                    f"chromosomes with chromosome=NAME, sort with coordinate={name!r}, "
                    "or list the sequences with columns=NAME."
                )
            elif is_whole(column) and len(self._numeric) > 1:
                self._note_ambiguity(j, "is named like coordinates", "coordinate")

    def _find_commits(self, texts: list[int]) -> None:
        """Hashes, some of which look like numbers."""
        called = self._called("commit")
        for j in self._open(list(dict.fromkeys([*called, *texts]))):
            cells = [str(cell).strip().removesuffix(".0") for cell in self._column(j).iloc[:100].dropna()]
            hashes = [cell for cell in cells if _HASH.match(cell)]
            is_spelled = 2 * sum(bool(re.search("[a-df]", cell)) for cell in hashes) > len(cells)
            if is_spelled or (j in called and (j in texts or len(hashes) == len(cells) > 0)):
                self._take(j)

    def _find_spare(self) -> None:
        genomic = self._has("chromosome")
        places = [j for role in ROLES[:4] for j in self._called(role, True)] if genomic else []
        self.spare.update(j for j in places if is_whole(self._column(j)))
        for j in self._called("calendar"):
            if is_whole(column := self._column(j)):
                self.spare.add(j)
                if not axes.is_even(column, fewest=0) and axes.run_changes(column).sum() > 8:
                    self.doubts.append(
                        f"Column {self._names[j]!r} was left out as a part of the date. "
                        f"Say drop={self._names[j]!r} if it is, or list the sequences with columns=NAME."
                    )
        named = self._open(self._named) if genomic and self._has("coordinate") else []
        facts = [j for j in named if j in self._numeric and _describes_bins(self._column(j))]
        if len(facts) < len(self._open(self._numeric)):
            self.spare.update(facts)
        shares = [j for j in self._numeric if companions.frequency_sample(self._names[j]) is not None]
        has_ratios = shares and any(companions.ratio_sample(name) is not None for name in self._names)
        if (genomic or has_ratios) and len(shares) < len(self._open(self._numeric)):
            self.spare.update(shares)

    def _find_counters(self, front: int) -> None:
        """Counters under any name in front of the data, and those elsewhere that are named so."""
        is_leading, numeric = True, self._open(self._numeric)
        left = len(numeric)
        for j in numeric:
            name = self._names[j]
            is_called = j in self._named and (is_named("clock", name) or is_named("counter", name))
            if not (is_leading or is_called or j == numeric[-1]) or not is_numeric(column := self._column(j)):
                continue
            is_first = not any(map(self._has, ("label", "date", "coordinate", "index")))
            in_front = is_leading and (is_first or j < front)
            is_label = axes.is_counter(column) and (is_called or in_front)
            if left > 1 and (is_label or (is_leading and is_called and _is_as_named(column))):
                self._take(j)
                left -= 1
                continue
            if left > 1 and axes.is_even(column, 0.1 if in_front else 0.04):
                self._note_ambiguity(j, "moves in even steps, as a counter does")
            is_leading = False


def _is_axis(column: "pd.Series[Any]") -> bool:
    """Whether it is in order; measurements are so by chance when there are few of them."""
    return (is_whole(column) or len(column) >= 8) and (len(column) == 1 or axes.is_ordered(column))


def _describes_bins(column: "pd.Series[Any]") -> bool:
    """A length, a GC content or another program's call. A sample called GC has other values."""
    name = str(column.name)
    if is_named("bin share", name):
        return bool(((column >= 0) | (column == -1) | column.isna()).all() and column.max() <= 100)
    return is_named("bin call", name) or (is_named("bin length", name) and is_whole(column))


def _is_time(column: "pd.Series[Any]") -> bool:
    return not is_numeric(column) or plain_name(column.name) == "timestamp" or _is_axis(column)


def _is_as_named(column: "pd.Series[Any]") -> bool:
    """Whether a first column that is named like a counter or a clock can be one."""
    name, ordered = plain_name(column.name), column.sort_values()
    if name == "" or re.fullmatch(r"unnamed0\d*|level0|indexlevel0", name):
        return True
    is_grid = axes.is_even(ordered) and (column.is_unique or not is_whole(column) or axes.is_even(column))
    if is_named("clock", name):
        return (axes.is_ordered(column, 0.9) and (len(column) >= 8 or len(name) > 3)) or is_grid
    is_key = column.is_unique and bool(re.search("id$|^index$", name))
    is_rising = axes.is_ordered(column) and (column.is_unique or column.nunique() >= 8)
    return is_whole(column) and (is_key or is_grid or is_rising)
