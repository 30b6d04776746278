"""Numbers as people write them: decimal commas, thousands separators, currency, and words for missing."""

import contextlib
import datetime
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats

_MISSING = [
    *["", "NA", "N/A", "N.A.", "NaN", "-NaN", "<NA>", "NULL", "None", "nil", "missing", "ND", "n.d.", "\\N"],
    *["-", "--", "–", "—", ".", "..", "?", "#N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#NULL!"],
]
_WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
_WORDS |= {sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None, "\u200e": None})
_CURRENCY = re.compile(r"^([(+-]?) ?(?:US|R)?[$€£¥₹] ?| ?(?:[$€£¥₹]|USD|EUR|GBP|CHF)$|^(?:USD|EUR|GBP|CHF) ?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?").fullmatch
_WHOLE = re.compile(r"[+-]?\d{2,3}")
_EVIDENCE_CELLS = 10


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    group = f"[{other}' ]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"([+-]?)(?=[{mark}]?\d)({whole})?(?:[{mark}](\d*))?(?:[eE]([+-]?\d+))?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Stored(str):
    """The text of a number that the file stores as a number, so that no decimal mark applies to it."""

    __slots__ = ()


def cell_text(cell: Any) -> str:
    """A typed cell as the text that stands for it."""
    if isinstance(cell, str | bytes):
        return cell if isinstance(cell, str) else cell.decode(errors="replace")
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    if isinstance(cell, Decimal):
        return Stored(cell)
    if isinstance(cell, float):
        return Stored(int(cell) if cell.is_integer() and abs(cell) < 1e15 else float(cell))
    return cell.isoformat().removesuffix("T00:00:00") if isinstance(cell, datetime.date) else str(cell)


class NumberReader:
    """Reads one table's numbers. The decimal mark is settled by the first cells that show it."""

    def __init__(self, decimal: str | None, missing: Iterable[str], separator: str | None = None) -> None:
        self.decimal = decimal
        self.saw_grouping = False
        self._separator = separator
        self._missing = dict.fromkeys([*_MISSING, *(word.casefold() for word in _MISSING)], "nan")
        self.placeholders: list[float] = []  # matched by value, so that -999 is also -999.0
        for word in missing:
            try:
                self.placeholders.append(float(word))
            except ValueError:
                self._missing |= dict.fromkeys([word, word.strip().casefold()], "nan")

    def notes(self) -> list[str]:
        """How the numbers were spelled, if not in the plain way."""
        forms = ["decimal commas"] * (self.decimal == ",") + ["thousands separators"] * self.saw_grouping
        return [f"Numbers have {' and '.join(forms)}."] if forms else []

    def is_missing(self, cell: str) -> bool:
        """Whether a cell is empty or a word for missing."""
        return cell.strip().casefold() in self._missing

    def is_number(self, cell: str) -> bool:
        """Whether a cell is a number under either decimal mark."""
        if _PLAIN(cell):
            return True
        text = _bare(cell)[0]
        return text.casefold() in _WORDS or any(grammar.fullmatch(text) for grammar in _GRAMMARS.values())

    def is_text(self, cell: str) -> bool:
        """Whether a cell is neither a number nor missing."""
        return not self.is_missing(cell) and not self.is_number(cell)

    def starts_as_text(self, column: Sequence[str]) -> bool:
        """Whether a column is plainly not numbers, which spares trying each of its cells."""
        cells = list(itertools.islice(itertools.filterfalse(self.is_missing, column[:20]), 3))
        return bool(cells) and not any(map(self.is_number, cells))

    def learn(self, columns: Iterable[Sequence[str]], may_wait: bool = False) -> None:
        """Settles the decimal mark if these columns show it. If it could be either, waits or refuses them."""
        if self.decimal:
            return
        votes: Counter[str] = Counter()
        doubts: dict[str, tuple[str, bool]] = {}  # by mark: an example, and whether 987 stands beside it
        for column in columns:
            if not re.search("[.,]", "".join(column)) or self.starts_as_text(column):
                continue
            marked = [cell for cell in column if ("." in cell or "," in cell) and type(cell) is not Stored]
            for text in (_bare(cell)[0] for cell in marked):
                if doubt := _EITHER_WAY.fullmatch(text):
                    if doubt[1] not in doubts:
                        doubts[doubt[1]] = text, any(_WHOLE.fullmatch(cell.strip()) for cell in column)
                else:
                    votes.update(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text))
                    if votes.total() % _EVIDENCE_CELLS == 0 < votes.total():
                        break
            if votes.total() >= 3 * _EVIDENCE_CELLS:
                break
        if votes or not may_wait or (self._separator == "," and set(doubts) == {"."}):
            self.decimal = votes.most_common(1)[0][0] if votes else self._customary(doubts)

    def _customary(self, doubts: dict[str, tuple[str, bool]]) -> str | None:
        """The mark when every number with one is like 1.234, which may be a thousand times itself."""
        if not doubts:
            return None
        mark, (example, beside_whole) = next(iter(doubts.items()))
        if self._separator == ",":
            usual = mark == "." or beside_whole
        else:
            usual = mark == "." and self._separator != ";" and not beside_whole
        if usual and len(doubts) == 1:
            return "."
        raise ValueError(
            f"{example} may be a fraction or be in thousands; say which with decimal='.' or decimal=','"
        )

    def parse(self, cells: Sequence[str]) -> tuple[Floats, Bools]:
        """The cells' values, with NaN where missing, and which of the cells are text instead."""
        joined = "\0".join(cells)
        if "_" not in joined and not (self.decimal == "," and "." in joined):  # float() takes 1_2, and 1.234
            texts = [cell.replace(",", ".") for cell in cells] if self.decimal == "," else cells
            with contextlib.suppress(ValueError):
                plain = np.fromiter(map(float, map(self._missing.get, texts, texts)), float, len(cells))
                return plain, np.zeros(len(cells), bool)
        values = [self._value(cell) for cell in cells]
        return np.array(values, dtype=float), np.array([value is None for value in values], dtype=bool)

    def _value(self, cell: str) -> float | None:
        if type(cell) is Stored:
            return float(cell)
        if self.is_missing(cell):
            return math.nan
        text, percent = _bare(cell)
        if match := _GRAMMARS[self.decimal or "."].fullmatch(text):
            sign, whole, fraction, exponent = match.groups("")
            digits = re.sub(r"\D", "", whole)
            self.saw_grouping |= digits != whole
            return float(f"{sign}0{digits}.{fraction}e{int(exponent or 0) - 2 * percent}")
        return _WORDS.get(text.casefold())


def _bare(cell: str) -> tuple[str, bool]:
    """A cell without its currency and with its minus in front, and whether it was a percentage."""
    if len(cell) > 400 or (not cell.isascii() and re.search("[¹²³⁰-₉①-⑳]", cell)):  # 10² is not 102
        return "text", False
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell.translate(_SIGNS))
    text = _CURRENCY.sub(r"\1", text.strip().removeprefix("'"))
    if text[:1] + text[-1:] == "()":
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    return text.removesuffix("%").rstrip(), text.endswith("%")
