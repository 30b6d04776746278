"""Headers of several rows, as loggers and yfinance write them: units, tickers, and names above names."""

import itertools
import re
from collections import Counter

from pybasic.data.reading.dates import is_date
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.table import tidy


def stacked_names(
    rows: list[list[str]], above: list[list[str]], numbers: NumberReader
) -> tuple[list[str], int]:
    """The names of a table whose `rows` start with its main header, and how many more rows the header has."""
    below = list(itertools.takewhile(lambda row: _is_heading(row, rows[-1], numbers), rows[1:-1][:5]))
    return _names(rows[0], above[::-1], below), len(below)


def _is_heading(row: list[str], data: list[str], numbers: NumberReader) -> bool:
    """Whether a row under the names is units or more names: words where the `data` has numbers or dates."""
    words = [cell.strip() for cell in row if cell.strip() not in ("", "-")]
    if not words:  # a dash for each column that has no unit, and nothing beside the labels
        return not row[0].strip()
    if any(numbers.is_number(x) or is_date(x) for x in words) or not any(map(numbers.is_text, words)):
        return False
    if not row[0].strip(" -") or all(word[0] + word[-1] in ("()", "[]") for word in words):
        return True
    if is_date(data[0]) or numbers.is_number(data[0]):
        return len(row) > 1 and (len(words) > 1 or not re.search(r"\d", row[0]))
    above_numbers = [cell for cell, below in zip(row, data, strict=False) if numbers.is_number(below)]
    is_named_row = len({*filter(numbers.is_text, above_numbers)}) > 1 or "unit" in row[0].casefold()
    return is_named_row and not re.search(r"\d", row[0])


def _names(main: list[str], above: list[list[str]], below: list[list[str]]) -> list[str]:
    """The names in the main row, joined with those below and above it where that tells equal names apart."""
    names = [tidy(re.sub(r"^#+ ?(?=[^\W\d])", "", main[0])), *map(tidy, main[1:])]
    for row, is_above in [*((row, False) for row in below), *((row, True) for row in above)]:
        words = [*map(tidy, row), *[""] * len(names)][: len(names)]
        if not is_above and len(words) > 1 and not any(words[1:]):  # pandas names its index so
            names[0] = words[0]
            continue
        words = _carried(words) if is_above else words
        counts = Counter(names)
        pairs = {(name, word) for name, word in zip(names, words, strict=True) if name}
        is_alike = len(pairs) > len(counts.keys() - {""})
        for j, (name, word) in enumerate(zip(names, words, strict=True)):
            if (is_alike and (j or counts[name] > 1)) or (not name and is_above and row[j : j + 1] == [word]):
                names[j] = (f"{word} {name}" if is_above else f"{name} {word}").strip()
    return names


def _carried(words: list[str]) -> list[str]:
    """A merged cell is saved in its first column only."""
    carried = words[:2]
    for word in words[2:]:
        carried.append(word or carried[-1])
    return carried
