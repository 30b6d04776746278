"""`Preparation`: what was learnt of the data before the fit, and how to apply it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._notes import Note
from pybasic._saved import saved
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel, as_panel, cell_name
from pybasic.data.preparation import clock, volatility
from pybasic.data.preparation.background.hypothesis import Series
from pybasic.data.preparation.background.learnt import Background
from pybasic.data.preparation.clock import Clock
from pybasic.data.preparation.cycles import Cycles
from pybasic.data.preparation.masks import Masks, marked
from pybasic.data.preparation.plan import Plan

_OF_THE_CELLS = ("masking", "held values")  # the topics of the notes that new data replaces


@saved("Preparation")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Preparation:
    """What was done to the data before the fit.

    The method saw (data − cycle − steady trend − centre) / scale, less the outliers and the held cells.
    `apply` does the same to other data, and `fit_basic(new, preparation=...)` fits other data with it.

    Attributes:
        centre: (J,) The value taken from each sequence.
        scale: (J,) Its noise sd, widened a little if it is short. In MSCBS, BARD and PASS it is also
            multiplied by the square root of `inflation`, which BASIC's model of the noise makes needless.
        inflation: (J,) The noise's long-run variance over that of independent noise.
        outliers: (T, J) The cells that were masked.
        notes: Each step that was taken, in words.
        held: (T, J) The cells that were left out because they only repeat a held value, or None.
        weights: (T, J) The precision of each cell's noise, in units of 1 / scale², or None if it is steady.
    """

    centre: Floats
    scale: Floats
    inflation: Floats
    outliers: Bools
    notes: tuple[str, ...]
    held: Bools | None = None
    weights: Floats | None = None
    _constant: Bools | None = None  # (J,) left out
    _plan: Plan | None = None
    _background: Background | None = None
    _cycles: Cycles | None = None
    _clock: Clock | None = None
    _middle: float = 0.0  # the time at which the steady trend is 0
    _times: Floats | None = None  # (T,)

    @property
    def periods(self) -> tuple[float, ...]:
        """Of the cycles that were removed, in rows, or in typical steps between the dates."""
        return () if self._cycles is None else tuple(self._cycles.periods.tolist())

    @cached_property
    def cycle(self) -> Floats | None:
        """(T, J) The sum of those cycles in the data's units, or None."""
        return None if self._cycles is None or self._times is None else self._cycles.at(self._times)

    def background(self) -> pd.DataFrame:
        """A row for each sequence, with what was learnt besides its changes.

        The noise is n_t = `phi` n_(t−1) + e_t − `theta` e_(t−1), with the sd `noise_sd`. `trend` is "none",
        "steady" or "changing", and `slope` is the steady one, for each step. `cycle_sd` is the size of the
        cycles, and `resolution` the unit of rounding, if that is coarse.
        """
        own = self._learnt
        return pd.DataFrame(
            {
                "noise_sd": np.where(own.sd > 0, own.sd, self.scale / np.sqrt(self.inflation)),
                "phi": own.phi,
                "theta": own.theta,
                "heavy_tails": own.tails > 0,
                "varying_noise": own.volatility > 0,
                "trend": np.select([own.slope_sd > 0, own.slope != 0], ["changing", "steady"], "none"),
                "slope": own.slope,
                "cycle_sd": 0.0 if self.cycle is None else self.cycle.std(axis=0),
                "resolution": own.resolution,
            }
        )

    def apply(self, data: object, groups: object = None) -> Floats:
        """Other data of the same sequences as the method would see it: (T, J), NaN where masked."""
        panel = as_panel(data, groups)
        return self._for(panel, threads=1)._values(panel)

    def after(self, rows: int) -> "Preparation":
        """For data without dates that starts so many rows later, so that trends and cycles carry on."""
        own = self._clock or Clock()
        if own.kind != "rows":
            raise ValueError("this preparation goes by the dates, so it can be used on later data as it is")
        return replace(self, _clock=replace(own, origin=own.origin - _checks.whole("rows", rows)))

    def __repr__(self) -> str:
        return f"<Preparation: {' '.join(self.notes) or 'Used as given.'}>"

    @property
    def _learnt(self) -> Background:
        return self._background or Background.none(len(self.scale))

    def _corrected(self, values: Floats) -> Floats:
        return values if self.cycle is None else values - self.cycle

    def _trend(self) -> Floats | float:
        slope = self._learnt.slope
        return (
            np.outer(slope, self._times - self._middle).T if self._times is not None and slope.any() else 0.0
        )

    def _running_times(self) -> Floats | None:
        return None if self._times is None else clock.running(self._times)

    def _rising_times(self) -> Floats:
        return clock.rising(np.arange(float(len(self.outliers))) if self._times is None else self._times)

    def _values(self, panel: Panel) -> Floats:
        """What the method sees of the data for which this was made, in Fortran order."""
        if not self.notes and self._plan is None:
            return panel.values
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asfortranarray(self._corrected(panel.values) - (self.centre + self._trend()))
            values /= self.scale
        values[self.outliers] = np.nan
        if self.held is not None:
            values[self.held] = np.nan
        if self._constant is not None:
            values[:, self._constant] = np.nan
        if np.isinf(values).any():
            raise too_large(panel, int(np.isinf(values).any(axis=0).argmax()))
        return values

    def _for(self, panel: Panel, threads: int) -> "Preparation":
        """With the masks and weights of other data. All that was learnt stays."""
        if panel.shape[1] != len(self.scale):
            raise ValueError(
                f"the preparation is of {len(self.scale)} sequences and the data has {panel.shape[1]}; "
                "give the same sequences, in the same order"
            )
        moved = replace(self, _times=None if self._clock is None else self._clock.times(panel))
        moved = moved._with_masks(panel, Masks({}, np.empty(0, np.int64)))
        if self._plan is None:
            return moved
        values = panel.values.copy(order="F")
        masks = Masks.of_artefacts(values, self._plan)
        values = np.asfortranarray(moved._corrected(values))
        screened = values.copy(order="F")
        first = masks.with_outliers(screened, self._plan, panel.group_edges, moved._rising_times())
        return moved._finished(panel, values, masks, first, threads)

    def _finished(
        self, panel: Panel, values: Floats, masks: Masks, first: Masks, threads: int
    ) -> "Preparation":
        """`values` is corrected and lacks the artefacts, `masks`. `first` adds the outliers of steady noise."""
        assert self._plan is not None
        done = self._with_masks(panel, first)
        weights = done._volatility_weights(panel, threads)
        if weights is not None:  # what is gross depends on the noise nearby
            done = self._with_masks(
                panel,
                masks.with_outliers(values, self._plan, panel.group_edges, self._rising_times(), weights),
            )
            weights = done._volatility_weights(panel, threads)
        return replace(done, weights=done._with_tail_weights(panel, weights, threads))

    def _with_masks(self, panel: Panel, masks: Masks) -> "Preparation":
        kept = [note for note in self.notes if not isinstance(note, Note) or note.topic not in _OF_THE_CELLS]
        return replace(
            self,
            outliers=marked(panel.shape, *masks.faults.values()),
            held=marked(panel.shape, masks.held) if masks.held.size else None,
            weights=None,
            notes=(*masks.notes(panel.shape[0]), *kept),
        )

    def _volatility_weights(self, panel: Panel, threads: int) -> Floats | None:
        own = self._learnt
        if not own.volatility.any():
            return None
        squares = volatility.squared_bends(
            self._values(panel), panel.group_edges, self._rising_times(), own.resolution / self.scale
        )
        return volatility.precisions(squares, (own.bend / self.scale) ** 2, own.volatility, threads)

    def _with_tail_weights(self, panel: Panel, weights: Floats | None, threads: int) -> Floats | None:
        own = self._learnt
        heavy = np.flatnonzero(own.tails)
        if not heavy.size:
            return weights
        weights = np.ones(panel.shape, order="F") if weights is None else weights
        values = self._values(panel)[:, heavy] * self.scale[heavy] + (self.centre - own.median)[heavy]
        values /= own.sd[heavy]
        times = np.arange(float(len(values))) if self._times is None else self._times
        series = Series(values, weights[:, heavy], times, panel.group_edges, 0 * own.sd[heavy], threads)
        weights[:, heavy] *= own.tail_weights(heavy, series)
        return weights


def too_large(panel: Panel, j: int) -> ValueError:
    position = int(np.nanargmax(np.abs(panel.values[:, j])))
    return ValueError(f"{cell_name(panel, position, j)} is too large to standardise; rescale or remove it")
