"""Where a table starts, below any title, and what the rows of its header call the columns."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pybasic._wording import counted
from pybasic.data.naming import ROLES, is_named, plain_name
from pybasic.data.reading.dates import is_date
from pybasic.data.reading.formats.stacked_headers import stacked_names
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, filled
from pybasic.data.reading.units import is_amount

_JUDGED_COLUMNS = 60
_HEAD_ROWS = 100
_HEAD_CELLS = 500_000


@dataclass(frozen=True)
class Header:
    """The columns' names, the `rows` that they come from, the place after those, and some rows of data."""

    names: list[str]
    rows: list[list[str]]
    end: int
    sample: list[list[str]]
    notes: list[str]


def first_rows(rows: Iterator[Row]) -> list[Row]:
    """Enough rows to judge a table by."""
    head, written, cells = [], 0, 0
    for row in itertools.dropwhile(lambda row: not filled(row[1]), rows):
        head.append(row)
        written, cells = written + any(row[1]), cells + len(row[1])
        if written >= _HEAD_ROWS or (written >= 10 and cells > _HEAD_CELLS):
            break
    return head


def find_header(head: list[Row], numbers: NumberReader, options: Options, word: str) -> Header:
    """An empty name stands for a column that the header does not name."""
    rows = [row for row in head if filled(row[1])]
    if not rows:
        raise ValueError("there is no table in it")
    start, has_header = _find_start(rows, numbers, options.header)
    if options.skip is not None and start:
        start, has_header = 0, options.header is not False
    notes = [f"Skipped {counted(start, word)} above the table."] if start else []
    cells = [row for _, row in rows]
    if not has_header:
        names = [str(j) for j in range(Counter(map(len, cells[start:])).most_common(1)[0][0])]
        notes.append("There is no header, so columns are named by number from 0.")
        return Header(names, [], rows[start][0], cells[start:], notes)
    above = [row for place, row in rows[:start] if rows[start][0] - place <= 3 and filled(row[1:])]
    names, more = stacked_names(cells[start:], above, numbers)
    notes += [f"The header goes on for {counted(more, 'more ' + word)}."] * bool(more)
    end = start + 1 + more
    one_more = all(len(row) == len(names) + 1 and row[-1].strip() for row in cells[end:])
    if one_more and len({row[0] for row in cells[end:]}) == len(cells[end:]) > 0:  # as R writes row names
        names.insert(0, "")
    return Header(names, cells[start:end], rows[end - 1][0] + 1, cells[end:], notes)


def _find_start(rows: Sequence[Row], numbers: NumberReader, header: bool | None) -> tuple[int, bool]:
    """The index of the table's first row among the first rows of a file, and whether it is a header."""
    cells = [row[:_JUDGED_COLUMNS] for _, row in rows]
    if not (numeric := _numeric_columns(cells, numbers)):  # then each number may have a unit
        cells = [["0" if is_amount(cell) else cell for cell in row] for row in cells]
        numeric = _numeric_columns(cells, numbers)
    width = Counter(filled(row) for row in cells[len(cells) // 2 :]).most_common(1)[0][0]

    def has_names(row: list[str]) -> bool:
        """Text stands where the rows below have numbers."""
        return not numeric or any(numbers.is_text(row[j]) for j in numeric if j < len(row))

    def is_sparse(row: list[str]) -> bool:
        """Too few cells for a header, which may lack only its corner."""
        return 2 * filled(row) + (not row[0].strip()) <= width

    def is_title(row: list[str]) -> bool:
        return row[0].startswith("# ") or (is_sparse(row) and numbers.is_text(row[0]) and not is_date(row[0]))

    body = next((k for k, row in enumerate(cells) if not has_names(row) and not is_title(row)), len(cells))
    candidates = [k for k in range(body) if has_names(cells[k]) and not is_sparse(cells[k])]
    if candidates:
        start = max(candidates, key=lambda k: _rank(rows, k, width))
        if header is False and not any(map(numbers.is_number, cells[start])) and body < len(cells):
            return body, False
        return start, header is not False
    if body == len(cells):
        return 0, header is not False
    return body, _is_header_of_numbers(rows[body:], numbers, numeric) if header is None else header


def _numeric_columns(cells: list[list[str]], numbers: NumberReader) -> list[int]:
    """The columns in which, low enough to be below any title, numbers outnumber text."""
    late = cells[len(cells) // 2 :][-20:]
    balance: Counter[int] = Counter()
    for row in late:
        for j, cell in enumerate(row):
            balance[j] += 0 if numbers.is_missing(cell) else 2 if numbers.is_number(cell) else -1
    return [j for j in sorted(balance) if balance[j] > 0]


def _rank(rows: Sequence[Row], k: int, width: int) -> tuple[int, ...]:
    """How well a row suits as the header. Of equals it is the first after a gap, as a slip may follow it."""
    number, cells = rows[k][0], rows[k][1][:_JUDGED_COLUMNS]
    after_gap = k > 0 and rows[k - 1][0] + 1 < number
    return (
        not cells[0].startswith("# "),
        min(filled(["corner", *cells[1:]]), width),
        not any(re.search(r"\b\d+[.,]\d", cell) for cell in cells),
        any(is_named(role, cell) for role in ROLES for cell in cells if plain_name(cell)),
        not cells[0].startswith("#"),
        k if after_gap or width == 1 or (cells[0].startswith("#") and len(cells) != width) else -k,
    )


def _is_header_of_numbers(rows: Sequence[Row], numbers: NumberReader, numeric: list[int]) -> bool:
    """Whether a first row with numbers above numbers holds names, as in `date,101,102` or `0,1,2`."""
    place, first = rows[0]
    below = [cells for _, cells in rows[1:] if cells]
    if not below:
        return False
    corner, side = first[0].strip(), [cells[0] for cells in below]
    if corner and numbers.is_text(corner) and corner.casefold() != "chrm":  # the mitochondrion, not "chrom"
        if any(is_named(role, corner, genomic=True) for role in ROLES) or corner.casefold() == "sample":
            return True
        if not is_date(corner) and all(map(is_date, side)):
            return True
    names = [first[j].strip() for j in numeric if j < len(first) and (j or corner)]
    if not names or len(set(names)) < len(names) or not all(re.fullmatch(r"\d{1,18}", x) for x in names):
        return False
    counts_up = [abs(int(name) - int(names[0])) for name in names] == list(range(len(names)))
    if not corner and all(cell.strip() for cell in side) and (0 not in numeric or names[0] == "0"):
        return True
    if counts_up and len(names) > 2 and 1800 <= int(names[0]) <= 2100 and not numbers.is_number(corner):
        return True
    values = [row[j] for row in below for j in numeric if j < len(row) and numbers.is_number(row[j])]
    if len(names) < 2 or sum("." in cell or "," in cell for cell in values) < max(0.9 * len(values), 6):
        return False
    if counts_up and int(names[0]) <= 1:
        return True
    raise ValueError(
        f"row {place} has whole numbers above fractions, so it may be names or data; "
        "say which with header=True or header=False"
    )
