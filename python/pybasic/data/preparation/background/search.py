"""The best parameters given a segmentation. All sequences search at once, eight trials at a time."""

from dataclasses import replace

import numpy as np

from pybasic._engine import noise as engine
from pybasic._types import Floats, Ints
from pybasic.data.preparation.background.hypothesis import CHANGING, STEADY, Hypothesis, Series

_FINEST = 0.2  # the last step, in logs
# The first trial is the present point.
_AROUND = np.array([[0, 1, -1, 0, 0, 1, -1, 0.5], [0, 0, 0, 1, -1, 1, -1, -0.5], [0] * 8])
_AROUND_WITH_SLOPE = np.array([[0, 1, -1, 0, 0, -1, 0, 0], [0, 0, 0, 1, -1, -1, 0, 0], [0] * 6 + [1, -1]])


def log_likelihoods(series: Series, fit: Hypothesis, trials: Floats, own: Ints) -> tuple[Floats, Floats]:
    """(8, n) for the (3, 8, n) trial points of the sequences `own`, and the factors on their variances.

    `series` must be free of the steady slope, and the tails normal.
    """
    parameters = fit.parameters(series.least, trials, own).reshape(6, -1, order="F")
    squares, logs = engine.fit_given(
        series.values, series.weights, series.times, fit.starts, own.tolist(), parameters, series.threads
    )
    cells = series.counts[own]
    factor = np.maximum(squares / cells, series.least[own] / fit.variance[own])
    return -(cells * np.log(2 * np.pi * factor) + logs + squares / factor) / 2, factor


def refit(series: Series, fit: Hypothesis, step: float) -> Hypothesis:
    """A compass search from the present point, after the steady slope's least squares."""
    normal, weighted = fit.as_normal(series)
    fit = _with_slope(weighted, normal, fit)
    weighted = replace(weighted, values=weighted.detrended(fit.slope))
    if not (fit.dependent | (fit.trend >= CHANGING)).all():
        firsts, means = series.segment_means(weighted.values, fit.starts)
        sequence = firsts // len(fit.starts)
        fit = replace(fit, stairs=np.bincount(sequence, means**2) / np.bincount(sequence))
    point, active = fit.point.copy(), np.arange(len(fit.variance))
    best, factor = np.full(len(active), -np.inf), np.ones(len(active))
    steps, sloped = np.full(len(active), float(step)), fit.trend >= CHANGING
    moves = np.where(sloped, _AROUND_WITH_SLOPE[..., None], _AROUND[..., None])
    low = np.array([-16, series.slowest, -2 * np.log(series.span) - 2])[:, None, None]
    high = np.array([9, np.log(0.9), 25])[:, None, None]
    steps[~(fit.dependent | sloped)] = 0
    while active.size:
        trials = np.clip(point[:, None, active] + steps[active] * moves[..., active], low, high)
        trials[:2] = np.where(fit.dependent[active], trials[:2], point[:2, None, active])
        values, factors = log_likelihoods(weighted, fit, trials, active)
        top, each = values.argmax(axis=0), np.arange(len(active))
        better = values[top, each] > np.maximum(values[0], best[active]) + 0.1
        top *= better
        point[:, active] = trials[:, top, each]
        best[active], factor[active] = values[top, each], factors[top, each]
        steps[active[~better]] /= 2
        active = active[steps[active] >= _FINEST]
    return replace(fit, point=point, variance=fit.variance * factor)


def _with_slope(series: Series, normal: Hypothesis, fit: Hypothesis) -> Hypothesis:
    if not (fit.trend == STEADY).any():
        return fit
    ramps = normal.whiten(series, series.ramp[:, None] + 0 * series.values)[0]
    step = np.nansum(ramps * normal.whiten(series)[0], axis=0) / np.maximum(
        np.nansum(ramps**2, axis=0), 1e-300
    )
    slope = fit.slope + np.where(fit.trend == STEADY, step, 0)
    return replace(fit, slope=slope, level=np.nanmean(series.detrended(slope) ** 2, axis=0))
