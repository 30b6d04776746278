"""bedGraph, whose intervals count from 0, and GATK's tables, whose intervals count from 1."""

from dataclasses import replace
from pathlib import Path

from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_SUFFIXES = {".bedgraph", ".bdg", ".bg", ".bed"}


def adapt(table: Table, options: Options, file_name: str) -> Options:
    """Names the columns of a track, which has no header."""
    if table.format == "GATK":
        table.zero_based = False
    is_named = not table.has_header and _SUFFIXES & {*Path(file_name.lower()).suffixes[-2:]}
    if not (is_named or table.format == "track") or table.frame.shape[1] < 4:
        return options
    table.zero_based = True
    first = table.frame.iloc[:, 0]
    if first.dtype.kind == "O" and (again := [x for x in first.unique() if x.split()[:1] == ["track"]]):
        raise ValueError(
            f"line {(first == again[0]).idxmax()} starts a second track; "
            "save each track as a file, and read the files together"
        )
    places = dict(zip(("chromosome", "coordinate", "coordinate_end"), table.frame.columns, strict=False))
    return replace(options, named=places | options.named)
