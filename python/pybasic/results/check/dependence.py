"""Tests of independence: in time, between sequences, and against a trend or held values."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pybasic._linalg import dot
from pybasic._types import Bools, Floats
from pybasic.results.check import limits, rows
from pybasic.results.check.measure import Measure, beyond, critical, factor
from pybasic.results.check.residuals import Residuals


def _clipped_variance(c: float) -> float:
    """Of a standard normal that is clipped at ±c."""
    tail = 2 * NormalDist().cdf(-c)
    return 1 - tail - 2 * c * NormalDist().pdf(c) + c * c * tail


class Contrasts(NamedTuple):
    """How much neighbouring means of 2, 4, 8, ... cells differ within segments. Arrays are (widths, J)."""

    ratio: Floats  # their variance over what the differences of single cells imply
    error: Floats  # the standard error of its log


def contrasts(data: Residuals) -> Contrasts:
    sums, segment = data.packed(data.z), data.segment
    single = rows.mean(np.diff(sums) ** 2, segment[:, 1:] == segment[:, :-1]) / 2
    ratios, errors = [], []
    width, stride = 1, 1  # `sums` holds the sums of `width` cells, one every `stride` cells
    while 4 * width < segment.shape[1]:
        lag = width // stride
        sums, width = sums[:, :-lag] + sums[:, lag:], 2 * width
        if lag == 2:  # windows that overlap by more than half add little
            sums, stride = sums[:, ::2], 2 * stride
        squares = (sums[:, 2:] - sums[:, :-2]) ** 2 / (2 * width)
        inside = segment[:, : 1 - 2 * width : stride] == segment[:, 2 * width - 1 :: stride]
        terms = rows.count(inside) * stride / width
        ratio = _clipped_mean(squares, inside) / single
        ratios.append(np.where(data.readable & (terms >= limits.FEWEST_TERMS), ratio, np.nan))
        errors.append(np.sqrt(2 / terms))
    return Contrasts(np.array(ratios), np.array(errors))


def _clipped_mean(squares: Floats, used: Bools) -> Floats:
    """The variance of normal contrasts, which a few large ones hardly move."""
    squares, count = squares * used, rows.count(used)
    variance = squares.sum(axis=1) / count
    for _ in range(2):
        bound = (limits.CONTRAST_CLIP**2 * variance[:, None]).astype(squares.dtype)
        variance = np.minimum(squares, bound).sum(axis=1) / count / _clipped_variance(limits.CONTRAST_CLIP)
    return variance


def in_time(data: Residuals, measured: Contrasts) -> Measure:
    """The long-run variance over what the fit allowed for, at the width where it is surest."""
    walk = _absorbed_by_segments(data)
    if data.steps_left:
        return walk
    ratios, errors = map(np.concatenate, zip(measured, _hidden(data, measured), strict=True))
    ratios /= data.allowance
    affected = beyond(np.log(ratios), errors, np.log(limits.VARIANCE_FACTOR))
    sureness = np.nan_to_num(np.log(ratios) - critical(1) * errors, nan=-np.inf)
    best = np.where(affected | ~affected.any(axis=0), sureness, -np.inf).argmax(axis=0)
    figure = ratios[best, np.arange(len(best))]
    figure = np.where(walk.affected, np.fmax(figure, walk.figure), figure)
    return Measure(figure, affected.any(axis=0) | walk.affected)


def _hidden(data: Residuals, measured: Contrasts) -> Contrasts:
    """The variance at four times each width, if it goes on growing as it did from half the width.

    A fit cuts wherever a contrast is large, so those near the length of its segments cannot be measured.
    """
    ratio, error = measured
    growth = ratio / np.vstack([np.ones(ratio.shape[1]), ratio[:-1]])
    widths = 2.0 ** np.arange(1, len(ratio) + 1)[:, None]
    hidden = widths * limits.HIDDEN_WIDTH >= data.pairs / data.changes
    return Contrasts(np.where(hidden, ratio * growth**2, np.nan), 2.2 * error)


def _absorbed_by_segments(data: Residuals) -> Measure:
    """Dependence that short segments have taken out of the residuals.

    Consecutive moves of an autoregression correlate by (φ − 1)/2: −1/2 for white noise and 0 for a walk.
    """
    dense = (
        data.noisy & ~data.discrete & ((data.changes * limits.SHORT_SEGMENT > data.pairs) | data.steps_left)
    )
    phi, error = np.full((2, len(dense)), np.nan)
    if dense.any():
        moves, paired = data.moves[dense], data.paired[dense]
        typical = rows.quantile(np.abs(moves), paired, 0.5) / NormalDist().inv_cdf(0.75)
        small = paired & (np.abs(moves) < limits.CONTRAST_CLIP * typical[:, None])
        both = small[:, 1:] & small[:, :-1]
        first, second = moves[:, :-1] * both, moves[:, 1:] * both
        correlation = rows.dot(first, second) / np.sqrt(rows.dot(first, first) * rows.dot(second, second))
        phi[dense], error[dense] = 1 + 2 * correlation, np.sqrt(2 / rows.count(both))
    established = beyond(phi, error, limits.WALK_CORRELATION, limits.FEIGNED_CORRELATION)
    phi = np.minimum(phi, 1 - 2 / np.sqrt(data.cells))  # beyond this the sequence is too short to say
    ratio = (1 + phi) / (1 - phi) ** 2 / data.allowance
    return Measure(ratio, established & (ratio >= limits.VARIANCE_FACTOR))


def trend(data: Residuals, measured: Contrasts) -> Measure:
    """The rise or fall over a group, in noise sds, at the slope that the segments share.

    Steps fitted to a trend leave only part of its slope, so the figure is then too low. Those steps also show
    its direction, which makes the test one-sided and lets sequences of either direction be pooled.
    """
    error = data.slope_error * data.group_length
    error *= np.sqrt(np.fmax(np.fmax.reduce(measured.ratio / np.exp(measured.error)), 1))
    rise = np.where(data.readable & (not data.steps_left), data.slope * data.group_length, np.nan)
    direction = np.sign(rows.clip(data.jumps, 1).sum(axis=1))
    # A size is not 0 on sound data, so it is first reduced by its error.
    either_way = beyond(np.abs(rise) - error, error, limits.RISE)
    return Measure(np.abs(rise), either_way | beyond(direction * rise, error, limits.RISE))


def between_sequences(data: Residuals) -> Measure:
    """1 + the sum of a sequence's squared correlations with the others, less what chance gives.

    It is the factor on the variance of a sum of the sequences' squared contrasts.
    """
    used = data.readable & data.z.any(axis=1)
    ratio, error = np.full((2, len(used)), np.nan)
    if used.sum() > 1:
        z = data.z[used]
        z /= np.sqrt(np.einsum("jt,jt->j", z, z))[:, None]
        squares, lag = z * z, np.einsum("jt,jt->j", z[:, 1:], z[:, :-1])
        product = np.clip(lag * np.median(lag), 0, 0.99)  # dependence in time adds chance correlation
        chance = (squares * (squares.sum(axis=0) - squares)).sum(axis=1) * (1 + product) / (1 - product)
        ratio[used] = np.maximum(np.square(dot(z, z.T)).sum(axis=1) - chance, 1)
        error[used] = 2 * chance / np.sqrt(len(z) - 1)
    return factor(ratio, error, used, limits.VARIANCE_FACTOR)


def held_values(data: Residuals) -> Measure:
    """The rows that a value lasts, over what rounding explains.

    Rounded noise repeats its last value about as often as it moves back to the one before. Held noise
    repeats and does not move back.
    """
    moves = rows.count(data.moved)
    hold = data.pairs / moves
    applies = (moves >= limits.FEWEST_MOVES) & (hold <= limits.LONGEST_HOLD)
    returns = np.zeros(len(moves))
    for j in np.flatnonzero(applies & (moves < data.pairs)):
        returns[j] = _return_rate(data.values[j, 1:], data.moved[j])
    error = np.sqrt((1 - 1 / hold + returns / (1 - returns)) / moves)
    ratio = np.where(returns < 0.5, np.maximum(hold * (1 - returns), 1), 1)
    allowed = factor(ratio / data.allowance, error, applies, limits.SURE_VARIANCE_FACTOR)
    return Measure(np.where(applies, ratio, np.nan), allowed.affected)


def _return_rate(values: Floats, moved: Bools) -> float:
    new = values[moved]
    return float(np.mean(new[2:] == new[:-2]))
