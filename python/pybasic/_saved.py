"""The list of dataclasses that a saved file may hold. Loading builds these and nothing else."""

from collections.abc import Callable
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)

SAVED_TYPES: dict[str, type] = {}


def saved(name: str) -> Callable[[_Class], _Class]:
    """Allows a dataclass in saved files. `name` and the field names are part of the file format for good."""

    def register(kind: _Class) -> _Class:
        SAVED_TYPES[name] = kind
        return kind

    return register
