"""The result of a method that samples changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._arrays import Matrix
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import sequence_index
from pybasic.results.packed_draws import Draws, ListedDraws
from pybasic.results.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampledResult(Result):
    """A result with draws from the posterior of the changes."""

    _probability: Matrix
    _draws: Draws | ListedDraws

    @property
    def probability(self) -> Floats:
        """The posterior probability of a change in each cell; 0 at the first position of a group."""
        return self._whole("probability")

    def interval_probability(self, start: int, end: int, sequence: int | str | None = None) -> float:
        """The probability of at least one change in positions [start, end) of a sequence; by default any."""
        start = _checks.whole("start", start, 0, self.panel.shape[0])
        end = _checks.whole("end", end, start, self.panel.shape[0])
        columns = np.arange(self.panel.shape[1]) if sequence is None else np.array([self._column(sequence)])
        return float(self._sampled.any_within(start, end, columns).any(axis=0).mean())

    def change_counts(self, sequence: int | str | None = None) -> Ints:
        """The number of changes in each draw, in one sequence or, by default, in all together."""
        return self._sampled.counts(self._column(sequence))

    def draws(self, sequence: int | str | None = None) -> Bools:
        """The sampled changes: (draws, positions, sequences), or (draws, positions) for one sequence.

        This takes a byte a cell and draw, so ask for one sequence at a time from a large fit.
        """
        if sequence is None and self.panel.one_dimensional:
            sequence = 0
        return self._sampled.dense(self._column(sequence))

    def change_table(self) -> pd.DataFrame:
        """As `Result.change_table`, with each change's `probability` and the interval of its size."""
        return (
            self._sizes.table(self.panel, self._events())
            .assign(**self._intervals, **self._sizes.more_columns())
            .copy()
        )

    @cached_property
    def _intervals(self) -> dict[str, Floats]:
        drawn = map(self._sampled.changes_of, range(self.panel.shape[1]))
        return self._sizes.intervals(self.panel, self._effect_sizes(), drawn, len(self._sampled))

    @cached_property
    def _sampled(self) -> Draws:
        return self._draws.packed() if isinstance(self._draws, ListedDraws) else self._draws

    def _matrices(self) -> dict[str, Matrix]:
        return super()._matrices() | {"probability": self._probability}

    def _column(self, sequence: int | str | None) -> int | None:
        return None if sequence is None else sequence_index(self.panel, sequence)

    def _change_probability(self) -> Matrix:
        return self._probability

    def _drawn_segments(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        return (self._sampled.segments_of(j, self.panel.group_edges) for j in range(self.panel.shape[1]))
