"""What the cohort shows of how far neutral segments stray, and of where faint gains and losses recur.

Shifts are in their sequence's noise sds. A segment's score is its shift over √(wander² + 1 / mass).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.results.sums import MEDIAN_SIZE

SDS = 4.0  # the score that a segment needs on its own evidence
_FALSE_SHARE = 0.1  # at most, of the calls that a lower score adds at one place
_LOWER_SCORES = np.arange(SDS - 0.1, 1.5, -0.1)
_WANDERS = np.r_[0, np.geomspace(1e-3, 1, 61)]  # the candidates
_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Profile:
    """A value for each piece [edges[k], edges[k + 1]) of the genome."""

    edges: Ints
    values: Floats

    def mean(self, start: Ints, end: Ints) -> Floats:
        running = np.r_[0, np.cumsum(self.values * np.diff(self.edges))]
        return (np.interp(end, self.edges, running) - np.interp(start, self.edges, running)) / (end - start)


@dataclass(frozen=True, eq=False)
class Layout:
    """Segments of any sequences, and the pieces into which their ends cut the genome."""

    start: Ints
    end: Ints
    length: int

    @cached_property
    def edges(self) -> Ints:
        return np.unique(np.r_[0, self.start, self.end, self.length])

    @cached_property
    def _pieces(self) -> Ints:
        return np.searchsorted(self.edges, [self.start, self.end])

    def total(self, values: Bools | Floats) -> Floats:
        """For each piece, the sum over the segments that cover it."""
        opening, closing = (np.bincount(pieces, values, len(self.edges)) for pieces in self._pieces)
        return np.cumsum(opening - closing, dtype=float)[:-1]


def centres_and_wander(
    sequence: Ints, shifts: Floats, mass: Floats, count: int
) -> tuple[Floats, Floats, float]:
    """Moves each neutral level to the nearest peak of its segments, so that faint changes do not pull it.

    Returns the (J,) moves, their standard errors, and the cohort's wander about them.
    """
    centres, wander = np.zeros(count), 0.0
    for step in range(1, _ROUNDS + 1):
        variance = wander**2 + 1 / mass
        weights = np.exp(-((shifts - centres[sequence]) ** 2) / variance / 2) / variance
        total = np.bincount(sequence, weights, count)
        total = np.where(total > 1e-6, total, np.inf)  # no segment is near
        centres = np.bincount(sequence, weights * shifts, count) / total
        errors = np.sqrt(1 / total, dtype=np.float64)
        if step == _ROUNDS:  # a few segments have a peak by chance, so a move is shrunk by its error
            centres *= 1 - errors**2 / np.maximum(np.maximum(centres**2, errors**2), 1e-300)
        others = 1 - weights / total[sequence]  # a segment draws the centre towards itself
        free = others > 1e-3
        wander = cohort_wander((shifts - centres[sequence])[free] / np.sqrt(others[free]), mass[free])
    return centres, errors, wander


def cohort_wander(shifts: Floats, mass: Floats) -> float:
    """The least under which the neutral positions' median shift is no more than a normal law's."""
    for wander in _WANDERS:
        scores = np.abs(shifts) / np.sqrt(wander**2 + 1 / mass)
        if mass[scores <= MEDIAN_SIZE].sum() >= mass[scores <= SDS].sum() / 2:
            break
    return float(wander)


def local_wander(layout: Layout, shifts: Floats, mass: Floats, least: float) -> Profile:
    """More where the sequences stray both ways, as in a gene rich in GC. A recurrent change goes one way.

    It is the least under which one side has no more beyond the quartile than a normal law has.
    """
    found = np.full(len(layout.edges) - 1, _WANDERS[-1])
    for wander in _WANDERS[least <= _WANDERS][::-1]:
        scores = shifts / np.sqrt(wander**2 + 1 / mass)
        near = np.abs(scores) <= SDS
        below, above = (layout.total(near & (way * scores > MEDIAN_SIZE)) for way in (-1, 1))
        found[4 * np.minimum(below, above) <= layout.total(near)] = wander
    return Profile(layout.edges, found)


def critical_scores(layout: Layout, scores: Floats, is_steady: Bools) -> Profile:
    """The score that a gain needs: under `SDS` where many sequences have one that is too faint for that.

    Their mean score there must stand out by `SDS` among the places, any of which may have a bias. And
    the piece must be steady: the sequences do not stray both ways there.
    """
    from scipy.special import ndtr

    near = np.abs(scores) <= SDS
    count = np.maximum(layout.total(near), 1)
    faint = np.where(near, scores, 0)
    mean = layout.total(faint) / count
    variance = np.maximum(layout.total(faint**2) / count - mean**2, 1)
    among_places = _spread(mean, np.diff(layout.edges) * (mean != 0))
    recurs = is_steady & (mean > SDS * np.maximum(among_places, np.sqrt(variance / count)))
    found = np.full(len(count), SDS)
    for score in _LOWER_SCORES:
        by_chance = count * ndtr(-score)
        beyond = layout.total(near & (scores > score))
        found[recurs & (by_chance <= _FALSE_SHARE * beyond)] = score
    return Profile(layout.edges, found)


def _spread(values: Floats, widths: Ints) -> float:
    """Their sd, from the narrowest range that holds half of the genome."""
    order = np.argsort(values)
    values = np.r_[values[order], np.inf]
    running = np.cumsum(widths[order])
    tops = np.searchsorted(running, running - widths[order] + running[-1] / 2)
    return float(np.maximum(values[tops] - values[:-1], 0).min() / (2 * MEDIAN_SIZE))
