"""Abnormal regions, and the result of a method that finds them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.results import findings, tables
from pybasic.results.result import Result

_CROWDED = 0.8  # of the positions in regions


@saved("Regions")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regions:
    """Intervals [start, end) in order of start, each within a group, and the sequences that carry them."""

    start: Ints  # (R,)
    end: Ints  # (R,)
    carriers: Bools  # (R, J)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # the method's own, each (R,)
    carrier_probability: Floats | None = None  # (R, J)

    def changes(self, panel: Panel) -> Bools:
        """(T, J) Each region's start and end in its carriers, except at the edge of a group."""
        region, sequence = np.nonzero(self.carriers)
        changes = np.zeros((panel.shape[0] + 1, panel.shape[1]), dtype=bool)
        changes[self.start[region], sequence] = changes[self.end[region], sequence] = True
        changes[panel.group_edges] = False
        return np.asfortranarray(changes[:-1])

    def paint(self, panel: Panel, shifts: ArrayLike) -> Floats:
        """(T, J) The sum of the regions' shifts, (R, 1) or (R, J), in their carriers; 0 elsewhere."""
        cells = np.zeros(panel.shape, order="F")
        for start, end, row in zip(self.start, self.end, np.where(self.carriers, shifts, 0), strict=True):
            cells[start:end] += row
        return cells


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegionResult(Result):
    """Where some of the sequences leave their baseline. A region's two ends are changes in its carriers."""

    _regions: Regions

    @property
    def abnormal(self) -> Bools:
        """(positions,) True inside a region."""
        inside = np.zeros(self.panel.shape[0], dtype=bool)
        for start, end in zip(self._regions.start, self._regions.end, strict=True):
            inside[start:end] = True
        return inside

    def regions(self) -> pd.DataFrame:
        """A row for each region: [`start`, `end`), its labels, the method's figures and its `carriers`.

        If the data names genes, or after `with_genes`, `genes` lists those that it overlaps.
        """
        regions = self._regions
        columns = {
            "start": regions.start,
            "end": regions.end,
            **tables.interval_labels(self.panel, regions.start, regions.end),
            **regions.columns,
            **tables.carrier_columns(self.panel, regions.carriers, regions.carrier_probability),
        }
        return self._listing_genes(pd.DataFrame(columns))

    def _found(self) -> str:
        return counted(len(self._regions.start), "region")

    def _cautions(self) -> list[str]:
        share = self.abnormal.mean()
        advice = (
            f"Regions cover {share:.0%} of the positions, so their carriers say more than their places. "
            "fit_basic and fit_mscbs need no baseline."
        )
        return [advice] if share > _CROWDED and len(self._regions.start) > 1 else []

    def _findings(self) -> list[str]:
        """A region's importance is the share of its carriers' variance that it accounts for, summed."""
        start, end, carriers = self._spans()
        shifts = self._shifts()
        sd = np.array([effect_size.sums.sd() or 1 for effect_size in self._effect_sizes()])
        importance = ((shifts / sd) ** 2).sum(axis=1, where=carriers) * (end - start)
        mean = shifts.sum(axis=1, where=carriers) / np.maximum(carriers.sum(axis=1), 1)
        return findings.of_regions(self.panel, self.regions(), mean, importance)

    def _shifts(self) -> Floats:
        """(R, J) Each sequence's fit in the middle of each region, less its baseline."""
        return (
            np.asarray(self._signal)[(self._regions.start + self._regions.end) // 2] - self.preparation.centre
        )

    def _bed_table(self) -> pd.DataFrame:
        return self.regions()

    def _spans(self) -> tuple[Ints, Ints, Bools]:
        return self._regions.start, self._regions.end, self._regions.carriers

    def _track(self) -> tuple[str, Floats]:
        share = np.zeros(self.panel.shape[0])
        for start, end, carriers in zip(*self._spans(), strict=True):
            share[start:end] = np.maximum(share[start:end], carriers.mean())
        return "Share of\ncarriers", share
