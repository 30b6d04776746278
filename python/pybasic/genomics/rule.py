"""The rule by which a segment is a gain, a loss or neutral, and how it is learnt."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pybasic import _checks
from pybasic._saved import saved
from pybasic._types import Floats, Ints

SDS = 4.0  # a learnt threshold, in sds of a neutral segment's mean
_MEDIAN_SIZE = 0.6745  # of a standard normal
_WANDERS = np.r_[0, np.geomspace(1e-3, 1, 61)]  # the candidates, in noise sds


@saved("CallSettings")
@dataclass(frozen=True, eq=False, kw_only=True)
class CallSettings:
    """What the user has set of the rule. None is learnt."""

    threshold: tuple[float, float] | None = None  # for a loss, under 0, and for a gain
    neutral: Floats | None = None  # (J,)

    @classmethod
    def of(cls, threshold: Any, neutral: Any, sequences: int) -> "CallSettings":
        return cls(
            threshold=None if threshold is None else checked_threshold(threshold),
            neutral=None if neutral is None else _checked_neutral(neutral, sequences),
        )


def checked_threshold(given: Any) -> tuple[float, float]:
    if np.ndim(given) == 0:
        size = _checks.real("threshold", given, 0)
        return -size, size
    pair = [_checks.real("threshold", value) for value in given]
    if len(pair) != 2 or not pair[0] < 0 < pair[1]:
        raise ValueError(
            f"threshold must be a number above 0, or one for losses and one for gains such as (-0.25, 0.2), "
            f"not {given!r}"
        )
    return pair[0], pair[1]


def _checked_neutral(given: Any, sequences: int) -> Floats:
    levels = [given] * sequences if np.ndim(given) == 0 else list(given)
    if len(levels) != sequences:
        raise ValueError(
            f"neutral has {len(levels)} levels for {sequences} sequences; give one, or one for each"
        )
    return np.array([_checks.real("neutral", level) for level in levels])


@dataclass(frozen=True, eq=False)
class Rule:
    """A neutral segment's mean is `neutral` with the variance noise² (wander² + 1 / mass)."""

    neutral: Floats  # (J,)
    noise: Floats  # (J,)
    wander: float
    threshold: tuple[float, float] | None

    def limits(self, sequence: Ints | int, mass: Floats) -> tuple[Floats, Floats]:
        """The shifts from the neutral level under which a segment is a loss, and over which a gain."""
        if self.threshold is not None:
            return np.full(len(mass), self.threshold[0]), np.full(len(mass), self.threshold[1])
        size = SDS * np.hypot(self.noise[sequence] * self.wander, self.error(sequence, mass))
        return -size, size

    def error(self, sequence: Ints | int, mass: Floats) -> Floats:
        """The standard error of a segment's mean; NaN if it is empty."""
        return self.noise[sequence] / np.sqrt(np.where(mass > 0, mass, np.nan))


def neutral_level(means: Floats, mass: Floats, noise: float, towards_zero: bool) -> float:
    """The level that most of a sequence has, from its segments.

    Log ratios come centred, so among levels that are at least half as common, the one nearest 0 wins.
    """
    order = np.argsort(means)[: np.count_nonzero(mass > 0)]
    if not len(order):
        return np.nan
    means, mass, reach = means[order], mass[order], noise / 3
    running = np.r_[0, np.cumsum(mass)]
    low, high = np.searchsorted(means, means - reach), np.searchsorted(means, means + reach, side="right")
    support = running[high] - running[low]
    best = int(np.argmax(support))
    if towards_zero:
        best = int(np.argmin(np.where(support >= support[best] / 2, np.abs(means), np.inf)))
    while support[top := low[best] + int(np.argmax(support[low[best] : high[best]]))] > support[best]:
        best = top
    near = slice(low[best], high[best])
    return float(means[near] @ (mass[near] / mass[near].sum()))


def learnt_wander(shifts: Floats, mass: Floats) -> float:
    """How far neutral segments stray beyond their standard errors, from shifts in noise sds.

    It is the least under which the neutral positions' median shift is no more than a normal law's.
    """
    known = np.isfinite(shifts)
    sizes, mass = np.abs(shifts[known]), mass[known]
    for wander in _WANDERS:
        scores = sizes / np.sqrt(wander**2 + 1 / mass)
        if mass[scores <= _MEDIAN_SIZE].sum() >= mass[scores <= SDS].sum() / 2:
            break
    return float(wander)
