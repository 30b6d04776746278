"""From a result to JSON and a set of arrays.

None, booleans, finite numbers, text and lists stand for themselves. Anything else is an object with a "kind".
"""

import dataclasses
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pybasic._arrays import LazyArray, Matrix, stored
from pybasic._notes import Note
from pybasic._saved import SAVED_TYPES


class Encoder:
    """Turns values into JSON, and collects their arrays under the names that the JSON gives them."""

    def __init__(self, types: Mapping[str, type] = SAVED_TYPES) -> None:
        self.arrays: dict[str, Matrix] = {}
        self._names = {kind: name for name, kind in types.items()}

    def encode(self, value: Any) -> Any:
        """`value` as JSON."""
        if isinstance(value, np.bool_ | np.integer | np.floating) and not isinstance(value, np.timedelta64):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"kind": "float", "text": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if isinstance(value, tuple):
            return {"kind": "tuple", "items": self.encode(list(value)), **self._notes(value)}
        if isinstance(value, dict):
            return {"kind": "dict", "keys": self.encode([*value]), "values": self.encode([*value.values()])}
        if isinstance(value, np.ndarray):
            return self._array(value)
        if type(value) in self._names:
            fields = {f.name: self.encode(stored(value, f.name)) for f in dataclasses.fields(value) if f.init}
            return {"kind": "record", "type": self._names[type(value)], "fields": fields}
        if isinstance(value, LazyArray):
            return self._array(value)
        return os.fspath(value) if isinstance(value, os.PathLike) else self._pandas(value)

    def _notes(self, items: tuple[Any, ...]) -> dict[str, Any]:
        """The records go beside the sentences, so a reader that knows no records still gets the words."""
        records = [
            {"item": k, "topic": item.topic, "option": item.option, "figures": self.encode(item.figures)}
            for k, item in enumerate(items)
            if isinstance(item, Note)
        ]
        return {"notes": records} if records else {}

    def _array(self, array: Matrix) -> dict[str, Any]:
        if isinstance(array, np.ndarray) and array.dtype == object:
            return {"kind": "objects", "shape": list(array.shape), "items": self.encode(list(array.flat))}
        name = f"{len(self.arrays)}.npy"
        self.arrays[name] = array
        return {"kind": "array", "member": name}

    def _pandas(self, value: Any) -> dict[str, Any]:
        if value is pd.NA or value is pd.NaT:
            return {"kind": "na" if value is pd.NA else "nat"}
        if isinstance(value, pd.Timestamp):
            return {"kind": "timestamp", "text": value.isoformat()}
        if isinstance(value, pd.Series):
            return {
                "kind": "series",
                "frame": self._pandas(value.to_frame()),
                "name": self.encode(value.name),
            }
        if isinstance(value, pd.DataFrame):
            columns = [self._column(column) for _, column in value.items()]
            axes = {"index": self._index(value.index), "names": self._index(value.columns)}
            return {"kind": "frame", "columns": columns, **axes}
        raise TypeError(f"a {type(value).__name__} cannot be saved")

    def _index(self, index: "pd.Index[Any]") -> dict[str, Any]:
        names = self.encode(list(index.names))
        if isinstance(index, pd.RangeIndex):
            return {"names": names, "range": [index.start, index.stop, index.step]}
        levels = [self._column(pd.Series(index.get_level_values(k))) for k in range(index.nlevels)]
        return {"names": names, "levels": levels}

    def _column(self, column: "pd.Series[Any]") -> dict[str, Any]:
        dtype = column.dtype
        if isinstance(dtype, np.dtype):
            return {"cells": self._array(column.to_numpy())}
        if isinstance(dtype, pd.DatetimeTZDtype):
            return {"cells": self._array(column.dt.tz_convert(None).to_numpy()), "zone": _zone(dtype)}
        if isinstance(dtype, pd.CategoricalDtype):
            categories = {"categories": self._index(dtype.categories), "ordered": bool(dtype.ordered)}
            return {"cells": self._array(column.cat.codes.to_numpy()), **categories}
        cells = np.where(column.isna(), np.array(None), column.astype(object))
        return {"cells": self._array(cells), "dtype": str(dtype)}


def _zone(dtype: pd.DatetimeTZDtype) -> str:
    """The zone's name, or its offset if it is fixed; a zone with neither is kept as UTC."""
    name = getattr(dtype.tz, "key", None) or getattr(dtype.tz, "zone", None)
    offset = dtype.tz.utcoffset(None)
    if name or not offset:
        return name or "UTC"
    minutes = round(offset.total_seconds() / 60)
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
