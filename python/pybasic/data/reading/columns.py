"""What each column of a table is: a label, a sequence, or neither."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data import axes
from pybasic.data.naming import ROLES, plain_name
from pybasic.data.reading import calendar, places, units
from pybasic.data.reading.dates import is_date, is_period, parse_dates, with_months_in_full
from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table, listed, tidy
from pybasic.data.roles import Roles

_DATE_NAMES = r"(trade|trading)?(date|datum|fecha|dates)(time)?"
_WITH_UNIT = re.compile(  # but not W1, 2L or 1st, which are names
    rf"\D{{0,4}}\d+[.,]\d+\D{{0,6}}|({units.CURRENCY})-?\d[\d., ]*"
    rf"|({units.CURRENCY})?-?\d[\d., ]*(?!(st|nd|rd|th|(?![sVW])[A-Za-z])$)[^\d:/_-]\D{{0,9}}[23]?"
)


class Columns:
    """A table's columns with their types and roles.

    Attributes:
        cells: The columns, with text turned into numbers or dates wherever a whole column allows.
        roles: The column that has each role.
        derived: The labels that are put together from several columns.
        free: The columns that have no role, and that the caller has not dropped.
        spare: Those of them that are no data either.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.names: list[str] = list(table.frame.columns)
        self.cells = [column for _, column in table.frame.items()]
        self.named = {role: self.find(name) for role, name in options.named.items()}
        self.chosen = [] if options.layout == "long" else [self.find(name) for name in options.columns]
        dropped = {*map(self.find, options.drop)}
        claimed = {*dropped, *self.chosen, *self.named.values()}
        stated = {role: j for role, j in (table.roles or {}).items() if j not in claimed}
        self.roles = stated | {role: j for role, j in self.named.items() if role in ROLES}
        self.derived: dict[str, pd.Series[Any]] = {}
        self.spare: set[int] = set(stated.values())
        taken = {*dropped, *self.roles.values()}
        self.free = [j for j in range(len(self.names)) if j not in taken and not self._is_margin(j)]
        for j in [*map(self.roles.get, ("date", "coordinate", "coordinate_end")), *self.free]:
            if j is not None and self.is_text(j):
                self._parse_numbers(j)
        self._find_written_dates()
        if table.roles is not None:
            self._find_numeric_dates([])
        elif table.has_header or not table.is_typed or "date" in self.roles:  # an array is all data
            self._find_numeric_dates([*self.open()] if len(self.names) > 1 else [])
            self._join_dates()
            self._guess_roles()
        if "coordinate_end" in self.roles and "coordinate" not in self.roles:
            raise ValueError("there is a column of ends but none of starts; name it with coordinate=NAME")
        self.free = [j for j in self.free if j not in self.roles.values()]

    def find(self, name: str) -> int:
        """The column with this name, in any letter case if it is not there as given."""
        for same in (str, lambda text: tidy(text).casefold()):
            for j, own in enumerate(self.names):
                if same(own) == same(name):
                    return j
        raise ValueError(f"there is no column {name!r}; the columns are {listed(self.names)}")

    def title(self, j: int) -> str:
        """A column's name, or its number if it has none."""
        return self.names[j] or f"column {j}"

    def is_text(self, j: int) -> bool:
        """Whether a column is neither numbers nor dates."""
        return self.cells[j].dtype.kind == "O"

    def open(self) -> "dict[int, pd.Series[Any]]":
        """The columns whose role is still to be guessed."""
        taken = {*self.roles.values(), *self.named.values(), *self.chosen, *self.spare}
        return {j: self.cells[j] for j in self.free if j not in taken}

    def coded(self, j: int) -> tuple[Ints, list[str]]:
        """A column's distinct cells as the file spells them, but tidied, and which of them each row has."""
        codes, cells = pd.factorize(self.table.frame.iloc[:, j], use_na_sentinel=False)
        texts = cells.tolist() if cells.dtype.kind == "O" else [*map(cell_text, cells)]
        if (joined := "".join(texts)).isprintable() and joined.isascii() and " " not in joined:
            return codes, texts  # there is nothing to tidy
        merged, distinct = pd.factorize(np.array([*map(tidy, texts)], dtype=object))
        return merged[codes], list(distinct)

    def numbers(self, j: int, placeholders: bool = True) -> Floats:
        """A column that must be finite numbers or missing cells. Those of a sequence may have a unit."""
        values = self.cells[j].to_numpy()
        cells = [] if values.dtype.kind == "f" else [*map(cell_text, self.table.frame.iloc[:, j])]
        where = partial(self.table.cell, column=j)
        if cells and placeholders and (amounts := units.amounts(cells, self.table.numbers, where)):
            values = amounts[0]
            self.table.notes.append(f"Column {self.title(j)!r} is in {amounts[1]}.")
        elif cells:
            row = int(self.table.numbers.parse(cells)[1].argmax())
            text = cells[row].strip()[:40]
            raise ValueError(
                f"{self.table.cell(row, j)}: {text!r} is not a number like the others; correct it, or use "
                f"missing={text!r} if it is a missing cell, or drop={self.names[j]!r} to leave the column out"
                + "; if the table starts here, give the lines above it with skip=N"
                * (row == 0)
            )
        if placeholders and self.table.numbers.placeholders:
            values = np.where(np.isin(values, self.table.numbers.placeholders), np.nan, values)
        infinite = values == np.inf if placeholders and "chromosome" in self.roles else np.isinf(values)
        if infinite.any():
            row = int(infinite.argmax())
            raise ValueError(
                f"{self.table.cell(row, j)} is infinite; correct it, or use missing='{values[row]}'"
            )
        return values

    def measured(self) -> list[int]:
        """The free columns of numbers, also those with a slip or a unit among them, but not plain text."""
        return [j for j in self.free if j not in self.spare and not self._is_remark(j)]

    def take_side_label(self) -> None:
        """A first column of text, or one without a name, labels the rows."""
        j = self.free[0] if len(self.free) > 1 else None
        if j is None or j not in self.open():
            return
        is_first = j == 0 or not (self.roles or self.derived)
        if (not self.names[j] and j == 0) or (self.is_text(j) and self._is_remark(j, is_first)):
            role = "probe" if "chromosome" in self.roles and self.is_text(j) else "label"
            self.spare.add(j)
            if role not in self.roles:
                self.roles[role] = self.free.pop(0)

    def _is_margin(self, j: int) -> bool:
        """An empty column without a name, as a trailing separator or a spreadsheet's margin makes."""
        if self.names[j] and (self.table.has_header or 0 < j < len(self.names) - 1 or self.table.is_typed):
            return False
        return len(self.names) > 1 and not any(cell_text(cell).strip() for cell in self.cells[j])

    def _is_remark(self, j: int, is_first: bool = False) -> bool:
        """Whether a column is plain text or dates. In front, so are ordered amounts."""
        if not self.is_text(j):
            return self.cells[j].dtype.kind == "M"
        numbers, name = self.table.numbers, self.names[j]
        cells = [*map(tidy, self._sample(j, 1000))]
        plain, with_unit = (
            sum(map(bool, map(test, cells))) for test in (numbers.is_number, _WITH_UNIT.fullmatch)
        )
        leading = pd.Series([float(m[0]) for cell in cells if (m := re.match(r"-?\d+(\.\d+)?", cell))])
        if is_first and not plain and len(leading) == len(cells) > 4 and axes.is_ordered(leading):
            return True
        is_remark = 4 * (plain + with_unit) < len(cells)
        has_letter = sum(bool(re.fullmatch(r"-?\d+[A-Za-z]", cell)) for cell in cells)
        if is_remark and (plain > 1 or 2 * has_letter > len(cells)):
            self.table.doubts.append(
                f"Column {name!r} has numbers among its text, and is no sequence. Say drop={name!r} if that "
                "is right. If not, take its units off, or name its words for missing with missing=TEXT."
            )
        return is_remark

    def _sample(self, j: int, size: int) -> list[str]:
        """About that many cells from all over a column of text, less the missing ones."""
        cells = self.cells[j].array[:: 1 + len(self.cells[j]) // size].tolist()
        return [cell for cell in cells if not self.table.numbers.is_missing(cell)]

    def _parse_numbers(self, j: int) -> None:
        numbers, sample = self.table.numbers, self._sample(j, 20)
        if 2 * sum(map(numbers.is_number, sample)) >= len(sample):
            codes, distinct = pd.factorize(self.cells[j])
            numbers.learn([distinct.tolist()])
            values, text = numbers.parse(distinct.tolist())
            if not text.any():
                self.cells[j] = pd.Series(values[codes], self.cells[j].index, name=self.names[j])

    def _find_written_dates(self) -> None:
        """The first column that has the type of dates, or mostly their spelling."""
        for j in [self.roles["date"]] if "date" in self.roles else self.open():
            if self.is_text(j):
                self._parse_dates(j)
            if self.cells[j].dtype.kind == "M":
                self.roles["date"] = j
                return

    def _parse_dates(self, j: int) -> None:
        sample = self._sample(j, 20)
        months = with_months_in_full(self.cells[j])
        dated = sum(is_date(cell) and not cell.strip().isdigit() for cell in sample)
        if months is None and 2 * dated <= len(sample):
            return
        cells = (self.cells[j] if months is None else months).to_numpy()
        is_missing = self.table.numbers.is_missing
        where = partial(self.table.cell, column=j)
        if any(map(is_date, self.options.missing)):  # a placeholder such as 1900-01-01
            cells = np.array(["" if is_missing(cell) else cell for cell in cells], dtype=object)
        dates, notes = parse_dates(cells, is_missing, self.options.date_order, where)
        self.cells[j] = pd.Series(dates, self.table.frame.index)
        self.table.notes += notes
        if months is not None or is_period(sample[0]):
            self.roles.setdefault("label", j)

    def _find_numeric_dates(self, among: list[int]) -> None:
        """In the first column, or in one that the file or the caller calls the date or the time."""
        given = self.roles.get("date")
        for j in [given] if given is not None else among:
            is_named = j == given or bool(re.fullmatch(_DATE_NAMES, plain_name(self.names[j])))
            name = "date" if is_named else self.names[j] if self.table.has_header else ""
            if (name or j == 0) and (epoch := calendar.from_epoch(self.cells[j], name)):
                self.cells[j], self.roles["date"] = epoch[0], j
                self.table.notes.append(f"Dates are counted in {epoch[1]} from 1970, in UTC.")
                return
            if (is_named or j == 0) and (dates := calendar.from_numbers(self.cells[j], is_named)) is not None:
                if self.cells[j].max() < calendar.SPREADSHEET_DAYS[1]:
                    self.table.notes.append("Dates are a spreadsheet's count of days from 30 December 1899.")
                self.cells[j], self.roles["date"] = dates, j
                return
        self._check_dates()

    def _check_dates(self) -> None:
        if (j := self.roles.get("date")) is not None and self.cells[j].dtype.kind != "M":
            raise ValueError(
                f"column {self.title(j)!r} holds no dates that can be read; write them as 2021-04-03, "
                f"or keep them as they are with label={self.names[j]!r}"
            )

    def _join_dates(self) -> None:
        front = dict(list(self.open().items())[:12])
        clocks = [j for j in [*front, self.named.get("label")] if j is not None and self.is_text(j)]
        parts = calendar.DateParts(front)
        if (dates := self.cells[self.roles["date"]] if "date" in self.roles else parts.days()) is None:
            return
        dates = parts.with_times(dates, {j: self.cells[j] for j in clocks})
        if parts.used:
            self.derived["date"] = dates
            self.roles.setdefault("label", parts.used[0])
            self.free = [j for j in self.free if j not in parts.used]
            self.table.notes.append(f"Dates take in {listed([self.title(j) for j in parts.used])}.")

    def _guess_roles(self) -> None:
        if not self.table.has_header and "chromosome" not in self.roles:
            self.roles |= places.unnamed_places(self.open(), self.table)
        open_ = list(self.open())
        is_told = bool(self.chosen) or "value" in self.named
        frame = pd.DataFrame(self.open(), self.table.frame.index, copy=False)
        frame.columns = pd.Index([self.names[j] for j in open_])
        if is_told:  # this stands in for the data, so that all the others may be labels
            frame.insert(len(open_), "data", 0.0, allow_duplicates=True)
        front = sum(j < max(self.roles.values(), default=0) for j in open_)
        guess = Roles(frame, [*self.roles, *self.derived], len(self.names) == 1, front)
        self.roles |= {role: open_[k] for role, k in guess.found.items()}
        self.spare |= {open_[k] for k in guess.spare}
        self._check_dates()  # text that only starts like a date may have been given the role
        self.table.doubts += [] if is_told else guess.doubts
        if "gene" in self.roles:
            self.roles.setdefault("probe", self.roles["gene"])
