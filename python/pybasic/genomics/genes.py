"""Genes as stretches of positions, and the calls in each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.data.labels import out_of_order
from pybasic.data.panel import BASES_PER_UNIT, Panel
from pybasic.genomics.calls import Calls
from pybasic.results import tables
from pybasic.results.sums import by_sequence

NO_GENE = ("", "-", "CGH", "Antitarget", "Background")  # CNVkit's names for probes that only fill the gaps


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
        spans = pd.Series(position).groupby([group, names.to_numpy()], sort=False).agg(["min", "max"])
        return cls._sorted(spans.index.get_level_values(1), spans["min"], spans["max"] + 1)

    @classmethod
    def of_bed(cls, panel: Panel, bed: pd.DataFrame) -> "Genes":
        """The positions that each gene overlaps, or the nearest if it lies between two."""
        first, stop = _bases(panel)
        own = _bare(panel.labels["chromosome"])
        spans = bed.groupby([_bare(bed["chromosome"]), "gene"], sort=False).agg(
            {"start": "min", "end": "max"}
        )
        found = []
        for chromosome, genes in spans.groupby(level=0, sort=False):
            rows = np.flatnonzero(own == chromosome)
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
            tuple(self.names[(self.start < b) & (self.end > a)]) for a, b in zip(start, end, strict=True)
        ]
        return pd.Series(lists, dtype=object)

    def table(self, panel: Panel, calls: Calls) -> pd.DataFrame:
        """A sequence's shift in a gene is that of the called segment there that is farthest from neutral."""
        shifts = np.zeros((len(self.names), panel.shape[1]))
        called = np.where(calls.sign != 0, calls.shift, 0)
        for j, own in by_sequence(calls.sequence, panel.shape[1]):
            first = np.searchsorted(calls.start[own], self.start, side="right") - 1
            bounds = np.column_stack([first, np.searchsorted(calls.start[own], self.end)]).ravel()
            low, high = (
                ufunc.reduceat(np.r_[called[own], 0], bounds)[::2] for ufunc in (np.minimum, np.maximum)
            )
            shifts[:, j] = np.where(high > -low, high, low)
        labels = tables.interval_labels(panel, self.start, self.end)
        names, gained, lost = tables.names(panel), shifts > 0, shifts < 0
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


def _bare(chromosomes: "pd.Series[Any]") -> NDArray[Any]:
    """So that chr7 is 7, and 23 is X, as in tables that number all human chromosomes."""
    names = chromosomes.astype(str).str.upper().str.removeprefix("CHR")
    numbered = {} if names.isin(["X", "Y", "Z", "25"]).any() else {"23": "X", "24": "Y"}
    return names.replace(numbered | {"MT": "M"}).to_numpy(object)


def _bases(panel: Panel) -> tuple[Floats, Floats]:
    """Each position's bases as BED counts them."""
    labels, bases = panel.labels, BASES_PER_UNIT[panel.unit]
    if not {"chromosome", "coordinate"} <= set(labels) or out_of_order(labels):
        raise ValueError(
            "genes can be placed only in data with chromosomes and coordinates, in order; "
            "read it with pybasic.read, and fit that"
        )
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
