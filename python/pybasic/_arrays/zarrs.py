"""A Zarr array, decoded as xarray would if xarray wrote it."""

import base64
import struct
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybasic._arrays.files import SLAB_CELLS, OnDisk
from pybasic._arrays.lazy import overlaps
from pybasic._arrays.stamps import StampedPath
from pybasic._types import Floats, Ints


def is_zarr(array: Any) -> bool:
    """Whether it is a Zarr array of numbers, with one axis or two."""
    is_array = type(array).__module__.partition(".")[0] == "zarr" and hasattr(array, "dtype")
    return is_array and array.dtype.kind in "biuf" and 1 <= array.ndim <= 2


def is_time(dimension: object) -> bool:
    """Whether one of xarray's dimensions is named as the time."""
    name = str(dimension).casefold()
    return name in ("t", "times", "date", "datetime", "timestamp") or name.rpartition("_")[2] == "time"


class Zarr(OnDisk):
    """A store that is not a local folder is trusted to stay the same.

    Attributes:
        is_turned: Whether positions run along the second axis, which is named as the time.
    """

    _due = 0.0  # a folder of many chunks is slow to check, so checks take at most a twentieth of the time

    def __init__(self, array: Any) -> None:
        self._array, folder = _anchored(array)
        self._folder = None if folder is None else StampedPath(folder)
        self._attributes = attributes = dict(array.attrs)
        self._missing = _missing_values(array, attributes)
        names = getattr(getattr(array, "metadata", None), "dimension_names", None)
        self.is_turned = [*map(is_time, names or attributes.get("_ARRAY_DIMENSIONS", ()))] == [False, True]
        first, second = (*array.shape, 1)[:2]
        self.shape = (second, first) if self.is_turned else (first, second)

    @staticmethod
    def suits(array: Any) -> bool:
        """One in memory may change unseen, and a zip file does not travel. Both are copied like any array."""
        return is_zarr(array) and type(array.store).__name__ not in ("MemoryStore", "KVStore", "ZipStore")

    def _load(self, start: int, end: int, columns: Ints, out: Floats) -> None:
        first = int(columns.min())
        stop = int(columns.max()) + 1
        chunk = self._array.chunks[self.is_turned]
        step = max(1, SLAB_CELLS // (stop - first) // chunk) * chunk
        self._check()
        for _, a, b in overlaps(range(0, end + step, step), start, end):
            if self.is_turned:
                cells = self._array[first:stop, a:b].T
            else:
                cells = self._array[a:b, first:stop] if self._array.ndim == 2 else self._array[a:b][:, None]
            out[a - start : b - start] = self._decoded(cells[:, columns - first])

    def _check(self) -> None:
        """Zarr takes a chunk that is not there for one of zeros, so a lost folder is never left for later."""
        began = time.monotonic()
        if self._folder is not None and (began >= self._due or not self._folder.path.exists()):
            self._folder.checked()
            self._due = began + 20 * (time.monotonic() - began)

    def _decoded(self, cells: NDArray[Any]) -> NDArray[Any]:
        """By the CF conventions: cells are masked as they are stored, and then scaled."""
        given, missing = self._attributes, np.isin(cells, self._missing)
        if cells.dtype.kind == "i" and str(given.get("_Unsigned")).lower() == "true":
            cells = cells.astype(f"u{cells.itemsize}")
        if "scale_factor" in given or "add_offset" in given:
            cells = cells.astype(float) * given.get("scale_factor", 1) + given.get("add_offset", 0)
        return np.where(missing, np.nan, cells) if missing.any() else cells


def _anchored(array: Any) -> tuple[Any, Path | None]:
    """The array under its absolute path, and its folder. Zarr 3 keeps a relative path as it was given."""
    store = getattr(array.store, "_store", array.store)  # under any wrapper
    root = getattr(store, "root", None) or getattr(store, "path", None)
    if type(store).__name__ != "LocalStore":
        return array, Path(root, array.path) if root and Path(root).is_dir() else None
    import zarr

    root, version = store.root.resolve(), array.metadata.zarr_format
    try:
        found = zarr.open_array(root, path=array.path, mode="r", zarr_format=version)
    except (OSError, ValueError):
        found = None
    if found is None or (found.shape, found.dtype) != (array.shape, array.dtype):
        raise ValueError(
            f"the Zarr array that was opened as {store.root} is not at {root}; "
            "open it again, by its absolute path"
        )
    return found, root / array.path


def _missing_values(array: Any, attributes: dict[str, Any]) -> NDArray[Any]:
    """In format 2 xarray keeps `_FillValue` as Zarr's own fill value. In format 3 a float is in base64."""
    fill = attributes.get("_FillValue", array.fill_value if "_ARRAY_DIMENSIONS" in attributes else None)
    try:
        if isinstance(fill, str) and fill.endswith("="):
            [fill] = struct.unpack("<d", base64.b64decode(fill))
        given = [
            x for own in (fill, attributes.get("missing_value")) if own is not None for x in np.ravel(own)
        ]
        return np.array(given, array.dtype if array.dtype.kind == "f" else float)
    except (ValueError, TypeError, struct.error):
        raise ValueError("the Zarr array's _FillValue or missing_value is no number; correct it") from None
