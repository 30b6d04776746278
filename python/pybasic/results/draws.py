"""Sampled changes, kept sparse, and the result of a method that samples them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import sequence_index
from pybasic.results.result import Result


@saved("Draws")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws:
    """Draw d has its changes in `cells[offsets[d]:offsets[d + 1]]`, sorted, as sequence × T + position."""

    shape: tuple[int, int]  # (T, J)
    cells: Ints
    offsets: Ints  # (D + 1,), from 0

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def counts(self, sequence: int | None = None) -> Ints:
        """(D,) The number of changes in each draw, in one sequence or in all."""
        if sequence is None:
            return np.diff(self.offsets)
        return np.bincount(self._changes(sequence)[0], minlength=len(self))

    def probability(self, start: ArrayLike, end: ArrayLike, sequence: int | None = None) -> Floats:
        """For each [start, end), the share of the draws with a change in it, in one sequence or in any."""
        draw, position = self._changes(sequence)
        draw, position = np.divmod(np.unique(draw * self.shape[0] + position), self.shape[0])
        # A draw is counted at its first change in the interval: the one whose predecessor lies before it.
        before = np.where(np.diff(draw, prepend=-1) == 0, np.roll(position, 1), -1)
        order = np.argsort(position, kind="stable")
        position, before = position[order], before[order]
        starts = np.atleast_1d(start)
        low, high = np.searchsorted(position, starts), np.searchsorted(position, np.atleast_1d(end))
        hits = [np.count_nonzero(before[a:b] < s) for s, a, b in zip(starts, low, high, strict=True)]
        return np.array(hits, dtype=float) / len(self)

    def dense(self, sequence: int | None = None) -> Bools:
        """(D, T) for one sequence, or (D, T, J)."""
        draw, position = self._changes(sequence)
        if sequence is None:
            dense = np.zeros((len(self), *self.shape), dtype=bool)
            dense[draw, position, self.cells // self.shape[0]] = True
        else:
            dense = np.zeros((len(self), self.shape[0]), dtype=bool)
            dense[draw, position] = True
        return dense

    def by_sequence(self) -> Iterator[tuple[Ints, Ints]]:
        """For each sequence, the draw and the position of its changes, in that order."""
        length, count = self.shape
        bounds = np.array(
            [
                a + np.searchsorted(self.cells[a:b], length * np.arange(count + 1))
                for a, b in pairwise(self.offsets)
            ]
        )
        for first, stop in pairwise(bounds.T):
            draw = np.repeat(np.arange(len(self)), stop - first)
            yield draw, self.cells[np.arange(len(draw)) + (stop - np.cumsum(stop - first))[draw]] % length

    def segments(self, group_edges: Ints) -> Iterator[tuple[Ints, Ints, Floats]]:
        """For each sequence, the start and end of its distinct segments, and their share of the draws."""
        length = self.shape[0]
        fixed = (length * np.arange(len(self))[:, None] + group_edges[:-1]).ravel()
        for draw, position in self.by_sequence():
            keys = np.sort(np.r_[fixed, draw * length + position])
            start = keys % length
            end = start + np.diff(keys, append=len(self) * length)
            spans, counts = np.unique(start * (length + 1) + end, return_counts=True)
            yield spans // (length + 1), spans % (length + 1), counts / len(self)

    def _changes(self, sequence: int | None) -> tuple[Ints, Ints]:
        """The draw and the position of each change."""
        length = self.shape[0]
        if sequence is None:
            return np.repeat(np.arange(len(self)), np.diff(self.offsets)), self.cells % length
        own = np.flatnonzero((self.cells >= sequence * length) & (self.cells < (sequence + 1) * length))
        return np.searchsorted(self.offsets, own, side="right") - 1, self.cells[own] % length


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampledResult(Result):
    """A result with draws from the posterior of the changes."""

    _probability: Floats  # (T, J)
    _draws: Draws

    @property
    def probability(self) -> Floats:
        """The posterior probability of a change in each cell; 0 at the first position of a group."""
        return self._like_input(self._probability)

    def interval_probability(self, start: int, end: int, sequence: int | str | None = None) -> float:
        """The probability of at least one change in positions [start, end) of a sequence; by default any."""
        start = _checks.whole("start", start, 0, self.panel.shape[0])
        end = _checks.whole("end", end, start, self.panel.shape[0])
        return float(self._draws.probability(start, end, self._column(sequence))[0])

    def change_counts(self, sequence: int | str | None = None) -> Ints:
        """The number of changes in each draw, in one sequence or, by default, in all together."""
        return self._draws.counts(self._column(sequence))

    def draws(self, sequence: int | str | None = None) -> Bools:
        """The sampled changes: (draws, positions, sequences), or (draws, positions) for one sequence.

        This takes a byte a cell and draw, so ask for one sequence at a time from a large fit.
        """
        if sequence is None and self.panel.one_dimensional:
            sequence = 0
        return self._draws.dense(self._column(sequence))

    def change_table(self) -> pd.DataFrame:
        """As `Result.change_table`, with each change's `probability` and the interval of its size."""
        return super().change_table().assign(**self._intervals).copy()

    @cached_property
    def _intervals(self) -> dict[str, Floats]:
        return self._sizes.intervals(self.panel, self._gauges(), self._draws.by_sequence(), len(self._draws))

    def _column(self, sequence: int | str | None) -> int | None:
        return None if sequence is None else sequence_index(self.panel, sequence)

    def _change_probability(self) -> Floats:
        return self._probability

    def _drawn_segments(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        return self._draws.segments(self.panel.group_edges)
