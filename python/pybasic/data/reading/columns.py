"""What each column of a table is: a label, a sequence, or neither."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats
from pybasic.data.labels import describe_roles
from pybasic.data.reading import guesses
from pybasic.data.reading.conversion import not_a_number
from pybasic.data.reading.dates import is_date, is_period, parse_dates
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Sequences, Table, listed
from pybasic.data.roles import ROLES, find_roles, plain_name, spare_labels, unit_in_name

_CNVKIT = {"chromosome", "start", "end", "gene", "log2"}


class Columns:
    """A table's columns with their types and roles.

    Attributes:
        typed: The table, with text turned into numbers or dates wherever a whole column allows.
        kinds: Each of its columns' kind in NumPy's letters: "f", "M" or "O".
        roles: The column that has each role.
        free: The columns that have none, and that the caller has not dropped.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.names: list[str] = list(table.frame.columns)
        self.notes = list(table.notes)
        self.is_cnvkit = set(self.names) >= _CNVKIT
        self.named = {role: self.find(name) for role, name in options.named.items()}
        self.chosen = [] if options.layout == "long" else [self.find(name) for name in options.columns]
        dropped = {self.find(name) for name in options.drop}
        self.typed = table.frame.copy(deep=False)
        self.roles = {role: j for role, j in self.named.items() if role in ROLES}
        self.free = [j for j in range(len(self.names)) if j not in dropped and not self._is_margin(j)]
        self.free = [j for j in self.free if j not in self.roles.values()]
        is_raw = [dtype.kind == "O" for dtype in table.frame.dtypes]
        for j in [*map(self.roles.get, ("date", "coordinate", "coordinate_end")), *self.free]:
            if j is not None and is_raw[j]:
                self._set_type(j)
        self.kinds = [dtype.kind for dtype in self.typed.dtypes]
        self._assign_roles()

    def find(self, name: str) -> int:
        """The column with this name, in any letter case if it is not there as given."""
        for same in (str, str.casefold):
            for j, own in enumerate(self.names):
                if same(own) == same(name):
                    return j
        raise ValueError(f"there is no column {name!r}; the columns are {listed(self.names)}")

    def is_text(self, j: int) -> bool:
        """Whether a column is neither numbers nor dates."""
        return self.kinds[j] == "O"

    def texts(self, j: int) -> "pd.Series[Any]":
        """A column as the file spells it, less the spaces around its cells, with accents in one form."""
        column = self.table.frame.iloc[:, j]
        if column.dtype.kind == "f":
            return column.map(lambda x: "" if np.isnan(x) else f"{x:.15g}").astype(object)
        return pd.Series(
            [unicodedata.normalize("NFC", str(cell)).strip() for cell in column.tolist()],
            column.index,
            dtype=object,
        )

    def numbers(self, j: int, placeholders: bool = True) -> Floats:
        """A column that must be finite numbers or missing cells."""
        column = self.typed.iloc[:, j]
        if column.dtype.kind != "f":
            cells = list(self.texts(j))
            row = int(self.table.numbers.parse(cells)[1].argmax())
            raise not_a_number(
                self.table.cell(row, j), cells[row], self.names[j], row == 0 and not self.table.is_typed
            )
        values = column.to_numpy()
        if placeholders and self.table.numbers.placeholders:
            values = np.where(np.isin(values, self.table.numbers.placeholders), np.nan, values)
        if np.isinf(values).any():
            row = int(np.isinf(values).argmax())
            raise ValueError(
                f"{self.table.cell(row, j)} is infinite; correct it, or use missing='{values[row]}'"
            )
        return values

    def labelled(self, sequences: list[int]) -> Sequences:
        """These columns as sequences, beside the labels. Free columns that are not among them are noted."""
        columns = [self.numbers(j) for j in sequences]
        labels = pd.DataFrame({role: self._label(role, j).array for role, j in self.roles.items()})
        labels = guesses.completed(labels.reindex(range(len(self.typed))), self)
        notes = [*self.notes, *self.table.numbers.notes()]
        notes += (
            [describe_roles({role: self.title(j) for role, j in self.roles.items()})] if self.roles else []
        )
        if unused := sorted(set(self.free) - set(sequences)):
            notes.append(f"Left out: {listed([self.title(j) for j in unused])}.")
        coordinate = self.names[self.roles["coordinate"]] if "coordinate" in self.roles else ""
        return Sequences(
            names=[self.title(j) for j in sequences],
            columns=columns,
            labels=labels,
            places=self.typed.index.to_numpy(),
            row_word=self.table.row_word,
            label_is_axis="label" in self.roles
            and plain_name(self.names[self.roles["label"]]) == "timestamp",
            unit=unit_in_name(coordinate),
            zero_based=True if self.is_cnvkit or coordinate == "chromStart" else None,
            one_dimensional=self.table.one_dimensional,
            notes=notes,
        )

    def title(self, j: int) -> str:
        """A column's name, or its number if it has none."""
        return self.names[j] or f"column {j}"

    def _is_margin(self, j: int) -> bool:
        """An empty column without a name, as a trailing separator or a spreadsheet's margin makes."""
        if self.names[j] and (self.table.has_header or 0 < j < len(self.names) - 1 or self.table.is_typed):
            return False
        return len(self.names) > 1 and bool((self.texts(j) == "").all())

    def _set_type(self, j: int) -> None:
        """Turns a column of text into the dates, or into numbers, if a sample of it suggests so."""
        numbers, cells = self.table.numbers, self.typed.iloc[:, j].tolist()
        sample = [cell for cell in cells[:: 1 + len(cells) // 100] if not numbers.is_missing(cell)]
        is_open = j in self.free and j not in self.named.values() and j not in self.chosen
        may_be_dates = self.roles["date"] == j if "date" in self.roles else is_open
        if may_be_dates and 2 * sum(is_date(cell) and not cell.strip().isdigit() for cell in sample) > len(
            sample
        ):
            cells = ["" if numbers.is_missing(cell) else cell.strip() for cell in cells]
            dates, notes = parse_dates(cells, self.options.date_order, lambda row: self.table.cell(row, j))
            self.typed.isetitem(j, dates.array)
            self.notes += notes
            self.roles["date"] = j
            if is_period(sample[0]):
                self.roles.setdefault("label", j)
        elif 2 * sum(map(numbers.is_number, sample)) >= len(sample):
            values, text = numbers.parse(cells)
            if not text.any():
                self.typed.isetitem(j, values)

    def _assign_roles(self) -> None:
        taken = {*self.roles.values(), *self.named.values(), *self.chosen}
        open_ = [j for j in self.free if j not in taken]
        if self.is_cnvkit:
            self.roles.setdefault("probe", self.find("gene"))
        if self.table.has_header:
            guesses.numeric_dates(self, open_)
            open_ = [j for j in open_ if j not in self.roles.values()]
            found = find_roles(self.typed.iloc[:, open_], known=self.roles, alone=len(self.names) == 1)
            self.roles |= {role: open_[k] for role, k in found.items()}
        else:
            guesses.unnamed_columns(self, open_)
        open_ = [j for j in open_ if j not in self.roles.values()]
        if "coordinate_end" in self.roles and "coordinate" not in self.roles:
            raise ValueError("there is a column of ends but none of starts; name it with coordinate=NAME")
        self.spare = {open_[k] for k in spare_labels(self.typed.iloc[:, open_], self.roles)}
        self.free = [j for j in self.free if j not in self.roles.values()]

    def _label(self, role: str, j: int) -> "pd.Series[Any]":
        column = self.typed.iloc[:, j]
        if role in ("coordinate", "coordinate_end"):
            return pd.Series(self.numbers(j, placeholders=False))
        if role == "date":
            return column if column.dtype.kind == "M" else guesses.dates_from_numbers(self, j)
        if self.table.frame.iloc[:, j].dtype.kind != "O":
            return _whole_if_possible(column)
        texts = self.texts(j)
        missing = texts.map(self.table.numbers.is_missing) if role == "chromosome" else texts == ""
        cells = texts[~missing].tolist()
        if self.table.numbers.starts_as_text(cells):
            return texts.where(~missing, None)
        numbers, text = self.table.numbers.parse(cells)
        is_padded = texts.str.match(r"0\d").any()  # 007 is a name
        if (
            text.any()
            or is_padded
            or not (np.abs(numbers) < 2**53).all()
            or (role != "label" and (numbers % 1).any())
        ):
            return texts.where(~missing, None)
        return _whole_if_possible(pd.Series(numbers, texts.index[~missing]).reindex(texts.index))


def _whole_if_possible(column: "pd.Series[Any]") -> "pd.Series[Any]":
    is_whole = column.dtype.kind == "f" and (column.abs() < 2**53).all() and (column % 1 == 0).all()
    return column.astype(np.int64) if is_whole else column
