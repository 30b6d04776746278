"""Runs of one value. None says anything of the noise, unless rounding explains it.

A long run is a segment, whatever its value. Short ones that keep coming are copies of a held reading.
"""

from dataclasses import dataclass

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants

_NINES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, 9999, 99999, 999999)
_PROBED = 400  # rows at the start, in which a schedule is looked for


@dataclass(frozen=True, eq=False)
class Runs:
    """Arrays are (T, J), or (J,)."""

    still: Bools  # the cells of long runs
    held: Bools  # the copies in short ones
    usual: Floats  # the median length of a hold
    resolution: Floats  # the unit of rounding, if that is coarse beside the noise; otherwise 0

    @classmethod
    def of(cls, values: Floats, wanted: Bools) -> "Runs":
        runs = cls(*(np.zeros(values.shape, bool, order="F") for _ in range(2)), *np.zeros((2, len(wanted))))
        may_tie = (values[1:] == values[:-1]).any(axis=0) | np.isnan(values).any(axis=0)
        for j in np.flatnonzero(wanted & may_tie).tolist():
            if (rows := np.flatnonzero(~np.isnan(values[:, j]))).size:
                runs._find(values[rows, j], rows, j)
        runs._find_schedules(values, wanted & ~runs.held.any(axis=0))
        return runs

    def _find_schedules(self, values: Floats, wanted: Bools) -> None:
        """A value that is set every few rows, and read with a little noise, has copies that are not exact.

        Its moves vary far more at one phase than at any other. Those of a cycle or a staircase do not vary.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            moves = np.nan_to_num(np.diff(values[: _PROBED + 1].T)).clip(-1e300, 1e300)
        wanted = wanted & (np.count_nonzero(moves, axis=1) > 0.9 * moves.shape[1])  # ties have no spread
        for rows in range(2, min(constants.LONG_RUN, moves.shape[1] // constants.FEWEST_CELLS + 1)):
            phases = moves[:, : moves.shape[1] // rows * rows].reshape(len(moves), -1, rows)
            ordered, third = np.sort(phases, axis=1), phases.shape[1] // 3
            spreads = (ordered[:, third:] - ordered[:, :-third]).min(axis=1)  # of the densest third
            second, first = np.sort(spreads, axis=1)[:, -2:].T
            for j in np.flatnonzero(wanted & (first > constants.SCHEDULED * second) & (second > 0)).tolist():
                is_copy = (np.arange(len(values)) - 1) % rows != spreads[j].argmax()
                self.held[1:, j] = (is_copy & ~np.isnan(values[:, j]) & ~self.still[:, j])[1:]
                self.usual[j] = rows

    def _find(self, x: Floats, rows: Ints, j: int) -> None:
        firsts = np.flatnonzero(np.r_[True, x[1:] != x[:-1]])
        lengths = np.diff(firsts, append=len(x))
        is_long = _is_long(lengths)
        self.still[rows, j] = np.repeat(is_long, lengths)
        moves, short = np.abs(np.diff(x[firsts] / 2)), lengths[lengths < constants.LONG_RUN]
        if len(short) < max(constants.COMMON * len(lengths), constants.FEWEST_CELLS / 2):
            return
        # Rounding makes about half as many ties as moves of one unit.
        units, tied = np.count_nonzero(moves < 1.1 * moves.min()), np.count_nonzero(lengths[~is_long] > 1)
        if units >= constants.COMMON * len(moves):
            self.resolution[j] = 2 * moves.min() * (tied >= constants.COMMON * units)
        elif tied >= units + constants.FEWEST_CELLS and np.bincount(short).max() >= constants.COMMON * len(
            lengths
        ):
            self.held[rows, j] = np.repeat(~is_long, lengths)
            self.held[rows[firsts], j] = False
            self.usual[j] = np.median(lengths[~is_long])

    def keep_stops(self, outliers: Bools) -> None:
        """A hold that is no ordinary reading, and longer than is usual, becomes a segment."""
        for t, j in np.argwhere(outliers[:-1] & self.held[1:]).tolist():
            length = 1 + int(np.argmin(np.r_[self.held[t + 1 :, j], False]))
            if length > max(self.usual[j], 2):
                rows = slice(t, t + length)
                self.still[rows, j], self.held[rows, j], outliers[t, j] = True, False, False


def _is_long(lengths: Ints) -> Bools:
    """Whether each run is beyond chance, under the geometric law that the shorter three quarters follow."""
    quartile = np.partition(lengths, rank := 3 * (len(lengths) - 1) // 4)[rank]
    log_chance = (lengths - 1) * np.log(0.25) / quartile
    return (lengths >= constants.LONG_RUN) & (log_chance < np.log(constants.BY_CHANCE / len(lengths)))


def placeholders(values: Floats, wanted: Bools) -> Bools:
    """(T, J) The cells with a code for "missing" that recurs far off the scale.

    A row of nines, as −9999, is one outside long runs. A value such as 1e20, beside which doubles could weigh
    no other, is one anywhere.
    """
    found = np.zeros(values.shape, dtype=bool, order="F")
    for extremes in (np.fmin.reduce(values), np.fmax.reduce(values)):
        is_nines, is_huge = np.isin(extremes, _NINES), np.abs(extremes) >= constants.HUGE
        for j in np.flatnonzero(wanted & (is_nines | is_huge)).tolist():
            is_code = values[:, j] == extremes[j]
            others = np.fmax.reduce(np.abs(values[~is_code, j]), initial=0)
            if is_code.sum() < 2 or not 0 < others < abs(extremes[j]) / (1e6 if is_huge[j] else 2):
                continue
            lengths = np.diff(np.flatnonzero(np.r_[True, is_code[1:] != is_code[:-1], True]))
            found[:, j] |= is_code & (is_huge[j] | np.repeat(lengths < constants.LONG_RUN, lengths))
    return found
