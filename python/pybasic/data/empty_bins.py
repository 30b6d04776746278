"""Bins without reads: a gap where no sample has any, and a deletion where chance does not explain them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic._wording import counted

EMPTY_BELOW = -15.0  # CNVkit's rule for a log2 ratio that stands for no reads
FLOOR = -8.0  # 1/256 of the normal depth; above EMPTY_BELOW, so that a second pass finds nothing
_UNLIKELY = 0.05  # the number of such runs that chance would put into a sample
_LARGEST_MEDIAN = 12  # of a log2 ratio or a log2 depth, either way
_WIDEST_QUARTILES = 4
_JUDGED_CELLS = 200_000
_LISTED = 5  # gaps
_KINDS = (
    f"Bins without reads, in runs where other samples have reads, are deletions of {FLOOR:g}",
    "Bins without reads that stand alone, or that chance explains, are missing",
    "Placeholders made of nines are missing",
)
_GAPS = "Bins that no sample covers are taken for gaps, and are missing"


@dataclass(frozen=True)
class Settled:
    """The values with their empty bins replaced, the bins that are a deletion, and how many of each kind."""

    values: Floats
    deleted: Bools
    counts: Ints
    gaps: Bools  # (T,)


class Coverage(NamedTuple):
    """Of the rows whose total is above 0, if the values are depths."""

    rows: int
    faint: int  # with one read at most
    ties: int  # with the row before

    @classmethod
    def of(cls, values: Floats) -> "Coverage":
        with np.errstate(over="ignore", invalid="ignore"):
            totals = np.nansum(values, axis=1)
        totals = totals[totals > 0]
        return cls(len(totals), int((totals <= 1).sum()), int((totals[1:] == totals[:-1]).sum()))

    def gaps(self, values: Floats, edges: Ints) -> Bools:
        """(T,) The runs of rows of zeros beyond chance. By chance, a total of 0 is about as common as 1."""
        chance = np.full(len(values), self.faint / max(self.rows, 1))
        return _beyond_chance(np.fmax.reduce(values, axis=1) == 0, chance, edges, self.rows)


@dataclass(frozen=True)
class Overview:
    """What a part of the data must know of all of it."""

    sample: Floats  # cells of evenly spaced rows
    highest: Floats  # (J,) of the cells that are no placeholder
    lowest: float
    coverage: Coverage
    dropouts: Ints  # (3, J) the empty bins between two with reads, all bins between such, and all with reads

    @classmethod
    def of(cls, values: Floats, first: int = 0, size: int | None = None) -> "Overview":
        """Of the rows from `first` on, in data of `size` cells."""
        step = 1 + (size or values.size) // _JUDGED_CELLS
        highest = np.fmax.reduce(values, initial=-np.inf)
        for j in np.flatnonzero(np.isfinite(highest) & (highest < EMPTY_BELOW)):
            own = [x for x in np.unique(values[:, j]) if not _is_placeholder(x)]
            highest[j] = np.fmax.reduce(own, initial=-np.inf)
        low, covered = values < EMPTY_BELOW, values >= EMPTY_BELOW
        dropouts = np.array(
            [own.sum(axis=0) for own in (*_dropouts(low & ~_nines(values, low), covered), covered)]
        )
        lowest = float(np.fmin.reduce(values, axis=None, initial=np.inf))
        return cls(values[-first % step :: step].flatten(), highest, lowest, Coverage.of(values), dropouts)

    @classmethod
    def of_all(cls, parts: Sequence["Overview"]) -> "Overview":
        return cls(
            np.concatenate([own.sample for own in parts]),
            np.max([own.highest for own in parts], axis=0),
            min(own.lowest for own in parts),
            Coverage(*np.sum([own.coverage for own in parts], axis=0).tolist()),
            np.sum([own.dropouts for own in parts], axis=0),
        )

    @property
    def are_logarithms(self) -> bool:
        """Whether the values have the size and spread of log2 ratios. On another scale −20 is a value."""
        others = self.sample[self.sample >= EMPTY_BELOW]
        if len(others) == 0:
            return False
        lower, median, upper = np.percentile(others, [25, 50, 75])
        return bool(abs(median) < _LARGEST_MEDIAN and upper - lower < _WIDEST_QUARTILES)

    @property
    def are_depths(self) -> bool:
        """Shares do not exceed 1, and whole copy numbers repeat themselves. In those, 0 is a value."""
        return bool(
            self.lowest == 0 and self.highest.max() > 1 and 2 * self.coverage.ties < self.coverage.rows
        )

    def judged(self) -> "Whole":
        logarithms = self.are_logarithms
        has_reads = self.highest >= EMPTY_BELOW if logarithms else self.highest > -np.inf
        return Whole(logarithms, has_reads, self.dropouts, self.coverage if self.are_depths else None)


class Whole(NamedTuple):
    are_logarithms: bool
    has_reads: Bools  # (J,)
    dropouts: Ints
    coverage: Coverage | None  # if the values are depths


def described(counts: Ints, gaps: Bools, labels: pd.DataFrame) -> list[str]:
    """The notes for those counts, and one that lists the (T,) gaps."""
    notes = [f"{text}: {count:,} in all." for text, count in zip(_KINDS, counts, strict=True) if count]
    return [*notes, f"{_GAPS}: {listed(gaps, labels)}."] if gaps.any() else notes


def listed(rows: Bools, labels: pd.DataFrame) -> str:
    """How many the rows are, and where their longest runs lie."""
    at = np.flatnonzero(rows)
    chromosomes = np.asarray(labels.get("chromosome", np.zeros(len(rows))))
    runs = np.split(at, 1 + np.flatnonzero((np.diff(at) > 1) | (chromosomes[at[1:]] != chromosomes[at[:-1]])))

    def place(first: int, last: int) -> str:
        if not {"chromosome", "coordinate"} <= set(labels):
            return f"rows {first} to {last}"
        ends = labels["coordinate"].iloc[first], labels.get("coordinate_end", labels["coordinate"]).iloc[last]
        return f"{chromosomes[first]}:" + "-".join(f"{end:.15g}" for end in dict.fromkeys(ends))

    places = ", ".join(place(run[0], run[-1]) for run in sorted(runs, key=len, reverse=True)[:_LISTED])
    return f"{len(at):,} in {counted(len(runs), 'run')}, {'the longest ' * (len(runs) > _LISTED)}at {places}"


def is_described(note: str) -> bool:
    """Whether it is one of those notes."""
    return note.startswith((*_KINDS, _GAPS))


def settle(
    values: Floats, edges: Ints, depth: Floats | None = None, whole: Whole | None = None, zeros: bool = False
) -> Settled | None:
    """None if there is nothing to do.

    Args:
        values: (T, J), which are not changed.
        edges: The first position of each chromosome, and T.
        depth: (T, J) Of the bins. Where it is 0 they are empty, whatever their value.
        whole: What holds for all of the data, if these are only some of its chromosomes.
        zeros: Whether the values may be depths themselves, whose rows of zeros are gaps.
    """
    low = values < EMPTY_BELOW
    if zeros and depth is None and not low.any():
        return _settled_depths(values, edges, whole)
    if low.any() and not (whole or Overview.of(values)).are_logarithms:
        low = np.isneginf(values)
    empty = low if depth is None else low | (depth == 0)
    if not empty.any():
        return None
    nines = _nines(values, low)
    empty = empty & ~nines
    covered = ~empty & ~nines & ~np.isnan(values)
    has_reads = covered.any(axis=0) if whole is None else whole.has_reads  # a sample without any failed
    expected = None if depth is None else _expected(np.where(covered, depth, np.nan))
    deleted = deletions(empty & has_reads, covered, edges, expected, whole)
    gaps = np.asarray(empty.any(axis=1) & ~covered.any(axis=1))
    settled = np.array(values, order="F")
    settled[empty | nines] = np.nan
    settled[deleted] = FLOOR
    settled.flags.writeable = False
    counts = np.array([own.sum() for own in (deleted, empty & ~deleted & ~gaps[:, None], nines)])
    return Settled(settled, deleted, counts, gaps)


def deletions(
    empty: Bools, covered: Bools, edges: Ints, expected: Floats | None, whole: Whole | None = None
) -> Bools:
    """(T, J) The runs of two or more empty bins, where other samples have reads, that are beyond chance.

    A bin's chance of being empty is the sample's share of lone empty bins, among those whose `expected` depth
    is in the same octave. Poisson's law counts as one more such bin.
    """
    deleted, informative = np.zeros_like(empty), covered.any(axis=1)
    lone, between = _dropouts(empty, covered)
    for j in np.flatnonzero(empty.any(axis=0)):
        rows = np.flatnonzero(informative & (covered[:, j] | empty[:, j]))
        if whole is None:
            depth = np.full(len(rows), np.inf) if expected is None else expected[rows, j]
            octave = np.unique(np.floor(np.log2(depth)), return_inverse=True)[1]
            hits, trials = (np.bincount(octave, own[rows, j])[octave] for own in (lone, between))
            chance = (hits + np.nan_to_num(np.exp(-depth))) / (trials + 1)
            bins = covered[:, j].sum()
        else:
            hits, trials, bins = whole.dropouts[:, j]
            chance = np.full(len(rows), hits / (trials + 1))
        deleted[rows, j] = _beyond_chance(empty[rows, j], chance, rows.searchsorted(edges), bins, shortest=2)
    return deleted


def _settled_depths(values: Floats, edges: Ints, whole: Whole | None) -> Settled | None:
    if not (np.fmax.reduce(values, axis=1) == 0).any():
        return None
    coverage = (whole or Overview.of(values).judged()).coverage
    if coverage is None or not (gaps := coverage.gaps(values, edges)).any():
        return None
    settled = np.array(values, order="F")
    settled[gaps] = np.nan
    settled.flags.writeable = False
    return Settled(settled, np.zeros(values.shape, bool), np.zeros(len(_KINDS), np.int64), gaps)


def _beyond_chance(marked: Bools, chance: Floats, edges: Ints, bins: int, shortest: int = 1) -> Bools:
    """The marks in those runs that would be unlikely anywhere among so many bins."""
    starts = np.r_[True, marked[1:] != marked[:-1], True]
    starts[edges] = True
    run = np.cumsum(starts[: len(marked)]) - 1
    log_chance = np.bincount(run, np.log(np.maximum(chance, 1e-300)))
    return marked & ((log_chance < np.log(_UNLIKELY / max(bins, 1))) & (np.bincount(run) >= shortest))[run]


def _dropouts(empty: Bools, covered: Bools) -> tuple[Bools, Bools]:
    """The empty bins between two with reads, and all bins between such. No longer deletion is among them."""
    beside = np.pad(covered, ((1, 1), (0, 0)))
    between = beside[:-2] & beside[2:] & (empty | covered)
    return between & empty, between


def _expected(depth: Floats) -> Floats:
    """(T, J) From the depths of the bins with reads: each sample's median, times each bin's factor."""
    table = pd.DataFrame(np.where(depth > 0, depth, np.nan))
    typical = table.median()
    return np.outer((table / typical).median(axis=1), typical)


def _nines(values: Floats, low: Bools) -> Bools:
    """As −99, −999.9 and −9999 are, also after a stay in single precision."""
    candidates = np.unique(values[low])
    return low & np.isin(values, [x for x in candidates[candidates < -98] if _is_placeholder(x)])


def _is_placeholder(value: float) -> bool:
    return any(re.fullmatch(r"-99+(\.9+)?", f"{value:.{digits}g}") for digits in (6, 15))
