"""Tables whose cells have types: .npy, and data in memory."""

import math
from typing import IO, Any

import numpy as np
import pandas as pd

from pybasic.data.cells import as_array
from pybasic.data.labels import is_numbered, name_text
from pybasic.data.reading import limits
from pybasic.data.reading.footer import drop_footer
from pybasic.data.reading.grid import table_from_rows
from pybasic.data.reading.numbers import NumberReader, cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table


def read_npy(file: IO[bytes], options: Options) -> Table:
    """The array in a .npy file. Its header is checked first, since NumPy allocates what that asks for."""
    with limits.damage_reported(".npy file"):
        npy = np.lib.format
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which could run code; save an array of numbers instead")
    if not 1 <= len(shape) <= 2 or min(shape) < 1 or dtype.itemsize == 0:
        raise ValueError(f"the array has the shape {shape}; give (positions, sequences) or (positions,)")
    limits.check_cells(shape[0], math.prod(shape[1:]))
    file.seek(0)
    with limits.damage_reported(".npy file"):
        cells = npy.read_array(file, allow_pickle=False)
    table = from_memory(cells, options)
    table.notes.insert(0, "A NumPy array.")
    return table


def from_memory(data: Any, options: Options) -> Table:
    """An array, Series or DataFrame as a table. Rows are numbered from 0, and the index becomes columns."""
    frame, has_header = _as_frame(data)
    if frame.empty:
        raise ValueError(f"the data is empty ({frame.shape[0]} rows × {frame.shape[1]} columns)")
    must_turn = options.layout == "rows"
    if must_turn and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        frame, must_turn = frame.T, False
    numbers = NumberReader(options.decimal, options.missing)
    index = frame.index
    frame = frame.set_axis([*map(name_text, frame.columns)], axis=1)
    if not is_numbered(index):
        names = ["" if name is None else str(name) for name in index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    columns = [_typed(column) for _, column in frame.items()]
    if must_turn:  # names stand beside the numbers, so it is turned as text
        limits.check_cells(frame.shape[1], len(frame), limits.TEXT_BYTES)
        cells = zip(*(map(cell_text, column) for column in columns), strict=True)
        return table_from_rows(enumerate([[*frame.columns], *map(list, cells)]), numbers, options, "row")
    numbers.learn(list(column) for column in columns if column.dtype == object)
    typed = pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(len(frame), name="row"), copy=False)
    typed.columns = frame.columns.astype(object)
    table = Table(typed, numbers, has_header, is_typed=True, one_dimensional=np.ndim(data) == 1)
    drop_footer(table)
    return table


def _as_frame(data: Any) -> tuple[pd.DataFrame, bool]:
    if isinstance(data, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(data)
        return frame, not all(isinstance(axis, pd.RangeIndex) for axis in frame.axes)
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
        return column.reset_index(drop=True)
    return pd.Series([cell_text(cell) for cell in column.astype(object)], dtype=object)
