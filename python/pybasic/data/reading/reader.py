"""`read`, which takes a source through each step."""

import glob
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from pybasic.data.labels import looks_zero_based
from pybasic.data.panel import Panel
from pybasic.data.reading import binary, layouts, limits
from pybasic.data.reading.columns import Columns
from pybasic.data.reading.options import Options, checked_options
from pybasic.data.reading.order import ordered_rows
from pybasic.data.reading.source import read_table
from pybasic.data.reading.table import Sequences, Table
from pybasic.data.reading.transforms import transformed

_SHORTEST_CHROMOSOME = 1_000_000  # in bases: a genome whose coordinates all lie below is likely in kb


def read(
    source: object,
    *,
    transform: Literal["returns", "log2"] | None = None,
    unit: Literal["bp", "kb", "Mb"] | None = None,
    zero_based: bool | None = None,
    layout: Literal["wide", "long", "rows"] = "wide",
    columns: str | Iterable[str] | None = None,
    drop: str | Iterable[str] | None = None,
    chromosome: str | None = None,
    coordinate: str | None = None,
    coordinate_end: str | None = None,
    probe: str | None = None,
    date: str | None = None,
    label: str | None = None,
    sequence: str | None = None,
    value: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    header: bool | None = None,
    skip: int | None = None,
    sheet: str | None = None,
    sort: bool = True,
    drop_unplaced: bool = False,
    keep_empty_rows: bool = False,
) -> Panel:
    """Reads a table, puts its rows in order and tells its labels from its sequences.

    What is left as None is found from the file, and the panel's `notes` say what was found.

    Args:
        source: A CSV, TSV, .xlsx, Parquet or .npy file, gzipped or not; "-" for standard input; an open file;
            a list or pattern of files with one sample each, or a folder of .cnr files; or data in memory.
        transform: "returns" turns prices into log returns, and "log2" turns ratios into log ratios.
        unit: The unit of the coordinates; by default "bp", unless their column's name says otherwise.
        zero_based: Whether coordinates count from 0 and leave out their end, as in BED.
        layout: "wide" has a column for each sequence, "rows" a row, and "long" a row for each cell.
        columns: The sequences to keep. None of them is taken for a label.
        drop: Columns to leave out.
        chromosome: The column of chromosomes, or of any other groups.
        coordinate: The column of positions or starts.
        coordinate_end: The column of ends.
        probe: The column of probe names.
        date: The column of dates.
        label: The column of any other labels.
        sequence: The column that names the sequence in a long table.
        value: The column of values in a long table, or in each of several files.
        date_order: How to read a date such as 03/04/2021.
        decimal: The decimal mark.
        separator: The character between cells, or "tab" or "space".
        encoding: The encoding of the text.
        missing: More spellings of a missing cell, such as -999.
        header: Whether the first row holds names.
        skip: The number of lines above the table.
        sheet: The name of a workbook's sheet.
        sort: False keeps the rows in the file's order.
        drop_unplaced: Leave out rows that lack their chromosome, coordinate or date, and do not refuse them.
        keep_empty_rows: Take an empty row for a position at which every sequence is missing.

    Raises:
        ValueError: The file is ambiguous, damaged or too large. The message names the place and the cure.
    """
    options = checked_options(**{name: given for name, given in locals().items() if name != "source"})
    if isinstance(source, Panel):
        panel = _from_panel(source, options)
    else:
        files = _files(source)
        panel = _panel(
            _from_memory(source, options) if files is None else _from_files(files, options), options
        )
    return transformed(panel, options.transform) if options.transform else panel


def _files(source: Any) -> list[Any] | None:
    """The paths and streams that a source stands for, or None if it is data."""
    if hasattr(source, "read") and not isinstance(source, pd.Series | pd.DataFrame):
        return [source]
    if isinstance(source, str | os.PathLike):
        return _expanded(source)
    if isinstance(source, list | tuple) and source and all(isinstance(s, str | os.PathLike) for s in source):
        return [path for item in source for path in _expanded(item)]
    return None


