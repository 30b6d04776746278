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

_LOG_OF_NOTHING = -700.0


@saved("MonitorScales")
@dataclass(frozen=True, eq=False, kw_only=True)
class Scales:
    """Arrays are (J,). Counts are spread over their unit, and then have the normal scores of their ranks."""

    transforms: Transforms
    is_count: Bools
    holds: Floats  # the rows for which a slow instrument holds each reading, or 0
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
            values = np.where(((age > 0) & (age < self.holds))[-len(values) :], np.nan, values)
        scaled = applied(self.transforms, spread_out(values, self.is_count, first_row), slice(None))
        return np.where(np.isnan(scaled) & ~np.isnan(values), _LOG_OF_NOTHING, scaled) / self.unit

    def back(self, values: Floats, j: int) -> Floats:
        return applied(self.transforms, values * self.unit[j], j, back=True)

    def times(self, labels: pd.DataFrame, first_row: int) -> Floats:
        """(rows, 2) As from the clock."""
        if self.clock.kind == "rows":
            return np.arange(float(first_row), first_row + len(labels))[:, None].repeat(2, axis=1)
        if "date" not in labels:
            raise ValueError("the monitor learnt from rows with dates, so new rows need them too")
        which, dates = pd.factorize(labels["date"])
        pieces = (dates[k : k + 9] for k in range(0, len(dates), 9))  # too few for one to pass for a stray
        times = [self.clock.times(Panel(values=np.zeros(len(own)), labels={"date": own})) for own in pieces]
        return np.concatenate(times)[which]

    def widened(self, count: int) -> "Scales":
        """With so many more sequences, on their own scale."""
        transforms: tuple[Transform | None, ...] = (*self.transforms, *[None] * count)
        is_count, unit = np.r_[self.is_count, np.zeros(count, bool)], np.r_[self.unit, np.ones(count)]
        return replace(
            self,
            transforms=transforms if self.transforms else (),
            is_count=is_count,
            holds=np.pad(self.holds, (0, count)),
            unit=unit,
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
    bits = ((rows << np.uint64(24)) + np.flatnonzero(which).astype(np.uint64) + np.uint64(1)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    spread = values.copy()
    spread[:, which] += bits / 2.0**64 - 0.5
    return spread
