"""Cycles of any shape, as sums of harmonics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.excerpts import Span
from pybasic.data.preparation import constants
from pybasic.data.preparation.background.hypothesis import STEADY, Hypothesis, Series
from pybasic.data.preparation.spectrum import Spectrum, clipped_differences

_ALWAYS_TRIED = 12  # harmonics of each period, whether or not the periodogram shows them


@saved("Cycles")
@dataclass(frozen=True, eq=False)
class Cycles:
    """Harmonic h goes round `order[h]` times in `periods[cycle[h]]` steps."""

    periods: Floats  # (C,)
    cycle: Ints  # (H,)
    order: Ints  # (H,)
    amplitudes: Floats  # (2 H, J) of the cosines, and then of the sines

    @classmethod
    def none(cls, sequences: int) -> "Cycles":
        return cls(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, sequences)))

    def basis(self, times: Floats) -> Floats:
        """(T, 2 H)"""
        angles = 2 * np.pi * np.outer(self.order / self.periods[self.cycle], times)
        return np.vstack([np.cos(angles), np.sin(angles)]).T

    def at(self, times: Floats, only: int | None = None) -> Floats:
        """(T, J) The sum of all cycles, or one of them."""
        chosen = np.tile(self.cycle == only, 2)[:, None] | (only is None)
        return ((self.amplitudes * chosen).T @ self.basis(times).T).T

    def carriers(self) -> Bools:
        """(C, J) Which sequences have each cycle."""
        own = np.tile(self.cycle, 2)
        return np.array([self.amplitudes[own == c].any(axis=0) for c in range(len(self.periods))])

    def take(self, columns: Ints, unit: Floats) -> "Cycles":
        return replace(self, amplitudes=self.amplitudes[:, columns] / unit)

    def with_columns(self, columns: Ints, other: "Cycles", unit: Floats) -> "Cycles":
        """Undoes `take`. The harmonics of `other` must begin with these."""
        both = np.zeros((2, len(other.order), self.amplitudes.shape[1]))
        both[:, : len(self.order)] = self.amplitudes.reshape(2, len(self.order), both.shape[2])
        amplitudes = both.reshape(-1, both.shape[2])
        amplitudes[:, columns] = other.amplitudes * unit
        return replace(other, amplitudes=amplitudes)

    def without_unused(self) -> "Cycles | None":
        used = self.amplitudes.any(axis=1).reshape(2, -1).any(axis=0)
        cycles, cycle = np.unique(self.cycle[used], return_inverse=True)
        kept = Cycles(self.periods[cycles], cycle, self.order[used], self.amplitudes[np.tile(used, 2)])
        return kept if used.any() else None

    def adding(self, period: float, orders: Ints) -> "Cycles":
        """With these harmonics too, less those that it has already. The amplitudes are left to be fitted."""
        periods = self.periods if period in self.periods else np.r_[self.periods, period]
        known = self.order / self.periods[self.cycle]
        new = orders[~np.isclose(orders[:, None] / period, known, rtol=1e-9).any(axis=1)]
        cycle = np.r_[self.cycle, np.full(len(new), np.flatnonzero(periods == period)[0])]
        return Cycles(
            periods, cycle, np.r_[self.order, new], np.zeros((2 * len(cycle), self.amplitudes.shape[1]))
        )


def find(
    values: Floats, times: Floats, edges: Ints, searched: Span, given: Sequence[float], calendar: list[float]
) -> Cycles:
    """A first fit, to the differences, of the given periods or else of those that the spectrum shows."""
    cycles = Cycles.none(values.shape[1])
    switches = cycles  # they are taken out of the spectrum too, but are no cycles
    inner = np.unique(edges.clip(*searched)).tolist()
    longest = max(pairwise(inner), key=lambda span: span[1] - span[0])
    for _ in range(1 if given else constants.MOST_CYCLES):
        rest = values - switches.at(times) if len(switches.order) else values
        spectrum = Spectrum.of(rest, times, edges, searched)
        periods = sorted(given)
        if spectrum and not given:
            group = spectrum if longest == searched else Spectrum.of(rest, times, edges, longest)
            periods = spectrum.strongest(calendar, group)
        known = len(switches.periods)
        before = len(switches.order)
        for period in periods:
            if given or not _is_sideband(period, switches.periods[:known], np.ptp(times)):
                switches = switches.adding(period, spectrum.harmonics(period) if spectrum else np.array([1]))
        if len(switches.order) == before:
            break
        switches = _fit_differences(switches, values, times)
    kept = [
        c
        for c, period in enumerate(switches.periods)
        if given or period in calendar or not _is_switch(switches, c, times)
    ]
    for c in kept:
        cycles = cycles.adding(switches.periods[c], switches.order[switches.cycle == c])
    return switches if len(kept) == len(switches.periods) else _fit_differences(cycles, values, times)


def _is_sideband(period: float, known: Floats, span: float) -> bool:
    """Whether it lies just beside a harmonic of a known period, as when that cycle grows."""
    orders = np.maximum(np.round(known / period), 1)
    return bool((np.abs(orders / known - 1 / period) * span < 2).any())


def _is_switch(cycles: Cycles, c: int, times: Floats) -> bool:
    """Whether it only switches between two levels, and slowly."""
    if cycles.periods[c] <= 2 * constants.LONGEST_PLATEAU:
        return False
    shapes = cycles.at(times, c)
    shape = shapes[:, shapes.var(axis=0).argmax()]
    high = shape > (shape.min() + shape.max()) / 2
    return bool(0 < high.sum() < len(high) and np.corrcoef(shape, high)[0, 1] ** 2 > constants.TWO_LEVELS)


def _fit_differences(cycles: Cycles, values: Floats, times: Floats) -> Cycles:
    basis, amplitudes = cycles.basis(times), cycles.amplitudes.copy()
    for j in range(values.shape[1] if len(cycles.order) else 0):
        seen = ~np.isnan(values[:, j])
        steps = np.diff(basis[seen], axis=0)
        steps -= steps.mean(axis=0)
        for _ in range(2):  # the second time only what is not the cycle's is clipped
            rest = clipped_differences(values[seen, j] - basis[seen] @ amplitudes[:, j])
            amplitudes[:, j] += _solve(steps.T @ steps, steps.T @ rest)
    return replace(cycles, amplitudes=amplitudes)


def _solve(gram: Floats, right: Floats) -> Floats:
    """Least squares that leaves at 0 what the rows cannot tell apart."""
    return np.linalg.solve(gram + np.eye(len(gram)) * (1e-9 * gram.diagonal().max() + 1e-300), right)


def refit(cycles: Cycles, series: Series, fit: Hypothesis, free: Bools) -> Cycles:
    """Generalised least squares, given each sequence's changes and noise. `series` is less these cycles.

    A sequence keeps the harmonics that are worth their BIC. A `free` period moves if the data insist.
    """
    normal, series = fit.as_normal(series)
    times = series.clock
    whole = series.detrended(fit.slope) + cycles.at(times)
    moved = cycles
    for _ in range(3):
        shift = _period_shifts(moved, series, normal, whole, times) * free
        if not shift.any():
            break
        moved = replace(moved, periods=moved.periods / (1 + shift))
        moved = _regress(moved, series, normal, whole, times)
    for period in moved.periods:
        moved = moved.adding(period, np.arange(1, min(int(period / 2 + 1e-6), _ALWAYS_TRIED) + 1))
    # A period that was searched for must also pay for the search.
    least = free * 2 * np.log(whole.shape[1] / constants.CYCLE_BY_CHANCE)
    return _regress(moved, series, normal, whole, times, least)


def _normal_equations(series: Series, fit: Hypothesis, j: int, columns: Floats) -> Floats:
    """The products of the whitened columns, with the steady slope profiled out."""
    copies = np.full(columns.shape[1] + 1, j)
    weights = None if series.weights is None else series.weights[:, copies]
    wide = replace(series, weights=weights, least=series.least[copies])
    missing = 0 * series.values[:, [j]]
    white = np.nan_to_num(fit.take(copies).whiten(wide, np.vstack([columns.T, series.ramp]).T + missing)[0])
    gram = white.T @ white
    if fit.trend[j] == STEADY:
        gram -= np.outer(gram[-1], gram[-1]) / gram[-1, -1]
    return gram[:-1, :-1]


def _regress(
    cycles: Cycles, series: Series, fit: Hypothesis, values: Floats, times: Floats, least: Floats | float = 0
) -> Cycles:
    """A cycle is dropped if all sequences together gain less than `least` beyond their BIC."""
    total = np.zeros(len(cycles.periods))
    basis, amplitudes, count = cycles.basis(times), np.zeros(cycles.amplitudes.shape), len(cycles.order)
    for j in range(values.shape[1]):
        products = _normal_equations(series, fit, j, np.column_stack([basis, values[:, j]]))
        gram, right = products[:-1, :-1], products[:-1, -1]
        covariance = _solve(gram, np.eye(len(gram)))
        scores = ((covariance @ right) ** 2 / covariance.diagonal()).reshape(2, count).sum(axis=0)
        # A cycle must be worth its parameters as a whole. Its other harmonics then need only help to predict.
        price = 2 * np.log(series.counts[j])
        gain = np.bincount(cycles.cycle, np.maximum(scores - price, 0), len(cycles.periods))
        total += gain
        kept = np.tile((gain > 0)[cycles.cycle] & (scores > price / 2), 2)
        if kept.any():
            amplitudes[kept, j] = _solve(gram[np.ix_(kept, kept)], right[kept])
    amplitudes[np.tile((total < least)[cycles.cycle], 2)] = 0
    return replace(cycles, amplitudes=amplitudes)


def _period_shifts(cycles: Cycles, series: Series, fit: Hypothesis, values: Floats, times: Floats) -> Floats:
    """(C,) One Gauss-Newton step on the log of each frequency; 0 where it is under three sds, or where
    the misfit in each repeat is less than the noise of one cell.
    """
    count, basis = len(cycles.periods), cycles.basis(times)
    rates = [
        (cycles.at(times + 1e-3, c) - cycles.at(times - 1e-3, c)) * 500 * times[:, None] for c in range(count)
    ]
    total = np.zeros((count + 1, count + 1))
    for j in range(values.shape[1]):
        columns = np.column_stack([*(rate[:, j] for rate in rates), values[:, j], basis])
        gram, own = _normal_equations(series, fit, j, columns), count + 1
        total += gram[:own, :own] - gram[:own, own:] @ _solve(gram[own:, own:], gram[own:, :own])
    information = np.maximum(total.diagonal()[:-1], 1e-300)
    shifts = total[:-1, -1] / information
    sound = (shifts**2 * information > np.maximum(9, cycles.carriers() @ series.counts / cycles.periods)) & (
        np.abs(shifts) * np.ptp(times) < cycles.periods / 4
    )
    return np.where(sound, shifts, 0)
