"""Where a table starts, below any title, and whether its first row is a header."""

import re
from collections import Counter
from collections.abc import Sequence

from pybasic.data.reading.dates import is_date
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.table import Row
from pybasic.data.roles import ROLES, is_named, plain_name

_JUDGED_COLUMNS = 60


def filled(cells: Sequence[str]) -> int:
    """The number of cells that are not empty."""
    return sum(1 for cell in cells if cell.strip())


def find_start(rows: Sequence[Row], numbers: NumberReader, header: bool | None) -> tuple[int, bool]:
    """The index of the table's first row among the first rows of a file, and whether it is a header."""
    cells = [row[:_JUDGED_COLUMNS] for _, row in rows]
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
    late = cells[len(cells) // 2 :]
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
        k if after_gap or width == 1 or cells[0].startswith("#") else -k,
    )


def _is_header_of_numbers(rows: Sequence[Row], numbers: NumberReader, numeric: list[int]) -> bool:
    """Whether a first row with numbers above numbers holds names, as in `date,101,102` or `0,1,2`."""
    (place, first), below = rows[0], [cells for _, cells in rows[1:] if cells]
    if not below:
        return False
    corner, side = first[0].strip(), [cells[0] for cells in below]
    if corner and numbers.is_text(corner):
        if any(is_named(role, corner, genomic=True) for role in ROLES) or corner.casefold() == "sample":
            return True
        if not is_date(corner) and all(map(is_date, side)):
            return True
    names = [first[j].strip() for j in numeric if j < len(first) and (j or corner)]
    if (
        not names
        or len(set(names)) < len(names)
        or not all(re.fullmatch(r"\d{1,18}", name) for name in names)
    ):
        return False
    counts_up = [int(name) - int(names[0]) for name in names] == list(range(len(names)))
    if not corner and all(cell.strip() for cell in side) and (0 not in numeric or names[0] == "0"):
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
