"""CSV, TSV and their kin."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import IO

from pybasic._wording import counted
from pybasic.data.reading import limits, units
from pybasic.data.reading.blocks import parsed_blocks
from pybasic.data.reading.body import Body
from pybasic.data.reading.encoding import survey, undecodable
from pybasic.data.reading.formats import eurostat, influx
from pybasic.data.reading.formats.openings import Opening, find_opening
from pybasic.data.reading.formats.wig import read_wig
from pybasic.data.reading.grid import table_from_rows
from pybasic.data.reading.header import Header, find_header, first_rows
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ONE_COLUMN = "\x1f"  # a separator that no table holds
_END = "\uffff"  # a last line, which only an open quote takes into a cell
_SAMPLE_CHARACTERS = 1 << 16
_SAMPLE_LINES = 200
_BLOCK_CHARACTERS = 3 << 20


def read_delimited(file: IO[bytes], options: Options, share_read: Callable[[], float]) -> Table:
    """The table in a text file."""
    encoding, is_guess, count = survey(file, options.encoding, share_read)
    text = io.TextIOWrapper(file, "utf-8-sig" if encoding == "utf-8" else encoding)
    try:
        opening = find_opening(_after(text, 0))
        if opening.format == "WIG":
            return read_wig(_after(text, 0), options)
        skip = opening.lines if options.skip is None else options.skip
        if opening.names and (skip < opening.lines or options.header is not None or options.layout == "rows"):
            opening = Opening(skip)  # the caller says where the header is
        sample = list(itertools.islice(_after(text, skip), 10))  # however long they are
        sample = (sample + text.readlines(_SAMPLE_CHARACTERS))[:_SAMPLE_LINES]
        declared = re.fullmatch(r'"?sep=([^"\n])"?\s*', sample[0]) if sample else None
        separator = declared[1] if declared else " " if opening.names else _find_separator(sample)
        separator = options.separator or separator
        table = _table(text, replace(opening, lines=skip + bool(declared)), separator, count, options)
    except UnicodeError as error:
        raise undecodable(encoding) from error
    finally:
        text.detach()
    table.format, table.roles = opening.format, opening.roles
    mark = _SEPARATORS.get(separator, separator)
    parted = "in one column" if separator == _ONE_COLUMN else f"separated by {mark}"
    notes = [f"Text {parted}." if encoding == "utf-8" else f"Text {parted}, in {encoding}."]
    notes += ["That encoding is a guess; if names look wrong, give the option encoding."] * is_guess
    table.notes[:0] = notes + [f"Skipped {counted(skip, 'opening line')}."] * bool(skip)
    return table


def _table(text: IO[str], opening: Opening, separator: str, count: int, options: Options) -> Table:
    numbers = NumberReader(options.decimal, options.missing, separator)
    skip = opening.lines
    head = first_rows(rows := opening.data(_rows(_after(text, skip), separator, skip)))
    rows = itertools.chain(head, rows)
    widest = max((len(cells) for _, cells in head), default=0)
    if eurostat.suits(head):
        limits.check_cells(widest, count, limits.TEXT_BYTES)
        return eurostat.read(rows, numbers, options)
    if options.layout == "rows":
        limits.check_cells(widest, count, limits.TEXT_BYTES)
        return table_from_rows(rows, numbers, options, "line")
    is_influx = any(influx.is_header(cells) for _, cells in head)
    if is_influx and len(headers := _influx_headers(text, skip, separator)) > 1:
        limits.check_cells(count, len({*itertools.chain(*headers)}), limits.TEXT_BYTES)
        rows = influx.under_one_header(_rows(_after(text, skip), separator, skip), headers)
        return table_from_rows(rows, numbers, options, "line")
    if opening.names:
        header = Header(opening.names, [opening.names], skip + 1, [cells for _, cells in head], [])
    else:
        header = find_header(head, numbers, options, "line")
    limits.check_cells(count, len(header.names))
    body = Body(header, numbers, options, "line")
    line = header.end
    width = len(header.names)
    size = max(_BLOCK_CHARACTERS, min(20_000 * width, 16 * _BLOCK_CHARACTERS))
    blocks = parsed_blocks(_after(text, line - 1), size, separator, width, body.plan, options.threads)
    with warnings.catch_warnings(), closing(blocks):  # pandas changes the filters, which is unsafe in threads
        for block, lines, frame in blocks:
            if frame is None or not body.add_frame(frame, line, lines):
                body.add_rows(opening.data(_rows(io.StringIO(block.decode()), separator, line - 1)))
            line += lines
    return body.table()


def _influx_headers(text: IO[str], skip: int, separator: str) -> list[list[str]]:
    lines = dict.fromkeys(
        line for line in _after(text, skip) if "_time" in line and ("table" in line or "_field" in line)
    )
    return [row for _, row in _rows(lines, separator, 0) if influx.is_header(row)]


def _after(text: IO[str], lines: int) -> IO[str]:
    text.seek(0)
    for _ in itertools.islice(text, lines):
        pass
    return text


def _rows(lines: Iterable[str], separator: str, skipped: int) -> Iterator[Row]:
    """Each row with the number of its first line."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    lines = itertools.chain(("\n" if line.isspace() else line for line in lines), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = skipped + 1
    try:
        for cells in iter(reader.__next__, [_END]):
            if skipped + reader.line_num > number and any(_has_rows(x, separator, len(cells)) for x in cells):
                raise csv.Error("a quote is not closed")
            yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {number} cannot be read ({error}); check its quotes") from error


