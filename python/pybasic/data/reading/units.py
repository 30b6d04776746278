"""Numbers that carry a unit, as dashboards write them: 41 ms, 1.2 s, 21.9 °C, kr 12."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from pybasic._types import Floats
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.table import listed, tidy

CURRENCY = r"[^\w\s#]{1,2} ?|[A-Z]{0,2}[^\w\s#.-] ?|([A-Z]{3}|kr|Rs|Rp|RM|R|Fr|zł|Kč)\.? "
_AMOUNT = re.compile(
    rf"(?P<before>(?![<>≤≥~≈±+−(.,*-])({CURRENCY}))?(?P<number>[+−-]?[.,]?\d([\d.,' ]*\d)?([eE][+-]?\d+)?) ?"
    r"(?P<after>(?![¹²³])([^\W\d_]|[%°‰℃℉])([^\d\s]{0,11}[23]?)( [^\W\d]{1,6})?)?"
)
_SECONDS = {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60}
_SECONDS |= {"h": 3600, "hour": 3600, "day": 86_400, "week": 604_800}
_SECONDS |= {f"{word}s": _SECONDS[word] for word in ("sec", "min", "hour", "day", "week")}
_SI = {"n": 1e-9, "μ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_BINARY = {f"{letter}i": 1024**power for power, letter in enumerate("KMGTP", 1)}
_SIZES = {unit: ("s", size) for unit, size in _SECONDS.items()}  # each unit's base, and its size in that
_SIZES |= {p + base: (base, size) for base in ("W", "Wh", "V", "A", "Hz", "g") for p, size in _SI.items()}
_SIZES |= {p + base: (base, x) for base in ("B", "b", "bps") for p, x in (_SI | _BINARY).items() if x >= 1}


def ratio(unit: str, to: str) -> float | None:
    """How many of `to` make one `unit`, as 1000 for "s/op" to "ms/op"; None if they are not of one kind."""
    if unit == to:
        return 1.0
    (top, _, per), (other, _, other_per) = (x.replace("µ", "μ").partition("/") for x in (unit, to))
    if per != other_per or top not in _SIZES or other not in _SIZES or _SIZES[top][0] != _SIZES[other][0]:
        return None
    return float(f"{_SIZES[top][1] / _SIZES[other][1]:.15g}")


def amounts(
    cells: Sequence[str], numbers: NumberReader, where: Callable[[int], str]
) -> tuple[Floats, str] | None:
    """A column in its first unit, and words that say so. None unless each number but 0 has a unit."""
    parts = {cell: _parted(cell, numbers) for cell in dict.fromkeys(cells)}
    texts, units = zip(*parts.values(), strict=True)
    numbers.learn([texts])
    values, is_text = numbers.parse(texts)
    is_bare = np.array([not unit for unit in units])
    if is_text.any() or is_bare.all() or (np.abs(values[is_bare]) > 0).any():
        return None
    first, *others = dict.fromkeys(filter(None, units))
    factors = {"": 1.0} | {unit: ratio(unit, first) for unit in (first, *others)}
    for cell, (_, unit) in parts.items():
        if factors[unit] is None:
            raise ValueError(
                f"{where(cells.index(cell))}: {cell.strip()!r} cannot be converted to {first!r}, the unit "
                "above it; write the column in one unit, or leave it out with drop=NAME"
            )
    converted = dict(zip(parts, values * [factors[unit] for unit in units], strict=True))
    words = repr(first) + f", converted from {listed(others)} too" * bool(others)
    return np.array([converted[cell] for cell in cells]), words


def is_amount(cell: str) -> bool:
    """Whether a cell is a number with a unit."""
    return bool(_parted(cell, NumberReader(None, ()))[1])


def _parted(cell: str, numbers: NumberReader) -> tuple[str, str]:
    """The number and its unit. A cell of any other form stays whole."""
    match = _AMOUNT.fullmatch(tidy(cell)) if len(cell) < 60 and numbers.is_text(cell) else None
    if not match or bool(match["before"]) == bool(match["after"]):
        return cell, ""
    return match["number"], (match["before"] or match["after"]).strip()
