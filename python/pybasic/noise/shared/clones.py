"""Clones: groups of sequences that share their levels, as the cells of a tumour do.

A clone is a component of rank one, like shared noise. But its loadings fall into separate groups, and its
score is a step function. Its mean is set aside before any shared noise is learnt, so that none can take it.
"""

from dataclasses import dataclass, replace

import numpy as np

from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants
from pybasic.noise.background import Series, row_medians, taken
from pybasic.noise.shared import grouping
from pybasic.noise.shared.residuals import moving_means, sds


@saved("Clones")
@dataclass(frozen=True, eq=False, kw_only=True)
class Clones:
    """Arrays are (J,) unless a shape is given."""

    labels: Ints  # the largest clone is 0; a sequence in none has −1
    flat: Bools  # those that are in a group without such levels; they are fitted one by one
    offsets: Floats  # from the clone's mean
    precisions: Floats  # of each sequence's noise
    pooled: bool  # whether the method fits each clone's mean as a sequence, and its members about it
    witnessed: bool = True  # whether some sequences lack the clones' levels, so that those are no waves
    loadings: Floats | None = None  # of the noise that the means share

    @property
    def sizes(self) -> Ints:
        """(clones,)"""
        return np.bincount(self.labels[self.labels >= 0])

    @property
    def firsts(self) -> Ints:
        """(clones,) A member of each."""
        return np.array([np.argmax(self.labels == k) for k in range(len(self.sizes))])

    @property
    def widening(self) -> Floats:
        """The factor by which a member's noise exceeds that about a mean of which it is a part."""
        return np.r_[np.sqrt(self.sizes / (self.sizes - 1)), 1][self.labels]

    def take(self, columns: Ints) -> "Clones":
        """For the sequences in another order."""
        return replace(taken(replace(self, loadings=None), columns), loadings=self.loadings)

    def with_the_rest(self) -> "Clones":
        """With the sequences that are in none as a last clone, if there are enough of them."""
        is_left = (self.labels < 0) & (self.precisions > 0)
        if is_left.sum() < grouping.FEWEST:
            return self
        return replace(self, labels=np.where(is_left, len(self.sizes), self.labels))

    def spread(self, cells: Floats) -> Floats:
        """From (T, clones) to (T, J), with 0 where there is none."""
        return np.vstack([np.nan_to_num(cells).T, np.zeros(len(cells))])[self.labels].T

    def means(self, whole: Series) -> Series:
        """(T, clones) Each cell's weight is the share of the members that were observed."""
        found = [self._mean(whole, np.flatnonzero(self.labels == k)) for k in range(len(self.sizes))]
        values, weights = (np.array(own).T for own in zip(*found, strict=True))
        return replace(whole, values=values, weights=weights, resolution=np.zeros(len(found)))

    def _mean(self, whole: Series, members: Ints) -> tuple[Floats, Floats]:
        """A member is left out where it departs from the others, so that its own changes stay its own."""
        values = whole.readings[:, members] - self.offsets[members]
        seen = ~np.isnan(values)
        weights = (
            seen * self.precisions[members] * (1 if whole.weights is None else whole.weights[:, members])
        )
        median = row_medians(values)
        deviations = np.nan_to_num(values - median[:, None])
        scores, kept = deviations * np.sqrt(weights), weights.copy()
        for reach in (0, 2, constants.NEARBY):
            local = moving_means(scores, reach)
            kept[np.abs(local) > constants.GROSS * sds(local)] = 0
        mean = median + (kept * deviations).sum(axis=1) / np.maximum(kept.sum(axis=1), 1e-300)
        return mean, weights.sum(axis=1) / self.precisions[members].sum()
