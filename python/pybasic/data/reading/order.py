"""The order of rows: chromosomes in their natural order, then coordinates, or dates from the oldest."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Ints
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Sequences, counted

_AFTER_THE_NUMBERS = {"x": 0, "y": 1, "z": 2, "w": 3, "xy": 4, "m": 5, "mt": 5}
_UNITS = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"]
_ROMAN = {"x" * (n // 10) + _UNITS[n % 10]: n for n in range(1, 40)}
_PLACES = ("chromosome", "coordinate", "coordinate_end", "date")


def ordered_rows(found: Sequences, options: Options) -> tuple[Ints, list[str]]:
    """The rows to keep, in order, and notes. Rows that tie stay as the file has them."""
    rows, notes = _placed_rows(found, options)
    labels = found.labels.iloc[rows]
    keys = {role: labels[role] for role in ("chromosome", "coordinate", "date") if role in labels}
    label = labels.get("label")
    is_numbered = label is not None and label.dtype.kind in "if"
    if not keys and is_numbered and (found.label_is_axis or labels["label"].is_monotonic_decreasing):
        keys["label"] = labels["label"]
    if options.sort and keys:
        ranks = [_chromosome_ranks(key) if role == "chromosome" else key.rank() for role, key in keys.items()]
        order = np.lexsort(ranks[::-1])
        if (np.diff(order) < 0).any():
            notes.append(f"Rows were put in order of {' and '.join(keys)}; positions count in that order.")
        rows = rows[order]
    if "date" in keys and (repeats := int(pd.DataFrame(keys).duplicated().sum())):
        notes.append(f"The date of an earlier row comes again in {counted(repeats, 'row')}.")
    return rows, notes


def _placed_rows(found: Sequences, options: Options) -> tuple[Ints, list[str]]:
    lacks = found.labels[[role for role in _PLACES if role in found.labels]].isna()
    unplaced = lacks.to_numpy().any(axis=1)
    if not unplaced.any():
        return np.arange(len(lacks)), []
    row = int(unplaced.argmax())
    if not options.drop_unplaced or unplaced.all():
        where = "a row" if found.places is None else f"{found.row_word} {found.places[row]}"
        raise ValueError(
            f"{where} has no {lacks.iloc[row].idxmax()}; "
            "fill it in, or leave out such rows with drop_unplaced=True"
        )
    return np.flatnonzero(~unplaced), [
        f"Left out {counted(int(unplaced.sum()), 'row')} without a place or date."
    ]


def _chromosome_ranks(column: "pd.Series[Any]") -> Any:
    codes, names = pd.factorize(column)
    bare = [re.sub(r"^(chromosome|chrom|chr)[ _.]?", "", str(name).casefold()) for name in names]
    seen: dict[str, object] = {}
    for name, text in zip(names, bare, strict=True):
        if seen.setdefault(text, name) != name:
            raise ValueError(f"one chromosome is spelled both {seen[text]!r} and {name!r}; spell it one way")
    roman = "ii" in bare or "iv" in bare  # as in yeast, where X is the tenth
    order = sorted(range(len(bare)), key=lambda k: _natural_key(bare[k], roman))
    return np.argsort(order)[codes]


def _natural_key(name: str, roman: bool) -> tuple[int, list[str]]:
    """1, 2, 2L, ..., 10, ..., X, Y, M, and then the unplaced contigs."""
    name = str(_ROMAN.get(name, name)) if roman else name.removesuffix(".0")
    if name in _AFTER_THE_NUMBERS:
        return 1, [str(_AFTER_THE_NUMBERS[name])]
    pieces = [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]
    return 0 if re.fullmatch(r"\d+[a-z]?", name) else 2, pieces
