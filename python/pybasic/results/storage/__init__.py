"""Saved results: a ZIP archive of a JSON header and NumPy arrays, with no pickle in it."""

from pybasic.results.storage.archive import restore, save

__all__ = ["restore", "save"]
