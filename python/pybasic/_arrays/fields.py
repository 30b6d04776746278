"""A public attribute that is a NumPy array, although its owner may keep a lazy one."""

from dataclasses import MISSING, fields, replace
from typing import Any, Generic, TypeVar

import numpy as np

from pybasic._arrays.lazy import LazyArray

_Dense = TypeVar("_Dense")
_Record = TypeVar("_Record")


class DenseField(Generic[_Dense]):
    """A field of a dataclass. The owner finds what it was given under `_<name>`."""

    def __init__(self, default: Any = MISSING, *, writeable: bool = True) -> None:
        self._default, self._writeable = default, writeable

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: object, value: _Dense | LazyArray) -> None:
        vars(instance)[f"_{self._name}"] = value
        vars(instance).pop(self._name, None)

    def __get__(self, instance: object, owner: type | None = None) -> _Dense:
        if instance is None:  # how a dataclass asks for the default
            return self._default
        own = vars(instance)
        if not isinstance(value := own[f"_{self._name}"], LazyArray):
            return value
        if self._name not in own:
            own[self._name] = np.asarray(value)
            own[self._name].flags.writeable = self._writeable
        return own[self._name]


def stored(record: object, name: str) -> Any:
    """A field as it is kept, so without making it dense."""
    is_dense = isinstance(vars(type(record)).get(name), DenseField)
    return getattr(record, f"_{name}" if is_dense else name)


def evolve(record: _Record, **changes: Any) -> _Record:
    """As `dataclasses.replace`, which would make each lazy field dense."""
    own: Any = record
    return replace(own, **{field.name: stored(own, field.name) for field in fields(own)} | changes)
