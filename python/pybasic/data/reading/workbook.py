"""Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

from pybasic._memory import require_memory
from pybasic.data.reading import limits
from pybasic.data.reading.grid import table_from_rows
from pybasic.data.reading.numbers import NumberReader, cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table, listed

_CHECK_EVERY_CELLS = 1_000_000


def read_workbook(file: IO[bytes], options: Options) -> Table:
    """The table on the sheet that is named, or else on the first visible sheet that has one."""
    with limits.damage_reported("workbook"), zipfile.ZipFile(file) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "[Content_Types].xml" not in sizes:
        what = (
            "a saved result; open it with pybasic.load" if "header.json" in sizes else "an archive; unpack it"
        )
        raise ValueError(f"this is not a workbook but {what}")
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
    table = table_from_rows(padded, len(rows), NumberReader(options.decimal, options.missing), options, "row")
    others = [other for other in titles if other != title]
    table.notes.insert(
        0, f"Sheet {title!r} of a workbook" + (f", and not {listed(others)}." if others else ".")
    )
    return table


@contextmanager
def _opened(file: IO[bytes], formulas: bool) -> Iterator[Any]:
    try:
        import openpyxl
    except ImportError:
        raise ImportError("reading .xlsx needs openpyxl: pip install 'pybasic-changepoint[files]'") from None
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", module="openpyxl"
        )  # about styles and extensions, which we do not use
        with limits.damage_reported("workbook"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)
        with closing(book):
            yield book


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    with limits.damage_reported("workbook"):
        sheet.reset_dimensions()  # the stated ones are often wrong
        for number, cells in enumerate(sheet.iter_rows(values_only=True)):
            if number > 2**20:
                raise ValueError("more rows than a sheet can have")
            yield cells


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
    rows, unchecked = [], 0
    for number, cells in enumerate(_cells(sheet), 1):
        texts = [cell_text(cell) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        rows.append((number, texts))
        unchecked += len(texts)
        if unchecked > _CHECK_EVERY_CELLS:
            limits.check_cells(number, len(texts), limits.TEXT_BYTES)
            unchecked = 0
    return rows


def _check_formulas(file: IO[bytes], title: str, rows: list[Row]) -> None:
    """A formula that no spreadsheet program has worked out yet would pass for a missing cell."""
    with _opened(file, formulas=True) as book:
        for (number, texts), cells in zip(rows, _cells(book[title]), strict=False):
            for j, cell in enumerate(cells):
                unsolved = isinstance(cell, str) and cell.startswith("=") and '""' not in cell
                if unsolved and not any(texts[j : j + 1]):
                    raise ValueError(
                        f"row {number} has a formula without a value; open and save the file in a spreadsheet"
                    )
