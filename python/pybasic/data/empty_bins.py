"""Bins without reads: a deletion where other samples have reads, and otherwise missing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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


@dataclass(frozen=True)
class Overview:
    """What a part of the data must know of all of it."""

    sample: Floats  # cells of evenly spaced rows
    highest: Floats  # (J,) of the cells that are no placeholder

    @classmethod
    def of(cls, values: Floats, first: int = 0, size: int | None = None) -> "Overview":
        """Of the rows from `first` on, in data of `size` cells."""
        step = 1 + (size or values.size) // _JUDGED_CELLS
        highest = np.fmax.reduce(values, initial=-np.inf)
        for j in np.flatnonzero(np.isfinite(highest) & (highest < EMPTY_BELOW)):
            own = [x for x in np.unique(values[:, j]) if not _is_placeholder(x)]
            highest[j] = np.fmax.reduce(own, initial=-np.inf)
        return cls(values[-first % step :: step].flatten(), highest)

    @classmethod
    def of_all(cls, parts: Sequence["Overview"]) -> "Overview":
        return cls(
            np.concatenate([own.sample for own in parts]), np.max([own.highest for own in parts], axis=0)
        )

    @property
    def are_logarithms(self) -> bool:
        """Whether the values have the size and spread of log2 ratios. On another scale −20 is a value."""
        others = self.sample[self.sample >= EMPTY_BELOW]
        if len(others) == 0:
            return False
        lower, median, upper = np.percentile(others, [25, 50, 75])
        return bool(abs(median) < _LARGEST_MEDIAN and upper - lower < _WIDEST_QUARTILES)

    def judged(self) -> "Whole":
        logarithms = self.are_logarithms
        return Whole(logarithms, self.highest >= EMPTY_BELOW if logarithms else self.highest > -np.inf)


class Whole(NamedTuple):
    are_logarithms: bool
    has_reads: Bools  # (J,)


def described(counts: Ints) -> list[str]:
    """The notes for those counts."""
    return [f"{text}: {count:,} in all." for text, count in zip(_KINDS, counts, strict=True) if count]


def is_described(note: str) -> bool:
    """Whether it is one of those notes."""
    return note.startswith(_KINDS)


def settle(
    values: Floats, edges: Ints, no_reads: Bools | None = None, whole: Whole | None = None
) -> Settled | None:
    """None if there is nothing to do.

    Args:
        values: (T, J), which are not changed.
        edges: The first position of each chromosome, and T.
        no_reads: (T, J) The bins known to have a depth of 0, whatever their value.
        whole: What holds for all of the data, if these are only some of its chromosomes.
    """
    low = values < EMPTY_BELOW
    if low.any() and not (whole or Overview.of(values)).are_logarithms:
        low = np.isneginf(values)
    empty = low if no_reads is None else low | no_reads
    if not empty.any():
        return None
    nines = low & np.isin(values, [x for x in np.unique(values[low]) if _is_placeholder(x)])
    empty = empty & ~nines
    covered = (~empty & ~nines & ~np.isnan(values)).T
    deleted = np.zeros_like(empty)
    informative = covered.any(axis=0)
    has_reads = covered.any(axis=1) if whole is None else whole.has_reads  # a sample without any failed
    for j in np.flatnonzero(empty.any(axis=0) & has_reads):
        rows = np.flatnonzero(informative & (covered[j] | empty[:, j]))
        pairs = empty[rows[1:], j] & empty[rows[:-1], j] & (np.diff(edges.searchsorted(rows, "right")) == 0)
        deleted[rows[1:][pairs], j] = deleted[rows[:-1][pairs], j] = True
    settled = np.array(values, order="F")
    settled[empty | nines] = np.nan
    settled[deleted] = FLOOR
    settled.flags.writeable = False
    return Settled(settled, deleted, np.array([own.sum() for own in (deleted, empty & ~deleted, nines)]))


def _is_placeholder(value: float) -> bool:
    """As −99, −999.9 and −9999 are, also after a stay in single precision."""
    return any(re.fullmatch(r"-99+(\.9+)?", f"{value:.{digits}g}") for digits in (6, 15))
