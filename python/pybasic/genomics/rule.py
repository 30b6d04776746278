"""The rule by which a segment is a gain, a loss or neutral, and how it is learnt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pybasic import _checks
from pybasic._linalg import dot
from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.genomics import thresholds
from pybasic.genomics.thresholds import Layout, Profile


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


class Guide(NamedTuple):
    """What a clone's mean says of its members."""

    members: Ints
    neutral: Floats  # of each
    shifts: Profile  # of its gains and losses, and 0 elsewhere

    def lowered(self, sizes: Floats, way: int, start: Ints, end: Ints) -> Floats:
        """Where the clone has gained, or lost, half of its shift will do for a member."""
        edges = self.shifts.edges
        shifts = np.maximum(way * self.shifts.values, 0)
        half, share = (Profile(edges, values).mean(start, end) for values in (shifts / 2, np.sign(shifts)))
        return np.minimum(sizes, half + (1 - share) * sizes)


@dataclass(frozen=True, eq=False)
class Rule:
    """A neutral segment's shift has the variance noise² (wander² + doubt² + 1 / mass)."""

    neutral: Floats  # (J,)
    noise: Floats  # (J,)
    doubt: Floats  # (J,) the neutral level's standard error, in noise sds
    wander: Profile
    critical: tuple[Profile, Profile]  # how many of its sds make a loss, and a gain
    guides: Sequence[Guide]
    threshold: tuple[float, float] | None

    @classmethod
    def learnt(
        cls,
        layout: Layout,
        sequence: Ints,
        mean: Floats,
        mass: Floats,
        rough: Floats,
        noise: Floats,
        given: CallSettings,
        guides: Sequence[Guide],
    ) -> "Rule":
        """From the segments, and each sequence's `rough` neutral level."""
        neutral = (rough if given.neutral is None else given.neutral).copy()
        is_free = np.ones(len(noise), bool)
        for guide in guides:
            neutral[guide.members], is_free[guide.members] = guide.neutral, False
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shifts = (mean - neutral[sequence]) / noise[sequence]
        known = np.isfinite(shifts)
        shifts = np.clip(shifts[known], -1e100, 1e100)
        mass = mass[known]
        sequence = sequence[known]
        layout = Layout(layout.start[known], layout.end[known], layout.length)
        if given.neutral is None:
            moves, doubt, least = thresholds.centres_and_wander(sequence, shifts, mass, len(noise))
            neutral, shifts = neutral + is_free * moves * noise, shifts - (is_free * moves)[sequence]
        else:
            doubt = np.zeros(len(noise))
            least = thresholds.cohort_wander(shifts, mass)
        wander = thresholds.local_wander(layout, shifts, mass, least)
        variances = wander.mean(layout.start, layout.end) ** 2 + doubt[sequence] ** 2 + 1 / mass
        scores = shifts / np.sqrt(variances)
        loss, gain = (
            thresholds.critical_scores(layout, way * scores, wander.values == least) for way in (-1, 1)
        )
        return cls(neutral, noise, doubt, wander, (loss, gain), guides, given.threshold)

    def limits(self, sequence: Ints | int, start: Ints, end: Ints, mass: Floats) -> tuple[Floats, Floats]:
        """The shifts from the neutral level under which a segment is a loss, and over which a gain."""
        if self.threshold is not None:
            return np.full(len(mass), self.threshold[0]), np.full(len(mass), self.threshold[1])
        stray = self.noise[sequence] * np.hypot(self.wander.mean(start, end), self.doubt[sequence])
        loss, gain = (
            score.mean(start, end) * np.hypot(stray, self.error(sequence, mass)) for score in self.critical
        )
        for guide in self.guides:
            rows = np.isin(np.broadcast_to(sequence, mass.shape), guide.members)
            for way, sizes in ((-1, loss), (1, gain)):
                sizes[rows] = guide.lowered(sizes[rows], way, start[rows], end[rows])
        return -loss, gain

    def error(self, sequence: Ints | int, mass: Floats) -> Floats:
        """The standard error of a segment's mean; NaN if it is empty."""
        return self.noise[sequence] / np.sqrt(np.where(mass > 0, mass, np.nan))


def neutral_level(means: Floats, mass: Floats, noise: float, towards_zero: bool) -> float:
    """The level that most of a sequence has, from its segments.

    Log ratios come centred, so among levels that are at least half as common, the one nearest 0 wins.
    """
    order = np.argsort(means)
    order = order[mass[order] > 0]
    if not len(order):
        return np.nan
    means = means[order]
    mass = mass[order]
    reach = noise / 3
    running = np.r_[0, np.cumsum(mass)]
    low, high = np.searchsorted(means, means - reach), np.searchsorted(means, means + reach, side="right")
    support = running[high] - running[low]
    best = int(np.argmax(support))
    if towards_zero:
        best = int(np.argmin(np.where(support >= support[best] / 2, np.abs(means), np.inf)))
    while True:  # climbs to the nearest peak
        top = low[best] + int(np.argmax(support[low[best] : high[best]]))
        if support[top] <= support[best]:
            break
        best = top
    near = slice(low[best], high[best])
    return float(dot(means[near], mass[near] / mass[near].sum()))
