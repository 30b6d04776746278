"""Gives each sequence the background that its evidence supports.

A wander fitted from white noise stays a staircase, and a staircase fitted from no changes may stay a wander.
So each kind of background is fitted from both sides, and the evidence with the changes summed out decides.
"""

from dataclasses import dataclass, replace

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import constants
from pybasic.data.preparation.background import search
from pybasic.data.preparation.background.hypothesis import (
    CHANGING,
    DECAY,
    DRIFTING,
    NO_SLOPE,
    RATIO,
    SLOPE,
    STEADY,
    WHITE,
    Hypothesis,
    Series,
)

_ROUNDS = 6  # at most; nearly all fits settle in two or three


@dataclass(frozen=True)
class Allowed:
    dependent: bool
    trends: tuple[int, ...]
    tails: bool


def select_weighted(series: Series, volatility: Floats, allowed: Allowed) -> tuple[Series, Hypothesis, Bools]:
    """With the weights of varying noise, except where noise has a lasting effect; also which are kept.

    In a walk a turbulent spell moves the level for good. That is a finding, and must not be weighed down.
    """
    fit, kept = select(series.weighted(volatility), allowed), (volatility != 1).any(axis=0)
    lasting = np.flatnonzero(kept & (fit.persistence(series.least) > constants.LASTING))
    if lasting.size:
        fit = fit.with_columns(lasting, select(series.take(lasting), allowed))
        volatility[:, lasting], kept[lasting] = 1, False
    return series.weighted(volatility), fit, kept


def select(series: Series, allowed: Allowed) -> Hypothesis:
    white = improve(series, _white(series, allowed.trends[0]).scanned(series))
    if not allowed.dependent and len(allowed.trends) == 1:
        return white
    doubtful = np.flatnonzero(~_is_settled(series, white))
    if not doubtful.size:
        return white
    rival = _best_rival(series.take(doubtful), white.take(doubtful), allowed)
    wins = _beats(rival.evidence - white.evidence[doubtful], len(white.evidence))
    plain = np.setdiff1d(np.arange(len(white.evidence)), doubtful[wins])
    if 0 < wins.sum() <= len(plain):
        # Faint changes pass for a wander. Those that plain sequences share are cheaper than they seemed.
        doubtful, rival = doubtful[wins], rival.take(np.flatnonzero(wins))
        own = replace(series.take(doubtful), hints=_hints(white.starts[:, plain], series.edges))
        again = improve(own, white.take(doubtful).scanned(own))
        white, rival = white.with_columns(doubtful, again), rival.scanned(own)
        wins = _beats(rival.evidence - again.evidence, len(white.evidence))
    return white.with_columns(doubtful[wins], rival.take(np.flatnonzero(wins)))


def _beats(margins: Floats, sequences: int) -> Bools:
    """Which rivals beat white noise, given how many of the others do. Those not in `margins` have lost."""
    chance = (margins > 0).astype(float)
    for _ in range(10):
        others = chance.sum() - chance
        log_odds = margins + np.log((others + 0.5) / (sequences - 0.5 - others))
        chance = (1 + np.tanh(log_odds / 2)) / 2
    return chance > 0.5


def _hints(starts: Bools, edges: Ints) -> Floats:
    """(T,) The share of these sequences that change at each position. Half of it is spread to either side."""
    share = starts.mean(axis=1)
    share[edges[:-1]] = 0
    reach = constants.FEWEST_CELLS
    kernel = reach - np.abs(np.arange(-reach, reach + 1))
    return (share + np.convolve(share, kernel / kernel.sum())[reach:-reach]) / 2


def rough(series: Series, sloped: bool) -> Hypothesis:
    """Dependent noise, from no changes at all. It is quick, and slow to take a wave for a change."""
    flat = _dependent(series, _white(series, NO_SLOPE))
    return flat.or_better(_dependent(series, _white(series, STEADY))) if sloped else flat


def improve(series: Series, fit: Hypothesis) -> Hypothesis:
    """Alternates between the parameters and the segmentation, for as long as the evidence rises."""
    fit, active = replace(fit, evidence=np.full(len(fit.evidence), -np.inf)), np.arange(len(fit.evidence))
    for turn in range(_ROUNDS):
        own, before = series.take(active), fit.take(active)
        after = search.refit(own, before, step=0.5 if turn else 2).scanned(own)
        fit = fit.or_better(after, active)
        active = active[
            (after.evidence > before.evidence + 0.5) & (after.starts != before.starts).any(axis=0)
        ]
        if not active.size:
            break
    return fit


