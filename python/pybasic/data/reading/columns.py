"""What each column of a table is: a label, a sequence, or neither."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data import axes
from pybasic.data.labels import describe_roles
from pybasic.data.naming import ROLES, plain_name, unit_in_name
from pybasic.data.reading import calendar, guesses
from pybasic.data.reading.dates import is_date, is_period, parse_dates, with_months_in_full
from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Sequences, Table, listed, tidy
from pybasic.data.roles import Roles

_CURRENCY = r"[^\w\s#]{1,2} ?|[A-Z]{0,2}[^\w\s#.-] ?|([A-Z]{3}|kr|Rs|Rp|RM|R|Fr|zł|Kč)\.? "
_WITH_UNIT = re.compile(  # but not W1, 2L or 1st, which are names
    rf"\D{{0,4}}\d+[.,]\d+\D{{0,6}}|({_CURRENCY})-?\d[\d., ]*"
    rf"|({_CURRENCY})?-?\d[\d., ]*(?!(st|nd|rd|th|[A-Za-z])$)[^\d:/_-]\D{{0,9}}[23]?"
)


class Columns:
    """A table's columns with their types and roles.

    Attributes:
        typed: The table, with text turned into numbers or dates wherever a whole column allows.
        kinds: Each of its columns' kind in NumPy's letters: "f", "M" or "O".
        roles: The column that has each role.
        derived: The labels that are put together from several columns.
        free: The columns that have no role, and that the caller has not dropped.
        spare: Those of them that are no data either.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.names: list[str] = list(table.frame.columns)
        self.notes, self.doubts = list(table.notes), list(table.doubts)
        self.named = {role: self.find(name) for role, name in options.named.items()}
        self.chosen = [] if options.layout == "long" else [self.find(name) for name in options.columns]
        self.typed = table.frame.copy(deep=False)
        self.roles = {role: j for role, j in self.named.items() if role in ROLES}
        self.derived: dict[str, pd.Series[Any]] = {}
        self.spare: set[int] = set()
        taken = {*map(self.find, options.drop), *self.roles.values()}
        self.free = [j for j in range(len(self.names)) if j not in taken and not self._is_margin(j)]
        kinds = [dtype.kind for dtype in table.frame.dtypes]
        for j in [*map(self.roles.get, ("date", "coordinate", "coordinate_end")), *self.free]:
            if j is not None and kinds[j] == "O":
                self._set_type(j)
            elif j is not None and kinds[j] == "M" and j in self.open():
                self.roles.setdefault("date", j)
        self.kinds = [dtype.kind for dtype in self.typed.dtypes]
        self._cells = [column for _, column in self.typed.items()]
        self._assign_roles()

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
        return self.kinds[j] == "O"

    def open(self) -> list[int]:
        """The columns whose role is still to be guessed."""
        taken = {*self.roles.values(), *self.named.values(), *self.chosen, *self.spare}
        return [j for j in self.free if j not in taken]

    def coded(self, j: int) -> tuple[Ints, list[str]]:
        """A column's distinct cells as the file spells them, but tidied, and which of them each row has."""
        codes, cells = pd.factorize(self.table.frame.iloc[:, j], use_na_sentinel=False)
        texts = cells.tolist() if cells.dtype.kind == "O" else [*map(cell_text, cells)]
        if (joined := "".join(texts)).isprintable() and joined.isascii() and " " not in joined:
            return codes, texts  # there is nothing to tidy
        merged, distinct = pd.factorize(np.array([*map(tidy, texts)], dtype=object))
        return merged[codes], list(distinct)

    def numbers(self, j: int, placeholders: bool = True) -> Floats:
        """A column that must be finite numbers or missing cells."""
        if self.kinds[j] != "f":
            cells = [*map(cell_text, self.table.frame.iloc[:, j])]
            row = int(self.table.numbers.parse(cells)[1].argmax())
            text = cells[row].strip()[:40]
            raise ValueError(
                f"{self.table.cell(row, j)}: {text!r} is not a number like the others; correct it, or use "
                f"missing={text!r} if it is a missing cell, or drop={self.names[j]!r} to leave the column out"
                + "; if the table starts here, give the lines above it with skip=N"
                * (row == 0)
            )
        values = self._cells[j].to_numpy()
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
        if (not self.names[j] and j == 0) or (self.is_text(j) and self._is_remark(j, is_first=True)):
            role = "probe" if "chromosome" in self.roles and self.is_text(j) else "label"
            self.spare.add(j)
            if role not in self.roles:
                self.roles[role] = self.free.pop(0)

    def labelled(self, sequences: list[int]) -> Sequences:
        """These columns as sequences, beside the labels. Free columns that are not among them are noted."""
        layers = [{"values": j, **self.table.companions.get(j, {})} for j in sequences]
        columns = [{layer: self.numbers(j) for layer, j in own.items()} for own in layers]
        labels = {
            role: self._label(role, j) for role, j in self.roles.items() if role != "gene"
        } | self.derived
        if (j := self.roles.get("gene")) is not None:
            labels["gene"] = labels["probe"] if j == self.roles["probe"] else self._label("gene", j)
        frame = pd.DataFrame({role: cells.set_axis(range(len(cells))) for role, cells in labels.items()})
        frame = guesses.with_loci(frame, self.notes) if labels else frame.reindex(range(len(self.typed)))
        if "label" in frame and "label" not in self.named and len(frame) > 4:
            *above, last = map(cell_text, frame["label"].iloc[-20:])
            if all(re.search(r"\d", cell) for cell in above) and not re.search(r"\d", last):
                self.doubts.append(
                    f"The last row is labelled {last!r}, unlike those above it. Delete it if it is no "
                    f"position, or else say label={self.names[self.roles['label']]!r}."
                )
        notes = [*self.notes, *self.table.numbers.notes()]
        notes += [describe_roles({role: self.title(j) for role, j in self.roles.items()})] * bool(self.roles)
        if unused := sorted(set(self.free) - {j for own in layers for j in own.values()}):
            notes.append(f"Left out: {listed([self.title(j) for j in unused])}.")
        coordinate, label = (
            self.names[self.roles[r]] if r in self.roles else "" for r in ("coordinate", "label")
        )
        return Sequences(
            names=[self.table.titles.get(j) or self.title(j) for j in sequences],
            columns=columns,
            labels=frame,
            places=self.typed.index.to_numpy(),
            row_word=self.table.row_word,
            label_name=label,
            label_is_axis=plain_name(label) == "timestamp",
            unit=unit_in_name(coordinate),
            zero_based=True if coordinate == "chromStart" else self.table.zero_based,
            one_dimensional=self.table.one_dimensional,
            notes=notes,
            doubts=self.doubts,
        )

    def _is_margin(self, j: int) -> bool:
        """An empty column without a name, as a trailing separator or a spreadsheet's margin makes."""
        if self.names[j] and (self.table.has_header or 0 < j < len(self.names) - 1 or self.table.is_typed):
            return False
        return len(self.names) > 1 and not any(
            cell_text(cell).strip() for cell in self.table.frame.iloc[:, j]
        )

    def _is_remark(self, j: int, is_first: bool = False) -> bool:
        """Whether a column is plain text or dates. In front, so are ordered amounts."""
        if not self.is_text(j):
            return self.kinds[j] == "M"
        numbers, column, name = self.table.numbers, self.table.frame.iloc[:, j], self.names[j]
        cells = [
            tidy(cell) for cell in column.iloc[:: 1 + len(column) // 1000] if not numbers.is_missing(cell)
        ]
        plain, with_unit = (
            sum(map(bool, map(test, cells))) for test in (numbers.is_number, _WITH_UNIT.fullmatch)
        )
        leading = pd.Series([float(m[0]) for cell in cells if (m := re.match(r"-?\d+(\.\d+)?", cell))])
        if is_first and not plain and len(leading) == len(cells) > 4 and axes.is_ordered(leading):
            return True
        is_remark = 4 * (plain + with_unit) < len(cells)
        has_letter = sum(bool(re.fullmatch(r"-?\d+[A-Za-z]", cell)) for cell in cells)
        if is_remark and (plain > 1 or 2 * has_letter > len(cells)):
            self.doubts.append(
                f"Column {name!r} has numbers among its text, and is no sequence. Say drop={name!r} if that "
                "is right. If not, take its units off, or name its words for missing with missing=TEXT."
            )
        return is_remark

    def _set_type(self, j: int) -> None:
        """Turns a column of text into the dates, or into numbers, if a sample of it suggests so."""
        numbers, column = self.table.numbers, self.typed.iloc[:, j]
        may_be_dates = self.roles["date"] == j if "date" in self.roles else j in self.open()
        sample = [x for x in column.array[:: 1 + len(column) // 20].tolist() if not numbers.is_missing(x)]
        months = with_months_in_full(column) if may_be_dates else None
        dated = sum(is_date(cell) and not cell.strip().isdigit() for cell in sample) if may_be_dates else 0
        if months is not None or 2 * dated > len(sample):
            cells, where = column.to_numpy() if months is None else months, partial(self.table.cell, column=j)
            dates, notes = parse_dates(cells, numbers.is_missing, self.options.date_order, where)
            self.typed.isetitem(j, dates.array)
            self.notes += notes
            self.roles["date"] = j
            if months is not None or is_period(sample[0]):
                self.roles.setdefault("label", j)
        elif 2 * sum(map(numbers.is_number, sample)) >= len(sample):
            codes, distinct = pd.factorize(column)
            numbers.learn([distinct.tolist()])
            values, text = numbers.parse(distinct.tolist())
            if not text.any():
                self.typed.isetitem(j, values[codes])

    def _assign_roles(self) -> None:
        if self.table.has_header or not self.table.is_typed or "date" in self.roles:  # an array is all data
            guesses.numeric_dates(self)
            if not self.table.has_header:
                guesses.unnamed_places(self)
            calendar.join_parts(self)
            open_, alone = self.open(), len(self.names) == 1
            frame = self.typed.iloc[:, open_]
            if self.chosen or "value" in self.named:  # they stand in for the data, which may then be all
                frame = pd.concat([frame, pd.Series(0.0, frame.index, name="data")], axis=1)
            front = sum(j < max(self.roles.values(), default=0) for j in open_)
            guess = Roles(frame, [*self.roles, *self.derived], alone, front)
            self.roles |= {role: open_[k] for role, k in guess.found.items()}
            self.spare |= {open_[k] for k in guess.spare}
            self.doubts += [] if self.chosen or "value" in self.named else guess.doubts
        if "gene" in self.roles:
            self.roles.setdefault("probe", self.roles["gene"])
        if "coordinate_end" in self.roles and "coordinate" not in self.roles:
            raise ValueError("there is a column of ends but none of starts; name it with coordinate=NAME")
        self.free = [j for j in self.free if j not in self.roles.values()]

    def _label(self, role: str, j: int) -> "pd.Series[Any]":
        column, numbers = self.typed.iloc[:, j], self.table.numbers
        if role in ("coordinate", "coordinate_end"):
            return pd.Series(self.numbers(j, placeholders=False))
        if role == "date":
            return column
        if self.table.frame.iloc[:, j].dtype.kind != "O":
            return _whole_if_possible(column)
        codes, texts = self.coded(j)
        cells = [
            None if not text or (role == "chromosome" and numbers.is_missing(text)) else text
            for text in texts
        ]
        if not numbers.starts_as_text([cell for cell in cells[:20] if cell]):
            values, is_text = numbers.parse([cell or "" for cell in cells])
            is_name = any(re.match(r"0\d", text) for text in texts) or (
                role != "label" and (values % 1 > 0).any()
            )
            is_lost = (~(np.abs(values) < 2**53) & pd.notna(np.array(cells))).any()
            if not (is_text.any() or is_name or is_lost):  # 007 is a name
                return _whole_if_possible(pd.Series(values[codes]))
        names = np.array(cells, dtype=object)
        if 2 * len(names) > len(codes) or None in cells:
            return pd.Series(names[codes], dtype=object)
        return pd.Series(pd.Categorical.from_codes(codes, pd.Index(names, dtype=object)))  # quicker to match


def _whole_if_possible(column: "pd.Series[Any]") -> "pd.Series[Any]":
    is_whole = column.dtype.kind == "f" and (column.abs() < 2**53).all() and axes.is_whole(column)
    return column.astype(np.int64) if is_whole else column
