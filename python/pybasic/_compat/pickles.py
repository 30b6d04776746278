"""Opens what 0.1 and 0.2 pickled. A pickle names each class by its module, and many of those have moved.

A pickled result or preparation first imports `pybasic.data.preparation`, which calls `install`.
"""

import dataclasses
import importlib
import sys
from types import ModuleType
from typing import Any

import numpy as np

from pybasic._arrays import LazyArray
from pybasic._compat.formats import Fields, of_result, preparation_fields
from pybasic._saved import SAVED_TYPES
from pybasic._types import Floats, Ints
from pybasic.noise import Preparation
from pybasic.noise.block import DataBlock
from pybasic.noise.clock import Clock
from pybasic.noise.model import LAYERS

_DENSE = ("_outliers", "_held", "_weights", "_shared_noise", "_exposure")
_LISTED = ("shape", "cells", "offsets")


class Gone:
    """Stands for a class that is no more. It keeps the fields, and the arguments of its constructor."""

    arguments: tuple[Any, ...]

    def __new__(cls, *arguments: Any) -> "Gone":
        record = super().__new__(cls)
        record.arguments = arguments
        return record


class _Preparation:
    """Becomes today's `Preparation` once it has its fields."""

    def __setstate__(self, state: Fields) -> None:
        fields = {name: value for name, value in state.items() if name not in ("_basis", "cycle")}
        for name in fields.keys() & _DENSE:
            fields[name[1:]] = fields.pop(name)
        for name in ("_plan", "_background", "_cycles"):
            if record := fields.get(name):
                fields[name] = {key: value for key, value in vars(record).items() if key != "arguments"}
        vars(self).update(vars(Preparation(**preparation_fields(fields))))
        self.__class__ = Preparation  # type: ignore[assignment]


class _PickledLayer(LazyArray):
    """The weights, shared noise or exposure in one window of a fit in parts."""

    _window: Gone
    _name: str

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        if (layers := self._window.arguments[-1]) is None:
            raise ValueError(
                "this fit ran on a cluster; unpickle it in pybasic 0.2, and use result.save there"
            )
        if self._name not in layers:
            return np.full((end - start, len(columns)), LAYERS[self._name], order="F")
        return layers[self._name].read(start, end, columns)


# What a pickle may name that has moved or gone. A `Gone` under results/ was only cached, and is dropped.
_CLASSES: dict[str, dict[str, type]] = {
    "data.preparation.record": {"Preparation": _Preparation},
    "data.preparation.steps": {"Preparation": _Preparation},  # in 0.1
    "data.preparation.clock": {"Clock": Clock},
    "data.preparation.windows": {"_Layer": _PickledLayer, "Window": Gone, "Findings": Gone},
    "data.preparation.background.learnt": {"Background": Gone},
    "data.preparation.cycles": {"Cycles": Gone},
    "data.preparation.effects": {"Effects": Gone},
    "data.preparation.given": {"Given": Gone, "Context": Gone},
    "data.preparation.masks": {"Masks": Gone},
    "data.preparation.plan": {"Plan": Gone},
    "noise.block": {"Block": DataBlock},
    "results.calls.rule": {"Rule": Gone},
    "results.calls.segments": {"Calls": Gone},
    "results.check.report": {"Report": Gone, "_Finding": Gone},
    "results.events": {"Events": Gone},
    "results.sizes.changes": {"Changes": Gone},
    "results.sizes.gauge": {"Contrast": Gone},
}


def install(result: Any, moved: dict[str, type]) -> None:
    """Puts back the names that are missing, and has the class `Result` upgrade an old state.

    `moved` adds, by their old paths, the classes of the layers above this one.
    """
    paths = {f"{home}.{name}": kind for home, own in _CLASSES.items() for name, kind in own.items()}
    for path, kind in (paths | moved).items():
        home, _, name = path.rpartition(".")
        vars(_module(f"pybasic.{home}")).setdefault(name, kind)
    result.__setstate__ = _set_result_state


def _module(name: str) -> ModuleType:
    """Today's module of that name, or else an empty one."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return sys.modules.setdefault(name, ModuleType(name))


def _set_result_state(result: Any, state: Fields) -> None:
    names = {field.name for field in dataclasses.fields(result)}
    if not names <= state.keys():  # only an earlier release leaves a field out
        if hasattr(draws := state.get("_draws"), "offsets"):  # their class had another name in 0.1
            state["_draws"] = SAVED_TYPES["Draws"](**{name: getattr(draws, name) for name in _LISTED})
        state = of_result({name: value for name, value in state.items() if name in names})
    vars(result).update(state)
