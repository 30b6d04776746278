"""Matrices that are 0, or constant, nearly everywhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybasic._arrays.lazy import LazyArray, Matrix, overlaps
from pybasic._saved import saved
from pybasic._types import Floats, Ints

Entries = tuple[Ints, Ints, NDArray[Any]]  # an index into the columns that were asked for, a row, a value


@saved("SparseBlock")
@dataclass(frozen=True, eq=False, repr=False)
class Block:
    """Some rows of a sparse matrix. `cells` rise, and are sequence × `length` + row."""

    length: int
    cells: NDArray[Any]
    values: NDArray[Any]

    def __post_init__(self) -> None:
        cells = self.cells
        if cells.dtype.kind != "i" or cells.shape != self.values.shape[:1] or (cells[1:] <= cells[:-1]).any():
            raise ValueError("the cells of a sparse array must rise, and each needs a value")

    @classmethod
    def of(cls, length: int, cells: NDArray[Any], values: NDArray[Any] | None = None) -> "Block":
        """Without `values`, the cells are True."""
        small = not len(cells) or cells[-1] < np.iinfo(np.int32).max
        own = np.ones(len(cells), dtype=bool) if values is None else values
        return cls(length, cells.astype(np.int32 if small else np.int64, copy=False), own)

    def entries(self, start: int, end: int, columns: Ints) -> Entries:
        """By column, and then by row."""
        origins = columns * self.length
        bounds = np.minimum([origins + start, origins + end], np.iinfo(self.cells.dtype).max)
        first, stop = np.searchsorted(self.cells, bounds.astype(self.cells.dtype))
        which = np.repeat(np.arange(len(columns)), stop - first)
        if (first[1:] == stop[:-1]).all() and len(columns):
            index: slice | Ints = slice(first[0], stop[-1])
        else:
            index = np.arange(len(which)) + (stop - np.cumsum(stop - first))[which]
        return which, self.cells[index] - origins[which], self.values[index]

    def plus(self, other: "Block", join: np.ufunc = np.add) -> "Block":
        cells = np.sort(np.r_[self.cells, other.cells], kind="stable")
        cells = cells[np.diff(cells, prepend=-1) > 0]
        values = np.zeros((len(cells), *self.values.shape[1:]), np.result_type(self.values, other.values))
        values[np.searchsorted(cells, self.cells)] = self.values
        places = np.searchsorted(cells, other.cells)
        values[places] = join(values[places], other.values)
        return Block.of(self.length, cells, values)

    def gathered(self, sources: Ints, factors: Floats | None = None) -> "Block":
        """Sequence j is sequence `sources[j]` of this times its factor, or empty where that is −1."""
        columns = np.flatnonzero(sources >= 0)
        if factors is None and np.array_equal(sources, np.arange(len(sources))):
            return self
        which, row, values = self.entries(0, self.length, sources[columns])
        return Block.of(
            self.length,
            columns[which] * self.length + row,
            values if factors is None else values * factors[columns[which]],
        )


@saved("Sparse")
@dataclass(frozen=True, eq=False, repr=False)
class Sparse(LazyArray):
    """Blocks of rows, one after the other. A cell that none of them lists is 0, or False."""

    width: int
    blocks: tuple[Block, ...]

    def __post_init__(self) -> None:
        kind = bool if self.blocks[0].values.dtype == bool else np.float64
        vars(self).update(shape=(self.edges[-1], self.width), dtype=np.dtype(kind))

    @classmethod
    def zeros(cls, shape: tuple[int, int]) -> "Sparse":
        return cls(shape[1], (Block.of(shape[0], np.empty(0, np.int64), np.empty(0)),))

    @classmethod
    def of_cells(cls, shape: tuple[int, int], *cells: Ints) -> "Sparse":
        """True in each of these cells, which are sequence × T + position."""
        return cls(shape[1], (Block.of(shape[0], np.unique(np.concatenate([np.empty(0, int), *cells]))),))

    @classmethod
    def of_columns(cls, length: int, rows: Sequence[Ints], values: Sequence[Any] | None = None) -> "Sparse":
        """From the rising rows of each sequence, and their values; by default True."""
        cells = np.concatenate([own + j * length for j, own in enumerate(rows)])
        return cls(len(rows), (Block.of(length, cells, None if values is None else np.concatenate(values)),))

    @cached_property
    def edges(self) -> list[int]:
        return [0, *accumulate(block.length for block in self.blocks)]

    def entries(self, start: int, end: int, columns: Ints) -> Entries:
        """By block, column and row."""
        found = []
        for k, first, stop in list(overlaps(self.edges, start, end)) or [(0, 0, 0)]:
            origin = self.edges[k]
            which, row, values = self.blocks[k].entries(first - origin, stop - origin, columns)
            found.append((which, row + origin, values))
        return found[0] if len(found) == 1 else tuple(map(np.concatenate, zip(*found, strict=True)))  # type: ignore[return-value]

    def column(self, sequence: int) -> tuple[Ints, NDArray[Any]]:
        """Its rising positions, and their values."""
        return self.entries(0, self.shape[0], np.array([sequence]))[1:]

    def read(self, start: int, end: int, columns: Ints) -> NDArray[Any]:
        cells = np.zeros((end - start, len(columns)), self.dtype, order="F")
        which, position, values = self.entries(start, end, columns)
        cells[position - start, which] = values
        return cells

    def rows(self, start: int, end: int) -> "Sparse":
        which, position, values = self.entries(start, end, np.arange(self.width))
        cells = which * (end - start) + position - start
        order = np.argsort(cells, kind="stable")
        return Sparse(self.width, (Block.of(end - start, cells[order], values[order]),))


@saved("Piecewise")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Piecewise(LazyArray):
    """level + slope × `clock` + `trend` × `times`, where the level and the slope move in steps.

    Both start from 0 in each block of their steps.
    """

    levels: Sparse
    slopes: Sparse | None = None
    clock: Floats | None = None  # (T,)
    trend: Floats | None = None  # (J,)
    times: Floats | None = None  # (T,)

    def __post_init__(self) -> None:
        vars(self).update(shape=self.levels.shape)

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        cells = _running_sums(self.levels, start, end, columns)
        if self.slopes is not None and self.clock is not None:
            cells += _running_sums(self.slopes, start, end, columns) * self.clock[start:end, None]
        if self.trend is not None and self.times is not None:
            cells += np.outer(self.trend[columns], self.times[start:end]).T
        return cells


def _running_sums(steps: Sparse, start: int, end: int, columns: Ints) -> Floats:
    cells = np.empty((len(columns), end - start))
    for k, first, stop in overlaps(steps.edges, start, end) if end > start else ():
        origin, length = steps.edges[k], stop - first
        which, row, values = steps.blocks[k].entries(0, stop - origin, columns)
        own = np.bincount(which * length + np.maximum(row + origin - first, 0), values, len(columns) * length)
        np.cumsum(own.reshape(-1, length), axis=1, out=cells[:, first - start : stop - start])
    return cells.T


def marked_cells(marks: Matrix) -> tuple[Ints, Ints]:
    """The sequence and the position of each True cell, by sequence and then by position."""
    if not isinstance(marks, Sparse):
        sequence, position = np.nonzero(np.asarray(marks).T)
        return sequence, position
    sequence, position, _ = marks.entries(0, marks.shape[0], np.arange(marks.width))
    order = np.argsort(sequence, kind="stable")
    return sequence[order], position[order]


def cells_above(matrix: Matrix, least: float) -> Sparse:
    """True where a cell exceeds a bound that is not negative."""
    if not isinstance(matrix, Sparse):
        return Sparse.of_cells(
            (matrix.shape[0], matrix.shape[1]), np.flatnonzero(least < np.asarray(matrix).T)
        )
    return Sparse(
        matrix.width, tuple(Block.of(own.length, own.cells[own.values > least]) for own in matrix.blocks)
    )


def marked_rows(marks: Matrix) -> Iterator[Ints]:
    """The positions of each sequence's True cells."""
    sequence, position = marked_cells(marks)
    return iter(np.split(position, np.searchsorted(sequence, np.arange(1, marks.shape[1]))))
