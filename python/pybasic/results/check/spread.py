"""Tests of the noise's size: against the model, along the sequence, against the level, and in the tails."""

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.results.check import limits, rows
from pybasic.results.check.measure import Measure, beyond, factor
from pybasic.results.check.residuals import Residuals


def noise_size(data: Residuals) -> Measure:
    """The noise sd over the one that the model assumes. Too little is a misfit as well: it hides changes."""
    measure, error = _against_the_model(data, data.kinds != "count")
    small = beyond(-np.log(measure.figure), error, np.log(limits.SMALL_VARIANCE_FACTOR))
    return Measure(np.sqrt(measure.figure), measure.affected | small)


def overdispersion(data: Residuals) -> Measure:
    """The variance of counts over the one that the model gives their mean."""
    return _against_the_model(data, data.kinds == "count")[0]


def _against_the_model(data: Residuals, applies: Bools) -> tuple[Measure, Floats]:
    applies = applies & data.noisy & np.isfinite(data.variance)
    ratio, error = np.full((2, len(applies)), np.nan)
    if applies.any():
        # A model that expects far too little noise cuts everywhere, and leaves no residuals.
        used = np.where(data.flooded[:, None], data.paired, data.within)
        moves = rows.clip(data.moves, np.where(data.discrete, np.inf, limits.CLIP * np.sqrt(2)))
        variance, error = rows.mean_and_error(moves**2 / 2, used)
        ratio = variance * (data.sd / np.sqrt(data.variance)) ** 2
        error *= np.sqrt(1.5)  # consecutive moves share a cell
    return factor(ratio, error, applies, limits.SURE_VARIANCE_FACTOR), error


def local_variances(data: Residuals) -> tuple[Floats, Bools]:
    """(J, T/2) Independent estimates of the noise variance, from every other pair, and which are usable.

    A change is no noise. But a fit cuts a noisy stretch into single cells, so the changes around those count.
    """
    cut = np.pad(data.paired & ~data.within, ((0, 0), (1, 1)))
    used = data.within[:, ::2] | (cut[:, 1:-1:2] & (cut[:, :-2:2] | cut[:, 2::2]))
    return np.minimum(data.moves[:, ::2] ** 2 / 2, limits.CLIP**2), used


def varying_noise(data: Residuals, squares: Floats, used: Bools) -> Measure:
    """The variance in the noisiest stretches over that in the rest.

    Half of the pairs pick the stretches and the other half measure them, so picking adds no bias.
    """
    each = limits.STRETCH_CELLS // 4
    count = squares.shape[1] // (2 * each)
    if count < 2:
        return Measure(np.full(len(used), np.nan), np.zeros(len(used), dtype=bool))
    picking, measuring = (np.s_[:, first : 2 * each * count : 2] for first in (0, 1))
    terms = used[picking].reshape(-1, count, each).sum(axis=2)
    level = (squares * used)[picking].reshape(-1, count, each).sum(axis=2) / terms
    noisy = level >= rows.quantile(level, terms > 0, 1 - limits.NOISY_SHARE)[:, None]
    applies = data.readable & (data.kinds == "level")
    return _contrast(squares[measuring], used[measuring], np.repeat(noisy, each, axis=1), applies)


def noise_with_level(data: Residuals, squares: Floats, used: Bools) -> Measure:
    """In data that is never negative, the variance above the average level over that below it."""
    applies = data.readable & (data.kinds == "level") & (data.values.min(axis=1) >= 0) & (data.changes > 0)
    level = data.mean[:, :-1:2]
    return _contrast(squares, used, level > rows.mean(level, used)[:, None], applies)


def _contrast(squares: Floats, used: Bools, high: Bools, applies: Bools) -> Measure:
    parts = [used & high, used & ~high]
    (upper, upper_error), (lower, lower_error) = (rows.mean_and_error(squares, part) for part in parts)
    enough = np.minimum(*map(rows.count, parts)) >= limits.FEWEST_CELLS
    return factor(upper / lower, np.hypot(upper_error, lower_error), applies & enough, limits.VARIANCE_FACTOR)


def tails(data: Residuals) -> Measure:
    """The percentage of a sequence's changes that lie at an outlier: a cell far from like neighbours."""
    applies = data.noisy & (data.kinds != "count")
    j, t = _spikes(data, applies)
    near = np.clip(t[:, None] + np.arange(-2, 2), 0, data.paired.shape[1] - 1)
    cut = data.paired[j[:, None], near] & ~data.within[j[:, None], near]
    blamed = np.zeros(data.paired.shape, dtype=bool)
    blamed[np.broadcast_to(j[:, None], near.shape)[cut], near[cut]] = True
    changes = rows.count(blamed)
    share = np.where(applies, changes / np.maximum(data.changes, 1), np.nan)
    several = cut.any(axis=1).sum() >= limits.FEWEST_SPIKES
    common = changes.sum() >= limits.DOUBTFUL_SHARE * data.changes.sum()
    return Measure(100 * share, (share >= limits.DOUBTFUL_SHARE) & several & common)


def _spikes(data: Residuals, applies: Bools) -> tuple[Ints, Ints]:
    """The sequence and the packed position of each outlier."""
    moves = data.moves
    if data.scale is not None:  # a fitted spread swells at an outlier, so take it from a little way off
        padded = np.pad(data.scale, ((0, 0), (3, 3)), mode="edge")
        around = np.maximum(padded[:, :-7], padded[:, 7:]) * data.sd[:, None]
        moves = np.diff(data.values) / around * data.paired
    far = np.abs(moves) > limits.SPIKE
    j, t = np.nonzero(far[:, :-1] & far[:, 1:] & applies[:, None])
    into, out = moves[j, t], moves[j, t + 1]
    returns = np.abs(into + out) < limits.SPIKE_RETURN
    return j[returns], t[returns] + 1
