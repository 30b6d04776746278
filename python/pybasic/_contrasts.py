"""The run of blocks in which some figure differs most from the rest."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pybasic._types import Floats, Ints

MOST_BLOCKS = 24
_AT_ONCE = 128  # figures, whose runs fit in the cache


class RunContrast(NamedTuple):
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


@cache
def _runs(count: int) -> tuple[Ints, Ints, Floats]:
    """The block before each run, its last, and the factor from its sum to its gap.

    A run at the very start is the rest of one at the end.
    """
    before, last = np.triu_indices(count, 2)
    before, last = before[last - before < count - 1], last[last - before < count - 1]
    return before, last, count / (last - before) / (count - last + before)


def best_run(figures: Floats) -> RunContrast:
    """The first axis has four blocks or more, and each side gets at least two."""
    count, figures = len(figures), figures - figures.mean(axis=0)
    first, last, factors = _runs(count)
    running = np.cumsum(figures, axis=0).reshape(count, -1).T
    gap, between = np.empty((2, len(running)))
    for start in range(0, len(running), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        sums = running[some, last] - running[some, first]
        best = (factors * sums**2).argmax(axis=1)
        own = sums[np.arange(len(best)), best]
        gap[some], between[some] = factors[best] * own, factors[best] * own**2
    gap, between = gap.reshape(figures.shape[1:]), between.reshape(figures.shape[1:])
    return RunContrast(gap, np.maximum((figures**2).sum(axis=0) - between, 0) / (count - 2), between)
