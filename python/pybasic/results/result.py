"""The result that every method returns."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._atomic import AnyPath
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel, sequence_index
from pybasic.data.preparation import Preparation
from pybasic.results import export, storage, summary, tables
from pybasic.results.check import Evidence, ModelWarning, Report, Sample, examine, wording
from pybasic.results.plots.scene import Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Where each sequence changes. A change at t means that position t, from 0, starts a new segment.

    Arrays are (positions, sequences), or (positions,) if the data was one-dimensional.

    Attributes:
        panel: The data and its labels.
        preparation: What was done to the data before the fit.
        settings: The arguments of the fit, with defaults filled in.
        notes: Each approximation or fallback that the fit used, in words.
    """

    method: ClassVar[str]

    panel: Panel
    preparation: Preparation
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()
    _changes: Bools  # (T, J)
    _signal: Floats  # (T, J), without the cycles

    @property
    def changes(self) -> Bools:
        """The point estimate: True where a new segment starts."""
        return self._like_input(self._changes)

    @property
    def signal(self) -> Floats:
        """The fitted mean, rate, probability or scale, in the data's units. A mean includes any cycle."""
        return self._like_input(self._whole_signal())

    @property
    def cycle(self) -> Floats:
        """The cycles that were taken out before the fit, or 0. The rest of the fit is `signal - cycle`."""
        cycle = self.preparation.cycle
        return self._like_input(np.zeros(self.panel.shape) if cycle is None else cycle)

    @property
    def shared_noise(self) -> Floats:
        """The shared noise that was taken from levels, or 0. That of counts is in `preparation.exposure`."""
        noise = self.preparation.shared_noise
        return self._like_input(np.zeros(self.panel.shape) if noise is None else noise)

    @property
    def corrected(self) -> Floats:
        """The data that `signal` fits: less any shared noise, and counts over their exposure or trials."""
        return self._like_input(self.preparation._cleaned(self.panel.values))

    @property
    def residuals(self) -> Floats:
        """The corrected data less its fitted mean."""
        return self._like_input(self.preparation._cleaned(self.panel.values) - self._fitted_mean())

    @property
    def outliers(self) -> Bools:
        """The cells that were masked before the fit."""
        return self._like_input(self.preparation.outliers)

    def changepoints(self, sequence: int | str | None = None) -> Ints:
        """The sorted positions at which a sequence, given by name or number, changes; by default any."""
        if sequence is None:
            return np.flatnonzero(self._changes.any(axis=1))
        return np.flatnonzero(self._changes[:, sequence_index(self.panel, sequence)])

    def segments(self) -> pd.DataFrame:
        """A row for each segment [`start`, `end`) of each sequence, with the labels of its two ends.

        `n_observed` and `mean` are of the data, less missing and masked cells; `signal` averages the fit.
        Both leave out any cycle. If any sequence has a trend, `slope` is the fit's rise in one row, or in one
        typical step between the dates.
        """
        preparation = self.preparation
        values = preparation._corrected(self.panel.values)
        table = tables.segment_table(self.panel, values, self._changes, self._signal, preparation.outliers)
        sloped = (preparation._learnt.slope != 0) | (preparation._learnt.slope_sd > 0)
        if preparation._times is not None and sloped.any():
            table["slope"] = tables.segment_slopes(
                self.panel, self._changes, self._signal, preparation._times, sloped
            )
        return table

    def events(self) -> pd.DataFrame:
        """A row for each shared change: its `position`, its labels and the names of its `carriers`."""
        return tables.event_table(self.panel, self._events())

    def outlier_table(self) -> pd.DataFrame:
        """A row for each masked cell: its `sequence`, `position`, labels, `value` and the fitted `signal`."""
        return tables.outlier_table(self.panel, self.preparation.outliers, self._whole_signal())

    def check(self) -> pd.DataFrame:
        """Holds the residuals against the model. A fit with a misfit has warned with `ModelWarning`.

        Returns:
            A row for each `test`. Its `figure`, which `reading` puts in words, is the median over the
            affected `sequences`, or over all if none is affected. `n_changes` counts the changes in the
            affected ones. `misfit` says whether the changes are in doubt, and `cure` what to do then.
            `examined` says which cells were used: all, or a sample of a large data set.
        """
        return self._report.table(self.panel)

    def summary(self) -> str:
        """A short text: how the data was read and prepared, how the fit went, and its main findings."""
        missing = int(np.isnan(self.panel.values).sum())
        gaps = [f"{summary.counted(missing, 'cell')} missing."] if missing else []
        lines = [
            self._headline(),
            *summary.section("Data", [*self.panel.notes, *gaps]),
            *summary.section("Prepared", self.preparation.notes or ["Used as given."]),
            *summary.section("Fit", self._details()),
            *summary.section("Notes", [*self.notes, *self._cautions()]),
            *summary.section("Misfit", self._report.notes(self.panel)),
            *summary.main_rows(*self._findings(), self.panel.shape[1]),
        ]
        return summary.Text("\n".join(lines))

    def plot(self, *, start: int = 0, end: int | None = None, figure: "Figure | None" = None) -> "Figure":
        """The data as a heat map with the changes or regions, above a track of how widely they are shared.

        Up to three sequences are drawn as `plot_sequence` draws them.

        Args:
            start: The first position to show.
            end: One past the last position to show.
            figure: An empty figure to draw in; by default a new one of pyplot's.
        """
        from pybasic.results.plots import axis, cohort, sequence

        window, count = axis.Window.of(self.panel, start, end), self.panel.shape[1]
        if count <= 3:
            return sequence.plot_sequences(self._scene(), range(count), window, figure)
        return cohort.plot_cohort(self._scene(), window, figure)

    def plot_sequence(
        self,
        sequence: int | str = 0,
        *,
        start: int = 0,
        end: int | None = None,
        figure: "Figure | None" = None,
    ) -> "Figure":
        """One sequence, by name or number, with its fit and its probabilities. The rest is as for `plot`."""
        from pybasic.results.plots.axis import Window
        from pybasic.results.plots.sequence import plot_sequences

        column = sequence_index(self.panel, sequence)
        return plot_sequences(self._scene(), [column], Window.of(self.panel, start, end), figure)

    def save(self, path: AnyPath) -> None:
        """Writes the whole result, data and labels too, for `pybasic.load`. The format is NumPy's .npz."""
        storage.save(self, path)

    def to_seg(
        self, path: AnyPath, *, unit: str | None = None, widen: bool = False, markers: AnyPath | None = None
    ) -> None:
        """Writes the segments as SEG, for IGV, GISTIC and CNVkit. Coordinates are 1-based and inclusive.

        Args:
            unit: The unit of the data's coordinates, "bp", "kb" or "Mb"; by default the one it was read with.
            widen: Give a segment of one base a second one, since cBioPortal skips it otherwise.
            markers: Write GISTIC's markers file there too, and start and end each segment at a marker.
        """
        export.write_seg(self, path, unit=unit, widen=widen, markers=markers)

    def to_bed(self, path: AnyPath, *, table: pd.DataFrame | None = None, unit: str | None = None) -> None:
        """Writes the regions, or the segments of a method without regions, as BED: 0-based and half-open.

        Args:
            table: Other intervals to write: a table with the positions `start` and `end`.
            unit: As for `to_seg`.
        """
        export.write_bed(self, path, table=self._bed_table() if table is None else table, unit=unit)

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return f"{self.method}: {self._found()} in {summary.size_of(self.panel)}"

    def _scene(self) -> Scene:
        return Scene(
            panel=self._corrected_panel(),
            outliers=self.preparation.outliers,
            changes=self._changes,
            signal=self._signal,
            mean=self._fitted_mean(),
            cycle=self.preparation.cycle,
            is_scale=self._is_scale(),
            signal_sd=self._signal_sd(),
            probability=self._change_probability(),
            track=self._track(),
            regions=self._spans(),
        )

    def _corrected_panel(self) -> Panel:
        values = self.preparation._cleaned(self.panel.values)
        return self.panel if values is self.panel.values else replace(self.panel, values=values)

    def _like_input(self, cells: NDArray[Any]) -> NDArray[Any]:
        return cells[:, 0] if self.panel.one_dimensional else cells

    def _whole_signal(self) -> Floats:
        cycle = self.preparation.cycle
        return self._signal if cycle is None else self._signal + cycle * ~self._is_scale()

    def _fitted_mean(self) -> Floats:
        """(T, J) What the residuals are taken about."""
        cycle = self.preparation.cycle
        return self._level() if cycle is None else self._level() + cycle

    def _level(self) -> Floats:
        """(T, J) The fitted mean without the cycles. It differs from the signal where that is a scale."""
        return self._signal

    def _evidence(self, sample: Sample) -> Evidence:
        """What the model claims of the sample's cells. By default: flat segments under steady noise."""
        mean = sample.cells(self._fitted_mean())
        residuals = sample.cells(self.preparation._cleaned(self.panel.values)) - mean
        if self.panel.empty_bins is not None:
            residuals[sample.cells(self.panel.empty_bins)] = np.nan
        residuals[sample.cells(self.preparation.outliers)] = np.nan
        return Evidence(
            residuals=residuals,
            mean=mean,
            steps=sample.cells(self._level()),
            allowance=self.preparation.inflation[sample.sequences],
            cures={wording.TAILS: wording.STILL_HEAVY} if self.settings.get("mask_outliers") else {},
        )

    @cached_property
    def _report(self) -> Report:
        sample = Sample.of(self.panel.shape)
        with np.errstate(all="ignore"):  # NaN marks a residual or a figure that a sequence cannot give
            return examine(self._evidence(sample), sample, self.panel, self._changes)

    def _warn_of_misfit(self) -> None:
        """Each fit calls this once, itself, so that the warning points at its caller."""
        if notes := self._report.notes(self.panel):
            opening = f"The data does not suit this {self.method} fit, so its changes are in doubt."
            warnings.warn(" ".join([opening, *notes, "See result.check()."]), ModelWarning, stacklevel=3)

    def _change_probability(self) -> Floats | None:
        """(T, J) P(change), if the method has it."""
        return None

    def _details(self) -> list[str]:
        """The method's own lines of the summary."""
        return []

    def _events(self) -> tables.Events:
        """By default an event for each position at which any sequence changes."""
        return tables.gather_events(self._changes, self.panel.group_edges)

    def _found(self) -> str:
        """What the repr counts."""
        return summary.counted(int(np.count_nonzero(self._changes)), "change")

    def _cautions(self) -> list[str]:
        """Signs that the method does not suit the data."""
        return []

    def _findings(self) -> tuple[str, pd.DataFrame, Floats]:
        """The name of a finding, their table, and the sizes by which the summary picks the main ones."""
        events = self._events()
        sizes = summary.event_sizes(self.panel, events, self._changes, self._signal, self._noise())
        return "event", tables.event_table(self.panel, events), sizes

    def _noise(self) -> Floats:
        """(J,) The mean distance of each sequence from its fit; 1 if that is 0 or unknown."""
        distance = np.abs(self.preparation._cleaned(self.panel.values) - self._fitted_mean())
        used = ~(np.isnan(distance) | self.preparation.outliers)
        noise = distance.sum(axis=0, where=used) / np.maximum(used.sum(axis=0), 1)
        return np.where(noise > 0, noise, 1)

    def _is_scale(self) -> Bools:
        """(J,) Whether the signal is a spread about `_fitted_mean`."""
        return np.zeros(self.panel.shape[1], dtype=bool)

    def _signal_sd(self) -> Floats | None:
        """(T, J) The posterior sd of the signal, if the method has it."""
        return None

    def _bed_table(self) -> pd.DataFrame | None:
        """What `to_bed` writes by default; None is the segments."""
        return None

    def _spans(self) -> tuple[Ints, Ints, Bools] | None:
        """The start, end and (R, J) carriers of the regions, if the method finds regions."""
        return None

    def _track(self) -> tuple[str, Floats]:
        """The title and the (T,) values, from 0 to 1, of the track beneath the heat map."""
        return "Share that\nchanges", self._changes.mean(axis=1)
