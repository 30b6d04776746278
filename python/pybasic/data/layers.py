"""Checks of the arrays that lie beside a panel's values, cell for cell."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._types import Bools, Floats


def checked_weights(weights: Any, shape: tuple[int, int]) -> Floats:
    """Read-only precisions of the shape given, (T,) or (T, J): finite, not negative and not all 0."""
    cells = _floats("weights", weights)
    if cells.shape not in (shape, shape[:1]):
        raise ValueError(
            f"weights has the shape {cells.shape}; give one for each position, {shape[:1]}, "
            f"or for each cell, {shape}"
        )
    wrong = ~(np.isfinite(cells) & (cells >= 0))
    _refuse(wrong, cells, "weight", "give a finite number above 0, or 0 to leave it out")
    if not cells.any():
        raise ValueError("every weight is 0; give some above 0, or no weights")
    return cells


def checked_frequencies(frequencies: Any, shape: tuple[int, int]) -> Floats:
    """(T, J) read-only B-allele frequencies from 0 to 1, or NaN."""
    cells = _for_each_cell("allele_frequencies", _floats("allele_frequencies", frequencies), shape)
    _refuse((cells < 0) | (cells > 1), cells, "allele frequency", "give a share from 0 to 1, or NaN")
    return cells


def checked_marks(marks: Any, shape: tuple[int, int]) -> Bools:
    """(T, J) read-only marks of the empty bins."""
    cells = np.array(marks, order="F")
    if cells.dtype != bool:
        raise TypeError(f"empty_bins must be True or False for each cell, not {cells.dtype}")
    cells.flags.writeable = False
    return _for_each_cell("empty_bins", cells, shape)


def _floats(name: str, given: Any) -> Floats:
    if type(given) is np.ndarray and given.dtype == np.float64:
        flags = given.flags
        if flags.owndata and flags.f_contiguous and not flags.writeable:
            return given
    try:
        if isinstance(given, pd.Series | pd.DataFrame):
            given = given.astype(float)
        if np.asarray(given).dtype.kind not in "biufO":
            raise TypeError
        cells: Floats = np.array(np.ma.filled(np.ma.asarray(given, dtype=float), np.nan), order="F")
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name} must be an array of numbers, with a row for each position") from None
    cells.flags.writeable = False
    return cells


def _for_each_cell(name: str, cells: NDArray[Any], shape: tuple[int, int]) -> NDArray[Any]:
    if cells.shape == shape[:1] and shape[1] == 1:
        return cells[:, None]
    if cells.shape != shape:
        raise ValueError(f"{name} has the shape {cells.shape}; give one for each cell, {shape}")
    return cells


def _refuse(wrong: Bools, cells: Floats, noun: str, cure: str) -> None:
    if wrong.any():
        place = tuple(np.argwhere(wrong)[0])
        sequence = f"sequence {place[1]}, " if len(place) > 1 else ""
        raise ValueError(f"{sequence}position {place[0]} has the {noun} {cells[place]:g}; {cure}")
