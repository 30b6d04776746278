"""Chromosomes and coordinates that only their content gives away."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pybasic.data.axes import is_whole
from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.table import Table

_LOCUS = r"^(chr\w+|\d\d?|[XY]):(\d{1,12})(?:-(\d{1,12}))?$"


def unnamed_places(columns: "dict[int, pd.Series[Any]]", table: Table) -> dict[str, int]:
    """The roles of columns without names. Intervals also tell the table whether they count from 0."""
    for j in list(columns)[:2]:
        if j + 1 in columns and j + 2 < table.frame.shape[1] and _is_place(columns[j], columns[j + 1]):
            start = columns[j + 1]
            end = columns.get(j + 2) if j + 2 < max(columns) else None
            if end is None or not is_whole(end) or not (end >= start).all():
                return {"chromosome": j, "coordinate": j + 1}
            is_closed = (end == start).any() or (start == end.shift() + 1).mean() > 0.3
            table.zero_based = not is_closed and not (start % 10 == 1).all()
            return {"chromosome": j, "coordinate": j + 1, "coordinate_end": j + 2}
    return {}


def _is_place(chromosome: "pd.Series[Any]", coordinate: "pd.Series[Any]") -> bool:
    """Chromosomes named chr1 speak for themselves. Bare numbers must be in runs, with rising coordinates."""
    if not is_whole(coordinate):
        return False
    codes, names = pd.factorize(chromosome, use_na_sentinel=False)
    if all(re.fullmatch(r"(?i)chr\w+", cell_text(name).strip()) for name in names):
        return True
    moves = np.diff(codes)
    steps = np.diff(coordinate)[moves == 0]
    is_rising = (moves >= 0).all() and len(steps) >= 8 and (steps >= 0).all() and (steps > 0).mean() > 0.7
    return bool(is_rising) and all(re.fullmatch(r"[1-9]\d?|X|Y|MT?", cell_text(x).strip()) for x in names)


def with_loci(labels: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Adds the places that the rows' names spell out, as chr1:100-200."""
    for _, names in labels.filter(["label", "probe"]).items():
        if (first := str(names.iloc[0])).startswith("chr") and re.match(_LOCUS, first):
            parts = names.astype(str).str.extract(_LOCUS)
            labels = labels.assign(chromosome=parts[0], coordinate=parts[1].astype(float))
            notes.append("Chromosomes and coordinates are from the rows' names.")
            return labels.assign(coordinate_end=parts[2].astype(float)) if parts[2].notna().all() else labels
    return labels
