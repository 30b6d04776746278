"""Bins without reads: a deletion where other samples have reads, and otherwise missing."""

import re
from dataclasses import dataclass

import numpy as np

from pybasic._types import Bools, Floats, Ints

EMPTY_BELOW = -15.0  # CNVkit's rule for a log2 ratio that stands for no reads
FLOOR = -8.0  # 1/256 of the normal depth; above EMPTY_BELOW, so that a second pass finds nothing
_LARGEST_MEDIAN = 12  # of a log2 ratio or a log2 depth, either way
_WIDEST_QUARTILES = 4
_JUDGED_CELLS = 200_000
_KINDS = (
    f"Bins without reads, in runs where other samples have reads, are deletions of {FLOOR:g}",
    "Bins without reads that stand alone, or that no sample covers, are missing",
    "Placeholders made of nines are missing",
)


@dataclass(frozen=True)
class Settled:
    """The values with their empty bins replaced, the bins that are a deletion, and how many of each kind."""

    values: Floats
    deleted: Bools
    counts: Ints


def described(counts: Ints) -> list[str]:
    """The notes for those counts."""
    return [f"{text}: {count:,} in all." for text, count in zip(_KINDS, counts, strict=True) if count]


def settle(values: Floats, edges: Ints, no_reads: Bools | None = None) -> Settled | None:
    """None if there is nothing to do.

    Args:
        values: (T, J), which are not changed.
        edges: The first position of each chromosome, and T.
        no_reads: (T, J) The bins known to have a depth of 0, whatever their value.
    """
    low = values < EMPTY_BELOW
    if low.any() and not _are_logarithms(values):
        low = np.isneginf(values)
    empty = low if no_reads is None else low | no_reads
    if not empty.any():
        return None
    nines = low & np.isin(values, [x for x in np.unique(values[low]) if _is_placeholder(x)])
    empty = empty & ~nines
    covered = (~empty & ~nines & ~np.isnan(values)).T
    deleted = np.zeros_like(empty)
    informative = covered.any(axis=0)
    for j in np.flatnonzero(empty.any(axis=0) & covered.any(axis=1)):  # a sample without any reads failed
        rows = np.flatnonzero(informative & (covered[j] | empty[:, j]))
        pairs = empty[rows[1:], j] & empty[rows[:-1], j] & (np.diff(edges.searchsorted(rows, "right")) == 0)
        deleted[rows[1:][pairs], j] = deleted[rows[:-1][pairs], j] = True
    settled = np.array(values, order="F")
    settled[empty | nines] = np.nan
    settled[deleted] = FLOOR
    settled.flags.writeable = False
    return Settled(settled, deleted, np.array([own.sum() for own in (deleted, empty & ~deleted, nines)]))


def _are_logarithms(values: Floats) -> bool:
    """Whether the other values have the size and spread of log2 ratios. On another scale −20 is a value."""
    sample = values[:: 1 + values.size // _JUDGED_CELLS]
    others = sample[sample >= EMPTY_BELOW]
    if len(others) == 0:
        return False
    lower, median, upper = np.percentile(others, [25, 50, 75])
    return bool(abs(median) < _LARGEST_MEDIAN and upper - lower < _WIDEST_QUARTILES)


def _is_placeholder(value: float) -> bool:
    """As −99, −999.9 and −9999 are, also after a stay in single precision."""
    return any(re.fullmatch(r"-99+(\.9+)?", f"{value:.{digits}g}") for digits in (6, 15))