def _has_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines has swallowed the file's end, or rows between two stray quotes."""
    rows = [line.split(separator) for line in cell.split("\n")[1:]]
    return _END in cell or any(len(row) >= width and re.fullmatch(r"[-\d.,:/ T]*\d", row[0]) for row in rows)


def _find_separator(sample: list[str]) -> str:
    """The separator that gives the most lines the same width. Spaces count only if nothing else does."""
    joined = re.sub(
        r'(?<![^\n\t,;| ])"[^"]*(""[^"]*)*"', lambda cell: cell[0].replace("\n", " "), "".join(sample)
    )
    lines = [line for line in joined.split("\n") if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    if not lines or _is_one_column(lines):
        return _ONE_COLUMN
    unquoted = [re.sub(r'"[^"]*"', "_", line) if '"' in line else line for line in lines]
    support = {separator: _support(unquoted, separator) for separator in _SEPARATORS}
    spaces = support.pop(" ")
    best = max(support, key=lambda separator: support[separator])
    if best == ",":  # decimal commas are as regular as separators, but never stand beside another separator
        rivals = [s for s in "\t;|" if support[s] and all(s in line for line in lines[-3:])]
        numbers = NumberReader(None, ())
        best = next((s for s in rivals if numbers.is_number(lines[-1].strip().rpartition(s)[2])), best)
    if support[best] and not (best == "," and spaces > support[best] and not re.search(", ", lines[-1])):
        return best
    return " " if spaces else _ONE_COLUMN


def _support(lines: list[str], separator: str) -> int:
    """How many lines have the commonest width, if most lines are parted at all."""
    widths = [len(line.split(None if separator == " " else separator)) for line in lines]
    parted = Counter(width for width in widths if width > 1)
    late = widths[len(widths) // 2 :]  # below any title
    return max(parted.values()) if 2 * sum(width > 1 for width in late) >= len(late) else 0


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as 0,25 are single numbers: under one name, or with 0,05 or -0,5 among them."""
    numbers = NumberReader(None, ())
    if re.fullmatch(r"\w+", lines[0].strip()) and lines[1:] and all(map(units.is_amount, lines[1:])):
        return True  # the space before a unit parts nothing
    body = [] if numbers.is_text(lines[-1]) else list(itertools.dropwhile(numbers.is_text, lines))
    if not body or any(numbers.is_text(line) for line in body):
        return False
    if len(body) == len(lines):
        return any(re.match(r"-0,|-?\d+,0\d", line) for line in body)
    name = lines[-len(body) - 1].strip()
    return not re.search(r"[\t;|,]", name) and not (" " in name and all(" " in line.strip() for line in body))
