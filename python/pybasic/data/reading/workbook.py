"""Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import zip_longest
from typing import IO, Any

from pybasic._memory import available_bytes, require_memory
from pybasic.data.reading import limits
from pybasic.data.reading.grid import table_from_rows
from pybasic.data.reading.numbers import NumberReader, cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table, listed


def read_workbook(file: IO[bytes], options: Options) -> Table:
    """The table on the sheet that is named, or else on the first visible sheet that has one."""
    with limits.damage_reported("workbook"), zipfile.ZipFile(file) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "header.json" in sizes:
        raise ValueError("this is not a workbook but a saved result; open it with pybasic.load")
    if "[Content_Types].xml" not in sizes:
        raise ValueError("this is not a workbook but an archive; unpack it")
    limits.check_unpacked(sum(sizes.values()))
    require_memory(4 * sum(sizes.values()), "the workbook")
    with _opened(file, formulas=False) as book:
        titles = [sheet.title for sheet in book.worksheets]
        if options.sheet is not None and options.sheet not in titles:
            raise ValueError(f"there is no sheet {options.sheet!r}; choose one of {listed(titles)}")
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        title, rows = _first_table(book, visible if options.sheet is None else [options.sheet])
    width = max(len(cells) for _, cells in rows)
    if any(len(cells) < width or "" in cells for _, cells in rows):
        _check_formulas(file, title, rows)
    limits.check_cells(len(rows), width, limits.TEXT_BYTES)
    padded = ((n, cells + [""] * (width - len(cells))) for n, cells in rows if n > (options.skip or 0))
    table = table_from_rows(padded, NumberReader(options.decimal, options.missing), options, "row")
    others = f", and not {listed([other for other in titles if other != title])}" if len(titles) > 1 else ""
    table.notes.insert(0, f"Sheet {title!r} of a workbook{others}.")
    return table


@contextmanager
def _opened(file: IO[bytes], formulas: bool) -> Iterator[Any]:
    try:
        import openpyxl
    except ImportError:
        raise ImportError("reading .xlsx needs openpyxl: pip install 'pybasic-changepoint[files]'") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with limits.damage_reported("workbook"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)
        with closing(book):
            yield book


def _first_table(book: Any, titles: list[str]) -> tuple[str, list[Row]]:
    """A sheet with a number in more than one row, if there is one, so that a cover sheet is passed over."""
    numbers, fallback = NumberReader(None, ()), None
    for title in titles:
        rows = _rows(book[title])
        numeric = [n for n, cells in rows[:100] if any(map(numbers.is_number, cells[:20]))]
        if len(numeric) > 1:
            return title, rows
        fallback = fallback or ((title, rows) if any(cells for _, cells in rows) else None)
    if fallback is None:
        raise ValueError("there is no table in it")
    return fallback


def _rows(sheet: Any) -> list[Row]:
    rows, held = [], 0
    room = available_bytes() // limits.TEXT_BYTES
    with limits.damage_reported("workbook"):
        sheet.reset_dimensions()  # the stated ones are often wrong
        for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            rows.append((number, texts := [*map(cell_text, cells)]))
            while texts and not texts[-1]:
                texts.pop()
            if number > 2**20:
                raise ValueError("more rows than a sheet can have")
            if (held := held + len(texts)) > room:
                raise MemoryError
    return rows


def _check_formulas(file: IO[bytes], title: str, rows: list[Row]) -> None:
    """A formula that no spreadsheet program has worked out yet would pass for a missing cell."""
    with _opened(file, formulas=True) as book:
        for (number, texts), (_, formulas) in zip(rows, _rows(book[title]), strict=True):
            unsolved = (x for x, text in zip_longest(formulas, texts, fillvalue="") if not text)
            if any(x.startswith("=") and '""' not in x for x in unsolved):
                raise ValueError(
                    f"row {number} has a formula without a value; open and save the file in a spreadsheet"
                )
