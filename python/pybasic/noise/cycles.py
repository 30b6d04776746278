"""Cycles of any shape, as sums of harmonics. The spectrum and the calendar propose them; evidence decides."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pybasic._linalg import dot, least_squares
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.excerpts import Span, divided
from pybasic.noise import constants
from pybasic.noise.background import Fit, Freedoms, Series, taken
from pybasic.noise.clock import ELAPSED, LOCAL
from pybasic.noise.phases import local_period
from pybasic.noise.spectrum import Spectrum, clipped

Waves = NDArray[np.complex128]

_ROWS_AT_ONCE = 50_000  # so that the harmonics of a long series take little room
_ALWAYS_TRIED = 12  # harmonics of each period, whether or not the periodogram shows them


@saved("Cycles")
@dataclass(frozen=True, eq=False)
class Cycles:
    """Harmonic h goes round `order[h]` times in `periods[cycle[h]]` steps. Times are a clock's (T, 2)."""

    periods: Floats  # (C,)
    clocks: Ints  # (C,) LOCAL for the calendar's and the user's periods, and ELAPSED for those searched for
    cycle: Ints  # (H,)
    order: Ints  # (H,)
    amplitudes: Floats  # (2 H, J) of the cosines, and then of the sines

    @classmethod
    def none(cls, sequences: int) -> "Cycles":
        nothing = np.empty(0, np.int64)
        return cls(np.empty(0), nothing, nothing, nothing, np.empty((0, sequences)))

    def basis(self, times: Floats) -> Floats:
        """(T, 2 H)"""
        basis = np.empty((2, len(self.order), len(times)))
        for cycle in np.unique(self.cycle).tolist():
            turn = np.exp(2j * np.pi / self.periods[cycle] * times[:, self.clocks[cycle]])
            wave, reached = np.ones(len(times), complex), 0
            for h in sorted(np.flatnonzero(self.cycle == cycle), key=self.order.__getitem__):
                wave *= _power(turn, int(self.order[h]) - reached)
                reached = int(self.order[h])
                basis[0, h], basis[1, h] = wave.real, wave.imag
        return basis.reshape(-1, len(times)).T

    def at(self, times: Floats) -> Floats:
        """(T, J) The sum of all cycles."""
        return np.hstack([dot(self.basis(times[rows]), self.amplitudes).T for rows in _pieces(len(times))]).T

    def carriers(self) -> Bools:
        """(C, J) Which sequences have each cycle."""
        has_harmonic = np.equal.outer(np.arange(len(self.periods)), np.tile(self.cycle, 2))
        return dot(has_harmonic, self.amplitudes != 0) > 0

    def only(self, carriers: Bools) -> "Cycles":
        """With each cycle in at most those (C, J) or (C, 1) sequences."""
        return replace(self, amplitudes=self.amplitudes * carriers[np.tile(self.cycle, 2)])

    def take(self, columns: Ints) -> "Cycles":
        return replace(self, amplitudes=self.amplitudes[:, columns])

    def placed(self, columns: Ints, sequences: int) -> "Cycles":
        """As these columns among so many sequences, of which the others have no cycle."""
        amplitudes = np.zeros((len(self.amplitudes), sequences))
        amplitudes[:, columns] = self.amplitudes
        return replace(self, amplitudes=amplitudes)

    def without_unused(self) -> "Cycles":
        used = self.amplitudes.any(axis=1).reshape(2, -1).any(axis=0)
        kept, cycle = np.unique(self.cycle[used], return_inverse=True)
        return Cycles(
            self.periods[kept], self.clocks[kept], cycle, self.order[used], self.amplitudes[np.tile(used, 2)]
        )

    def adding(self, period: float, clock: int, orders: Ints) -> "Cycles":
        """With these harmonics too, less those that it has already. The amplitudes are left to be fitted."""
        known = self.order / self.periods[self.cycle]
        new = orders[~np.isclose(orders[:, None] / period, known, rtol=1e-9).any(axis=1)]
        if not new.size:
            return self
        is_known = period in self.periods
        periods, clocks = (
            (self.periods, self.clocks)
            if is_known
            else (np.r_[self.periods, period], np.r_[self.clocks, clock])
        )
        cycle = np.r_[self.cycle, np.full(len(new), np.flatnonzero(periods == period)[0])]
        return Cycles(
            periods,
            clocks,
            cycle,
            np.r_[self.order, new],
            np.zeros((2 * len(cycle), self.amplitudes.shape[1])),
        )


