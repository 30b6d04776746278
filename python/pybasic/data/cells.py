"""The cells of an array, list or DataFrame as floats."""

import math
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeGuard

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._arrays import LazyArray, Matrix
from pybasic._arrays.files import Mapped, Widened
from pybasic._arrays.zarrs import Zarr, is_zarr
from pybasic._types import Floats

LARGE = 4_000_000  # cells, beyond which data keeps its own precision, or stays in its file
_NUMBER_KINDS = "biuf"
_SLAB_CELLS = 100_000


def as_array(data: Any) -> NDArray[Any]:
    """`data` as an array of one or two axes, of any type; an array is not copied."""
    if isinstance(data, str | bytes | os.PathLike):
        raise TypeError("the data is text or a path, not numbers; read a file with pybasic.read(path)")
    if isinstance(data, Mapping):
        raise TypeError("the data is a dictionary; pass pandas.DataFrame(data)")
    if hasattr(data, "toarray"):
        raise TypeError("the data is a sparse matrix; pass data.toarray()")
    if is_zarr(data) and data.size:
        return np.asarray(Zarr(data))[:, slice(None) if data.ndim == 2 else 0]
    try:
        cells = data if np.ma.isMaskedArray(data) else np.asarray(data)
    except ValueError as error:
        raise ValueError(
            "the rows of the data differ in length; give (positions, sequences), with NaN for a missing cell"
        ) from error
    if cells.dtype.kind in "US" and not isinstance(data, np.ndarray):
        cells = np.asarray(data, dtype=object)  # one string in a list would turn its numbers into text too
    if cells.dtype.names:
        raise TypeError("the data is a record array; pass pandas.DataFrame(data)")
    if cells.ndim == 0:
        raise TypeError(f"the data must be an array, list, Series or DataFrame, not {type(data).__name__}")
    if cells.ndim > 2:
        raise ValueError(f"the data has the shape {cells.shape}; give (positions, sequences) or (positions,)")
    return cells


def in_its_file(data: Any) -> LazyArray | None:
    """A large Zarr or memory-mapped array of numbers, unread. None for any other data."""
    kind = Zarr if Zarr.suits(data) else Mapped if Mapped.suits(data) else None
    if kind is None or data.dtype.kind not in _NUMBER_KINDS or data.ndim > 2 or data.size <= LARGE:
        return None
    return kind(data)


def as_matrix(cells: NDArray[Any] | pd.DataFrame, names: Sequence[str], log_zero: bool) -> Matrix:
    """As `as_values`, but large data keeps its type of number, and is not copied if it cannot change."""
    first, *others = set(cells.dtypes) if isinstance(cells, pd.DataFrame) else {cells.dtype}
    is_plain = not others and isinstance(first, np.dtype) and first.kind in _NUMBER_KINDS
    if not is_plain or cells.size <= LARGE or np.ma.isMaskedArray(cells):
        return as_values(cells, names, log_zero)
    if _is_frozen(cells) and not (first == np.float64 and cells.flags.f_contiguous):
        kept = np.asarray(cells)
    elif first.itemsize < 8:
        kept = np.array(cells, order="F")
    else:
        return as_values(cells, names, log_zero)
    return as_values(kept, names, log_zero) if np.isinf(kept).any() else Widened(kept.reshape(len(kept), -1))


def _is_frozen(cells: object) -> TypeGuard[NDArray[Any]]:
    return type(cells) is np.ndarray and cells.flags.owndata and not cells.flags.writeable


def as_values(cells: NDArray[Any] | pd.DataFrame, names: Sequence[str], log_zero: bool = False) -> Floats:
    """(T, J) read-only floats in Fortran order: one copy, or none if `cells` is such an array already.

    With `log_zero`, −∞ is let through as the logarithm of no reads.
    """
    with np.errstate(over="ignore"):  # a long double out of range is reported as infinite
        values = _from_frame(cells, names) if isinstance(cells, pd.DataFrame) else _from_array(cells, names)
    values.flags.writeable = False
    infinite = values == np.inf if log_zero else np.isinf(values)
    if infinite.any():
        position, sequence = divmod(int(infinite.argmax()), len(names))
        raise infinite_cell(f"sequence {names[sequence]!r}, position {position}")
    return values


def infinite_cell(name: str) -> ValueError:
    return ValueError(f"{name} is infinite; replace it with a finite number, or with NaN to leave it out")


def _from_array(cells: NDArray[Any], names: Sequence[str]) -> Floats:
    if _is_frozen(cells) and cells.ndim == 2 and cells.dtype == np.float64 and cells.flags.f_contiguous:
        return cells
    cells = cells[:, None] if cells.ndim == 1 else cells
    values = np.empty(cells.shape, order="F")
    if cells.dtype.kind in _NUMBER_KINDS:
        values[:] = np.ma.getdata(cells)
        np.copyto(values, np.nan, where=np.ma.getmask(cells))
    else:
        for j, name in enumerate(names):
            values[:, j] = _from_objects(cells[:, j], name)
    return values


def _from_frame(frame: pd.DataFrame, names: Sequence[str]) -> Floats:
    values = np.empty(frame.shape, order="F")
    if all(dtype == np.float64 for dtype in frame.dtypes):  # a few wide slabs are quicker than many columns
        step = max(1, _SLAB_CELLS // len(frame))
        for j in range(0, frame.shape[1], step):
            values[:, j : j + step] = frame.iloc[:, j : j + step].to_numpy()
        return values
    for j, (_, column) in enumerate(frame.items()):
        if column.dtype.kind in _NUMBER_KINDS:
            values[:, j] = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            values[:, j] = _from_objects(column, names[j])
    return values


def _from_objects(column: Any, name: str) -> list[float]:
    return [_number(cell, name, position) for position, cell in enumerate(column)]


def _number(cell: Any, name: str, position: int) -> float:
    if cell is None or cell is pd.NA or cell is np.ma.masked:
        return math.nan
    if isinstance(cell, Real | Decimal | np.bool_) and not isinstance(cell, np.timedelta64):
        try:
            return float(cell)
        except OverflowError:
            return math.inf
    where = f"sequence {name!r}, position {position}"
    if isinstance(cell, str | bytes):
        raise ValueError(
            f"{where} holds the text {(str(cell) if isinstance(cell, str) else cell)[:40]!r}; "
            "give numbers, with NaN for a missing cell, and drop a column of text or make it the index"
        )
    raise TypeError(f"{where} holds a {type(cell).__name__}; give real numbers, with NaN for a missing cell")
