"""Rows of text into columns of numbers, a chunk at a time, so that text never piles up."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pybasic._types import Floats
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, cell_words
from pybasic.data.roles import is_named

_CHUNK_CELLS = 100_000
_CHUNK_ROWS = 50  # at least


def not_a_number(where: str, cell: str, name: str, may_be_header: bool = False) -> ValueError:
    """The error for text among numbers."""
    text = cell.strip()[:40]
    return ValueError(
        f"{where}: {text!r} is not a number like the others; correct it, "
        f"or use missing={text!r} if it is a missing cell, or drop={name!r} to leave the column out"
        + ("; if the table starts here, give the lines above it with skip=N" if may_be_header else "")
    )


class Converter:
    """A column stays text if its name suggests a label, or if its first chunk is not all numbers."""

    def __init__(self, names: list[str], numbers: NumberReader, options: Options, row_word: str) -> None:
        self._names, self._numbers, self._row_word = names, numbers, row_word
        reserved = [*options.drop, *(name for role, name in options.named.items() if role != "value")]
        folded = {name.casefold() for name in reserved}
        self._texts: dict[int, list[str]] = {
            j: []
            for j, name in enumerate(names)
            if name.casefold() in folded
            or is_named("chromosome", name)
            or is_named("probe", name, genomic=True)
        }
        self._blocks: list[Floats] = []

    def frame(self, rows: Iterator[Row]) -> pd.DataFrame:
        """The rows, which all have the table's width, indexed by their places in the file."""
        places: list[int] = []
        while chunk := list(itertools.islice(rows, max(_CHUNK_CELLS // len(self._names), _CHUNK_ROWS))):
            places += [number for number, _ in chunk]
            self._blocks.append(self._block(chunk))
        if not places:
            raise ValueError("there are no rows of data under the header")
        values = np.concatenate(self._blocks, out=np.empty((len(places), len(self._names)), order="F"))
        self._blocks.clear()
        frame = pd.DataFrame(values, pd.Index(places), pd.Index(self._names, dtype=object), copy=False)
        for j, cells in self._texts.items():
            frame.isetitem(j, pd.Series(cells, frame.index, dtype=object))  # type: ignore[arg-type]
        return frame

    def _block(self, chunk: list[Row]) -> Floats:
        """(rows, columns) numbers, with 0 in the columns of text."""
        width, cells = len(self._names), list(itertools.chain.from_iterable(row for _, row in chunk))
        self._numbers.learn(cells[j::width] for j in range(width))
        for j, texts in self._texts.items():
            texts += cells[j::width]
            cells[j::width] = ["0"] * len(chunk)
        if (values := self._numbers.parse_plain(cells)) is not None:
            return values.reshape(len(chunk), width)
        return np.column_stack([self._column(j, cells[j::width], chunk) for j in range(width)])

    def _column(self, j: int, cells: list[str], chunk: list[Row]) -> Floats:
        is_first = not self._blocks
        if not (is_first and self._numbers.starts_as_text(cells)):
            values, text = self._numbers.parse(cells)
            if not text.any():
                return values
            if not is_first and not (j < 2 and self._names[j] == str(j)):  # unnamed, it may be 22 and then X
                row, name = int(text.argmax()), self._names[j]
                raise not_a_number(cell_words(self._row_word, chunk[row][0], name), cells[row], name)
        self._texts[j] = [f"{x:.17g}" for block in self._blocks for x in block[:, j]] + cells
        return np.zeros(len(cells))
