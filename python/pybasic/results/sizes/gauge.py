"""What one sequence was like before and after a change, from the data of the two segments."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pybasic._arrays import Where
from pybasic._types import Bools, Floats, Ints, Quantity
from pybasic.results.sizes.noise import Dependence
from pybasic.results.sums import Cells, Sums

WORDS = np.array(["level", "slope", "spread", "rate"], dtype=object)
LEVEL, SLOPE, SPREAD, RATE = range(4)


class Contrast(NamedTuple):
    """Arrays are (changes,), and NaN beside a segment without cells."""

    before: Floats
    after: Floats
    estimate: Floats  # after − before; for a spread or a rate, log(after / before)
    error: Floats  # its standard error
    effect: Floats  # how far the fit moves, in the data's units


def is_ratio(kind: Ints) -> Bools:
    return kind >= SPREAD


def as_size(estimate: Floats, kind: Ints) -> Floats:
    with np.errstate(over="ignore"):
        return np.where(is_ratio(kind), np.exp(estimate), estimate)


@dataclass(frozen=True, eq=False)
class Gauge:
    """Measures the changes at `cut` between the segments [start, cut) and [cut, end) of one sequence."""

    cells: Cells
    sequence: int
    quantity: Quantity
    starts: Ints  # of the fit's segments
    mean: Callable[[Where], Floats]  # the fitted one, about which a spread is taken

    def measure(self, start: Ints, cut: Ints, end: Ints, kind: Ints | None = None) -> tuple[Ints, Contrast]:
        """The kind of each change, by default that with the largest effect, and its contrast."""
        measures = {LEVEL: self._level, SLOPE: self._slope, SPREAD: self._spread, RATE: self._rate}
        kinds = np.array(self._kinds())
        with np.errstate(all="ignore"):
            found = np.array([measures[own](start, cut, end) for own in kinds])  # (kinds, 5, changes)
        if kind is None:
            kind = kinds[np.argmax(np.nan_to_num(found[:, -1], nan=-1), axis=0)]
        return kind, Contrast(*found[np.searchsorted(kinds, kind), :, np.arange(len(cut))].T)

    @cached_property
    def sums(self) -> Sums:
        return self.cells.sums(self.sequence)

    def _kinds(self) -> list[int]:
        if self.quantity in ("rate", "probability"):
            return [RATE]
        if self.quantity in ("sd", "deviation"):
            return [SPREAD]
        return [LEVEL] + [SLOPE] * self._bends + [SPREAD] * (self.quantity == "level and sd")

    def _level(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        first, last = self._windows(start, cut, end)
        levels = [self.sums.mean_and_mass(a, b)[0] for a, b in ((first, cut), (cut, last))]
        variance = self._gap_variance(first, cut, last)
        steady = self.cells.preparation._learnt.slope[self.sequence]
        if self._bends or steady:  # each side is carried on to the change
            for level, segment, window in zip(
                levels, ((start, cut), (cut, end)), ((first, cut), (cut, last)), strict=True
            ):
                slope, spread = self._line(*segment) if self._bends else (steady, 0.0)
                distance = self._times[cut] - self._time_sums.mean_and_mass(*window)[0]
                level += np.nan_to_num(slope) * distance
                variance += np.nan_to_num(spread) * distance**2
        jump = levels[1] - levels[0]
        return Contrast(
            levels[0], levels[1], jump, self._sd(start, cut, end) * np.sqrt(variance), np.abs(jump)
        )

    def _slope(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        """The effect is the mean gap that the bend opens over the shorter segment."""
        (before, first), (after, second) = self._line(start, cut), self._line(cut, end)
        span = np.minimum(*(np.abs(self._times[cut] - self._times[edge]) for edge in (start, end - 1)))
        error = self._sd(start, cut, end) * np.sqrt(first + second)
        return Contrast(before, after, after - before, error, np.abs(after - before) * span / 2)

    def _spread(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        before, after = self._size(start, cut), self._size(cut, end)
        variance = self._dependence.gap_variance(self.sums.count(start, cut), self.sums.count(cut, end))
        error = np.sqrt(variance / self._power)
        return Contrast(before, after, np.log(after / before), error, np.abs(after - before))

    def _rate(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        """In the ratio, a segment without any count has half a one."""
        rates, masses = np.transpose(
            [self.sums.mean_and_mass(start, cut), self.sums.mean_and_mass(cut, end)], (1, 0, 2)
        )
        exposures = masses * self.sums.mean_weight
        counts = np.where(rates == 0, 0.5, rates * exposures)
        failures = np.maximum(1 - rates, 0.5 / exposures) if self.quantity == "probability" else 1
        estimate = np.diff(np.log(counts / exposures), axis=0)[0]
        error = np.sqrt((failures / counts).sum(axis=0))
        return Contrast(rates[0], rates[1], estimate, error, np.abs(rates[1] - rates[0]))

    def _windows(self, start: Ints, cut: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The whole segments, unless the cells near the change show it with under half the error."""
        window = self._dependence.window
        if window is None:
            return start, end
        first, last = self.sums.around(cut, window)
        first, last = np.maximum(first, start), np.minimum(last, end)
        near = 4 * self._gap_variance(first, cut, last) < self._gap_variance(start, cut, end)
        return np.where(near, first, start), np.where(near, last, end)

    def _gap_variance(self, start: Ints, cut: Ints, end: Ints) -> Floats:
        """Of the difference of the two means, if a cell of average weight has the variance 1."""
        a, b = self.sums.count(start, cut), self.sums.count(cut, end)
        weighted = 1 / self.sums.mean_and_mass(start, cut)[1] + 1 / self.sums.mean_and_mass(cut, end)[1]
        return self._dependence.gap_variance(a, b) * weighted / (1 / a + 1 / b)

    def _line(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """The slope between the means of a segment's halves, and its variance for noise of variance 1."""
        middle = (start + end) // 2
        rise, run = (
            sums.mean_and_mass(middle, end)[0] - sums.mean_and_mass(start, middle)[0]
            for sums in (self.sums, self._time_sums)
        )
        run[run == 0] = np.nan
        return rise / run, self._gap_variance(start, middle, end) / run**2

    def _sd(self, start: Ints, cut: Ints, end: Ints) -> Floats | float:
        """Of a cell of average weight."""
        if self.quantity != "level and sd":
            return self._steady_sd
        a, b = self.sums.count(start, cut), self.sums.count(cut, end)
        return np.hypot(self._size(start, cut) * np.sqrt(b), self._size(cut, end) * np.sqrt(a)) / np.sqrt(
            a + b
        )

    def _size(self, start: Ints, end: Ints) -> Floats:
        unit, sums = self._distances
        return unit * np.maximum(sums.mean_and_mass(start, end)[0], 0) ** (1 / self._power)

    @cached_property
    def _steady_sd(self) -> float:
        learnt = float(self.cells.preparation._learnt.sd[self.sequence])
        return learnt / self.sums.mean_weight**0.5 if learnt > 0 else self.sums.noise_sd(self.starts)

    @cached_property
    def _distances(self) -> tuple[float, Sums]:
        values, weights = self.cells.read(slice(None), self.sequence)
        distances = np.abs(values - self.mean((slice(None), self.sequence)))
        unit = float(distances.max(where=weights > 0, initial=0)) or 1.0
        return unit, Sums((distances / unit) ** self._power, weights)

    @property
    def _power(self) -> int:
        return 1 if self.quantity == "deviation" else 2

    @cached_property
    def _dependence(self) -> Dependence:
        learnt = self.cells.preparation._learnt
        return Dependence(float(learnt.phi[self.sequence]), float(learnt.share[self.sequence]))

    @property
    def _bends(self) -> bool:
        return bool(self.cells.preparation._learnt.slope_sd[self.sequence] > 0)

    @property
    def _times(self) -> Floats:
        assert self.cells.preparation._times is not None
        return self.cells.preparation._times

    @cached_property
    def _time_sums(self) -> Sums:
        return Sums(self._times, self.cells.read(slice(None), self.sequence)[1])
