"""What each format is read into, and what a table is made into."""

from dataclasses import dataclass, field

import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.reading.numbers import NumberReader

Row = tuple[int, list[str]]  # its place in the file, from 1, and its cells


@dataclass(kw_only=True)
class Table:
    """Named columns of numbers, dates or text. The frame's index is each row's place in the file.

    Attributes:
        numbers: How the table's text spells numbers.
        row_word: What a message calls a row: "line", "row" or "column".
        has_header: Whether the names are the file's own, and not the columns' numbers.
        is_typed: Whether the source had types of its own, as an array has, and was not text.
    """

    frame: pd.DataFrame
    numbers: NumberReader
    row_word: str
    has_header: bool = True
    is_typed: bool = False
    one_dimensional: bool = False
    notes: list[str] = field(default_factory=list)

    def cell(self, row: int, column: int) -> str:
        """How a message names a cell."""
        return cell_words(self.row_word, self.frame.index[row], self.frame.columns[column])


@dataclass(kw_only=True)
class Sequences:
    """A table's sequences and labels, still in the file's order.

    Attributes:
        columns: (T,) values for each name.
        places: (T,) Each row's place in the file, if there is one file.
        label_is_axis: Whether a `label` of numbers gives the rows' order, and does not just name them.
    """

    names: list[str]
    columns: list[Floats]
    labels: pd.DataFrame
    places: Ints | None = None
    row_word: str = "row"
    label_is_axis: bool = False
    unit: str | None = None
    zero_based: bool | None = None
    one_dimensional: bool = False
    notes: list[str] = field(default_factory=list)


def cell_words(row_word: str, place: int, name: str) -> str:
    """As in "line 7, column 'a'", or "column 7, row 'a'" for a table that was turned."""
    return f"{row_word} {place}, {'row' if row_word == 'column' else 'column'} {name!r}"


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "2,048 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: "list[str] | pd.Index[str]") -> str:
    """The first few names, for a message."""
    return ", ".join(repr(name[:40]) for name in names[:6]) + (", ..." if len(names) > 6 else "")
