"""The run of blocks in which some figure differs most from the rest."""

from typing import NamedTuple

import numpy as np

from pybasic._types import Floats

MOST_BLOCKS = 24


class Run(NamedTuple):
    gap: Floats  # its mean less that of the rest
    within: Floats  # the variance of a block about the mean of its side
    between: Floats  # the sum of squares that the gap explains

    def squared_t(self, least: float) -> Floats:
        """A block's variance is taken to be at `least` this."""
        return self.between / np.maximum(self.within, least)


def in_blocks(cells: Floats, shortest: int) -> Floats:
    """(blocks, rows, J) Of equal length. A few rows at the start may be left over."""
    count = min(len(cells) // shortest, MOST_BLOCKS)
    rows = len(cells) // max(count, 1)
    return cells[len(cells) - count * rows :].reshape(count, rows, cells.shape[1])


def best_run(figures: Floats) -> Run:
    """The first axis has four blocks or more, and each side gets at least two."""
    count, figures = len(figures), figures - figures.mean(axis=0)
    running, (between, gap) = np.cumsum(figures, axis=0), np.zeros((2, *figures.shape[1:]))
    for size in range(2, count - 1):  # a run at the very start is the rest of one at the end
        sums = running[size:] - running[:-size]
        high, low = sums.max(axis=0), sums.min(axis=0)
        own, factor = np.where(high > -low, high, low), count / size / (count - size)
        gap, between = (
            np.where(factor * own**2 > between, factor * own, gap),
            np.maximum(factor * own**2, between),
        )
    return Run(gap, np.maximum((figures**2).sum(axis=0) - between, 0) / (count - 2), between)
