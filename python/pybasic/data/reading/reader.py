"""`read`, which takes a source through each step."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from pybasic._wording import counted
from pybasic.data.foreign import as_pandas
from pybasic.data.panel import Panel, with_empty_bins
from pybasic.data.reading import formats, layouts, limits
from pybasic.data.reading.alignment import aligned
from pybasic.data.reading.assembly import assembled, in_order
from pybasic.data.reading.binary import from_memory
from pybasic.data.reading.columns import Columns
from pybasic.data.reading.formats.cnvkit import Cohort
from pybasic.data.reading.options import Options, checked_options
from pybasic.data.reading.source import expanded, folder_kind, named_errors, read_runs, read_table
from pybasic.data.reading.table import Sequences, Table
from pybasic.data.reading.transforms import transformed


def read(
    source: object,
    *,
    transform: Literal["returns", "log2"] | None = None,
    unit: Literal["bp", "kb", "Mb"] | None = None,
    zero_based: bool | None = None,
    layout: Literal["wide", "long", "rows"] | None = None,
    columns: str | Iterable[str] | None = None,
    drop: str | Iterable[str] | None = None,
    groups: str | None = None,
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
    allele_frequencies: bool = False,
    threads: int | None = None,
) -> Panel:
    r"""Reads a table, puts its rows in order and tells its labels from its sequences.

    What is left as None is found from the file, and the panel's `notes` say what was found.

    Args:
        source: A text table, .xlsx, Parquet, .npy or JSON file, gzipped or not; "-" for standard input; an
            open file; a list or pattern of files with one sample or run each; a folder of .cnr, Parquet or
            JSON files; or data in memory.
        transform: "returns" turns prices into log returns, and "log2" turns ratios into log ratios.
        unit: The unit of the coordinates; by default "bp", unless their column's name says otherwise.
        zero_based: Whether coordinates count from 0 and leave out their end, as in BED.
        layout: "wide" has a column for each sequence, "rows" a row, and "long" a row for each cell.
            By default it is wide, and a table that looks otherwise is refused or warned of.
        columns: The sequences to keep. None of them is taken for a label.
        drop: Columns to leave out.
        groups: The column of runs, batches or other groups of rows. No segment spans two.
        chromosome: The column of chromosomes. They are groups too, and make the data a genome.
        coordinate: The column of positions or starts.
        coordinate_end: The column of ends.
        probe: The column of probe names.
        date: The column of dates.
        label: The column of any other labels.
        sequence: The column that names the sequence in a long table.
        value: The column of values in a long table, or in each of several files; or a benchmark's statistic.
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
        allele_frequencies: Also read B-allele frequencies, into the panel's field of that name.
        threads: The threads that parse a large text file; by default one for each core, up to 8.

    Returns:
        A `Panel`, which every fit takes: the values, their labels, and notes on how they were read.

    Warns:
        UserWarning: A guess may be wrong. The message names the option that settles it.

    Raises:
        ValueError: The file is ambiguous, damaged or too large. The message names the place and the cure.

    Examples:
        >>> from io import StringIO
        >>> lines = ["day;north;south", "2024-05-02;1,5;NA", "2024-05-01;2,5;0,5"]
        >>> panel = pb.read(StringIO("\n".join(lines)))
        >>> panel.to_frame()
                date  north  south
        0 2024-05-01    2.5    0.5
        1 2024-05-02    1.5    NaN
    """
    options = checked_options(**{name: given for name, given in locals().items() if name != "source"})
    if isinstance(source, Panel):
        return _from_panel(source, options)
    try:
        files = _files(source := as_pandas(source))
        found = _from_files(files, options) if files else _sequences(from_memory(source, options), options)
        panel = assembled(found, options)
    except MemoryError as error:
        raise ValueError(
            "there is not enough memory to read it; split it, or use a larger machine"
        ) from error
    for doubt in dict.fromkeys(found.doubts):
        warnings.warn(doubt, stacklevel=2)
    return panel


def _files(source: Any) -> list[Any]:
    """The paths and streams that a source stands for, or none if it is data."""
    if hasattr(source, "read") and not isinstance(source, pd.Series | pd.DataFrame):
        return [source]
    if hasattr(source, "__next__") and not hasattr(source, "shape"):
        raise TypeError("source is an iterator; pass a list of paths, as sorted(folder.glob('*.cnr')) is")
    names = source if isinstance(source, list | tuple) else [source]
    are_paths = all(isinstance(name, str | os.PathLike) for name in names)
    return [path for name in names for path in _tables(name)] if are_paths else []


def _tables(name: Any) -> list[Any]:
    """A folder of Parquet files is one."""
    path = Path(name).expanduser()
    return [path] if name != "-" and folder_kind(path) == "Parquet" else expanded(name)


def _from_files(files: list[Any], options: Options) -> Sequences:
    read_all = f"Read {counted(len(files), 'file')}."
    if len(files) > 1 and (runs := read_runs(files, options)):
        runs.notes.insert(0, read_all)
        return _sequences(runs, options)
    first = _from_file(files[0], options, alone=len(files) == 1)
    if len(files) == 1:
        return first
    limits.check_cells(len(first.labels), len(files) - 1)
    parts, cohort = [first], Cohort(files[0], first, options)
    for file in files[1:]:
        if part := cohort.sample(file):
            part.names = [file.stem]
        elif (part := _from_file(file, options, alone=False)).labels.equals(first.labels):
            part.labels = first.labels  # keep one copy
        parts.append(part)
    joined = aligned(parts)
    return replace(joined, notes=[read_all, *joined.notes])


def _from_file(file: Any, options: Options, alone: bool) -> Sequences:
    name = str(file) if isinstance(file, Path) else "standard input" if file == "-" else "the stream"
    with named_errors(name):
        found = _sequences(read_table(file, options), options, name)
    if isinstance(file, Path) and len(found.names) == 1 and (not alone or found.names == ["log2"]):
        found.names = [Path(file.name.removesuffix(".gz")).stem]
    if alone:
        found.notes.insert(0, f"Read {file.name if isinstance(file, Path) else name}.")
    else:  # so that equal labels compare equal, whatever lines they are on
        found.labels = found.labels.reset_index(drop=True)
    return found


def _sequences(table: Table, options: Options, name: str = "") -> Sequences:
    columns = Columns(table, formats.adapted(table, options, name))
    return layouts.from_long(columns) if columns.options.layout == "long" else layouts.from_wide(columns)


def _from_panel(panel: Panel, options: Options) -> Panel:
    """A panel has been read already, so only its order and the meaning of its numbers can change."""
    is_wide = options.layout in (None, "wide")
    if options.named or options.columns or options.drop or options.missing or not is_wide:
        raise ValueError(
            "a Panel takes only transform, unit, zero_based and sort; read panel.to_frame() for the rest"
        )
    zero_based = panel.zero_based if options.zero_based is None else options.zero_based
    panel = replace(in_order(panel, options), unit=options.unit or panel.unit, zero_based=zero_based)
    return with_empty_bins(transformed(panel, options.transform) if options.transform else panel)
