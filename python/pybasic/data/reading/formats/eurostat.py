"""Eurostat's tables: a series in each row, flags after the numbers, and a colon for a missing one."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from pybasic.data.reading.grid import table_from_rows
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table

_CORNER = re.compile(r"(?i)[\w,]+\\(time(_period)?|geo)\s*")
_FLAGGED = re.compile(r"\s*(?::|([-+\d.,eE]*\d))\s*[a-z]{0,5}\s*(?:[@|]?[A-Z]{1,2})?\s*")


def suits(head: list[Row]) -> bool:
    return any(map(_is_header, head[:10]))


def _is_header(row: Row) -> bool:
    return bool(row[1] and _CORNER.fullmatch(row[1][0]))


def read(rows: Iterator[Row], numbers: NumberReader, options: Options) -> Table:
    """The table, turned if its header has the periods."""
    header = next(filter(_is_header, rows))
    layout = options.layout or ("rows" if "\\time" in header[1][0].lower() else None)
    table = table_from_rows(
        _unflagged(chain([header], rows)), numbers, replace(options, layout=layout), "line"
    )
    table.notes.append("Eurostat's flags, such as p for provisional, are left out.")
    return table


def _unflagged(rows: Iterable[Row]) -> Iterator[Row]:
    """The header, with plain periods, and then the bare numbers."""
    for number, cells in rows:
        if cells and (corner := _CORNER.fullmatch(cells[0])):
            periods = (re.sub(r"^(\d{4})M(\d\d)D(\d\d)$", r"\1-\2-\3", cell.strip()) for cell in cells[1:])
            yield number, ["label" if corner[1] == "geo" else "time", *periods]
        else:
            bare = (match[1] or "" if (match := _FLAGGED.fullmatch(cell)) else cell for cell in cells[1:])
            yield number, [*cells[:1], *bare]
