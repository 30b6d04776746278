"""Genes as stretches of positions, and the calls in each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import BASES_PER_UNIT, Panel
from pybasic.genomics.calls import Calls
from pybasic.genomics.names import bare
from pybasic.genomics.places import require_coordinates
from pybasic.results import tables
from pybasic.results.sums import by_sequence

NO_GENE = ("", "-", "CGH", "Antitarget", "Background")  # CNVkit's names for probes that only fill the gaps
_FAR = 3e6  # bases, more than the longest human gene


@saved("Genes")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Genes:
    """Each gene's positions [start, end), in order of start."""

    names: NDArray[Any]
    start: Ints
    end: Ints

    @classmethod
    def of_labels(cls, panel: Panel) -> "Genes":
        """From the first to the last position of a chromosome that names it. Commas part the names."""
        names = panel.labels["gene"].dropna().astype(str).str.split(",").explode().str.strip()
        names = names[~names.isin(NO_GENE)]
        position = names.index.to_numpy(np.int64)
        group = np.searchsorted(panel.group_edges, position, side="right")
        rows = pd.DataFrame(
            {"chromosome": group, "gene": names.to_numpy(), "start": position, "end": position}
        )
        starts = rows.groupby(["chromosome", "gene"], sort=False)["start"]
        before = starts.shift().fillna(rows["start"]).to_numpy(np.int64)
        if "coordinate" in panel.labels:
            at = panel.labels["coordinate"].to_numpy(float) * BASES_PER_UNIT[panel.unit]
            apart = (position - before > 1) & (np.abs(at[position] - at[before]) > _FAR)
        else:  # another gene lies between
            apart = np.searchsorted(position, position) > np.searchsorted(position, before, side="right")
        spans = _joined(rows, apart)
        return cls._sorted(spans.index.get_level_values(1), spans["start"], spans["end"] + 1)

    @classmethod
    def of_bed(cls, panel: Panel, bed: pd.DataFrame) -> "Genes":
        """The positions that each gene overlaps, or the nearest if it lies between two."""
        first, stop = _bases(panel)
        chromosomes = bare(panel.labels["chromosome"])
        by_start = bed.assign(chromosome=bare(bed["chromosome"])).sort_values("start", kind="stable")
        keys = [by_start["chromosome"], by_start["gene"]]
        reach = by_start["end"].groupby(keys).cummax().groupby(keys).shift()
        spans = _joined(by_start, (by_start["start"] - reach > _FAR).to_numpy())
        found = []
        for chromosome, genes in spans.groupby(level=0, sort=False):
            rows = np.flatnonzero(chromosomes == chromosome)
            if len(rows):
                a, b = _overlaps(first[rows], stop[rows], genes["start"].to_numpy(), genes["end"].to_numpy())
                names = genes.index.get_level_values(1).to_numpy()
                found.append((names[a < b], rows[a[a < b]], rows[b[a < b] - 1] + 1))
        if not sum(len(names) for names, _, _ in found):
            raise ValueError(
                f"no gene lies within the data: the first is at {bed['chromosome'].iloc[0]}:"
                f"{bed['start'].iloc[0]}, and the data starts at {panel.labels['chromosome'].iloc[0]}:"
                f"{first[0]:.0f}; check the names of the chromosomes and the unit of the coordinates"
            )
        return cls._sorted(*map(np.concatenate, zip(*found, strict=True)))

    @classmethod
    def _sorted(cls, names: Any, start: Any, end: Any) -> "Genes":
        start, end = np.asarray(start, np.int64), np.asarray(end, np.int64)
        order = np.argsort(start, kind="stable")
        return cls(names=np.asarray(names, dtype=object)[order], start=start[order], end=end[order])

    def within(self, start: Any, end: Any) -> "pd.Series[Any]":
        """For each [start, end), the tuple of the genes that overlap it."""
        lists = [
            tuple(dict.fromkeys(self.names[(self.start < b) & (self.end > a)]))
            for a, b in zip(start, end, strict=True)
        ]
        return pd.Series(lists, dtype=object)

    def table(self, panel: Panel, calls: Calls) -> pd.DataFrame:
        """A sequence's shift in a gene is that of the called segment there that is farthest from neutral."""
        shifts = np.zeros((len(self.names), panel.shape[1]))
        called = np.where(calls.sign != 0, calls.shift, 0)
        for j, segments in by_sequence(calls.sequence, panel.shape[1]):
            first = np.searchsorted(calls.start[segments], self.start, side="right") - 1
            bounds = np.column_stack([first, np.searchsorted(calls.start[segments], self.end)]).ravel()
            low, high = (
                ufunc.reduceat(np.r_[called[segments], 0], bounds)[::2] for ufunc in (np.minimum, np.maximum)
            )
            shifts[:, j] = np.where(high > -low, high, low)
        labels = tables.interval_labels(panel, self.start, self.end)
        names = tables.names(panel)
        gained = shifts > 0
        lost = shifts < 0
        return pd.DataFrame(
            {
                "gene": self.names,
                "start": self.start,
                "end": self.end,
                **{name: column for name, column in labels.items() if not name.endswith("_gene")},
                "n_gained": gained.sum(axis=1),
                "n_lost": lost.sum(axis=1),
                "largest_gain": np.where(gained.any(axis=1), shifts.max(axis=1), np.nan),
                "largest_loss": np.where(lost.any(axis=1), shifts.min(axis=1), np.nan),
                "gained": tables.by_carrier(names, gained),
                "lost": tables.by_carrier(names, lost),
            }
        )


def _joined(rows: pd.DataFrame, apart: Bools) -> pd.DataFrame:
    """The rows of one name on one chromosome as one gene, but for those that lie `apart` from the last."""
    keys = [rows["chromosome"], rows["gene"]]
    copy = pd.Series(apart, rows.index).groupby(keys).cumsum()
    return rows.groupby([*keys, copy], sort=False).agg({"start": "min", "end": "max"})


def _bases(panel: Panel) -> tuple[Floats, Floats]:
    """Each position's bases as BED counts them."""
    labels, bases = panel.labels, BASES_PER_UNIT[panel.unit]
    require_coordinates(panel, "genes can be placed")
    first = labels["coordinate"].to_numpy(float) * bases - (not panel.zero_based)
    ends = labels["coordinate_end"].to_numpy(float) * bases if "coordinate_end" in labels else first
    return first, np.maximum(ends, first + 1)


def _overlaps(first: Floats, stop: Floats, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Each gene's range among one chromosome's positions; empty if it lies beyond them all."""
    stop = np.maximum.accumulate(stop)
    a, b = np.searchsorted(stop, start, side="right"), np.searchsorted(first, end)
    between = np.flatnonzero((a >= b) & (b > 0) & (a < len(first)))
    right = a[between]
    a[between] = right - (start[between] - stop[right - 1] <= first[right] - end[between])
    b[between] = a[between] + 1
    return a, b
