"""From a file to a `Panel`: source → table → labelled sequences → order → transform."""

from pybasic.data.reading.reader import read

__all__ = ["read"]
