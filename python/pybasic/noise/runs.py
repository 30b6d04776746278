"""Runs of one value. None says anything of the noise, unless rounding explains it.

A long run is a segment, whatever its value. Short ones that keep coming are copies of a held reading.
"""

from dataclasses import dataclass

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants

_NINES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, 9999, 99999, 999999)
_FILL = 1e20  # doubles could weigh no other value beside it
_PROBED = 400  # rows at the start, in which a schedule is looked for


@dataclass(frozen=True, eq=False)
class Runs:
    """Arrays are (T, J), or (J,)."""

    still: Bools  # the cells of long runs
    held: Bools  # the copies in short ones
    usual: Floats  # the median length of a hold
    resolution: Floats  # the unit of rounding, if that is coarse beside the noise; otherwise 0

    @classmethod
    def of(cls, values: Floats, real: Bools, counts: Bools) -> "Runs":
        """Of the `real` sequences. Ties are ordinary in the `counts`, so those get only long runs."""
        runs = cls(*(np.zeros(values.shape, bool, order="F") for _ in range(2)), *np.zeros((2, len(real))))
        may_tie = (values[1:] == values[:-1]).any(axis=0) | np.isnan(values).any(axis=0)
        for j in np.flatnonzero((real | counts) & may_tie).tolist():
            if (rows := np.flatnonzero(~np.isnan(values[:, j]))).size:
                runs._find(values[rows, j], rows, j, counts[j])
        runs._find_schedules(values, real & ~runs.held.any(axis=0))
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

    def _find(self, x: Floats, rows: Ints, j: int, is_count: bool) -> None:
        firsts = np.flatnonzero(np.r_[True, x[1:] != x[:-1]])
        lengths, moves = np.diff(firsts, append=len(x)), np.abs(np.diff(x[firsts] / 2))
        is_long, short = _is_long(lengths), np.count_nonzero(lengths < constants.LONG_RUN)
        if not is_count and short >= max(constants.COMMON * len(lengths), constants.FEWEST_CELLS / 2):
            unit = moves[moves > np.median(moves) / 10].min()  # the last digit may flicker by less
            is_unit = np.abs(moves - unit) < unit / 10
            tied = np.count_nonzero(lengths[~is_long] > 1)
            are_brief = short >= (1 - constants.COMMON) * len(lengths)
            if is_unit.mean() >= constants.COMMON:  # rounding makes about half as many ties as such moves
                self.resolution[j] = 2 * unit * (tied >= constants.COMMON * is_unit.sum())
                is_long &= ~(np.r_[True, is_unit] & np.r_[is_unit, True])
            elif are_brief and tied >= is_unit.sum() + constants.FEWEST_CELLS:
                self.held[rows, j] = np.repeat(~is_long, lengths)
                self.held[rows[firsts], j] = False
                self.usual[j] = np.median(lengths[~is_long])
        self.still[rows, j] = np.repeat(is_long, lengths)

    def frozen(self, values: Floats, cells: Floats) -> Floats:
        """Makes `cells` constant in each long run of the `values`, at the mean of their first and last there.

        No cycle or shared noise moves such a run, and taking them out should not make a step at its ends.
        """
        for j in np.flatnonzero(self.still.any(axis=0)).tolist():
            rows = np.flatnonzero(~np.isnan(values[:, j]))
            edges = np.flatnonzero(np.r_[True, np.diff(values[rows, j]) != 0, True])
            means = (cells[rows[edges[:-1]], j] + cells[rows[edges[1:] - 1], j]) / 2
            cells[rows, j] = np.where(self.still[rows, j], np.repeat(means, np.diff(edges)), cells[rows, j])
        return cells

    def keep_stops(self, outliers: Bools) -> None:
        """A hold that is no ordinary reading, and longer than is usual, stays in the data."""
        for t, j in np.argwhere(outliers[:-1] & self.held[1:]).tolist():
            length = 1 + int(np.argmin(np.r_[self.held[t + 1 :, j], False]))
            if length > max(self.usual[j], 2):
                rows = slice(t, t + length)
                self.held[rows, j], outliers[t, j] = False, False


def _is_long(lengths: Ints) -> Bools:
    """Whether each run is beyond chance, under the geometric law that the shorter three quarters follow."""
    quartile = np.partition(lengths, rank := 3 * (len(lengths) - 1) // 4)[rank]
    log_chance = (lengths - 1) * np.log(0.25) / quartile
    return (lengths >= constants.LONG_RUN) & (log_chance < np.log(constants.BY_CHANCE / len(lengths)))


def placeholders(values: Floats, wanted: Bools) -> Bools:
    """(T, J) The cells with a code for "missing" that recurs far off the scale.

    A row of nines, as −9999, or a value that dwarfs all others, as 2³² − 1, is one outside long runs. A fill
    value such as 1e20 is one anywhere.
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
            is_brief = np.repeat(lengths < constants.LONG_RUN, lengths)
            found[:, j] |= is_code & (is_brief | (abs(extremes[j]) >= _FILL))
    return found
