"""From rows of cells to a `Table`, for workbooks and for tables that have to be turned."""

import itertools
import re
from collections.abc import Iterable, Iterator

from pybasic._wording import counted
from pybasic.data.naming import plain_name
from pybasic.data.reading.body import Body
from pybasic.data.reading.header import find_header, first_rows
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table, filled

_CHUNK_CELLS = 500_000
_CORNERS = r"(sample|sequence|series|sensor|ticker|symbol|stock|country)?s?(id|name)?|unnamed0"


def table_from_rows(rows: Iterator[Row], numbers: NumberReader, options: Options, word: str) -> Table:
    """The table in rows of cells, which messages call by that `word`."""
    notes: list[str] = []
    if options.layout == "rows":
        rows, word = _transposed(rows, notes), "column"
    head = first_rows(rows)
    header = find_header(head, numbers, options, word)
    body = Body(header, numbers, options, word)
    rows = itertools.chain((row for row in head if row[0] >= header.end), rows)
    while chunk := list(itertools.islice(rows, _CHUNK_CELLS // len(header.names) + 1)):
        body.add_rows(chunk)
    table = body.table()
    table.notes[:0] = notes
    return table


def _transposed(rows: Iterable[Row], notes: list[str]) -> Iterator[Row]:
    written = [row for row in rows if filled(row[1])]
    width = max((len(cells) for _, cells in written), default=0)
    kept = list(itertools.dropwhile(lambda row: filled(row[1]) <= 1 + (width > 5), written)) or written
    if len(kept) < len(written):
        notes.append(f"Skipped {counted(len(written) - len(kept), 'line')} above the table.")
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
    return enumerate(map(list, zip(*(cells for _, cells in kept), strict=True)), 1)
