"""Each segment's call, and its probability over a sampler's draws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pybasic._arrays import Matrix
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.genomics.rule import CallSettings, Guide, Rule, neutral_level
from pybasic.genomics.thresholds import Layout
from pybasic.results import tables
from pybasic.results.sums import CorrectedData, Sums, by_sequence

WORDS = np.array(["loss", "neutral", "gain"], dtype=object)  # by sign + 1
Drawn = Iterable[tuple[Ints, Ints, Floats]]


@dataclass(frozen=True, eq=False)
class Calls:
    """The segments, by sequence and then by start. Arrays are (segments,)."""

    rule: Rule
    sequence: Ints
    start: Ints
    end: Ints
    count: Ints
    mean: Floats  # NaN in a segment without cells, which has no call
    mass: Floats
    is_log: Bools  # (J,) whether a sequence has negative values, as log ratios do

    @classmethod
    def of(
        cls,
        panel: Panel,
        cells: CorrectedData,
        changes: Matrix,
        callable_: Bools,
        is_rate: Bools,
        given: CallSettings,
        guides: Sequence[Guide] = (),
    ) -> "Calls":
        """Sequences that are not `callable_` count as having no cells. A rate of 0 is never neutral."""
        sequence, start, end = tables.segment_bounds(changes, panel.group_edges)
        count, mean, mass = np.zeros(len(start), np.int64), np.full(len(start), np.nan), np.zeros(len(start))
        neutral, noise = np.full((2, panel.shape[1]), np.nan)
        is_log = np.zeros(panel.shape[1], bool)
        for j, rows in by_sequence(sequence, panel.shape[1]):
            if callable_[j]:
                sums = cells.sums(j)
                count[rows] = sums.count(start[rows], end[rows])
                mean[rows], mass[rows] = sums.mean_and_mass(start[rows], end[rows])
                noise[j] = sums.noise_sd(start[rows])
                is_log[j] = (panel._values[:, j] < 0).any()
                is_positive = mean[rows] > 0
                support = mass[rows] * is_positive if is_rate[j] and is_positive.any() else mass[rows]
                neutral[j] = neutral_level(mean[rows], support, noise[j], towards_zero=is_log[j])
        layout = Layout(start, end, panel.shape[0])
        rule = Rule.learnt(layout, sequence, mean, mass, neutral, noise, given, guides)
        return cls(rule, sequence, start, end, count, mean, mass, is_log)

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        return self.rule.limits(self.sequence, self.start, self.end, self.mass)

    @property
    def shift(self) -> Floats:
        return self.mean - self.rule.neutral[self.sequence]

    @property
    def sign(self) -> Ints:
        """−1 for a loss, 1 for a gain, and otherwise 0."""
        low, high = self.limits
        return (self.shift > high).astype(np.int64) - (self.shift < low)

    def table(self, panel: Panel) -> pd.DataFrame:
        low, high = self.limits
        return pd.DataFrame(
            {
                "sequence": tables.names(panel)[self.sequence],
                "start": self.start,
                "end": self.end,
                **tables.interval_labels(panel, self.start, self.end),
                "n_observed": self.count,
                "mean": self.mean,
                "shift": self.shift,
                "threshold": np.where(self.shift < 0, low, high),
                "call": np.where(self.mass > 0, WORDS[self.sign + 1], np.array(None)),
            }
        )

    def probability(self, cells: CorrectedData, drawn: Drawn) -> Floats:
        """That the level at a position of the segment has the segment's call, averaged over its cells.

        `drawn` has, for each sequence, the start and end of the drawn segments, and their share of the draws.
        """
        from scipy.special import ndtr

        length = cells.data.shape[0]
        result = np.full(len(self.start), np.nan)
        signs = self.sign
        rows = by_sequence(self.sequence, len(self.rule.noise))
        for (j, segments), (start, end, share) in zip(rows, drawn, strict=True):
            if not self.mass[segments].any():
                continue
            values, weights = cells.read(slice(None), j)
            mean, mass = Sums(values, weights).mean_and_mass(start, end)
            shift = mean - self.rule.neutral[j]
            error = np.maximum(self.rule.error(j, mass), 1e-300)
            low, high = self.rule.limits(j, start, end, mass)
            with np.errstate(over="ignore"):
                loss, gain = ndtr((low - shift) / error), ndtr((shift - high) / error)
            used, chances = weights > 0, []
            for chance in np.nan_to_num([loss, 1 - loss - gain, gain]) * share:
                at_positions = _coverage(start, end, length, chance)
                chances.append(np.add.reduceat(at_positions * used, self.start[segments]))
            counts = np.where(self.count[segments], self.count[segments], np.nan)
            result[segments] = np.choose(signs[segments] + 1, chances) / counts
        return np.clip(result, 0, 1)

    def frequency(self, length: int) -> tuple[Floats, Floats]:
        """(T,) each: the share of the sequences with a call at a position that have a gain, and a loss."""
        gained, lost = (
            self.share(self.start[called], self.end[called], length)
            for called in (self.sign > 0, self.sign < 0)
        )
        return gained, lost

    def share(self, start: Ints, end: Ints, length: int) -> Floats:
        """(T,) How many of those stretches cover a position, over the sequences with a call there."""
        called = self.mass > 0
        sequences = _coverage(self.start[called], self.end[called], length)
        return _coverage(start, end, length) / np.maximum(sequences, 1)


def _coverage(start: Ints, end: Ints, length: int, weights: Floats | None = None) -> Floats:
    """(T,) The number, or the weight, of the stretches over each position."""
    steps = np.bincount(start, weights, length + 1) - np.bincount(end, weights, length + 1)
    return np.cumsum(steps[:-1], dtype=float)
