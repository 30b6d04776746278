"""Warnings from deep within a call."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IS_HELD = ContextVar("is_held", default=False)


def warn_caller(text: str, category: type[Warning] = UserWarning) -> None:
    """Points at the first caller outside the package."""
    if _IS_HELD.get():
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "pybasic":
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


@contextmanager
def held_back() -> Iterator[None]:
    """For fits that may not be the last. Unlike a filter on warnings, it leaves other threads alone."""
    token = _IS_HELD.set(True)
    try:
        yield
    finally:
        _IS_HELD.reset(token)
