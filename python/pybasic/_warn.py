"""Warnings from deep within a call."""

import inspect
import warnings


def warn_caller(text: str) -> None:
    """Points at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "pybasic":
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)
