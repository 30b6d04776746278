"""The rows under the header, as columns of numbers or text. pandas splits and parses the regular ones."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.naming import is_named
from pybasic.data.reading.footer import drop_footer
from pybasic.data.reading.header import Header
from pybasic.data.reading.numbers import NumberReader, cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table, counted, filled

_COMMENT = re.compile(r"# |#(group|datatype|default)$")
_ROUNDS_RIGHTLY = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_AS_ZEROS = str.maketrans("123456789.,E", "00000000000e")


class Body:
    """Gathers the rows a chunk at a time, so that text never piles up, and counts what is not data."""

    def __init__(self, header: Header, numbers: NumberReader, options: Options, word: str) -> None:
        self._header, self._numbers, self._word, self._width = header, numbers, word, len(header.names)
        self._keep_empty = options.keep_empty_rows
        self._skipped: Counter[str] = Counter()
        self._short: list[int] = []
        self._empty: list[Row] = []  # held back until data follows
        self._chunks: list[tuple[Ints, Floats, dict[int, Iterable[str]]]] = []
        sample = list(zip(*(cells for cells in header.sample if len(cells) == self._width), strict=True))
        reserved = [*options.drop, *(name for role, name in options.named.items() if role != "value")]
        folded = {name.casefold() for name in reserved}
        self._text = {
            j
            for j, (name, cells) in enumerate(zip(header.names, sample or [()] * self._width, strict=True))
            if name.casefold() in folded
            or is_named("chromosome", name)
            or is_named("probe", name, genomic=any(re.match(r"0\d", cell) for cell in cells))
            or numbers.starts_as_text(cells)
        }
        numbers.learn(sample, may_wait=True)

    def add_text(self, block: str, first: int, separator: str) -> bool:
        """Adds the lines from number `first` on, if each is a row of data at the table's width."""
        if self._empty or ("#" in block and re.search(r'(?m)^"?#(?!N|DIV|VALUE)', block)):
            return False
        # Older versions of pandas are exact only up to 15 digits and for small exponents, unless asked.
        shape = "" if _ROUNDS_RIGHTLY else block.translate(_AS_ZEROS)
        exact = {"float_precision": "round_trip"} if "0" * 16 in shape or "0e" in shape else {}
        try:
            frame = pd.read_csv(  # type: ignore[call-overload]
                io.BytesIO(block.encode()),
                sep=r"\s+" if separator == " " else separator,
                header=None,
                dtype=dict.fromkeys(self._text, object),
                na_values={j: self._numbers.missing_words for j in range(self._width) if j not in self._text},
                keep_default_na=False,
                decimal=self._numbers.decimal or "\x1e",  # while it is unknown, fractions stay text
                skipinitialspace=True,
                low_memory=False,
                **exact,
            )
        except (ValueError, OverflowError):
            return False
        if frame.shape != (block.count("\n") + 1, self._width):
            return False
        last = frame[self._width - 1]
        if (last.to_numpy() == "").any() if self._width - 1 in self._text else last.hasnans:
            is_full = separator != " " and block.count(separator) == len(frame) * (self._width - 1)
            if not is_full or re.search(rf'\n[{re.escape(separator)}" ]*\n', f"\n{block}\n"):
                return False
        others = [j for j, kind in enumerate(frame.dtypes) if kind.kind not in "biuf"]
        texts = {j: frame[j].to_numpy() if j in self._text else [*map(cell_text, frame[j])] for j in others}
        if any(
            self._header.names[j] in texts[j] for j in others if j not in self._text and self._header.rows
        ):
            return False
        values = np.zeros(frame.shape, order="F")
        values[:, frame.columns.difference(others)] = frame.drop(columns=others).to_numpy(float)
        self._add(first + np.arange(len(frame)), values, texts)
        return True

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Adds any rows, less comments, repeated headers and empty ones."""
        if kept := list(self._data(rows)):
            places, cells = zip(*kept, strict=True)
            texts: dict[int, Iterable[str]] = dict(enumerate(zip(*cells, strict=True)))
            self._add(np.array(places), np.zeros((len(kept), self._width), order="F"), texts)

    def table(self) -> Table:
        """The rows so far, indexed by their places in the file."""
        if not self._chunks:
            raise ValueError("there are no rows of data under the header")
        index = pd.Index(np.concatenate([places for places, _, _ in self._chunks]))
        values = np.empty((len(index), self._width), order="F")
        np.concatenate([block for _, block, _ in self._chunks], out=values)
        frame = pd.DataFrame(values, index, pd.Index(self._header.names, dtype=object), copy=False)
        for j in self._text:
            parts = [own[j] if j in own else [*map(cell_text, block[:, j])] for _, block, own in self._chunks]
            cells = np.concatenate([np.asarray(part, dtype=object) for part in parts])
            frame.isetitem(j, pd.Series(cells, index, dtype=object, copy=False))  # type: ignore[arg-type]
        self._chunks.clear()
        skipped = ", ".join(counted(count, what) for what, count in self._skipped.items())
        notes = self._header.notes + [f"Skipped {skipped}."] * bool(skipped)
        table = Table(frame, self._numbers, self._word, has_header=bool(self._header.rows), notes=notes)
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

    def _add(self, places: Ints, values: Floats, texts: dict[int, Iterable[str]]) -> None:
        unknown = {j: list(cells) for j, cells in texts.items() if j not in self._text}
        self._numbers.learn(unknown.values())
        for j, cells in unknown.items():
            values[:, j], is_text = self._numbers.parse(cells)
            if is_text.any():
                self._text.add(j)
        self._chunks.append((places, values, {j: texts[j] for j in self._text}))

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
