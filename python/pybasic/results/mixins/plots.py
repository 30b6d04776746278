"""A result's figures, and what they are drawn from."""

from typing import TYPE_CHECKING

import numpy as np

from pybasic import _checks
from pybasic._arrays import Computed, Matrix, marked_cells
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import sequence_index
from pybasic.genomics import clones
from pybasic.results.mixins.tables import TableMethods
from pybasic.results.plots.correction import Correction
from pybasic.results.plots.scene import Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class PlotMethods(TableMethods):
    def plot(
        self, *, start: int = 0, end: int | None = None, raw: bool = False, figure: "Figure | None" = None
    ) -> "Figure":
        """`corrected` as a heat map with the changes or regions, above a track of how widely they are shared.

        The figure says what was taken out, if anything. Up to three sequences are drawn as `plot_sequence`
        draws them. If BASIC found clones, the sequences are sorted by clone.

        Args:
            start: The first position to show.
            end: One past the last position to show.
            raw: Draw the data as it was given: with its shared noise, and counts as counts.
            figure: An empty figure to draw in; by default a new one of pyplot's.

        Returns:
            The matplotlib figure. Its x coordinate is the position, whatever the ticks say.

        Warns:
            UserWarning: When the figure is drawn, if no installed font has the letters of some name.
        """
        from pybasic.results.plots import axis, cohort, sequence

        view = axis.Viewport.of(self.panel, start, end)
        count = self.panel.shape[1]
        raw = _checks.switch("raw", raw)
        if count <= 3:
            return sequence.plot_sequences(self._scene(), range(count), view, raw, figure)
        return cohort.plot_cohort(self._scene(), view, raw, figure)

    def plot_sequence(
        self,
        sequence: int | str = 0,
        *,
        start: int = 0,
        end: int | None = None,
        raw: bool = False,
        figure: "Figure | None" = None,
    ) -> "Figure":
        """A figure of one sequence, by name or number, with its fit and its probabilities.

        Corrected data has the raw data faintly behind it, if their units are the same. With `raw`, the fit
        of counts over an exposure or trials is drawn as the expected count. The other arguments and the
        warning are those of `plot`.
        """
        from pybasic.results.plots.axis import Viewport
        from pybasic.results.plots.sequence import plot_sequences

        column = sequence_index(self.panel, sequence)
        view = Viewport.of(self.panel, start, end)
        return plot_sequences(self._scene(), [column], view, _checks.switch("raw", raw), figure)

    def plot_frequency(
        self, *, start: int = 0, end: int | None = None, figure: "Figure | None" = None
    ) -> "Figure":
        """A figure of the share of the sequences with a gain, and with a loss, along the genome.

        The arguments are as for `plot`.
        """
        from pybasic.results.plots.axis import Viewport
        from pybasic.results.plots.frequency import plot_frequency

        return plot_frequency(self._genome, Viewport.of(self.panel, start, end), figure)

    def _scene(self) -> Scene:
        matrices, quantities = self._matrices(), self._quantities()
        has_kinds = self.settings.get("transitions") or {"dynamics", "level and sd"} & {*quantities}
        return Scene(
            panel=self.panel,
            values=matrices["corrected"],
            correction=Correction.of(
                self.panel._values, self.preparation, self.settings, matrices["shared_noise"]
            ),
            outliers=matrices["outliers"],
            changes=self._changes,
            signal=Computed(self.panel.shape, self._signal_in_units),
            mean=Computed(self.panel.shape, self._mean_in_units),
            cycle=None if self.preparation._basis is None else matrices["cycle"],
            is_scale=self._is_scale(),
            signal_sd=self._signal_sd(),
            probability=self._change_probability(),
            track=self._track(),
            regions=self._spans(),
            transitions=self._transitions,
            spreads=self._spreads,
            is_dynamic=np.array(quantities) == "dynamics",
            sizes=self._sizes if has_kinds else None,
            incidents=self._shown_incidents(),
            genome=self._genome,
            clones=self._clone_groups(),
        )

    def _clone_groups(self) -> list[clones.CloneGroup]:
        """Only a method that offers `clones()` sorts its pictures by them."""
        return clones.groups(self.preparation._clones) if hasattr(self, "clones") else []

    def _spreads(self, sequence: int) -> Floats | None:
        """(2, T) The mean less and plus two sds of each segment, if the sequence's spread may change too."""
        if self._quantities()[sequence] not in ("dynamics", "level and sd"):
            return None
        return self._effect_size(sequence, "dynamics", self.changepoints(sequence)).band()

    def _change_probability(self) -> Matrix | None:
        """P(change), if the method has it."""
        return None

    def _signal_sd(self) -> Floats | None:
        """(T, J) The posterior sd of the signal, if the method has it."""
        return None

    def _spans(self) -> tuple[Ints, Ints, Bools] | None:
        """The start, end and (R, J) carriers of the regions, if the method finds regions."""
        return None

    def _track(self) -> tuple[str, Floats]:
        """The title and the (T,) values, from 0 to 1, of the track beneath the heat map."""
        length, count = self.panel.shape
        return "Share that\nchanges", np.bincount(marked_cells(self._changes)[1], minlength=length) / count
