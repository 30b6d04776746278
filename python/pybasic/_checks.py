"""Checks of scalar arguments, so that every method words its errors alike."""

import math
from collections.abc import Callable, Collection, Iterable
from numbers import Integral, Real
from typing import TypeVar

import numpy as np

_Value = TypeVar("_Value")


def whole(name: str, value: object, least: int = 0, most: int = 2**31 - 1) -> int:
    """`value` as an int from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        limit = f"at least {least}" if int(value) < least else f"at most {most}"
        raise ValueError(f"{name} must be {limit}, not {value}")
    return int(value)


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf, ends: str = "()") -> float:
    """`value` as a finite float between `low` and `high`; `ends` says which are allowed, as in "(]"."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    on_an_end = (number == low and ends[0] == "[") or (number == high and ends[1] == "]")
    if not (math.isfinite(number) and (low < number < high or on_an_end)):
        raise ValueError(
            f"{name} must be a finite number in {ends[0]}{low:g}, {high:g}{ends[1]}, not {value}"
        )
    return number


def choice(name: str, value: object, options: Collection[str]) -> str:
    """`value` as one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def switch(name: str, value: object, default: bool | None = None) -> bool:
    """`value` as a bool; None stands for `default` where there is one."""
    if value is None and default is not None:
        return default
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def optional_switch(name: str, value: object) -> bool | None:
    """`value` as a bool, or None."""
    return None if value is None else switch(name, value)


def each(check: Callable[[object], _Value], value: object) -> _Value | list[_Value]:
    """Checks an argument that is one value, or one for each sequence."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [check(one) for one in value]
    return check(value)


def seed(value: object) -> int:
    """`value` as a seed of the engine's random streams."""
    return whole("seed", value, 0, 2**64 - 1)
