"""Sorts sequences into groups that have the same levels, and learns how many there are."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pybasic._linalg import components, dot, norms
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants
from pybasic.noise.background import Series, rough_sds, row_medians

FEWEST = 3  # sequences in a group; of two that differ, either may have changed
_BLOCKS = 256  # along the genome; a shorter difference is left to each sequence's own changes
_APART = 4.0  # sds; the halves of one normal group lie 2.7 apart, and those of a uniform one 3.5
_CLOSE = 0.5  # of a block's noise variance; a sequence that is nearer than this to a group is in it
_MOST = 0.9  # of a clone's signal is steps; those that are fitted to real waves have up to 0.8
_LACKING = 0.2  # of a group's levels; the samples that respond least to a wave show more
_ALTERATIONS = 25  # that a clone's members carry in all
_BREADTH = 0.75  # genomes that those cover in all
_PRIVATE = 0.5  # changes of a member's own, for each of the clone's alterations
_MOST_IN_A_TREE = 2000  # sequences; the others join the nearest group


@dataclass(frozen=True, eq=False, kw_only=True)
class Blocks:
    """Each sequence's means in blocks of rows."""

    rows: int  # in a block
    kept: Bools  # the blocks that have a cell
    levels: Floats  # (J, B) about each sequence's centre; a missing block has that of all sequences
    centres: Floats  # (J,)
    sds: Floats  # (J,) of a level's noise

    @classmethod
    def of(cls, series: Series, units: Floats) -> "Blocks":
        """`units` has the sds of single cells."""
        rows = max(len(series.values) // _BLOCKS, 1)
        levels = _block_means(series.readings, rows)
        centres = np.nan_to_num(row_medians(levels))
        levels = levels[:, kept := ~np.isnan(levels).all(axis=0)] - centres[:, None]
        levels = np.where(np.isnan(levels), row_medians(levels.T), levels)
        shifts = levels.mean(axis=1)
        own = rough_sds((levels - np.median(levels, axis=0)).T) * np.sqrt(len(levels) / (len(levels) - 1))
        sds = np.maximum(own, units / np.sqrt(rows) / 2)  # most of the noise is no wave that all share
        return cls(
            rows=rows,
            kept=np.asarray(kept),
            levels=levels - shifts[:, None],
            centres=centres + shifts,
            sds=sds,
        )

    def groups(self) -> Ints:
        """(J,) Each one's group, the largest first; or −1 if none has most of its levels."""
        labels = np.full(len(self.sds), -1)
        sample = slice(None, None, len(self.sds) // _MOST_IN_A_TREE + 1)
        if (
            self.levels.shape[1] < constants.FEWEST_CELLS
            or not np.abs(self.levels).max() < 1e15 * self.sds.min()
        ):
            return labels
        labels[sample] = _separate_groups(self.levels[sample], self.sds[sample])
        return self._settled(labels)

    def without_lacking(self, labels: Ints, steps: Floats) -> Ints:
        """Splits off those that lack their group's (T,) steps. Along these a far smaller gap shows."""
        labels, profiles = labels.copy(), self._profiles(steps)
        for k, profile in enumerate(profiles):
            own = np.flatnonzero(labels == k)
            shown = dot(self.levels[own], profile) / max(norms(profile), 1e-300)
            lacks = shown < np.mean(shown) / 2
            for _ in range(3):
                lacks = shown < np.mean(shown[~lacks]) / 2 if not lacks.all() else lacks
            if lacks.any() and not lacks.all():
                gain = ((shown[~lacks].mean() - shown) ** 2 - shown**2)[lacks] / self.sds[own[lacks]] ** 2 / 2
                if gain.sum() > _log_choices(len(own), lacks.sum()) + _APART**2 / 2 * np.sqrt(lacks.sum()):
                    labels[own[lacks]] = labels.max() + 1
        return _by_size(labels)

    def has_witnesses(self, labels: Ints) -> bool:
        """Whether some sequences lack the levels of the group that varies most. Waves move all of them."""
        profile = max((self.levels[labels == k].mean(axis=0) for k in range(labels.max() + 1)), key=np.var)
        shown = np.sort(dot(self.levels, profile))
        return bool(shown[:FEWEST].mean() < _LACKING * dot(profile, profile))

    def offsets(self, labels: Ints) -> Floats:
        """(J,) Each sequence's level where its group is at its median."""
        medians = {k: np.median(self.levels[labels == k].mean(axis=0)) for k in np.unique(labels)}
        return self.centres + [medians[k] for k in labels]

    def judged(
        self, labels: Ints, means: Floats, steps: Floats, private_changes: Callable[[int], Ints]
    ) -> tuple[Ints, Bools]:
        """(J,) Each one's clone or −1, and whether it is in a group without steps.

        `means` is (T, groups), and `steps` has the step functions that fit them.
        The steps must stand out of the mean's noise, and be most of its signal, which waves are not. In any
        cohort a few samples share some alterations by chance, or some narrow ones from their batch. So the
        members together must also carry many, and broad ones. Among J samples, some n agree in log₂(J/n)
        alterations by chance, and then many of those have `private_changes` too.
        """
        levels, sizes = self._profiles(means), np.bincount(labels[labels >= 0])
        noise, variances = rough_sds(levels.T) ** 2, self._profiles(steps).var(axis=1)
        counts, breadths = np.array([_alterations(own) for own in steps.T]).T * sizes
        are_steps = variances > np.maximum(_MOST * (levels.var(axis=1) - noise), noise)
        is_clone = are_steps & (counts >= _ALTERATIONS) & (breadths >= _BREADTH)
        for k in np.flatnonzero(is_clone).tolist():
            typical, upper = np.quantile(private_changes(k), [0.5, 0.75])
            beyond_chance = counts[k] / sizes[k] - np.log2(len(labels) / sizes[k])
            is_clone[k] = upper == 0 or typical < _PRIVATE * beyond_chance
        flat = np.r_[~are_steps, False][labels]
        clones = _by_size(np.where(np.r_[is_clone, False][labels], labels, -1))
        if is_clone.any():  # a group that falls short may be part of one
            clones = _by_size(np.where((clones < 0) & ~flat & (labels >= 0), self._nearest(clones), clones))
        return clones, flat

    def _profiles(self, steps: Floats) -> Floats:
        """(groups, B) About their means."""
        profiles = _block_means(steps, self.rows)[:, self.kept]
        return np.nan_to_num(profiles - np.nanmean(profiles, axis=1, keepdims=True))

    def _settled(self, labels: Ints) -> Ints:
        for _ in range(3):
            if (labels := _by_size(labels)).max() >= 0:
                labels = self._nearest(labels)
        return _by_size(labels)

    def _nearest(self, labels: Ints) -> Ints:
        """Each goes to the group whose other members are nearest, if that leaves little of it unexplained."""
        precisions, blocks = (self.sds.min() / self.sds) ** 2, self.levels.shape[1]
        shares = (labels[:, None] == np.arange(labels.max() + 1)) * precisions[:, None]
        others = np.maximum(shares.sum(axis=0) - shares, 1e-12)  # the precision of each mean without it
        means = dot((shares / shares.sum(axis=0)).T, self.levels)
        own = (self.levels**2).sum(axis=1)[:, None]
        squares = (own - dot(2 * self.levels, means.T) + (means**2).sum(axis=1)) * (1 + shares / others) ** 2
        variances = (blocks * self.sds**2)[:, None]
        left = squares / variances - 1 - precisions[:, None] / others  # beyond the noise of both
        nearest, rest = left.argmin(axis=1), left.min(axis=1)
        return np.where(rest < np.maximum((own / variances - 1)[:, 0] / 2, _CLOSE), nearest, -1)


def _separate_groups(levels: Floats, sds: Floats) -> Ints:
    """Joins branches of Ward's tree unless they lie apart. It is grown on the components beyond chance."""
    from scipy.cluster.hierarchy import linkage

    centred = levels - np.average(levels, axis=0, weights=(sds.min() / sds) ** 2)
    scaled = centred / sds[:, None]
    variances, vectors = components(scaled.T)
    chance = constants.BEYOND_CHANCE * (np.sqrt(len(levels)) + np.sqrt(levels.shape[1])) ** 2
    if not (beyond := variances > chance).any():
        return np.zeros(len(levels), np.int64)
    points = vectors[:, beyond] * np.sqrt(variances[beyond]) * sds[:, None]
    labels, main = np.arange(len(points)), [np.array([j]) for j in range(len(points))]
    for a, b in linkage(points, "ward")[:, :2].astype(int).tolist():
        larger, smaller = sorted((main[a], main[b]), key=len, reverse=True)
        if not _lie_apart(points, sds, larger, smaller, chance):
            labels[smaller], larger = labels[larger[0]], np.r_[larger, smaller]
        main.append(larger)
    return labels


def _lie_apart(points: Floats, sds: Floats, first: Ints, second: Ints, chance: float) -> bool:
    """Whether their means differ beyond chance, and the groups hardly overlap on the line between them."""
    gap = points[first].mean(axis=0) - points[second].mean(axis=0)
    if (square := dot(gap, gap)) <= chance * sum(
        np.mean(sds[own] ** 2) / len(own) for own in (first, second)
    ):
        return False
    scatter = sum(np.var(dot(points[own], gap)) * len(own) for own in (first, second))
    return bool(square**2 > _APART**2 * scatter / max(len(first) + len(second) - 2, 1))


def _log_choices(count: float, size: float) -> float:
    return math.lgamma(count + 1) - math.lgamma(size + 1) - math.lgamma(count - size + 1)


def _alterations(steps: Floats) -> tuple[float, float]:
    """The effective number of the segments that lie off the median, and their effective share of the rows."""
    levels, lengths = np.unique(steps[~np.isnan(steps)].astype(np.float32), return_counts=True)
    squares = (levels.astype(float) - np.nanmedian(steps)) ** 2
    shares = squares / max(dot(lengths, squares), 1e-300)
    return 1 / max(np.sum((lengths * shares) ** 2), 1e-300), 1 / max(
        dot(lengths, shares**2), 1e-300
    ) / lengths.sum()


def _by_size(labels: Ints) -> Ints:
    """Numbered from the largest group down. Those that are too small get −1."""
    sizes = np.bincount(labels[labels >= 0], minlength=1)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.where((labels >= 0) & (sizes[labels] >= FEWEST), ranks[labels], -1)


def _block_means(values: Floats, rows: int) -> Floats:
    """(J, B) NaN where a block has no cell."""
    firsts = np.arange(len(values) // rows) * rows
    counts = np.add.reduceat(~np.isnan(values.T), firsts, axis=1, dtype=np.int64)
    return np.add.reduceat(np.nan_to_num(values.T), firsts, axis=1) / np.where(counts > 0, counts, np.nan)