def _expanded(name: Any) -> list[Any]:
    path = Path(name).expanduser()
    if name == "-":
        return [name]
    if re.match(r"\w\w+://", str(name)):
        raise ValueError(f"{name} is an address; download the file and give its path")
    if path.is_dir():
        matches = [*path.glob("*.cnr"), *path.glob("*.cnr.gz")]
        if not matches:
            raise ValueError(f"{path} is a folder without .cnr files; name a file in it")
    else:
        matches = [] if path.exists() else [Path(match) for match in glob.glob(str(path))]  # noqa: PTH207
    return sorted(matches) or [path]


def _from_memory(data: Any, options: Options) -> Sequences:
    if not hasattr(data, "shape") and hasattr(data, "__next__"):
        raise TypeError("source is an iterator; pass a list of paths, as sorted(folder.glob('*.cnr')) is")
    return _sequences(binary.from_memory(data, options), options)


def _from_files(files: list[Any], options: Options) -> Sequences:
    parts: list[Sequences] = []
    for file in files:
        parts.append(_from_file(file, options, alone=len(files) == 1))
        if len(parts) == 1:
            limits.check_cells(len(parts[0].labels), len(files) - 1)
        elif parts[-1].labels.equals(parts[0].labels):
            parts[-1].labels, parts[-1].places = parts[0].labels, None  # keep one copy
    if len(parts) == 1:
        return parts[0]
    joined = layouts.aligned(parts)
    return replace(joined, notes=[f"Read {len(files):,} files.", *joined.notes])


def _from_file(file: Any, options: Options, alone: bool) -> Sequences:
    name = str(file) if isinstance(file, Path) else "standard input" if file == "-" else "the stream"
    try:
        found = _sequences(read_table(file, options), options)
    except ValueError as error:
        raise ValueError(f"{name}: {' '.join(str(error).splitlines())}") from error.__cause__
    if isinstance(file, Path) and len(found.names) == 1 and (not alone or found.names == ["log2"]):
        found.names = [Path(file.name.removesuffix(".gz")).stem]
    if alone:
        found.notes.insert(0, f"Read {file.name if isinstance(file, Path) else name}.")
    return found


def _sequences(table: Table, options: Options) -> Sequences:
    columns = Columns(table, options)
    return layouts.from_long(columns) if options.layout == "long" else layouts.from_wide(columns)


def _from_panel(panel: Panel, options: Options) -> Panel:
    """A panel has been read already, so only the meaning of its numbers can change."""
    if options.named or options.columns or options.drop or options.missing or options.layout != "wide":
        raise ValueError(
            "a Panel takes only transform, unit and zero_based; read panel.to_frame() for the rest"
        )
    zero_based = panel.zero_based if options.zero_based is None else options.zero_based
    return replace(panel, unit=options.unit or panel.unit, zero_based=zero_based)


def _panel(found: Sequences, options: Options) -> Panel:
    rows, notes = ordered_rows(found, options)
    values = np.empty((len(rows), len(found.names)), order="F")
    for j, column in enumerate(found.columns):
        values[:, j] = column[rows]
    values.flags.writeable = False  # so that the panel takes it without a copy
    labels = found.labels.iloc[rows]
    zero_based = next(
        x for x in (options.zero_based, found.zero_based, looks_zero_based(labels)) if x is not None
    )
    unit = options.unit or found.unit
    return Panel(
        values=values,
        names=tuple(found.names),
        labels=labels,
        unit=unit or "bp",
        zero_based=zero_based,
        one_dimensional=found.one_dimensional,
        notes=(*found.notes, *notes, *_coordinate_notes(labels, unit, zero_based)),
    )


def _coordinate_notes(labels: pd.DataFrame, unit: str | None, zero_based: bool) -> list[str]:
    if "chromosome" not in labels or "coordinate" not in labels:
        return []
    if unit is None and (fractions := labels["coordinate"][labels["coordinate"] % 1 > 0]).size:
        raise ValueError(
            f"the coordinate {fractions.iloc[0]} is not a whole number of bases; "
            "give the unit, as in unit='kb', or take out its thousands separators"
        )
    note = f"Coordinates are in {unit or 'bp'}, counted from {0 if zero_based else 1}."
    if unit is None and labels["coordinate"].max() < _SHORTEST_CHROMOSOME:
        return [f"{note} All are below a million: if they are in kb, give the option unit."]
    return [note]
