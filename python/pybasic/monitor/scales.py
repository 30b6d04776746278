"""From a row of the data to what the filters see: each sequence's scale, the time and the cycles."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pybasic._saved import saved
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.noise import constants
from pybasic.noise.clock import ELAPSED, Clock
from pybasic.noise.cycles import Cycles
from pybasic.noise.transforms import Transform, Transforms, applied

_LARGEST = 1e50  # units


@saved("MonitorScales")
@dataclass(frozen=True, eq=False, kw_only=True)
class Scales:
    """Arrays are (J,). Counts are spread over their unit, and then have the normal scores of their ranks."""

    transforms: Transforms
    is_count: Bools
    holds: Floats  # the rows for which a slow instrument holds each reading, or 0
    knees: Floats  # below this a logarithm goes on as its tangent; 0 without one
    unit: Floats  # about the noise's sd, which keeps the squares in range
    clock: Clock
    cycles: Cycles  # the filters have the amplitudes

    def forward(self, values: Floats, first_row: int, before: Floats) -> Floats:
        """`before` has the rows up to the first.

        The copies of a held reading are missing, unless it sticks.
        """
        if self.holds.any():
            cells = np.concatenate([before[-constants.LONG_RUN :], values])
            places = np.arange(len(cells))[:, None]
            age = places - np.maximum.accumulate(places * (cells != np.roll(cells, 1, axis=0)))
            is_copy = (age > 0) & (age < self.holds)
            values = np.where(is_copy[-len(values) :], np.nan, values)
        spread = spread_out(values, self.is_count, first_row)
        is_low = (spread < self.knees) & (self.knees > 0)
        with np.errstate(over="ignore"):
            below = np.where(is_low, spread / np.where(is_low, self.knees, 1) - 1, 0)
            scaled = applied(self.transforms, np.where(is_low, self.knees, spread), slice(None)) + below
            return np.clip(scaled / self.unit, -_LARGEST, _LARGEST)

    def back(self, values: Floats, j: int) -> Floats:
        scaled, knee = values * self.unit[j], self.knees[j]
        plain = applied(self.transforms, scaled, j, back=True)
        return np.where(plain < knee, knee * (1 + scaled - np.log(knee)), plain) if knee else plain

    def rates(self, levels: Floats, j: int, values: Floats, first_row: int) -> Floats:
        """The mean counts at these levels, by the line that the scores of some rows follow."""
        spread = spread_out(values, self.is_count & (np.arange(len(self.unit)) == j), first_row)[:, j]
        is_known = ~np.isnan(spread)
        counts, scores = values[is_known, j], applied(self.transforms, spread[is_known], j) / self.unit[j]
        covariance = np.mean((counts - counts.mean()) * scores)
        slope = counts.var() / covariance if covariance > 0 else 0
        return np.maximum(counts.mean() + slope * (levels - scores.mean()), 0)

    def of_one(self, j: int, transform: Transform | None, unit: float) -> "Scales":
        """With the scale of a sequence that has warmed up. One with a transform is of counts."""
        is_it = np.arange(len(self.unit)) == j
        known = self.transforms or (None,) * len(is_it)
        transforms = (*known[:j], transform, *known[j + 1 :])
        is_count = np.where(is_it, transform is not None, self.is_count)
        return replace(
            self,
            transforms=transforms if any(transforms) else (),
            is_count=is_count,
            knees=self.knees * ~is_it,
            unit=np.where(is_it, unit, self.unit),
        )

    def times(self, labels: pd.DataFrame, first_row: int) -> Floats:
        """(rows, 2) As from the clock."""
        if self.clock.kind == "rows":
            return np.arange(float(first_row), first_row + len(labels))[:, None].repeat(2, axis=1)
        if "date" not in labels:
            raise ValueError("the monitor learnt from rows with dates, so new rows need them too")
        which, dates = pd.factorize(labels["date"])
        pieces = (dates[k : k + 9] for k in range(0, len(dates), 9))  # too few for one to pass for a stray
        times = [
            self.clock.times(Panel(values=np.zeros(len(piece)), labels=pd.DataFrame({"date": piece})))
            for piece in pieces
        ]
        return np.concatenate(times)[which]

    def widened(self, count: int) -> "Scales":
        """With so many more sequences, on their own scale."""
        transforms: tuple[Transform | None, ...] = (*self.transforms, *[None] * count)
        return replace(
            self,
            transforms=transforms if self.transforms else (),
            is_count=np.pad(self.is_count, (0, count)),
            holds=np.pad(self.holds, (0, count)),
            knees=np.pad(self.knees, (0, count)),
            unit=np.pad(self.unit, (0, count), constant_values=1),
        )


def gaps_between(times: Floats, last: float) -> Floats:
    """(rows,) Rows of one date are a usual step apart."""
    gaps = np.diff(times[:, ELAPSED], prepend=last)
    return np.where(gaps > 0, gaps, 1.0)


def spread_out(values: Floats, which: Bools, first_row: int) -> Floats:
    """Adds uniform noise to those sequences. It depends on the cell's place alone, by SplitMix64."""
    if not which.any():
        return values
    rows = np.arange(first_row, first_row + len(values), dtype=np.uint64)[:, None]
    places = (rows << np.uint64(24)) + np.flatnonzero(which).astype(np.uint64) + np.uint64(1)
    bits = places * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    spread = values.copy()
    spread[:, which] += bits / 2.0**64 - 0.5
    return spread
