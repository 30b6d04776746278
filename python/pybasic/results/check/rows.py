"""Statistics of each row of a (J, T) array, over the cells that a mask picks."""

from statistics import NormalDist

import numpy as np

from pybasic._types import Bools, Floats

_QUANTILE = 0.8  # above the median, which ties upset; below the cells that outliers and steps fill
_NORMAL_QUANTILE = NormalDist().inv_cdf((1 + _QUANTILE) / 2)


def count(used: Bools) -> Floats:
    return np.fromiter(map(np.count_nonzero, used), float, len(used))


def dot(a: Floats, b: Floats | Bools) -> Floats:
    return np.einsum("jt,jt->j", a, b)


def mean(x: Floats, used: Bools) -> Floats:
    """NaN for a row with no cell. The cells left out must be finite."""
    return dot(x, used) / count(used)


def mean_and_error(x: Floats, used: Bools) -> tuple[Floats, Floats]:
    """The mean of squares, and the standard error of its log, which is at least that of normal noise."""
    n, kept = count(used), x * used
    average = kept.sum(axis=1) / n
    return average, np.sqrt(np.fmax(dot(kept, kept) / n / average**2 - 1, 2) / n)


def quantile(x: Floats, used: Bools, share: float) -> Floats:
    """Infinite for a row with no cell."""
    if x.shape[1] == 0:
        return np.full(len(x), np.inf)
    ordered = np.where(used, x, np.inf)
    ordered.sort(axis=1)
    return ordered[np.arange(len(x)), (share * count(used)).astype(int)]


def median(x: Floats, used: Bools) -> Floats:
    """The lower one of an even number."""
    return -quantile(-x, used, 0.5)


def robust_sd(x: Floats, used: Bools) -> Floats:
    """The sd about 0 of normal cells, of which a few may be gross."""
    return quantile(np.abs(x), used, _QUANTILE) / _NORMAL_QUANTILE


def clip(x: Floats, bound: Floats | float) -> Floats:
    """To within each row's bound of 0."""
    column = np.reshape(bound, (-1, 1))
    return np.minimum(np.maximum(x, -column), column)
