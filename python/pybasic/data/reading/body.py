"""The rows under the header, as columns of numbers, dates or text."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._threads import side_by_side
from pybasic._types import Ints
from pybasic._wording import counted
from pybasic.data.naming import is_named
from pybasic.data.reading.blocks import Plan
from pybasic.data.reading.dates import are_iso, is_date
from pybasic.data.reading.footer import drop_footer
from pybasic.data.reading.header import Header
from pybasic.data.reading.numbers import NumberReader, cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table, filled

_COMMENT = re.compile(r"# |#(group|datatype|default)$")
_WHOLE = re.compile(r"0|[1-9]\d{0,11}")


class Body:
    """Gathers the rows a chunk at a time, so that text never piles up, and counts what is not data."""

    def __init__(self, header: Header, numbers: NumberReader, options: Options, word: str) -> None:
        self._header = header
        self._numbers = numbers
        self._word = word
        self._width = len(header.names)
        self._keep_empty = options.keep_empty_rows
        self._threads = options.threads
        self._skipped: Counter[str] = Counter()
        self._short: list[int] = []
        self._empty: list[Row] = []  # held back until data follows
        self._places: list[Ints] = []
        self._chunks: list[list[Any]] = [[] for _ in header.names]  # of each column
        self._texts: dict[int, str] = {}  # the type that pandas is to give each column of text
        self._dates: list[int] = []
        self._missing = {""}  # the words for missing that have turned up
        sample = list(zip(*(cells for cells in header.sample if len(cells) == self._width), strict=True))
        named = [name for role, name in options.named.items() if role not in ("value", "date")]
        reserved = {name.casefold() for name in [*options.drop, *named]}
        for j, (name, cells) in enumerate(zip(header.names, sample or [()] * self._width, strict=True)):
            is_name = is_named("probe", name, True) or is_named("chromosome", name)
            is_name = (is_name and not all(map(_WHOLE.fullmatch, cells))) or name.casefold() in reserved
            is_iso = are_iso(cells) and not any(re.search("[+-]", cell[11:]) for cell in cells)  # no offsets
            if is_iso and not is_name and not any(map(is_date, options.missing)):
                self._dates.append(j)
            elif (is_text := numbers.starts_as_text(cells)) or is_name:
                take_turns = is_text and 2 * len(set(cells)) < sum(map(str.__ne__, cells, cells[1:]))
                self._texts[j] = "category" if take_turns else "object"
            elif j < 100:
                self._missing.update(filter(numbers.is_missing, cells))
        numbers.learn((cells for j, cells in enumerate(sample) if j not in self._texts), may_wait=True)

    def plan(self) -> Plan:
        """How to parse the next block."""
        return {
            "dtype": dict(self._texts) or None,  # with any mapping, pandas makes a Series of each column
            "parse_dates": [j for j in self._dates if j not in self._texts],
            "decimal": self._numbers.decimal or "\x1e",  # while it is unknown, fractions stay text
            "na_values": list(self._missing),
        }

    def add_frame(self, frame: pd.DataFrame, first: int, lines: int) -> bool:
        """Adds the parsed `lines` from number `first` on, unless they have to be looked at one by one."""
        columns: list[Any] = [column.array for _, column in frame.items()]
        for j, kind in enumerate(frame.dtypes):
            if kind.kind == "O" and j not in self._texts:
                columns[j] = [*map(cell_text, columns[j])]
                if any(row[j : j + 1] == [cell] for row in self._header.rows[:1] for cell in columns[j]):
                    return False
        if self._empty:
            return False
        self._empty = [(first + k, [""] * self._width) for k in range(len(frame), lines)]
        self._add(first + np.arange(len(frame)), columns)
        return True

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Adds any rows, less comments, repeated headers and empty ones."""
        if kept := list(self._data(rows)):
            places, cells = zip(*kept, strict=True)
            self._add(np.array(places), [*map(list, zip(*cells, strict=True))])

    def table(self) -> Table:
        """The rows so far, indexed by their places in the file."""
        if not self._places:
            raise ValueError("there are no rows of data under the header")
        index = pd.Index(np.concatenate(self._places), name=self._word)
        others = {*self._texts, *self._dates}
        numeric = [j for j in range(self._width) if j not in others]
        values = np.empty((len(index), len(numeric)), order="F")
        joins = [partial(np.concatenate, self._chunks[j], out=values[:, k]) for k, j in enumerate(numeric)]
        side_by_side(joins, self._threads, cells=len(index))
        frame = pd.DataFrame(values, index, numeric, copy=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.PerformanceWarning)  # it advises a copy
            for j in sorted(others):
                frame.insert(j, j, _joined(self._chunks[j]).set_axis(index))
        frame.columns = pd.Index(self._header.names, dtype=object)
        self._chunks.clear()
        skipped = ", ".join(counted(count, what) for what, count in self._skipped.items())
        notes = self._header.notes + [f"Skipped {skipped}."] * bool(skipped)
        table = Table(frame, self._numbers, has_header=bool(self._header.rows), buffer=values, notes=notes)
        drop_footer(table)
        short = [line for line in self._short if line <= table.frame.index[-1]]
        if short == [table.frame.index[-1]]:
            raise ValueError(
                f"the last line ({short[0]}) has fewer cells than the others, "
                "so the file may be cut short; copy it again, or fill the row up with NA"
            )
        if short:
            notes.append(
                f"Filled up {counted(len(short), 'short line')} with missing cells, from line {short[0]}."
            )
        return table

    def _add(self, places: Ints, columns: list[Any]) -> None:
        unknown = [j for j, cells in enumerate(columns) if type(cells) is list and j not in self._texts]
        self._numbers.learn(columns[j] for j in unknown)
        for j in unknown:
            values, is_text = self._numbers.parse(columns[j][: 1 if j in self._dates else None])
            if is_text.any() or j in self._dates:
                self._texts[j] = "object"
            else:
                self._missing.update(columns[j][k] for k in np.flatnonzero(np.isnan(values))[:50])
                columns[j] = values
        self._places.append(places)
        for chunks, cells in zip(self._chunks, columns, strict=True):
            chunks.append(cells)

    def _data(self, rows: Iterable[Row]) -> Iterator[Row]:
        for number, cells in rows:
            is_lone_missing = self._width == 1 and cells == [""] and self._word == "line"  # written as ""
            if not is_lone_missing and not any(map(str.strip, cells)):
                self._empty.append((number, [""] * self._width))
            elif cells in self._header.rows:
                self._skipped["repeated header"] += 1
            elif cells[0].startswith("#") and (
                _COMMENT.match(cells[0]) or (filled(cells) == 1 and not self._numbers.is_missing(cells[0]))
            ):
                self._skipped["comment"] += 1
            else:
                if self._empty and not self._keep_empty:
                    self._skipped["empty " + self._word] += len(self._empty)
                yield from self._empty if self._keep_empty else ()
                self._empty.clear()
                yield number, cells if len(cells) == self._width else self._fitted(number, cells)

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        if filled(cells[self._width :]):
            raise ValueError(
                f"{self._word} {number} has {len(cells)} cells and the table has {self._width} columns; "
                "correct it, quote cells that hold the separator, or name the right one, as in separator=';'"
            )
        if 1 < len(cells) < self._width and self._word == "line":
            self._short.append(number)
        return (cells + [""] * self._width)[: self._width]


def _joined(chunks: list[Any]) -> "pd.Series[Any]":
    """A column's chunks as dates or categories if all of them are, and otherwise as text."""
    kinds = {str(getattr(chunk, "dtype", "")) for chunk in chunks}
    if kinds == {"category"}:
        return pd.Series(pd.api.types.union_categoricals(chunks))
    if len(kinds) == 1 and "datetime" in kinds.pop():
        return pd.concat(map(pd.Series, chunks), ignore_index=True)
    return pd.Series(np.concatenate([*map(_as_text, chunks)]), dtype=object)


def _as_text(chunk: Any) -> NDArray[Any]:
    if not isinstance(chunk, list) and chunk.dtype.kind != "O":
        codes, distinct = pd.factorize(pd.Series(chunk), use_na_sentinel=False)
        return np.array([*map(cell_text, distinct)], dtype=object)[codes]
    cells = np.asarray(chunk, dtype=object)
    is_text = pd.api.types.infer_dtype(cells, skipna=False) == "string"
    return cells if is_text else np.array([*map(cell_text, cells)], dtype=object)
