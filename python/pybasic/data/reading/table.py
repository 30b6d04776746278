"""What each format is read into, and what a table is made into."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from pybasic._types import Floats
from pybasic.data.reading.numbers import NumberReader

Row = tuple[int, list[str]]  # its place in the file, from 1, and its cells


@dataclass
class Table:
    """Named columns of numbers, dates or text.

    Attributes:
        frame: Its index is each row's place in the file, and is named "line", "row" or "column".
        numbers: How the table's text spells numbers.
        has_header: Whether the names are the file's own, and not the columns' numbers.
        is_typed: Whether the source had types of its own, as an array has, and was not text.
        buffer: The array that holds its columns of numbers, if nothing else does.
        format: What the lines above the table show it to be.
        roles: The columns that the format makes labels, if it says. Then no role is guessed.
        companions: For a column of values, the columns of its "weights", "depth" and so on.
        titles: The sequences' names, where they are not those of their columns.
        doubts: The guesses that may be wrong, for `read` to warn of.
    """

    frame: pd.DataFrame
    numbers: NumberReader
    has_header: bool = True
    is_typed: bool = False
    one_dimensional: bool = False
    buffer: Floats | None = None
    format: str | None = None
    roles: dict[str, int] | None = None
    zero_based: bool | None = None
    companions: dict[int, dict[str, int]] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def cell(self, row: int, column: int) -> str:
        """As in "line 7, column 'a'", or "column 7, row 'a'" for a table that was turned."""
        word = self.frame.index.name
        across = "row" if self.frame.index.name == "column" else "column"
        return f"{word} {self.frame.index[row]}, {across} {self.frame.columns[column]!r}"


@dataclass(kw_only=True)
class Sequences:
    """A table's sequences and labels, still in the file's order.

    Attributes:
        columns: For each name its (T,) "values", and any companions of those.
        labels: Indexed as the table is, if there is one table.
        buffer: The table's, which the panel may take over.
        label_is_axis: Whether a `label` of numbers gives the rows' order, and does not just name them.
    """

    names: list[str]
    columns: list[dict[str, Floats]]
    labels: pd.DataFrame
    buffer: Floats | None = None
    label_name: str = ""
    label_is_axis: bool = False
    unit: str | None = None
    zero_based: bool | None = None
    one_dimensional: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def tidy(text: str) -> str:
    """A name with single, plain spaces, none around it, and its accents in one form."""
    return " ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "").split())


def filled(cells: Sequence[str]) -> int:
    """The number of cells that are not empty."""
    return sum(map(bool, map(str.strip, cells)))


def listed(names: "list[str] | pd.Index[str]") -> str:
    """The first few names, for a message."""
    return ", ".join(repr(name[:40]) for name in names[:6]) + (", ..." if len(names) > 6 else "")
