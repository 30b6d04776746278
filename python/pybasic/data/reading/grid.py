"""From rows of text to a `Table`, for every format that has no types of its own."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

from pybasic.data.reading import limits
from pybasic.data.reading.body import Body
from pybasic.data.reading.conversion import Converter
from pybasic.data.reading.header import filled, find_start
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table, counted
from pybasic.data.roles import plain_name

_HEAD_ROWS = 100
_HEAD_CELLS = 500_000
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
    frame = Converter(names, numbers, options, row_word).frame(body.rows(itertools.chain(below, rows)))
    return Table(
        frame=frame, numbers=numbers, row_word=row_word, has_header=has_header, notes=notes + body.notes()
    )


def _head(rows: Iterator[Row]) -> list[Row]:
    head, written, cells = [], 0, 0
    for row in rows:
        if written or filled(row[1]):
            head.append(row)
        written, cells = written + any(row[1]), cells + len(row[1])
        if written >= _HEAD_ROWS or (written >= 10 and cells > _HEAD_CELLS):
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
    names = [
        " ".join(unicodedata.normalize("NFC", cell).replace("\ufeff", "").split()) for cell in rows[0][1]
    ]
    names[0] = re.sub(r"^#+ ?(?=[^\W\d])", "", names[0])
    below = [cells for _, cells in rows[1:]]
    one_more = all(len(cells) == len(names) + 1 and cells[-1].strip() for cells in below)
    has_row_names = one_more and len({cells[0] for cells in below}) == len(below) > 0  # as R writes them
    return ["", *names] if has_row_names else names
