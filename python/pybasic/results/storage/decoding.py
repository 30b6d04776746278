"""From JSON and a set of arrays back to a result. Only the types in `SAVED_TYPES` are ever built."""

import dataclasses
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._compat.formats import upgraded
from pybasic._notes import Note


class UnknownTypeError(Exception):
    """The file holds a type that this release does not have."""


class Decoder:
    """Undoes `Encoder`.

    A field that an older file lacks takes its default. One from a later release goes to `unknown_fields`.
    """

    def __init__(
        self, read_array: Callable[[str], NDArray[Any]], find_type: Callable[[str], type | None], version: int
    ):
        self.unknown_fields: list[str] = []
        self._read_array = read_array
        self._find_type = find_type
        self._version = version
        self._members_read: set[str] = set()

    def decode(self, node: Any) -> Any:
        """The value that a piece of JSON stands for."""
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        match node["kind"]:
            case "float":
                return float(node["text"])
            case "tuple":
                return self._tuple(node)
            case "dict":
                return dict(zip(self.decode(node["keys"]), self.decode(node["values"]), strict=True))
            case "array":
                return self._array(node["member"])
            case "objects":
                return np.fromiter(self.decode(node["items"]), dtype=object).reshape(node["shape"])
            case "record":
                return self._record(node["type"], node["fields"])
            case "na" | "nat":
                return pd.NA if node["kind"] == "na" else pd.NaT
            case "timestamp":
                return pd.Timestamp(node["text"])
            case "series":
                return self._frame(node["frame"]).iloc[:, 0].rename(self.decode(node["name"]))
            case "frame":
                return self._frame(node)
        raise UnknownTypeError(f"value of the kind {node['kind']!r}")

    def _tuple(self, node: dict[str, Any]) -> tuple[Any, ...]:
        items = self.decode(node["items"])
        for note in node.get("notes", ()):
            k = note["item"]
            items[k] = Note(items[k], note["topic"], note["option"], **self.decode(note["figures"]))
        return tuple(items)

    def _array(self, member: str) -> NDArray[Any]:
        if member in self._members_read:  # the check of the archive's size counts each member once
            raise ValueError(f"{member} is used twice")
        self._members_read.add(member)
        return self._read_array(member)

    def _record(self, name: str, fields: dict[str, Any]) -> Any:
        kind = self._find_type(name)
        if kind is None:
            raise UnknownTypeError(repr(name))
        known = {field.name for field in dataclasses.fields(kind)}
        if self._version < 3:  # none of its fields is from a later release
            fields = {field: self.decode(node) for field, node in fields.items()}
            return fields if (current := upgraded(name, fields)) is None else kind(**current)
        self.unknown_fields += [f"{name}.{field}" for field in fields if field not in known]
        return kind(**{field: self.decode(node) for field, node in fields.items() if field in known})

    def _frame(self, node: dict[str, Any]) -> pd.DataFrame:
        index = self._index(node["index"])
        columns = [self._column(column) for column in node["columns"]]
        if any(len(column) != len(index) for column in columns):
            raise ValueError("a table's columns differ in length")
        frame = pd.DataFrame(dict(enumerate(columns)), index=pd.RangeIndex(len(index)))
        return frame.set_axis(index).set_axis(self._index(node["names"]), axis=1)

    def _index(self, node: dict[str, Any]) -> "pd.Index[Any]":
        names = self.decode(node["names"])
        if "range" in node:
            start, stop, step = node["range"]
            return pd.RangeIndex(start, stop, step, name=names[0])
        levels = [self._column(level) for level in node["levels"]]
        if len(levels) == 1:
            return pd.Index(levels[0], dtype=levels[0].dtype).set_names(names)
        return pd.MultiIndex.from_arrays(levels, names=names)

    def _column(self, node: dict[str, Any]) -> "pd.Series[Any]":
        cells = self.decode(node["cells"])
        column = pd.Series(cells, dtype=cells.dtype)
        if "zone" in node:
            if not re.fullmatch(r"(?!dateutil)[\w+:-]+(/[\w+-]+)*", node["zone"]):  # never a file's path
                raise ValueError(f"{node['zone']!r} is not a time zone")
            return column.dt.tz_localize("UTC").dt.tz_convert(node["zone"])
        if "categories" in node:
            return pd.Series(
                pd.Categorical.from_codes(cells, self._index(node["categories"]), node["ordered"])
            )
        if node.get("dtype") == "str":  # pandas 2 has no such type, and would spell a missing cell "None"
            return column.infer_objects() if column.notna().any() else column.astype(pd.Series([""]).dtype)
        return column.astype(node["dtype"]) if "dtype" in node else column
