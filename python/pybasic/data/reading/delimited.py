"""CSV, TSV and their kin."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import IO

from pybasic.data.reading.encoding import survey
from pybasic.data.reading.grid import table_from_rows
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, Table

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ONE_COLUMN = "\x1f"  # a separator that no table holds
_SAMPLE_CHARACTERS = 1 << 16
_SAMPLE_LINES = 200


def read_delimited(file: IO[bytes], options: Options, share_read: Callable[[], float]) -> Table:
    """The table in a text file."""
    found = survey(file, options.encoding, share_read)
    text = io.TextIOWrapper(file, "utf-8-sig" if found.encoding == "utf-8" else found.encoding)
    try:
        lines = itertools.islice(text, options.skip, None)
        sample = _sample(lines)
        declared = re.fullmatch(r'"?sep=([^"\n])"?\s*', sample[0]) if sample else None
        if declared:
            sample[0] = "\n"
        separator = options.separator or (declared[1] if declared else _find_separator(sample))
        rows = _rows(itertools.chain(sample, lines), separator, options.skip or 0)
        numbers = NumberReader(options.decimal, options.missing, separator)
        table = table_from_rows(rows, found.lines, numbers, options, "line")
    except UnicodeError as error:
        raise ValueError(
            f"the text is not valid {found.encoding}; name its encoding, as in encoding='cp1252'"
        ) from error
    finally:
        text.detach()
    mark = _SEPARATORS.get(separator, separator)
    parted = "in one column" if separator == _ONE_COLUMN else f"separated by {mark}"
    table.notes.insert(
        0, f"Text {parted}" + ("." if found.encoding == "utf-8" else f", in {found.encoding}.")
    )
    if found.guessed:
        table.notes.insert(1, "That encoding is a guess; if names look wrong, give the option encoding.")
    return table


def _sample(lines: Iterator[str]) -> list[str]:
    sample, size = [], 0
    for line in lines:
        sample.append(line)
        size += len(line)
        if len(sample) >= _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) >= 10):
            break
    return sample


def _rows(lines: Iterable[str], separator: str, skipped: int) -> Iterator[Row]:
    """Each row with the number of its first line."""
    lines = (line.strip(" \n") if separator == " " else line.rstrip("\x1a") for line in lines)
    reader = csv.reader(
        ("" if line.isspace() else line for line in lines), delimiter=separator, skipinitialspace=True
    )
    number = skipped + 1
    try:
        for cells in reader:
            if skipped + reader.line_num > number + 3:
                raise csv.Error("a quote is not closed")
            yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {number} cannot be read ({error}); check its quotes") from error


def _find_separator(sample: list[str]) -> str:
    """The separator that gives the most lines the same width. Spaces count only if nothing else does."""
    lines = [line for line in sample if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    if not lines or _is_one_column(lines):
        return _ONE_COLUMN
    support = {separator: _support(lines, separator) for separator in _SEPARATORS}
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
    unquoted = [re.sub(r'"[^"]*"', "_", line) for line in lines]
    widths = [len(line.split(None if separator == " " else separator)) for line in unquoted]
    parted = Counter(width for width in widths if width > 1)
    late = widths[len(widths) // 2 :]  # below any title
    return max(parted.values()) if 2 * sum(width > 1 for width in late) >= len(late) else 0


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as 0,25 are single numbers: under one name, or with 0,05 or -0,5 among them."""
    numbers = NumberReader(None, ())
    body = list(itertools.dropwhile(numbers.is_text, lines))
    if not body or any(numbers.is_text(line) for line in body):
        return False
    if len(body) == len(lines):
        return any(re.match(r"-0,|-?\d+,0\d", line) for line in body)
    name = lines[-len(body) - 1].strip()
    return not re.search(r"[\t;|,]", name) and not (" " in name and all(" " in line.strip() for line in body))
