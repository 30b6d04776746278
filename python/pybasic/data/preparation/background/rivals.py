"""The best background besides white noise.

A wander fitted from white noise stays a staircase, and a staircase fitted from no changes may stay a wander.
So each kind of background is fitted from both sides, and the evidence with the changes summed out decides.
"""

from dataclasses import dataclass, replace

import numpy as np

from pybasic._types import Bools
from pybasic.data.preparation import constants
from pybasic.data.preparation.background.fitting import dependent, improve, white_noise
from pybasic.data.preparation.background.hypothesis import (
    CHANGING,
    DECAY,
    DRIFTING,
    SLOPE,
    Hypothesis,
    Series,
)


@dataclass(frozen=True)
class Allowed:
    dependent: bool
    trends: tuple[int, ...]
    tails: bool


def best_rival(series: Series, white: Hypothesis, allowed: Allowed) -> Hypothesis:
    """Its evidence is −∞ where nothing else is allowed."""
    first = replace(white, evidence=np.full(len(white.evidence), -np.inf))
    if allowed.dependent:
        calm = replace(white, starts=series.without_changes())
        first = dependent(series, white).or_better(dependent(series, calm))
    brief = is_brief(series, first) & (first.evidence > white.evidence)
    for chosen, compare in ((brief, _from_nearby), (~brief, _from_afar)):
        if (columns := np.flatnonzero(chosen)).size:
            best = compare(series.take(columns), white.take(columns), first.take(columns), allowed)
            first = first.with_columns(columns, best)
    return first


def is_brief(series: Series, fit: Hypothesis) -> Bools:
    """Whether the noise turns over many times, and is no walk. Then it cannot be hiding a trend."""
    turns = np.exp(fit.point[DECAY]) * series.span
    quick = (turns > constants.FEWEST_CELLS) & (fit.persistence(series.least) < constants.LASTING)
    return quick & (series.counts > constants.FEWEST_CELLS**2)


def _from_nearby(series: Series, white: Hypothesis, first: Hypothesis, allowed: Allowed) -> Hypothesis:
    """Adds each freedom to the best fit so far. It is several times quicker than starting afresh."""
    best = first
    if allowed.tails:
        heavy = replace(first, tails=np.full(len(first.tails), constants.TAILS))
        best = first = first.or_better(improve(series, heavy, step=0.5, bar=first.evidence))
    for trend in allowed.trends[1:]:
        start = replace(first, trend=np.full(len(first.trend), trend))
        fit = improve(series, start, step=2 if trend == CHANGING else 0.5, bar=best.evidence)
        best = best.or_better(_unless_smooth(series, best, fit, allowed) if trend == CHANGING else fit)
    return best


def _from_afar(series: Series, white: Hypothesis, first: Hypothesis, allowed: Allowed) -> Hypothesis:
    """Fits each slope from a staircase, and from the changes of the first fit."""
    best = first = _with_tails(series, first, allowed)
    for trend in allowed.trends[1:]:
        fit = improve(series, white_noise(series, trend).scanned(series))
        if allowed.dependent:
            calm = replace(fit, starts=white.or_better(first).starts)
            rough = dependent(series, fit).or_better(dependent(series, calm))
            fit = fit.or_better(_with_tails(series, rough, allowed))
        if trend == CHANGING:
            fit = _unless_smooth(series, white.or_better(best), fit, allowed)
        best = best.or_better(fit)
    return best


def _with_tails(series: Series, fit: Hypothesis, allowed: Allowed) -> Hypothesis:
    if not (allowed.tails and allowed.dependent):
        return fit
    heavy = replace(fit, tails=np.full(len(fit.tails), constants.TAILS), starts=series.without_changes())
    return fit.or_better(improve(series, heavy.scanned(series)))


def _unless_smooth(series: Series, straight: Hypothesis, bent: Hypothesis, allowed: Allowed) -> Hypothesis:
    """A smooth curve is no row of bends. So `bent` loses its evidence unless it beats a drifting slope."""
    columns = np.flatnonzero(bent.evidence > straight.evidence)
    if not allowed.dependent:
        return bent
    evidence = np.full(len(bent.evidence), -np.inf)
    if not columns.size:
        return replace(bent, evidence=evidence)
    own, rival = series.take(columns), bent.take(columns)
    point = rival.point.copy()
    point[SLOPE] -= np.log(series.span / rival.starts.sum(axis=0))
    start = replace(rival, point=point, trend=np.full(len(columns), DRIFTING), starts=own.without_changes())
    drifting = improve(own, start).or_better(improve(own, replace(start, starts=straight.starts[:, columns])))
    # A bend is charged for a new level too, although it needs none.
    bends = np.maximum(rival.starts.sum(axis=0) - drifting.starts.sum(axis=0), 0)
    # The lines on its two sides each know that level to within 4 / n of the noise's long-run variance.
    cells = own.counts / rival.starts.sum(axis=0)
    phi, wander, white = rival.parameters(own.least)[:3]
    error = np.minimum(8 * (white + wander * (1 + phi) / (1 - phi)) / cells, rival.variance)
    credit = bends * np.log(np.maximum(rival.level / error, 1)) / 2
    evidence[columns] = np.where(rival.evidence + credit > drifting.evidence, rival.evidence, -np.inf)
    return replace(bent, evidence=evidence)
