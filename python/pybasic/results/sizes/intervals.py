"""Credible intervals of the changes' sizes, from a sampler's draws."""

import numpy as np

from pybasic._types import Floats, Ints
from pybasic.results.sizes.cuts import Cuts
from pybasic.results.sizes.effect_size import EffectSize

_TAILS = (0.025, 0.975)
_HALVINGS = 24


def credible(
    effect_size: EffectSize, fitted: Cuts, kind: Ints, drawn: Cuts, draws: int
) -> tuple[Floats, Floats, Floats]:
    """For each fitted change: the share of the draws that have it, and the interval of its estimate in those.

    A draw has it if it has a change nearer to it than to its neighbours. The nearest such one is measured.
    """
    owner, index = _counterparts(fitted, drawn)
    counts = np.bincount(owner, minlength=len(kind))
    spans = np.array([owner, drawn.start[index], drawn.position[index], drawn.end[index]])
    spans = spans[:, np.lexsort(spans)]
    firsts = np.flatnonzero(np.diff(spans, prepend=-1).any(axis=0))
    owner, start, cut, end = spans[:, firsts]
    weight = np.diff(firsts, append=len(index))
    contrast = effect_size.measure(start, cut, end, kind[owner])[1]
    known = np.isfinite(contrast.estimate) & np.isfinite(contrast.error)
    mixture = owner[known], weight[known], contrast.estimate[known], contrast.error[known]
    lower, upper = (mixture_quantile(*mixture, len(kind), tail) for tail in _TAILS)
    return counts / draws, lower, upper


def _counterparts(fitted: Cuts, drawn: Cuts) -> tuple[Ints, Ints]:
    """Pairs of a fitted change and a drawn one, at most one for each fitted change and draw."""
    owner = np.searchsorted((fitted.position + fitted.end) // 2, drawn.position)
    index = np.flatnonzero(owner < len(fitted.position))
    index = index[drawn.position[index] > ((fitted.start + fitted.position) // 2)[owner[index]]]
    distance = np.abs(drawn.position[index] - fitted.position[owner[index]])
    index = index[np.lexsort((distance, owner[index], drawn.draw[index]))]
    index = index[np.diff(drawn.draw[index] * len(fitted.position) + owner[index], prepend=-1) != 0]
    return owner[index], index


def mixture_quantile(owner: Ints, weight: Ints, mean: Floats, sd: Floats, count: int, level: float) -> Floats:
    """(count,) Of each owner's mixture of normal laws; NaN if it has none."""
    from scipy.special import ndtr, ndtri

    low, high = np.full((2, count), np.nan)
    quantiles = mean + ndtri(level) * sd  # the mixture's quantile lies among those of its parts
    np.fmin.at(low, owner, quantiles)
    np.fmax.at(high, owner, quantiles)
    wanted = level * np.bincount(owner, weight, count)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for _ in range(_HALVINGS):
            middle = low / 2 + high / 2
            under = np.bincount(owner, weight * ndtr((middle[owner] - mean) / sd), count) < wanted
            low, high = np.where(under, middle, low), np.where(under, high, middle)
    return low / 2 + high / 2
