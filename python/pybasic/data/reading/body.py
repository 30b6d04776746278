"""The rows under the header: which of them are data, and whether they have the table's width."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from pybasic.data.reading.dates import is_date
from pybasic.data.reading.header import filled
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Row, counted

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
_USUAL = re.compile(r"(?!#).*\d").match  # a first cell that is no comment and no total


class Body:
    """Passes on rows of data at the table's width, and keeps count of everything else."""

    def __init__(
        self, names: list[str], header: list[str] | None, numbers: NumberReader, options: Options, word: str
    ) -> None:
        self._width, self._header, self._numbers, self._word = len(names), header, numbers, word
        self._keep_empty = options.keep_empty_rows
        self._skipped: Counter[str] = Counter()
        self._short: list[int] = []

    def rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Rows that may be a footer, or empty ones at the end, are held back until data follows them."""
        held: list[Row] = []
        last = None
        for row in rows:
            cells = row[1]
            if cells == self._header:
                self._skipped["repeated header"] += 1
            elif last and not held and len(cells) == self._width and cells[-1].strip() and _USUAL(cells[0]):
                yield row
                last = row[0]
            elif cells and cells[0].startswith("#") and self._is_comment(cells):
                self._skipped["comment"] += 1
            elif last is None and self._header and self._is_units(cells):
                self._skipped["row of units"] = 1
            elif self._is_empty(cells) or self._may_be_footer(cells, after_gap=bool(held)):
                held.append(row)
            else:
                yield from self._release(held)
                yield self._fitted(row)
                last = row[0]
        self._skipped["footer " + self._word] += sum(1 for _, cells in held if filled(cells))
        if self._short == [last]:
            raise ValueError(
                f"the last {self._word} ({last}) has fewer cells than the others, "
                "so the file may be cut short; copy it again, or fill the row up with NA"
            )

    def notes(self) -> list[str]:
        """What was skipped or filled up."""
        skipped = [counted(count, what) for what, count in self._skipped.items() if count]
        notes = [f"Skipped {', '.join(skipped)}."] if skipped else []
        if self._short:
            short = counted(len(self._short), "short line")
            notes.append(
                f"Filled up {short} with missing cells at the end; the first is line {self._short[0]}."
            )
        return notes

    def _release(self, held: list[Row]) -> Iterator[Row]:
        for row in held:
            if filled(row[1]) or self._keep_empty:
                yield self._fitted(row)
            else:
                self._skipped["empty " + self._word] += 1
        held.clear()

    def _is_empty(self, cells: list[str]) -> bool:
        if self._width == 1 and cells == [""] and self._word == "line":
            return False  # "" is how a lone missing cell is written
        return not cells or not (cells[0].strip() or "".join(cells).strip())

    def _is_comment(self, cells: list[str]) -> bool:
        return cells[0].startswith("# ") or (filled(cells) == 1 and not self._numbers.is_missing(cells[0]))

    def _is_units(self, cells: list[str]) -> bool:
        """Under the header, a row without numbers or a label, as `,-,kg`, or in brackets, as `[s],[kg]`."""
        words = [cell.strip() for cell in cells if cell.strip() not in ("", "-")]
        if any(not self._numbers.is_text(word) or is_date(word) for word in words) or not filled(cells):
            return False
        in_brackets = bool(words) and all(word[0] + word[-1] in ("()", "[]") for word in words)
        return in_brackets or (cells[0].strip() in ("", "-") and len(set(cells)) > 1)

    def _may_be_footer(self, cells: list[str], after_gap: bool) -> bool:
        first = cells[0].strip()
        if _TOTAL.fullmatch(first):
            return True
        is_prose = after_gap or (self._width > 1 and (": " in first or first.count(" ") >= 2))
        return is_prose and filled(cells) == 1 and self._numbers.is_text(first) and not is_date(first)

    def _fitted(self, row: Row) -> Row:
        number, cells = row
        if len(cells) == self._width:
            return row
        if filled(cells[self._width :]):
            raise ValueError(
                f"{self._word} {number} has {len(cells)} cells and the table has {self._width} columns; "
                "correct it, quote cells that hold the separator, or name the right one, as in separator=';'"
            )
        if 1 < len(cells) < self._width and self._word == "line":
            self._short.append(number)
        return number, (cells + [""] * self._width)[: self._width]
