"""Tables whose cells have types: Parquet, .npy, and data in memory."""

import io
import math
from typing import IO, Any

import numpy as np
import pandas as pd

from pybasic._memory import require_memory
from pybasic.data.cells import as_array
from pybasic.data.labels import name_text
from pybasic.data.reading import limits
from pybasic.data.reading.grid import table_from_rows
from pybasic.data.reading.numbers import NumberReader
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table
from pybasic.data.reading.workbook import cell_text


def read_npy(file: IO[bytes], options: Options) -> Table:
    """The array in a .npy file. Its header is checked first, since NumPy allocates what that asks for."""
    try:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(file)
    except Exception as error:  # the header is Python text, and its parser's errors come through
        raise ValueError(f"the .npy file is truncated or damaged ({error}); copy it again") from error
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which could run code; save an array of numbers instead")
    if not 1 <= len(shape) <= 2 or min(shape) < 1 or dtype.itemsize == 0:
        raise ValueError(f"the array has the shape {shape}; give (positions, sequences) or (positions,)")
    limits.check_cells(shape[0], math.prod(shape[1:]))
    start = file.tell()
    if file.seek(0, io.SEEK_END) - start < math.prod(shape) * dtype.itemsize:
        raise ValueError("the .npy file is truncated; copy it again")
    file.seek(0)
    table = from_memory(np.lib.format.read_array(file, allow_pickle=False), options)
    table.notes.insert(0, "A NumPy array.")
    return table


def read_parquet(file: IO[bytes], options: Options) -> Table:
    """The table in a Parquet file."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise ImportError("reading Parquet needs pyarrow: pip install 'pybasic-changepoint[files]'") from None
    damaged = "the Parquet file is truncated or damaged ({}); copy it again"
    try:
        parquet = pyarrow.parquet.ParquetFile(file)
        facts = parquet.metadata
        size = sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
    except Exception as error:  # Arrow has errors of many kinds, and so have the pandas notes in the file
        raise ValueError(damaged.format(error)) from error
    limits.check_unpacked(size)
    limits.check_cells(facts.num_rows, facts.num_columns, limits.PARQUET_BYTES)
    require_memory(2 * size, "the Parquet file")
    try:
        cells = parquet.read(use_threads=False)
        cells.validate(full=True)
        frame = cells.to_pandas()
    except Exception as error:
        raise ValueError(damaged.format(error)) from error
    table = from_memory(frame, options)
    table.notes.insert(0, "A Parquet file.")
    return table


def from_memory(data: Any, options: Options) -> Table:
    """An array, Series or DataFrame as a table. Rows are numbered from 0, and the index becomes columns."""
    frame, has_header = _as_frame(data)
    if frame.empty:
        raise ValueError(f"the data is empty ({frame.shape[0]} rows × {frame.shape[1]} columns)")
    must_turn = options.layout == "rows"
    if must_turn and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        frame, must_turn = frame.T, False
    numbers, index = NumberReader(options.decimal, options.missing), frame.index
    numbered = index.nlevels == 1 and index.name is None and index.equals(pd.RangeIndex(len(index)))
    levels = [] if numbered else [pd.Series(index.get_level_values(k)) for k in range(index.nlevels)]
    names = ["" if level.name is None else str(level.name) for level in levels]
    names += [name_text(name) for name in frame.columns]
    columns = [_typed(column.reset_index(drop=True)) for column in [*levels, *(c for _, c in frame.items())]]
    if must_turn:  # names stand beside the numbers, so it is turned as text
        cells = zip(*(column.astype(object).map(_text) for column in columns), strict=True)
        rows = enumerate([names, *map(list, cells)])
        return table_from_rows(rows, len(frame), numbers, options, "row")
    numbers.learn(list(column) for column in columns if column.dtype == object)
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    frame.columns = pd.Index(names, dtype=object)
    return Table(
        frame=frame,
        numbers=numbers,
        row_word="row",
        has_header=has_header,
        is_typed=True,
        one_dimensional=np.ndim(data) == 1,
    )


def _as_frame(data: Any) -> tuple[pd.DataFrame, bool]:
    if isinstance(data, pd.Series | pd.DataFrame):
        return pd.DataFrame(data), True
    if isinstance(data, np.ndarray) and not data.dtype.isnative:
        data = data.astype(data.dtype.newbyteorder("="))
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        return pd.DataFrame({name: list(data[name]) for name in data.dtype.names}), True
    cells = as_array(data)
    if cells.dtype.kind not in "biufUO":
        raise ValueError(f"the array holds {cells.dtype}; give real numbers")
    return pd.DataFrame(cells, copy=False), False


def _typed(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A column as floats, as dates, or as text in an array of objects."""
    if column.dtype.kind in "biuf":
        with np.errstate(all="ignore"):
            return pd.Series(column.to_numpy(dtype=float, na_value=np.nan), copy=False)
    if column.dtype.kind == "M" and not isinstance(column.dtype, pd.ArrowDtype):
        return column
    return pd.Series([_text(cell) for cell in column.astype(object)], dtype=object)


def _text(cell: Any) -> str:
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    return cell.decode(errors="replace") if isinstance(cell, bytes) else cell_text(cell)
