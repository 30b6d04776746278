"""PLUMED's COLVAR and HILLS files, whose columns are named by a line `#! FIELDS`."""

from collections.abc import Iterable, Iterator

from pybasic.data.reading.table import Row


def names(above: list[str]) -> list[str]:
    """There are none unless these lines are PLUMED's."""
    return next((line.split()[2:] for line in above if line.split()[:2] == ["#!", "FIELDS"]), [])


def checked(rows: Iterable[Row], fields: list[str]) -> Iterator[Row]:
    """A restart writes the header again."""
    for number, cells in rows:
        if cells[:2] == ["#!", "FIELDS"] and cells[2:] != fields:
            raise ValueError(f"line {number} starts a run with other fields; save each run as a file")
        yield number, cells
