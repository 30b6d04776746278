"""The part of a large data set that is examined."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybasic._arrays import EVERYTHING, Matrix, runs_of, sampled
from pybasic._types import Ints
from pybasic.results.check import limits


@dataclass(frozen=True, eq=False)
class Sample:
    """Evenly spaced sequences, in evenly spaced stretches of positions. Of most data it is the whole."""

    shape: tuple[int, int]  # of the data
    positions: Ints
    sequences: Ints

    @classmethod
    def of(cls, shape: tuple[int, int]) -> "Sample":
        length, count = shape
        room = limits.MOST_CELLS // min(length, limits.LEAST_POSITIONS)
        sequences = _spaced(count - 1, min(count, room, limits.MOST_SEQUENCES))
        if length * len(sequences) <= limits.MOST_CELLS:
            return cls(shape, np.arange(length), sequences)
        each = limits.MOST_CELLS // len(sequences) // limits.STRETCHES
        starts = _spaced(length - each, limits.STRETCHES)
        return cls(shape, np.add.outer(starts, np.arange(each)).ravel(), sequences)

    @property
    def is_whole(self) -> bool:
        return (len(self.positions), len(self.sequences)) == self.shape

    def cells(self, matrix: Matrix) -> NDArray[Any]:
        """The examined part of it, which must not be changed."""
        return matrix[EVERYTHING] if self.is_whole else sampled(matrix, self.positions, self.sequences)

    def spans_within(self, start: int, end: int) -> list[tuple[int, int]]:
        """The examined stretches of rows [start, end), counted from `start`."""
        return runs_of(self.positions[slice(*np.searchsorted(self.positions, [start, end]))] - start)

    def __str__(self) -> str:
        if self.is_whole:
            return "all cells"
        return (
            f"{len(self.positions):,} of {self.shape[0]:,} positions in "
            f"{len(self.sequences):,} of {self.shape[1]:,} sequences"
        )


def _spaced(last: int, count: int) -> Ints:
    return np.arange(count) * last // max(count - 1, 1)
