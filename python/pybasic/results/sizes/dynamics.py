"""What a stretch of one sequence is like besides its level: its spread, its rhythm and its correlation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pybasic._linalg import dot
from pybasic._types import Floats, Ints

_LAGS = np.array([1, 2, 4, 8, 16, 32])
_PEAK = 0.25  # of the variance must lie at one frequency, for that to be the period
_FEWEST_REPEATS = 3


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Methods take the arrays `start` and `end` of some stretches, and give NaN for one that is too short."""

    rows: Ints  # of the cells that are used
    values: Floats  # at those rows, with the variance 1
    unit: float
    partner: Floats | None  # the moves of another sequence at those rows

    @classmethod
    def of(cls, values: Floats, used: Floats, partner: Floats | None) -> "Dynamics":
        rows = np.flatnonzero(used)
        size = float(np.abs(values[rows]).max(initial=0)) or 1.0  # keeps the squares in range
        scaled = values[rows] / size
        mean, sd = (scaled.mean(), scaled.std() or 1.0) if rows.size else (0, 1.0)
        return cls(rows, (scaled - mean) / sd, size * sd, None if partner is None else partner[rows])

    def sd(self, start: Ints, end: Ints) -> Floats:
        first, stop = self._places(start, end)
        variance = self._variance(first, stop)
        return self.unit * np.sqrt(variance * (stop - first) / (stop - first - 1))

    def rhythm_gap(self, start: Ints, cut: Ints, end: Ints) -> Floats:
        """The most by which the two sides' autocorrelations differ at any lag, less two standard errors."""
        before, first = self._autocorrelations(start, cut)
        after, second = self._autocorrelations(cut, end)
        return np.fmax.reduce(np.abs(after - before) - 2 * np.sqrt(first + second), initial=0)

    def correlation(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """Of its moves with the partner's, and the variance of that."""
        first, stop = self._places(start, end)
        first = np.minimum(first + 1, stop)  # the first move is the change itself
        both, mine, other = (sums[stop] - sums[first] for sums in self._with_partner)
        return both / np.sqrt(mine * other), 1.5 / (stop - first)

    def period(self, start: int, end: int) -> float:
        """In rows: that of a cycle if one stands out, and else the time of a typical swing up and down."""
        first, stop = np.searchsorted(self.rows, [start, end])
        cells = self.values[first:stop]
        if len(cells) < 4:
            return np.nan
        cells = cells - cells.mean()
        if not cells.any():
            return np.nan
        spacing = (self.rows[stop - 1] - self.rows[first]) / (len(cells) - 1)
        padding = 8
        power = np.abs(np.fft.rfft(cells, padding * len(cells))) ** 2
        peak = int(power.argmax())
        share = power[max(peak - padding, 0) : peak + padding + 1].sum() / power.sum()
        if peak >= _FEWEST_REPEATS * padding and share > max(_PEAK, 4 * np.log(len(cells)) / len(cells)):
            return float(spacing * padding * len(cells) / peak)
        correlation = dot(cells[1:], cells[:-1]) / dot(cells, cells)
        return float(spacing * 2 * np.pi / np.arccos(correlation))  # Rice's formula

    def _autocorrelations(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """(lags, stretches) From the mean squared differences; and their variances, by Bartlett's formula."""
        first, stop = self._places(start, end)
        inner = np.minimum(first + _LAGS[:, None], stop)
        lags = np.arange(len(_LAGS))[:, None]
        squares = (self._differences[lags, stop] - self._differences[lags, inner]) / (stop - inner)
        found = (1 - squares / 2 / self._variance(first, stop)).clip(-1, 1)
        widths = np.diff(_LAGS, prepend=0)[:, None]
        shorter = np.cumsum(widths * found**2, axis=0) - found**2
        return np.where(4 * _LAGS[:, None] <= stop - first, found, np.nan), (1 + 2 * shorter) / (stop - first)

    def _places(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        return np.searchsorted(self.rows, start), np.searchsorted(self.rows, end)

    def _variance(self, first: Ints, stop: Ints) -> Floats:
        mean, square = ((sums[stop] - sums[first]) / (stop - first) for sums in self._moments)
        return np.maximum(square - mean**2, 0)

    @cached_property
    def _moments(self) -> Floats:
        return _running([self.values, self.values**2])

    @cached_property
    def _differences(self) -> Floats:
        return _running([(self.values - np.roll(self.values, lag)) ** 2 for lag in _LAGS])

    @cached_property
    def _with_partner(self) -> Floats:
        assert self.partner is not None
        moves = np.diff(self.values, prepend=self.values[:1])
        return _running([moves * self.partner, moves**2, self.partner**2])


def _running(series: list[Floats]) -> Floats:
    return np.pad(np.cumsum(series, axis=1), ((0, 0), (1, 0)))