def _white(series: Series, trend: int) -> Hypothesis:
    count = series.values.shape[1]
    level = np.nanmean(series.values**2, axis=0)
    fit = Hypothesis(
        point=np.array(
            [np.full(count, WHITE), np.zeros(count), np.log(100 * np.maximum(level, 1) / series.span**2)]
        ),
        variance=np.ones(count),
        level=level,
        trend=np.full(count, trend),
        slope=np.zeros(count),
        tails=np.zeros(count),
        starts=series.without_changes(),
        evidence=np.zeros(count),
    )
    return replace(search.refit(series, fit, 2), variance=fit.variance) if trend == STEADY else fit


def _grid(series: Series, fit: Hypothesis) -> tuple[Floats, Floats]:
    """Eight kinds of dependent noise from a faint wander to a walk, and their (8, J) log likelihoods."""
    slowest = series.slowest
    ratios = [-1.5, -3.5, -6, 2 * slowest + 3, 3, 3, 3, -1.5]
    decays = [-0.7, -2.3, -4, slowest, -0.7, -2.3, slowest, slowest]
    trials = fit.point[:, None].repeat(8, axis=1)
    trials[RATIO], trials[DECAY] = np.array([ratios, np.maximum(decays, slowest)])[..., None]
    flat = replace(series, values=series.detrended(fit.slope))
    return trials, search.log_likelihoods(flat, fit, trials, np.arange(len(fit.evidence)))[0]


def _is_settled(series: Series, white: Hypothesis) -> Bools:
    """Whether nothing hints at more than white noise. That saves most of the work on clean data.

    The stairs of a staircase are placed so as to hide what it stands for, so the residuals alone will not do.
    """
    everyone = np.arange(len(white.evidence))
    flat = replace(series, values=series.detrended(white.slope))
    own = search.log_likelihoods(flat, white, white.point[:, None].repeat(8, axis=1), everyone)[0][0]
    within = _grid(series, white)[1].max(axis=0)
    without = _grid(series, replace(white, starts=series.without_changes()))[1].max(axis=0)
    point = white.point.copy()
    point[RATIO], point[DECAY] = -5, max(-5, series.slowest)
    rivals = replace(white, point=point), replace(white, trend=np.full(len(own), CHANGING))
    best = np.max([rival.scanned(series, penalised=False).evidence for rival in rivals], axis=0)
    return (within < own + 1) & (np.maximum(without, best) < white.evidence + 1)


def _dependent(series: Series, fit: Hypothesis) -> Hypothesis:
    """Dependent noise, starting from the segmentation of `fit`."""
    trials, values = _grid(series, fit)
    return improve(series, replace(fit, point=trials[:, values.argmax(axis=0), np.arange(values.shape[1])]))


def _best_rival(series: Series, white: Hypothesis, allowed: Allowed) -> Hypothesis:
    """Of all that is allowed besides `white`."""
    beaten = replace(white, evidence=np.full(len(white.evidence), -np.inf))
    fits: list[Hypothesis] = []
    for trend in allowed.trends:
        fit = improve(series, _white(series, trend).scanned(series)) if fits else beaten
        if allowed.dependent:
            calm = replace(fit, starts=white.or_better(fits[0]).starts if fits else series.without_changes())
            rough = _dependent(series, fit).or_better(_dependent(series, calm))
            if allowed.tails:
                heavy = replace(rough, tails=np.full(len(rough.tails), constants.TAILS))
                rough = rough.or_better(
                    improve(series, replace(heavy, starts=series.without_changes()).scanned(series))
                )
            fit = fit.or_better(rough)
        fits.append(fit)
    best = fits[0]
    for fit in fits[1:]:
        best = best.or_better(
            fit if fit.trend[0] != CHANGING else _unless_smooth(series, white.or_better(best), fit, allowed)
        )
    return best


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
    credit = bends * np.log(np.maximum(rival.level / rival.variance, 1)) / 2
    evidence[columns] = np.where(rival.evidence + credit > drifting.evidence, rival.evidence, -np.inf)
    return replace(bent, evidence=evidence)