def _power(turn: Waves, order: int) -> Waves:
    """By squaring, which is several times quicker than NumPy's power. The order is 1 or more."""
    if order <= 1:
        return turn
    return _power(turn * turn, order // 2) * (turn if order % 2 else 1)


def _pieces(length: int) -> list[slice]:
    return [slice(*span) for span in divided((0, length), _ROWS_AT_ONCE)]


def learn(
    series: Series,
    freedoms: Freedoms,
    times: Floats,
    rows: Span,
    given: Sequence[float],
    calendar: list[float],
    may_jump: bool,
) -> Cycles:
    """The cycles and each sequence's noise and changes are fitted in turn. `series` has noise of about 1.

    Unless periods are `given`, they are searched for in the unbroken `rows`. Phases `may_jump` if each
    segment will fit the cycle anew.
    """
    cycles = _proposed(series, times, rows, given, calendar)
    count = len(series.counts)
    searched = 0 if given else count
    if cycles.periods.size:
        fit = Fit.learn(series.less(cycles.at(times)), freedoms)
        cycles = _refitted(cycles, series, fit, times, searched).without_unused()
    if not cycles.periods.size:
        return cycles
    columns = np.flatnonzero(cycles.carriers().any(axis=0))
    cycles = cycles.take(columns)
    series = series.take(columns)
    freedoms = taken(freedoms, columns)
    fit = Fit.learn(series.less(cycles.at(times)), freedoms)
    cycles = _refitted(cycles, series, fit, times, searched)
    if not given:
        kept = [_carriers_left(cycles, c, series, fit, freedoms, times) for c in range(len(cycles.periods))]
        cycles = cycles.only(np.array(kept)).without_unused()
        if may_jump:
            cycles = _with_local_periods(cycles, series, times)
    return cycles.without_unused().placed(columns, count)


def _proposed(
    series: Series, times: Floats, rows: Span, given: Sequence[float], calendar: list[float]
) -> Cycles:
    """With a first fit, to the differences."""
    values, edges, span = series.readings, series.edges, np.ptp(times[:, ELAPSED]) + 1
    cycles = Cycles.none(values.shape[1])
    longest = max(pairwise(np.unique(edges.clip(*rows)).tolist()), key=lambda own: own[1] - own[0])
    slow = [period for period in calendar if 2 * period <= span + 1 < constants.MANY_REPEATS * period]
    for turn in range(1 if given else constants.MOST_CYCLES):
        rest, before = values - cycles.at(times) if turn else values, cycles
        spectrum = Spectrum.of(rest, times, edges, rows, series.threads)
        periods = sorted(given)
        if spectrum and not given:
            found = spectrum.strongest(
                calendar, spectrum if longest == rows else Spectrum.of(rest, times, edges, longest)
            )
            periods = [
                own
                for own in found
                if own in calendar or not _is_sideband(own, np.r_[before.periods, slow], span)
            ]
        for period in periods if periods or given else slow:
            clock = LOCAL if given or period in calendar else ELAPSED
            cycles = cycles.adding(period, clock, spectrum.harmonics(period) if spectrum else np.array([1]))
        if cycles is before:
            break
        cycles = _fitted_to_differences(cycles, values, times)
    return cycles


def _with_local_periods(cycles: Cycles, series: Series, times: Floats) -> Cycles:
    periods, carriers = cycles.periods.copy(), cycles.carriers()
    for c in np.flatnonzero(cycles.clocks == ELAPSED).tolist():
        periods[c] = local_period(periods[c], series.readings[:, carriers[c]], times[:, ELAPSED])
    if np.array_equal(periods, cycles.periods):
        return cycles
    moved = _fitted_to_differences(replace(cycles, periods=periods), series.readings, times)
    return replace(moved, amplitudes=moved.amplitudes * (cycles.amplitudes != 0))


def _is_sideband(period: float, known: Floats, span: float) -> bool:
    """Whether it lies just beside a harmonic of a known period, as when that cycle grows."""
    orders = np.maximum(np.round(known / period), 1)
    return bool((np.abs(orders / known - 1 / period) * span < 2).any())


def _carriers_left(
    cycles: Cycles, c: int, series: Series, fit: Fit, freedoms: Freedoms, times: Floats
) -> Bools:
    """(J,) Those that keep a cycle. It must beat a rival if it repeats seldom, or if it may be steps."""
    period, carriers = cycles.periods[c], cycles.carriers()[c]
    is_seldom = np.ptp(times[:, ELAPSED]) + 1 < constants.MANY_REPEATS * period
    may_be_steps = (cycles.clocks[c] == ELAPSED) & ((period > constants.LONGEST_PLATEAU) | _climbs(fit))
    if (which := np.flatnonzero(carriers & (is_seldom | may_be_steps))).size:
        carriers[which] = _beats_its_rival(
            cycles.take(which), c, series.take(which), fit.take(which), taken(freedoms, which), times
        )
    return carriers


def _climbs(fit: Fit) -> Bools:
    return (fit.background.slope != 0) | (fit.background.slope_sd > 0) | fit.background.is_lasting


def _beats_its_rival(
    cycles: Cycles, c: int, series: Series, fit: Fit, freedoms: Freedoms, times: Floats
) -> Bools:
    """(J,) Whether each sequence keeps a cycle, once its noise and changes have had their chance without it.

    Steps that fit as closely as a cycle that was searched for are changes, unless they alternate quickly.
    """
    period, is_searched = cycles.periods[c], cycles.clocks[c] == ELAPSED
    repeats = (np.ptp(times[:, ELAPSED]) + 1) / period
    others = cycles.only(np.arange(len(cycles.periods))[:, None] != c)
    rival = Fit.learn(series.less(others.at(times)), freedoms)
    changes = rival.starts.sum(axis=0)
    coefficients = np.count_nonzero(cycles.amplitudes - others.amplitudes, axis=0)
    is_better = fit.evidence - coefficients * np.log(series.counts) / 2 > rival.evidence
    is_close = rival.background.innovation_sd <= fit.background.innovation_sd * (
        1 + (coefficients + 10) / series.counts
    )
    own = rival.background
    is_flat = (own.slope_sd == 0) & (np.abs(own.slope) * period < 2 * own.sd) & (changes >= repeats / 2)
    is_plain = (changes * constants.LONGEST_PLATEAU < series.counts) | (
        _climbs(fit) & (rival.background.slope == 0)
    )
    if is_searched:
        return is_better & ~(is_close & is_flat & (is_plain | (repeats < constants.MANY_REPEATS)))
    return is_better | (changes - fit.starts.sum(axis=0) >= 2 * repeats)  # steps that keep to the calendar


def _fitted_to_differences(cycles: Cycles, values: Floats, times: Floats) -> Cycles:
    """Sequences with the same gaps are fitted together."""
    alike, amplitudes = defaultdict(list), np.zeros(cycles.amplitudes.shape)
    for j, column in enumerate(values.T):
        alike[np.isnan(column).tobytes()].append(j)
    for columns in alike.values():
        seen = ~np.isnan(values[:, columns[0]])
        cells, own = np.diff(values[seen][:, columns], axis=0), times[seen]
        drift = np.diff(cycles.basis(own[[0, -1]]), axis=0) / len(cells)
        for _ in range(2):  # the second time only what is not the cycle's is clipped
            fitted = replace(cycles, amplitudes=amplitudes[:, columns]).at(own)
            rest = clipped(cells - np.diff(fitted, axis=0))
            gram = np.zeros((len(amplitudes),) * 2)
            right = np.zeros((len(amplitudes), len(columns)))
            for rows in _pieces(len(cells)):
                steps = np.diff(cycles.basis(own[rows.start : rows.stop + 1]), axis=0) - drift
                gram, right = gram + dot(steps.T, steps), right + dot(steps.T, rest[rows])
            amplitudes[:, columns] += least_squares(gram, right)
    return replace(cycles, amplitudes=amplitudes)


def _refitted(cycles: Cycles, series: Series, fit: Fit, times: Floats, searched: int) -> Cycles:
    """Generalised least squares, given each sequence's changes and noise.

    A period that was searched for moves if the data insist. Each pays for the search of so many sequences.
    """
    series = replace(fit.weigh(series), values=fit.deviations(series))
    for _ in range(3 if (cycles.clocks == ELAPSED).any() else 0):
        if not (shifts := _period_shifts(cycles, series, fit, times)).any():
            break
        cycles = _regressed(replace(cycles, periods=cycles.periods / (1 + shifts)), series, fit, times)[0]
    for period, clock in zip(cycles.periods, cycles.clocks, strict=True):
        cycles = cycles.adding(period, clock, np.arange(1, min(int(period / 2 + 1e-6), _ALWAYS_TRIED) + 1))
    cycles, gains = _regressed(cycles, series, fit, times)
    tries = searched * np.where(cycles.clocks == ELAPSED, 1 / constants.BY_CHANCE, _ALWAYS_TRIED)
    price = 2 * np.log(np.maximum(tries, 1))
    return cycles.only((gains >= price)[:, None])


def _products(cycles: Cycles, series: Series, fit: Fit, times: Floats, *own: Floats) -> Floats:
    """(J, n, n) Of the whitened harmonics, (T, J) columns and values, with each steady slope profiled out."""
    columns = *own, series.values, np.broadcast_to(series.times[:, None], series.values.shape)
    grams: Floats = np.sum(
        [
            replace(fit, starts=fit.starts[rows]).products(
                series.rows(rows), cycles.basis(times[rows]), [each[rows] for each in columns]
            )
            for rows in _pieces(len(times))
        ],
        axis=0,
    )
    sloped = grams[fit.background.slope != 0]
    grams[fit.background.slope != 0] -= sloped[:, -1:] * sloped[:, :, -1:] / sloped[:, -1:, -1:]
    return grams[:, :-1, :-1]


def _regressed(cycles: Cycles, series: Series, fit: Fit, times: Floats) -> tuple[Cycles, Floats]:
    """With the harmonics that are worth their BIC; and twice the log evidence that each cycle gains."""
    products = _products(cycles, series, fit, times)
    grams, right = products[:, :-1, :-1], products[:, :-1, -1:]
    covariance = least_squares(grams, np.broadcast_to(np.eye(grams.shape[1]), grams.shape))
    scores = dot(covariance, right)[..., 0] ** 2 / np.diagonal(covariance, axis1=1, axis2=2)
    scores = scores.reshape(len(grams), 2, -1).sum(axis=1)
    # A cycle must be worth its parameters as a whole. Its other harmonics then need only help to predict.
    price = 2 * np.log(np.maximum(series.counts, 2))[:, None]
    gains = dot(np.maximum(scores - price, 0), cycles.cycle[:, None] == np.arange(len(cycles.periods)))
    kept = np.tile((gains > 0)[:, cycles.cycle] & (scores > price / 2), 2)[..., None]
    amplitudes = least_squares(grams * (kept & kept.transpose(0, 2, 1)), right * kept)[..., 0].T
    return replace(cycles, amplitudes=amplitudes), gains.sum(axis=0)


def _period_shifts(cycles: Cycles, series: Series, fit: Fit, times: Floats) -> Floats:
    """(C,) One Gauss-Newton step on the log of each frequency that was searched for.

    It is 0 where it is under three sds, or the misfit in each repeat is less than the noise of one cell.
    """
    count, elapsed = len(cycles.periods), times[:, [ELAPSED]]
    cosines, sines = np.split(cycles.amplitudes, 2)
    speeds = 2 * np.pi * np.tile(cycles.order / cycles.periods[cycles.cycle], 2)[:, None]
    derivative = replace(cycles, amplitudes=np.vstack([sines, -cosines]) * speeds)
    rates = [derivative.only(np.arange(count)[:, None] == c).at(times) * elapsed for c in range(count)]
    grams, size = _products(cycles, series, fit, times, *rates), len(cycles.amplitudes)
    explained = dot(grams[:, size:, :size], least_squares(grams[:, :size, :size], grams[:, :size, size:]))
    total = (grams[:, size:, size:] - explained).sum(axis=0)[:count]
    information = np.maximum(total.diagonal(), 1e-300)
    shifts = total[:, -1] / information
    is_sure = shifts**2 * information > np.maximum(9, dot(cycles.carriers(), series.counts) / cycles.periods)
    is_near = np.abs(shifts) * np.ptp(elapsed) < cycles.periods / 4
    return np.where(is_sure & is_near & (cycles.clocks == ELAPSED), shifts, 0)
