"""An array whose cells are made when they are read.

Code that takes a `Matrix` reads it as `matrix[rows, sequences]`, a band or a stretch at a time. It then works
on NumPy's arrays and on these alike.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pybasic._types import Ints

Where: TypeAlias = tuple[slice, int | slice | Ints]
EVERYTHING: Where = (slice(None), slice(None))
_BAND_CELLS = 250_000


class LazyArray(ABC):
    shape: tuple[int, int]
    dtype: np.dtype[Any] = np.dtype(np.float64)

    @abstractmethod
    def read(self, start: int, end: int, columns: Ints) -> NDArray[Any]:
        """(end − start, columns) A new array in Fortran order."""

    def rows(self, start: int, end: int) -> "LazyArray":
        """Those rows, still unread."""
        return _Rows(self, start, end)

    def __getitem__(self, where: Where) -> NDArray[Any]:
        start, end, _ = where[0].indices(self.shape[0])
        if isinstance(where[1], slice):
            return self.read(start, max(start, end), np.arange(*where[1].indices(self.shape[1])))
        cells = self.read(start, max(start, end), np.atleast_1d(where[1]))
        return cells if np.ndim(where[1]) else cells[:, 0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[EVERYTHING], dtype)


Matrix: TypeAlias = NDArray[Any] | LazyArray


class Computed(LazyArray):
    """Its cells are `function(where)`."""

    def __init__(self, shape: tuple[int, int], function: Callable[[Where], NDArray[Any]]) -> None:
        self.shape, self._function = shape, function

    def read(self, start: int, end: int, columns: Ints) -> NDArray[Any]:
        return np.array(self[slice(start, end), columns], order="F")

    def __getitem__(self, where: Where) -> NDArray[Any]:
        """It may be a view of what the function reads, and must not be changed."""
        return self._function(where)


class Stacked(LazyArray):
    """The rows of several matrices, one after the other."""

    def __init__(self, pieces: Sequence[Matrix]) -> None:
        self._pieces = pieces
        self._edges = [0, *accumulate(piece.shape[0] for piece in pieces)]
        self.shape = (self._edges[-1], pieces[0].shape[1])

    def read(self, start: int, end: int, columns: Ints) -> NDArray[Any]:
        cells = np.empty((end - start, len(columns)), order="F")
        for k, first, stop in overlaps(self._edges, start, end):
            rows = slice(first - self._edges[k], stop - self._edges[k])
            cells[first - start : stop - start] = self._pieces[k][rows, columns]
        return cells

    def rows(self, start: int, end: int) -> "Stacked":
        edges = self._edges
        spans = overlaps(edges, start, end)
        return Stacked([rows_of(self._pieces[k], a - edges[k], b - edges[k]) for k, a, b in spans])


class _Rows(LazyArray):
    def __init__(self, whole: LazyArray, start: int, end: int) -> None:
        self.shape, self.dtype = (end - start, whole.shape[1]), whole.dtype
        self._whole, self._start = whole, start

    def read(self, start: int, end: int, columns: Ints) -> NDArray[Any]:
        return self._whole.read(self._start + start, self._start + end, columns)


def overlaps(edges: Sequence[int], start: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Each stretch between the edges that meets [start, end): its number, and the ends of the common part."""
    for k in range(max(bisect_right(edges, start) - 1, 0), min(bisect_left(edges, end), len(edges) - 1)):
        yield k, max(start, edges[k]), min(end, edges[k + 1])


def rows_of(matrix: Matrix, start: int, end: int) -> Matrix:
    """Without reading or copying them."""
    if (start, end) == (0, matrix.shape[0]):
        return matrix
    return matrix.rows(start, end) if isinstance(matrix, LazyArray) else matrix[start:end]


def bands(shape: tuple[int, ...]) -> Iterator[slice]:
    """Runs of sequences that are small enough to hold whole."""
    step = max(1, _BAND_CELLS // shape[0])
    return (slice(j, min(j + step, shape[1])) for j in range(0, shape[1], step))


def sampled(matrix: Matrix, positions: Ints, sequences: Ints) -> NDArray[Any]:
    """A copy of those rows of those sequences. The positions rise, in a few unbroken runs."""
    return np.concatenate([matrix[slice(*run), sequences].T for run in runs_of(positions)], axis=1).T


def runs_of(positions: Ints) -> list[tuple[int, int]]:
    """The [start, end) of each unbroken run of rising positions."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if run.size]
