"""Finds periods: peaks of the periodogram of the differences, which steps and trends hardly disturb."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from pybasic._engine import shared as engine
from pybasic._linalg import dot
from pybasic._threads import side_by_side
from pybasic._types import Bools, Floats, Ints
from pybasic.data.excerpts import Span
from pybasic.noise import constants
from pybasic.noise.clock import ELAPSED, LOCAL

Singles = NDArray[np.float32]

_PADDING = 2  # ordinates for each Fourier frequency
_NEIGHBOURS = 20  # frequencies on each side give the noise's spectrum
_JUMP = 2 * constants.GROSS  # median sizes of a difference
_BAND_CELLS = 250_000  # are transformed at a time, so that they stay in the cache
_SPARSEST = 50  # steps of time for each row, beyond which no grid is laid


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Of a run of rows. The others serve only to place a peak more finely."""

    differences: Floats  # (T, J) of all rows
    elapsed: Floats  # (T,) their times
    length: int  # the steps that the run covers
    transform: NDArray[np.complex64]  # (F, J)
    each: Singles  # (F, J) the surprise in each sequence alone
    ratio: Singles  # (F, J) the power over the noise's
    background: Singles  # (F, J) the noise's power
    units: Floats  # (J,) of that
    size: int  # ordinate k is the frequency k / size

    @classmethod
    def of(cls, values: Floats, times: Floats, edges: Ints, run: Span, threads: int = 1) -> "Spectrum | None":
        from scipy import fft

        rows = slice(*run)
        grid = np.round(times[rows, LOCAL] - times[rows, LOCAL].min()).astype(np.int64)
        length = int(grid.max()) + 1
        if not 4 * constants.FEWEST_REPEATS < length <= _SPARSEST * (run[1] - run[0]):
            return None
        differences = engine.periodogram_steps(values, edges, _JUMP, threads)
        size = 2 * fft.next_fast_len(_PADDING * length // 2, real=True)
        on_grid = differences[rows].T
        if not np.array_equal(grid, np.arange(len(grid))):
            on_grid = np.array([np.bincount(grid, own, length) for own in on_grid])
        count, step = len(on_grid), _BAND_CELLS // size + 1
        transform = np.empty((size // 2 + 1, count), np.complex64, order="F")
        each, ratio, background = (np.empty(transform.shape, np.float32, order="F") for _ in range(3))
        unit = np.maximum(np.maximum(on_grid.max(axis=1), -on_grid.min(axis=1)), 1e-300)

        def fill(band: slice) -> None:
            scaled = (on_grid[band] / unit[band, None]).astype(np.float32)  # single precision is ample
            transform[:, band] = fft.rfft(scaled, size).T
            each[:, band], ratio[:, band], background[:, band] = _over_the_noise(transform[:, band])

        side_by_side(
            [partial(fill, slice(j, j + step)) for j in range(0, count, step)], threads, on_grid.size
        )
        return cls(differences, times[:, ELAPSED], length, transform, each, ratio, background, unit**2, size)

    @cached_property
    def surprise(self) -> Floats:
        """(F,) −log of the chance that noise gives so much power, in any one sequence or in all."""
        count = self.each.shape[1]
        alone = self.each.max(axis=1) - np.log(count)
        pooled = self.each.mean(axis=1, dtype=float)
        surprise = np.maximum(alone, 0, dtype=float)
        high = pooled > constants.LEEWAY * (1 + count**-0.5)  # the rest have a surprise below 2
        surprise[high] = np.maximum(alone[high], _gamma_surprise(pooled[high], count))
        for k in np.flatnonzero(surprise > np.maximum(alone, -np.log(10 * constants.BY_CHANCE))).tolist():
            worth = _independent(self.transform, self.background, k)
            surprise[k] = max(alone[k], _gamma_surprise(pooled[k], worth))
        return surprise

    def at(self, frequencies: Floats) -> Floats:
        return self.surprise[
            np.minimum(np.round(frequencies * self.size).astype(int), len(self.surprise) - 1)
        ]

    def harmonics(self, period: float) -> Ints:
        """The first harmonic of a period, and those that stand out the most."""
        orders = np.arange(1, int(period / 2 + 1e-6) + 1)
        surprise = np.where(orders == 1, np.inf, self.at(orders / period))
        chosen = np.sort(np.argsort(-surprise, kind="stable")[: constants.MOST_HARMONICS])
        return orders[chosen[surprise[chosen] > -np.log(10 * constants.BY_CHANCE)]]

    def is_beyond_chance(self, frequencies: Floats) -> Bools:
        """Allowing for a search of all frequencies that go round often enough."""
        repeats = frequencies * self.length >= constants.FEWEST_REPEATS
        return repeats & (self.at(frequencies) > np.log(len(self.surprise) / constants.BY_CHANCE))

    def strongest(self, calendar: list[float], group: "Spectrum | None") -> list[float]:
        """The period behind the highest peak, if any is beyond chance, and a longer one that it divides.

        Unless the calendar has it, the peak must also show in `group`, the spectrum of the longest group.
        Groups that merely resemble each other are no cycle.
        """
        lowest = constants.FEWEST_REPEATS / self.length
        ordinates = np.arange(len(self.surprise))
        beyond = self.is_beyond_chance(ordinates / self.size)
        beyond &= group is not None and group.is_beyond_chance(ordinates / self.size)
        for period in calendar:  # few periods are named in advance, so less evidence is needed
            if (k := round(self.size / period)) < len(beyond):
                beyond[k] |= self.surprise[k] > np.log(len(calendar) / constants.BY_CHANCE)
        peaks = ordinates[beyond & (ordinates >= lowest * self.size)]
        if not peaks.size:
            return []
        peak = peaks[self.ratio[peaks].sum(axis=1).argmax()]
        frequency = self._refined(peak)
        orders = np.arange(1, min(int(frequency / lowest), 60) + 1)
        # The next ordinates belong to the same peak, and the more orders are tried, the more one needs.
        present = self.at(frequency / orders) > np.log(len(orders) / constants.BY_CHANCE)
        present[present] = [self._is_peak(frequency / order) for order in orders[present]]
        order = int(orders[present].max(initial=1))
        span = np.ptp(self.elapsed) + 1
        error = max(1.2 / np.sqrt(self.ratio[peak].sum()), 0.2) / span  # three sds, or more
        period = _snapped(order / frequency, error / order, calendar)
        if order > 3 and self._size(frequency) > self._size(frequency / order):
            return [period / order, period]
        return [period]

    def own_peaks(self) -> Iterator[tuple[int, float]]:
        """Each sequence whose own highest peak is beyond chance, and that peak's frequency."""
        lowest = int(np.ceil(constants.FEWEST_REPEATS * self.size / self.length))
        for j, peak in enumerate((lowest + self.each[lowest:].argmax(axis=0)).tolist()):
            if self.each[peak, j] > np.log(self.each.size / constants.BY_CHANCE):
                own = replace(
                    self,
                    differences=self.differences[:, [j]],
                    background=self.background[:, [j]],
                    units=self.units[[j]],
                )
                yield j, own._refined(peak)

    def _is_peak(self, frequency: float) -> bool:
        k, total = round(frequency * self.size), self.ratio.sum(axis=1)
        near = total[max(k - 3, 0) : k + 4]
        return bool(near.max() <= total[max(k - 1, 0) : k + 2].max() and total[k] > 0.6 * near.max())

    def _size(self, frequency: float) -> float:
        """The power of the values themselves."""
        k = min(round(frequency * self.size), len(self.ratio) - 1)
        return float(dot(self.ratio[k], self.background[k] * self.units) / np.sin(np.pi * frequency) ** 2)

    def _refined(self, peak: int) -> float:
        frequency = peak / self.size
        finer = max(round((np.ptp(self.elapsed) + 1) / self.length), 1)
        highest = (self.background.max(axis=0) * self.units).max()
        weights = 1 / np.maximum(self.background[peak] * self.units, 1e-12 * highest + 1e-300)
        for reach, batches in ((1, finer), (1 / 5 / finer, 1), (1 / 25 / finer, 1)):
            trials = np.minimum(frequency + reach * np.linspace(-1, 1, 10 * batches + 1) / self.size, 0.5)
            power = [dot(self._power(own), weights) for own in np.array_split(trials, batches)]
            frequency = trials[np.concatenate(power).argmax()]
        return float(frequency)

    def _power(self, frequencies: Floats) -> Floats:
        """(F, J) Over all rows."""
        angles = 2 * np.pi * np.outer(frequencies, self.elapsed)
        return dot(np.cos(angles), self.differences) ** 2 + dot(np.sin(angles), self.differences) ** 2


def _over_the_noise(transform: NDArray[np.complex64]) -> tuple[Floats, Floats, Floats]:
    """Each ordinate's surprise, its power over the noise's, and the noise's."""
    power = transform.real**2 + transform.imag**2
    background, cells = _running_median(power[::_PADDING], len(power))
    background = np.maximum(background, 1e-12 * power.max(axis=0) + 1e-30)
    ratio = power / background
    ratio[-1] /= 2  # the last ordinate has one degree of freedom, not two
    # A median of n ordinates is as good as a mean of n/2, which makes this about exponential.
    worth = cells[:, None] / 2
    return worth * np.log1p(ratio / worth), ratio, background


def _gamma_surprise(mean: Floats, count: float) -> Floats:
    """Of the mean of so many exponential values."""
    from scipy.special import gammaincc

    return -np.log(np.maximum(gammaincc(count, count * mean / constants.LEEWAY), 1e-300))


def _independent(transform: NDArray[np.complex64], background: Singles, k: int) -> float:
    """How many independent sequences these are worth near ordinate k. Shared noise makes it fewer."""
    near = k + _PADDING * np.r_[-_NEIGHBOURS // 2 : -1, 2 : _NEIGHBOURS // 2 + 1]
    near = near[(near > 0) & (near < len(transform))]
    vectors = transform[near] / np.sqrt(background[near])
    products = np.abs(np.einsum("aj,bj->ab", vectors, vectors.conj()))
    own, others = products.diagonal(), ~np.eye(len(near), dtype=bool)
    shared = (products[others] ** 2).sum() / max(np.outer(own, own)[others].sum(), 1e-300)
    return float(np.clip(1 / max(shared, 1e-9), 1, transform.shape[1]))


def clipped(steps: Floats) -> Floats:
    """Columns of differences less their medians. Jumps are cut back, unless as common as a cycle's own."""
    return engine.clipped_jumps(steps, _JUMP)


def _running_median(power: NDArray[np.floating], ordinates: int) -> tuple[Floats, Floats]:
    """The noise's spectrum at the padded ordinates, and how many ordinates each value rests on.

    Windows are centred, so that a spectrum that rises or falls does not bias them. They narrow towards 0.
    """
    last, reach = len(power) - 1, _NEIGHBOURS
    near = [k for k in (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 28) if 2 * k <= last + 1]
    widths = [min(k - 1, reach) for k in near]
    medians = [np.sort(power[k - w : k + w + 1].T)[:, w] for k, w in zip(near, widths, strict=True)]
    blocks = max(last - reach, 0) // (2 * reach)
    rest = power.T[:, reach + 1 : reach + 1 + blocks * 2 * reach].reshape(power.shape[1], blocks, 2 * reach)
    medians += list(np.sort(rest)[:, :, reach].T / 1.04)  # the upper of two middle values
    centres = np.r_[near, 2 * reach + 0.5 + 2 * reach * np.arange(blocks)]
    cells = np.r_[2 * np.array(widths) + 1, np.full(blocks, 2 * reach)]
    if last - centres[-1] > reach / 2 or not blocks:
        width = min(reach, last // 2)
        medians.append(np.median(power[-width:], axis=0))
        centres = np.r_[centres, max(last - width / 2, centres[-1] + 0.5)]
        cells = np.r_[cells, width]
    at = np.arange(ordinates) / _PADDING
    logs = np.log(np.array(medians).T / np.float32(np.log(2)) + 1e-30)
    places = np.interp(at, centres, np.arange(len(centres)))
    left, share = places.astype(np.int32), (places % 1).astype(np.float32)
    spectrum = logs.take(left, axis=1) + np.diff(logs, append=logs[:, -1:]).take(left, axis=1) * share
    return np.exp(spectrum).T, np.interp(at, centres, cells).astype(np.float32)


def _snapped(period: float, error: float, calendar: list[float]) -> float:
    """A calendar's period or a whole number, if its frequency is within the error."""
    near = [p for p in (*calendar, round(period)) if p >= 2 and abs(1 / p - 1 / period) <= error]
    return float(near[0]) if near else period
