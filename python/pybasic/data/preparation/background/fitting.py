"""Fits one kind of background, from a given start."""

from dataclasses import replace

import numpy as np

from pybasic._types import Floats
from pybasic.data.preparation.background import search
from pybasic.data.preparation.background.hypothesis import DECAY, RATIO, STEADY, WHITE, Hypothesis, Series

_ROUNDS = 6  # at most; nearly all fits settle in two or three


def improve(series: Series, fit: Hypothesis, *, step: float = 2, bar: Floats | None = None) -> Hypothesis:
    """Alternates between the parameters and the segmentation, for as long as the evidence rises.

    `step` is the search's first. A fit is given up once it is more than log T short of the `bar`.
    """
    fit, active = replace(fit, evidence=np.full(len(fit.evidence), -np.inf)), np.arange(len(fit.evidence))
    for turn in range(_ROUNDS):
        own, before = series.take(active), fit.take(active)
        after = search.refit(own, before, step=0.5 if turn else step).scanned(own)
        fit = fit.or_better(after, active)
        going = (after.evidence > before.evidence + 0.5) & (after.starts != before.starts).any(axis=0)
        if bar is not None:
            going &= after.evidence > bar[active] - np.log(own.counts)
        if not (active := active[going]).size:
            break
    return fit


def white_noise(series: Series, trend: int) -> Hypothesis:
    """Without changes, and not yet scanned."""
    count = series.values.shape[1]
    level = np.nanmean(series.values**2, axis=0)
    fit = Hypothesis(
        point=np.array(
            [np.full(count, WHITE), np.zeros(count), np.log(100 * np.maximum(level, 1) / series.span**2)]
        ),
        variance=np.ones(count),
        level=level,
        stairs=np.maximum(level, 1),
        trend=np.full(count, trend),
        slope=np.zeros(count),
        tails=np.zeros(count),
        starts=series.without_changes(),
        evidence=np.zeros(count),
    )
    return (
        replace(search.refit(series, fit, 2), variance=fit.variance, stairs=fit.stairs)
        if trend == STEADY
        else fit
    )


def grid(series: Series, fit: Hypothesis) -> tuple[Floats, Floats]:
    """Eight kinds of dependent noise from a faint wander to a walk, and their (8, J) log likelihoods."""
    slowest = series.slowest
    ratios = [-1.5, -3.5, -6, 2 * slowest + 3, 3, 3, 3, -1.5]
    decays = [-0.7, -2.3, -4, slowest, -0.7, -2.3, slowest, slowest]
    trials = fit.point[:, None].repeat(8, axis=1)
    trials[RATIO], trials[DECAY] = np.array([ratios, np.maximum(decays, slowest)])[..., None]
    flat = replace(series, values=series.detrended(fit.slope))
    return trials, search.log_likelihoods(flat, fit, trials, np.arange(len(fit.evidence)))[0]


def dependent(series: Series, fit: Hypothesis) -> Hypothesis:
    """Dependent noise, starting from the segmentation of `fit`."""
    trials, values = grid(series, fit)
    return improve(series, replace(fit, point=trials[:, values.argmax(axis=0), np.arange(values.shape[1])]))
