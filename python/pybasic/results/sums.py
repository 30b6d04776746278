"""One sequence as its tables see it: the weighted mean of any stretch, and how sure that is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pybasic._arrays import Matrix
from pybasic._linalg import dot
from pybasic._types import Floats, Ints
from pybasic.noise import Preparation

_BLOCK = 10  # neighbours over which correlated noise is measured
MEDIAN_SIZE, MEDIAN_SQUARE = 0.6745, 0.455  # of a standard normal


@dataclass(frozen=True, eq=False)
class CorrectedData:
    """The corrected data, less missing and masked cells and those of weight 0."""

    preparation: Preparation
    data: Matrix  # as it was given
    skipped: Matrix | None = None  # more cells to leave out

    def read(self, rows: slice, sequences: int | slice = slice(None)) -> tuple[Floats, Floats]:
        """The corrected values of a slice, and the weight of each; 0 if it is left out."""
        preparation, where = self.preparation, (rows, sequences)
        values = preparation._corrected(self.data, where)
        unused = np.isnan(values) | preparation._outliers[where]
        if self.skipped is not None:
            unused |= self.skipped[where]
        weights = 1.0 if preparation._weights is None else preparation._weights[where]
        return values, np.where(unused, 0.0, weights)

    def mean(self, start: int, end: int) -> Floats:
        """(J,) The mean of each sequence in [start, end); NaN where no cell is left."""
        values, weights = self.read(slice(start, end))
        with np.errstate(invalid="ignore"):
            return (np.where(weights > 0, values, 0) * weights).sum(axis=0) / weights.sum(axis=0)

    def sums(self, sequence: int) -> "Sums":
        return Sums(*self.read(slice(None), sequence))


class Sums:
    """Partial sums of one sequence. Weights are scaled so that the used cells have the mean weight 1."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self._used = np.flatnonzero(weights > 0)
        values, weights = values[self._used], weights[self._used]
        self.size = len(values)
        self._origin = float(values[len(values) // 2]) if len(values) else 0.0
        self._values = values / 2 - self._origin / 2
        self._unit = float(np.abs(self._values).max(initial=0)) or 1.0  # keeps sums and squares in range
        self._values /= self._unit
        largest = weights.max(initial=0)
        self.mean_weight = float(largest * np.mean(weights / largest)) if len(weights) else 1.0
        self._weights = weights / self.mean_weight
        self._masses = np.r_[0, np.cumsum(self._weights)]
        self._sums = np.r_[0, np.cumsum(self._weights * self._values)]

    def count(self, start: Ints, end: Ints) -> Ints:
        """The number of used cells in each [start, end)."""
        return np.searchsorted(self._used, end) - np.searchsorted(self._used, start)

    def around(self, position: Ints, count: int) -> tuple[Ints, Ints]:
        """The [start, end) with up to `count` used cells before each position, and as many from it on."""
        if not len(self._used):
            return position, position
        place = np.searchsorted(self._used, position)
        first, last = np.clip([place - count, place + count - 1], 0, len(self._used) - 1)
        return np.minimum(self._used[first], position), np.maximum(self._used[last] + 1, position)

    def mean_and_mass(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """The weighted mean of each [start, end), NaN if it is empty, and the sum of its weights."""
        first, stop = np.searchsorted(self._used, start), np.searchsorted(self._used, end)
        mass = self._masses[stop] - self._masses[first]
        sums = self._sums[stop] - self._sums[first]
        mean = np.divide(sums, mass, out=np.full(len(mass), np.nan), where=mass > 0)
        return 2 * (self._origin / 2 + self._unit * mean), mass

    def sd(self) -> float:
        """Of the used cells, changes and all."""
        return 2 * self._unit * float(self._values.std()) if self.size else 0.0

    def noise_sd(self, start: Ints) -> float:
        """The sd of a mean times the root of its mass, from the residuals of the segments that start there.

        It is the larger of what single cells and blocks of neighbours show, so it allows for correlation.
        """
        firsts = np.unique(np.searchsorted(self._used, start))
        firsts = firsts[firsts < len(self._used)]
        counts = np.diff(firsts, append=len(self._used))
        if counts.sum() <= len(counts):
            return 0.0
        means = np.add.reduceat(self._weights * self._values, firsts) / np.add.reduceat(self._weights, firsts)
        residuals = (self._values - np.repeat(means, counts)) * np.sqrt(self._weights)
        sd = np.sqrt(dot(residuals, residuals) / (len(residuals) - len(counts)))
        if len(residuals) >= 10 * _BLOCK:
            running = np.r_[0, np.cumsum(residuals)]
            sd = max(sd, np.median(np.abs(running[_BLOCK:] - running[:-_BLOCK])) / MEDIAN_SIZE / _BLOCK**0.5)
        return 2 * self._unit * max(float(sd), 1e-9)  # what is left of noiseless data is rounding


def by_sequence(sequence: Ints, count: int) -> Iterator[tuple[int, slice]]:
    """Each sequence's rows in a table that is sorted by sequence."""
    edges = np.searchsorted(sequence, np.arange(count + 1)).tolist()
    return enumerate(map(slice, edges, edges[1:]))
