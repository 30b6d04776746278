"""A result in words."""

from functools import cached_property

import numpy as np
import pandas as pd

from pybasic._arrays import Computed, bands, marked_cells
from pybasic._types import Ints
from pybasic._wording import counted
from pybasic.results import (
    far_cells,
    findings,
    held_range,
    last_row,
    stoppages,
    summary,
)
from pybasic.results.mixins.checking import CheckMethods
from pybasic.results.mixins.tables import TableMethods
from pybasic.results.sizes.alleles import with_allele_changes


class SummaryMethods(TableMethods, CheckMethods):
    def summary(self) -> str:
        """A short text: the main findings, any misfit, how the data was read and prepared, and the fit."""
        lines = [
            row for title, sentences in self._sections().items() for row in summary.section(title, sentences)
        ]
        technical = summary.settings_line(filter(summary.is_setting, self.notes), self.settings)
        return summary.Text("\n".join([self._headline(), *lines, *technical]))

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return f"{self.method}: {self._found()} in {summary.size_of(self.panel)}"

    def _sections(self) -> dict[str, list[str]]:
        """The summary's sentences, by title."""
        missing = sum(int(np.isnan(self.panel._values[:, band]).sum()) for band in bands(self.panel.shape))
        gaps = [f"{counted(missing, 'cell')} missing."] if missing else []
        notes = [note for note in self.notes if not summary.is_setting(note)]
        choice = [note for note in notes if getattr(note, "topic", None) == "choice"]
        others = [*self._incidents(), *self._genome.findings(), *self._uneven_far_cells, *self._oddities()]
        events = self._findings() or [findings.no_change(self.panel, bool(others))]
        return {
            "Found": [*events, *others, *self._last_row()],
            "Misfit": [*self._report.notes(self.panel)],
            "Notes": [
                *self._genome.cautions(),
                *held_range.sentences(self.panel, self.preparation, self._signal, ~self._is_scale()),
                *(note for note in notes if note not in choice),
                *self._cautions(),
            ],
            "Data": [*self.panel.notes, *gaps, *([] if self._is_genome else stoppages.ended(self.panel))],
            "Chosen": choice,
            "Prepared": [*self.preparation.notes] or ["Used as given."],
            "Fit": self._details(),
        }

    def _found(self) -> str:
        """What the repr counts."""
        return counted(len(marked_cells(self._changes)[0]), "change")

    def _findings(self) -> list[str]:
        """The main findings, in words."""
        return findings.of_events(self.panel, self._told_events())

    def _told_events(self) -> pd.DataFrame:
        """With what sentences need besides."""
        sizes, events = self._sizes, self._events()
        if (shares := self.preparation.allele_frequencies) is not None:
            sizes = with_allele_changes(sizes, shares, self.panel.group_edges)
        is_dynamic = np.equal(self._quantities(), "dynamics")
        columns = sizes.event_columns(events) | sizes.for_sentences(self.panel, events, is_dynamic)
        return self.events().assign(**columns)

    def _incidents(self) -> list[str]:
        table = self._shown_incidents()
        return [] if table is None else findings.of_incidents(self.panel, table)

    @property
    def _is_genome(self) -> bool:
        return "chromosome" in self.panel.labels

    def _series_of_levels(self) -> Ints:
        """The sequences in time whose noise is about a fitted level."""
        has_level = np.isin(self._quantities(), ("level", "level and sd", "dynamics"))
        return np.flatnonzero(has_level & (not self._is_genome))

    @cached_property
    def _uneven_far_cells(self) -> list[str]:
        preparation, quantities = self.preparation, self._quantities()

        def described(j: int) -> far_cells.Readings:
            where = slice(None), j
            values = preparation._cleaned(self.panel._values, where)
            if preparation._transform_name(j) == "ranks":  # they hide how far a cell is
                values = preparation._back(values, j)
            if preparation._still is not None:
                values = np.where(preparation._still[where], np.nan, values)
            held = np.zeros(len(values), bool) if preparation._held is None else preparation._held[where]
            starts = self.panel.group_edges[:1]
            if quantities[j] != "level":
                starts = np.union1d(self.changepoints(j), self.panel.group_edges[:-1])
            return far_cells.Readings(j, values, held, starts)

        return far_cells.in_stretches(self.panel, map(described, self._series_of_levels().tolist()))

    def _oddities(self) -> list[str]:
        still = self.preparation._still
        stuck = [] if still is None else stoppages.stuck(self.panel, still, self._series_of_levels())
        return [*stuck, *far_cells.in_one_row(self.panel, self.preparation._outliers)]

    def _last_row(self) -> list[str]:
        if self._is_genome:
            return []
        mean = Computed(self.panel.shape, self._fitted_mean)
        quantities = self._quantities()
        return last_row.sentences(self.panel, self.preparation, self._changes, mean, quantities)

    def _cautions(self) -> list[str]:
        """Signs that the method does not suit the data."""
        return []

    def _details(self) -> list[str]:
        """The method's own lines of the summary."""
        return []
