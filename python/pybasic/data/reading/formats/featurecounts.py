"""The counts of featureCounts. A gene lists the chromosome, start and end of each of its exons."""

import re
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_NAMES = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]


def adapt(table: Table, options: Options) -> Options:
    """A gene spans its exons on the first of its chromosomes."""
    frame = table.frame
    if list(frame.columns[:6]) != _NAMES:
        return options
    if frame.dtypes.iloc[2].kind == "O":
        exons = [cell_text(cell).split(";") for cell in frame.iloc[:, 1]]
        table.frame = frame = frame.copy(deep=False)
        for j, pick in [(2, min), (3, max)]:
            ends = [
                _end(own, cell_text(cell), pick) for own, cell in zip(exons, frame.iloc[:, j], strict=True)
            ]
            frame.isetitem(j, pd.Series(ends, frame.index, object))  # type: ignore[arg-type]
        frame.isetitem(1, pd.Series([own[0] for own in exons], frame.index, object))  # type: ignore[arg-type]
        table.notes.append("A gene spans its exons on the first of its chromosomes.")
    table.zero_based = False
    is_free = "Geneid" not in (*options.drop, *options.named.values())
    return replace(options, named={"probe": "Geneid"} | options.named) if is_free else options


def _end(chromosomes: list[str], cell: str, pick: Callable[[list[int]], int]) -> str:
    if not re.fullmatch(r"[0-9]{1,15}(;[0-9]{1,15})*", cell):
        return cell  # for the general reader to report
    places = zip(chromosomes, cell.split(";"), strict=False)
    return str(pick([int(place) for chromosome, place in places if chromosome == chromosomes[0]]))
