"""A result's tables of segments, events, incidents and changes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from pybasic._arrays import marked_rows
from pybasic._types import Ints, Quantity
from pybasic.results import (
    incidents,
    tables,
)
from pybasic.results.events import Events, gather_events
from pybasic.results.mixins.genome import GenomeMethods
from pybasic.results.sizes.changes import MeasuredChanges
from pybasic.results.sizes.effect_size import EffectSize


class TableMethods(GenomeMethods):
    def segments(self) -> pd.DataFrame:
        """A row for each segment [`start`, `end`) of each sequence, with the labels of its two ends.

        `n_observed` and `mean` are of the corrected data, less missing and masked cells; `signal` averages
        the fit. The mean is weighted if the fit was. Both leave out any cycle.

        If any sequence has a trend, `slope` is the fit's rise in one row, or in one typical step between the
        dates. With allele frequencies, `baf` is the commoner allele's mean share at `n_sites` sites, and
        `imbalanced` says whether that is beyond noise.
        """
        table = tables.segment_table(self.panel, self.preparation, self._changes, self._signal)
        return self._genome.with_alleles(table)

    def events(self) -> pd.DataFrame:
        """A row for each shared change: its `position`, its labels and the names of its `carriers`.

        `changed` is "level", "slope", "spread", "rate", "rhythm" or "correlation". `size` is the carriers'
        mean jump in the data's units, or in their correlation; for a spread, a rate or a rhythm's period, the
        geometric mean of their ratios of after to before. `relative_size` is 0.2 for a rise of 20%; a level
        or slope has one only in sequences without negative cells. `n_up` and `n_down` count the carriers that
        go each way. `rank` is 1 for the event of the largest `importance`. `duration` is 1, or the rows that
        a transition takes.
        """
        events = self._events()
        return tables.event_table(self.panel, events).assign(**self._sizes.event_columns(events))

    def incidents(self) -> pd.DataFrame:
        """A row for each time that sequences leave their usual level, spread or rate, and come back.

        Its `carriers` are away in [`start`, `end`), though each may leave and return a few rows apart from
        the others. `end` is missing while it lasts, and `duration` counts its rows so far. `changed`, `size`
        and `relative_size` are as in `events()`, for the farthest state against the usual one. A departure
        that outlasts the usual state is no incident, but the new usual state.
        """
        return incidents.incident_table(self.panel, self._effect_sizes())

    def change_table(self) -> pd.DataFrame:
        """A row for each change in each sequence: what `changed`, `before`, `after` and the `size`.

        `event` is the change's row in `events()`. A method that draws from the posterior adds the
        `probability` that the sequence changes nearer to here than to the other ends of the two segments,
        and a 95% credible interval of the size if it does, from `size_lower` to `size_upper`.
        `relative_size` and `duration` are as in `events()`.
        """
        return self._sizes.table(self.panel, self._events()).assign(**self._sizes.more_columns())

    def outlier_table(self) -> pd.DataFrame:
        """A row for each masked cell: its `sequence`, `position`, labels, `value` and the fitted `signal`."""
        return tables.outlier_table(self.panel, self.preparation._outliers, self._matrices()["signal"])

    def _events(self) -> Events:
        """By default an event for each position at which any sequence changes."""
        return gather_events(self._changes, self.panel.group_edges)

    @cached_property
    def _sizes(self) -> MeasuredChanges:
        return MeasuredChanges.of(self._effect_sizes(), self.panel.group_edges)

    def _effect_sizes(self) -> Iterator[EffectSize]:
        for j, (quantity, changes) in enumerate(
            zip(self._quantities(), marked_rows(self._changes), strict=True)
        ):
            yield self._effect_size(j, quantity, changes)

    def _effect_size(self, sequence: int, quantity: Quantity, changes: Ints) -> EffectSize:
        cells = replace(self._cells(), skipped=self._transitions)
        starts = np.union1d(changes, self.panel.group_edges[:-1])
        return EffectSize(cells, sequence, quantity, starts, self._level)

    def _shown_incidents(self) -> pd.DataFrame | None:
        """Summaries and pictures have them where the fit was asked to tell events as a person would.

        One that has lasted over a tenth of the rows without an end is told as its event alone.
        """
        if not self.settings.get("transitions"):
            return None
        table = self._incident_table
        is_short = 10 * table["duration"] <= self.panel.shape[0]
        return table[table["end"].notna() | is_short].reset_index(drop=True)

    @cached_property
    def _incident_table(self) -> pd.DataFrame:
        return self.incidents()
