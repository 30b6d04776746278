"""Gives each sequence the background that its evidence supports, given what the other sequences have."""

from dataclasses import replace

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import constants
from pybasic.data.preparation.background import search
from pybasic.data.preparation.background.fitting import dependent, grid, improve, white_noise
from pybasic.data.preparation.background.hypothesis import (
    CHANGING,
    DECAY,
    NO_SLOPE,
    RATIO,
    STEADY,
    Hypothesis,
    Series,
)
from pybasic.data.preparation.background.rivals import Allowed, best_rival, is_brief

_BATCH = 8  # sequences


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
    white = improve(series, white_noise(series, allowed.trends[0]).scanned(series))
    if not allowed.dependent and len(allowed.trends) == 1:
        return white
    doubtful, rival = _examined(series, white, allowed)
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


def _examined(series: Series, white: Hypothesis, allowed: Allowed) -> tuple[Ints, Hypothesis]:
    """The sequences that may have more than white noise, and their best rivals.

    The most suspect go first. Once a whole batch has lost, the less suspect ones are taken to be white.
    """
    suspicion = _suspicion(series, white)
    waiting = np.argsort(-suspicion, kind="stable")[: np.count_nonzero(suspicion > 1)]
    rival = replace(white, evidence=np.full(len(suspicion), -np.inf))
    size = (
        len(waiting)
        if 2 * np.count_nonzero(suspicion > 2 * np.log(series.counts)) > len(suspicion)
        else _BATCH
    )
    while waiting.size:
        columns, waiting = np.sort(waiting[:size]), waiting[size:]
        rival = rival.with_columns(columns, best_rival(series.take(columns), white.take(columns), allowed))
        wins = np.count_nonzero(_beats(rival.evidence - white.evidence, len(suspicion))[columns])
        if not wins:
            break
        size = max(_BATCH, 2 * int(wins))
    doubtful = np.flatnonzero(rival.evidence > -np.inf)
    return doubtful, rival.take(doubtful)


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


def rough(series: Series, sloped: bool, stepped: bool) -> Hypothesis:
    """Dependent noise, from no changes at all. It is quick, and slow to take a wave for a change.

    Where that noise is slow, it may have taken up steps or a trend. Those are tried too, if asked for.
    """
    fit = dependent(series, white_noise(series, NO_SLOPE))
    if (slow := np.flatnonzero(~is_brief(series, fit))).size:
        own = series.take(slow)
        if stepped:
            stairs = improve(own, white_noise(own, NO_SLOPE).scanned(own))
            fit = fit.or_better(stairs.or_better(dependent(own, stairs)), slow)
        if sloped:
            fit = fit.or_better(dependent(own, white_noise(own, STEADY)), slow)
    return fit


def _suspicion(series: Series, white: Hypothesis) -> Floats:
    """The most log evidence that a quick try at another background gains, before any price.

    The stairs of a staircase are placed so as to hide what it stands for, so the residuals alone will not do.
    Dense changes may stand for wild noise, which no quick try can fit, so each of them counts too.
    """
    everyone = np.arange(len(white.evidence))
    flat = replace(series, values=series.detrended(white.slope))
    own = search.log_likelihoods(flat, white, white.point[:, None].repeat(8, axis=1), everyone)[0][0]
    within = grid(series, white)[1].max(axis=0)
    without = grid(series, replace(white, starts=series.without_changes()))[1].max(axis=0)
    point = white.point.copy()
    point[RATIO], point[DECAY] = -5, max(-5, series.slowest)
    rivals = replace(white, point=point), replace(white, trend=np.full(len(own), CHANGING))
    best = np.max([rival.scanned(series, penalised=False).evidence for rival in rivals], axis=0)
    dense = white.starts.sum(axis=0) - len(series.edges) - series.counts * constants.DENSE
    return np.max([within - own, np.maximum(without, best) - white.evidence, dense], axis=0)
