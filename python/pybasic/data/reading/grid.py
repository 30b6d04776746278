"""From rows of text to a `Table`. Numbers are converted a chunk at a time, so text never piles up."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pybasic.data.reading import limits
from pybasic.data.reading.body import Body
from pybasic.data.reading.header import Row, filled, find_start
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table, counted
from pybasic.data.roles import is_named, plain_name

__all__ = ["Row", "not_a_number", "table_from_rows"]

_HEAD_ROWS = 100
_CHUNK_CELLS = 500_000
_CORNERS = r"(sample|sequence|series|sensor|ticker|symbol|stock)?s?(id|name)?|unnamed0"


def table_from_rows(
    rows: Iterator[Row], count: int, numbers: NumberReader, options: Options, row_word: str
) -> Table:
    """The table in about `count` rows of cells."""
    notes: list[str] = []
    if options.layout == "rows":
        rows, count, row_word = *_transposed(rows, count, notes), "column"
    head = _head(rows)
    written = [row for row in head if filled(row[1])]
    if not written:
        raise ValueError("there is no table in it")
    start, has_header = find_start(written, numbers, options.header)
    if options.skip is not None and start:
        start, has_header = 0, options.header is not False
    if start:
        notes.append(f"Skipped {counted(start, row_word)} above the table.")
    names = _names(written[start:], has_header)
    notes += [] if has_header else ["There is no header, so columns are named by number from 0."]
    limits.check_cells(count, len(names))
    below = [row for row in head if row[0] >= written[start][0] + has_header]
    body = Body(names, written[start][1] if has_header else None, numbers, options, row_word)
    frame = _convert(body.rows(itertools.chain(below, rows)), names, numbers, options, row_word)
    return Table(
        frame=frame, numbers=numbers, row_word=row_word, has_header=has_header, notes=notes + body.notes()
    )


def not_a_number(where: str, cell: str, name: str) -> ValueError:
    """The error for text among numbers."""
    text = cell.strip()[:40]
    return ValueError(
        f"{where}: {text!r} is not a number like the others; correct it, "
        f"or use missing={text!r} if it is a missing cell, or drop={name!r} to leave the column out"
    )


def _head(rows: Iterator[Row]) -> list[Row]:
    head, written, cells = [], 0, 0
    for row in rows:
        if written or filled(row[1]):
            head.append(row)
        written, cells = written + any(row[1]), cells + len(row[1])
        if written >= _HEAD_ROWS or (written >= 10 and cells > _CHUNK_CELLS):
            break
    return head


def _transposed(rows: Iterator[Row], count: int, notes: list[str]) -> tuple[Iterator[Row], int]:
    head = _head(rows)
    limits.check_cells(max((len(cells) for _, cells in head), default=0), count, limits.TEXT_BYTES)
    written = [row for row in itertools.chain(head, rows) if filled(row[1])]
    kept = list(itertools.dropwhile(lambda row: filled(row[1]) == 1, written)) or written
    if len(kept) < len(written):
        notes.append(f"Skipped {counted(len(written) - len(kept), 'line')} above the table.")
    width = max((len(cells) for _, cells in kept), default=0)
    if len(kept) > 1 and len(kept[0][1]) == width - 1:  # R leaves out the corner
        kept[0][1].insert(0, "")
    for number, cells in kept:
        if len(cells) != width:
            raise ValueError(
                f"line {number} has {len(cells)} cells and others have {width}; fill it up with NA"
            )
    if kept and re.fullmatch(_CORNERS, plain_name(kept[0][1][0])):
        kept[0][1][0] = "label"  # so that positions numbered 1, 2, 3 do not pass for a sequence
    notes.append("Each row is a sequence.")
    return enumerate(map(list, zip(*(cells for _, cells in kept), strict=True)), 1), width


def _names(rows: Sequence[Row], has_header: bool) -> list[str]:
    """The columns' names; an empty one stands for a column that the header does not name."""
    if not has_header:
        return [str(j) for j in range(Counter(len(cells) for _, cells in rows).most_common(1)[0][0])]
    names = [" ".join(cell.replace("\ufeff", "").split()) for cell in rows[0][1]]
    names[0] = re.sub(r"^#+ ?(?=[^\W\d])", "", names[0])
    below = [cells for _, cells in rows[1:]]
    one_more = all(len(cells) == len(names) + 1 and cells[-1].strip() for cells in below)
    has_row_names = one_more and len({cells[0] for cells in below}) == len(below) > 0  # as R writes them
    return ["", *names] if has_row_names else names


def _chunks(rows: Iterable[Row], width: int) -> Iterator[tuple[list[int], list[Sequence[str]]]]:
    rows = iter(rows)
    while chunk := list(itertools.islice(rows, max(_CHUNK_CELLS // width, 50))):
        yield [number for number, _ in chunk], list(zip(*(cells for _, cells in chunk), strict=True))


def _convert(
    rows: Iterable[Row], names: list[str], numbers: NumberReader, options: Options, row_word: str
) -> pd.DataFrame:
    """A column stays text if its name suggests a label, or if the first chunk of it is not all numbers."""
    reserved = {name.casefold() for role, name in options.named.items() if role != "value"}
    reserved |= {name.casefold() for name in options.drop}
    as_text = [
        n.casefold() in reserved or is_named("chromosome", n) or is_named("probe", n, True) for n in names
    ]
    parts: list[list[Any]] = [[] for _ in names]
    places: list[Any] = []
    for lines, columns in _chunks(rows, len(names)):
        numbers.learn(columns)
        for j, cells in enumerate(columns):
            if not as_text[j]:
                values, text = numbers.parse(cells)
                if text.any() and places and names[j].isdigit() and j < 3:
                    parts[j] = [np.array([f"{x:.17g}" for x in part], dtype=object) for part in parts[j]]
                elif text.any() and places:
                    row = int(text.argmax())
                    raise not_a_number(f"{row_word} {lines[row]}, column {names[j]!r}", cells[row], names[j])
                as_text[j] = bool(text.any())
            parts[j].append(np.array(cells, dtype=object) if as_text[j] else values)
        places.append(np.array(lines))
    if not places:
        raise ValueError(
            f"there are no rows of data under the header; it needs at least one {row_word} of numbers"
        )
    index = pd.Index(np.concatenate(places))
    joined = {}
    for j in range(len(names)):
        column, parts[j] = np.concatenate(parts[j]), []
        joined[j] = pd.Series(column, index, dtype=column.dtype, copy=False)
    frame = pd.DataFrame(joined, copy=False)
    frame.columns = pd.Index(names, dtype=object)
    return frame
