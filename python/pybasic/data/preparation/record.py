"""`Preparation`: what was learnt of the data before the fit, and how to apply it."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._arrays import EVERYTHING, DenseField, Matrix, Where, bands, evolve, rows_of, stored
from pybasic._blas import one_blas_thread
from pybasic._notes import Note
from pybasic._saved import saved
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel, as_panel, cell_name, sequences_name
from pybasic.data.preparation import clock, constants, volatility
from pybasic.data.preparation.background.hypothesis import Series, product
from pybasic.data.preparation.background.learnt import Background
from pybasic.data.preparation.clock import Clock
from pybasic.data.preparation.cycles import Cycles
from pybasic.data.preparation.draft import Draft
from pybasic.data.preparation.effects import TOPICS
from pybasic.data.preparation.given import Given
from pybasic.data.preparation.masks import Masks, blank, marked
from pybasic.data.preparation.plan import Plan

_CELLS = ("outliers", "held", "weights", "shared_noise", "exposure", "allele_frequencies", "_unused")


@saved("Preparation")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Preparation:
    """What was done to the data before the fit.

    The method saw (data / exposure − shared noise − cycle − steady trend − centre) / scale, less the
    outliers and the held cells.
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
            For counts it is the exposure that the cell is worth.
        shared_noise: (T, J) What was taken from levels as noise that sequences share, or None.
        exposure: (T, J) What counts were divided by: their trials, or their exposure times any shared noise.
            It is None if there is neither.
        allele_frequencies: (T, J) The commoner allele's share at the sites that were fitted, or None.
    """

    centre: Floats
    scale: Floats
    inflation: Floats
    outliers: DenseField[Bools] = DenseField()
    notes: tuple[str, ...]
    held: DenseField[Bools | None] = DenseField(None)
    weights: DenseField[Floats | None] = DenseField(None)
    shared_noise: DenseField[Floats | None] = DenseField(None)
    exposure: DenseField[Floats | None] = DenseField(None)
    allele_frequencies: Floats | None = None
    _unused: Matrix | None = None  # (T, J) for a weight or an exposure of 0
    _given: tuple[str, ...] = ()  # the names of the arrays that came with the data
    _loadings: Floats | None = None  # (J, K) of the shared noise
    _shared_share: Floats | None = None  # (J,)
    _dispersion: Floats | None = None  # (J,) of a cell of weight 1
    _constant: Bools | None = None  # (J,) left out
    _plan: Plan | None = None
    _background: Background | None = None
    _cycles: Cycles | None = None
    _clock: Clock | None = None
    _middle: float = 0.0  # the time at which the steady trend is 0
    _times: Floats | None = None  # (T,)

    _outliers: ClassVar[Matrix]
    _held: ClassVar[Matrix | None]
    _weights: ClassVar[Matrix | None]
    _shared_noise: ClassVar[Matrix | None]
    _exposure: ClassVar[Matrix | None]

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
        cycles, and `resolution` the unit of rounding, if that is coarse. `shared` is the share of the
        noise's variance that was taken out as shared. Counts have the variance mean + `dispersion` × mean².
        """
        own, sizes = self._learnt, np.zeros(len(self.scale))
        for band in bands(self._outliers.shape) if self._basis is not None else ():
            sizes[band] = np.std(self._cycle((slice(None), band)), axis=0)
        return pd.DataFrame(
            {
                "noise_sd": np.where(own.sd > 0, own.sd, self.scale / np.sqrt(self.inflation)),
                "phi": own.phi,
                "theta": own.theta,
                "heavy_tails": own.tails > 0,
                "varying_noise": own.volatility > 0,
                "trend": np.select([own.slope_sd > 0, own.slope != 0], ["changing", "steady"], "none"),
                "slope": own.slope,
                "cycle_sd": sizes,
                "resolution": own.resolution,
                "shared": 0.0 if self._shared_share is None else self._shared_share,
                "dispersion": own.dispersion,
            }
        )

    def apply(self, data: object, groups: object = None, **known: object) -> Floats:
        """Other data of the same sequences as the method would see it: (T, J), NaN where masked.

        `known` takes that data's `weights`, `exposure`, `trials`, `reference` and so on.
        """
        panel = as_panel(data, groups)
        return self._for(panel, Given.of(panel, **known), threads=1)._values(panel)

    def after(self, rows: int) -> "Preparation":
        """For data without dates that starts so many rows later, so that trends and cycles carry on."""
        own = self._clock or Clock()
        if own.kind != "rows":
            raise ValueError("this preparation goes by the dates, so it can be used on later data as it is")
        return evolve(self, _clock=replace(own, origin=own.origin - _checks.whole("rows", rows)))

    def __repr__(self) -> str:
        return f"<Preparation: {' '.join(self.notes) or 'Used as given.'}>"

    @property
    def _learnt(self) -> Background:
        return self._background or Background.none(len(self.scale))

    @cached_property
    def _basis(self) -> Floats | None:
        return None if self._cycles is None or self._times is None else self._cycles.basis(self._times)

    def _cycle(self, where: Where) -> Floats | float:
        if self._cycles is None or self._basis is None:
            return 0.0
        return (self._cycles.amplitudes[:, where[1]].T @ self._basis[where[0]].T).T

    def _cleaned(self, data: Matrix, where: Where = EVERYTHING) -> Floats:
        """Those cells without the shared noise, and with counts as rates. The cycles stay."""
        values = data[where]
        if self._exposure is not None:
            values = values / self._exposure[where]
        if self._shared_noise is not None:
            values = values - self._shared_noise[where]
        return values if self._unused is None else np.where(self._unused[where].T, np.nan, values.T).T

    def _corrected(self, data: Matrix, where: Where = EVERYTHING) -> Floats:
        """The same without the cycles."""
        values = self._cleaned(data, where)
        return values if self._basis is None else values - self._cycle(where)

    def _trend(self) -> Floats | float:
        slope = self._learnt.slope
        return (
            np.outer(slope, self._times - self._middle).T if self._times is not None and slope.any() else 0.0
        )

    def _rows(self, start: int, end: int) -> "Preparation":
        """For an excerpt of the data."""
        cut = {name: rows_of(own, start, end) for name in _CELLS if (own := stored(self, name)) is not None}
        return evolve(self, _times=None if self._times is None else self._times[start:end], **cut)

    def _tempering(self) -> Floats:
        """(J,) Counts have no model of correlated noise. They weigh so many times less instead."""
        return (
            np.ones(len(self.scale)) if self._plan is None else np.where(self._plan.rates, self.inflation, 1)
        )

    def _running_times(self) -> Floats | None:
        return None if self._times is None else clock.running(self._times)

    @one_blas_thread()
    def _values(self, panel: Panel) -> Floats:
        """What the method sees of the data for which this was made, in Fortran order."""
        if not self.notes and self._plan is None:
            return panel._values[EVERYTHING]
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asfortranarray(self._corrected(panel._values) - (self.centre + self._trend()))
            values /= self.scale
        values[self._outliers[EVERYTHING]] = np.nan
        if self._held is not None:
            values[self._held[EVERYTHING]] = np.nan
        if self._constant is not None:
            values[:, self._constant] = np.nan
        if np.isinf(values).any():
            raise too_large(panel, int(np.isinf(values).any(axis=0).argmax()))
        return values

    @one_blas_thread()
    def _for(self, panel: Panel, given: Given, threads: int, stacklevel: int = 2) -> "Preparation":
        """With the masks, the weights and the shared noise of other data. All that was learnt stays.

        `stacklevel` is as for a warning that the caller gives.
        """
        self._check_suits(panel, given)
        moved = evolve(self, _times=None if self._clock is None else self._clock.times(panel))
        if self._plan is None:
            return moved._with_masks(panel, Masks({}, np.empty(0, np.int64)))
        times = Clock.of(panel).times(panel) if moved._times is None else moved._times
        draft = Draft(panel, self._plan, given, times, threads)
        if self._constant is not None and self._constant.any():
            varies = np.fmax.reduce(draft.values) > np.fmin.reduce(draft.values)
            self._warn_of_varying(panel, varies, stacklevel + 2)  # this method, and its decorator
        return moved._applied(draft)

    def _check_suits(self, panel: Panel, given: Given) -> None:
        if panel.shape[1] != len(self.scale):
            raise ValueError(
                f"the preparation is of {len(self.scale)} sequences and the data has {panel.shape[1]}; "
                "give the same sequences, in the same order"
            )
        if lacking := [name for name in self._given if name not in given.names()]:
            raise ValueError(f"the preparation was learnt with {lacking[0]}=; give that for this data too")
        if self._plan is None and given.names():
            raise ValueError(f"the preparation was learnt without {given.names()[0]}; leave out one of them")

    def _warn_of_varying(self, panel: Panel, varies: Bools, stacklevel: int) -> None:
        if self._constant is not None and (woken := np.flatnonzero(self._constant & varies)).size:
            warnings.warn(
                f"Left out, although it varies now: {sequences_name(panel, woken)}. It was constant when "
                "the preparation was learnt; fit without the preparation to include it.",
                stacklevel=stacklevel + 1,
            )

    def _applied(self, draft: Draft) -> "Preparation":
        """For a fresh draft, whose times this has."""
        draft.subtract(self.cycle)
        draft.remove_shared_noise(self._loadings)
        return self._of(draft)

    def _without_cells(self) -> "Preparation":
        """Only what was learnt, which is small enough to send."""
        return evolve(self, **dict.fromkeys(_CELLS) | {"outliers": self._outliers[:0, :], "_times": None})

    def _without_notes(self, topics: tuple[str, ...]) -> list[str]:
        return [note for note in self.notes if not isinstance(note, Note) or note.topic not in topics]

    def _of(self, draft: Draft) -> "Preparation":
        """With all that belongs to the draft's cells."""
        panel, shared, masks = draft.panel, draft.shared, draft.masks()
        exposures, dispersion = draft.count_weights(self._learnt.dispersion)
        done = evolve(
            self,
            notes=(*draft.effects().notes(draft.given, draft.alleles), *self._without_notes(TOPICS)),
            shared_noise=shared.noise if shared.noise is not None and shared.noise.any() else None,
            exposure=draft.exposure,
            allele_frequencies=draft.alleles,
            _unused=draft.unused,
            _loadings=shared.loadings,
            _shared_share=shared.share,
            _dispersion=dispersion,
        )._with_masks(panel, masks)
        weights = draft.weights
        if draft.given.context is not None and draft.given.context.unbroken is None:
            done = done._with_own_volatility(draft)
        if done._learnt.volatility.any():  # what is gross depends on the noise nearby
            done = done._with_masks(panel, masks := draft.masks(done._volatility_weights(draft)))
            weights = done._volatility_weights(draft)
        draft.final_masks = masks
        return evolve(done, weights=product(done._with_tail_weights(draft, weights), exposures))

    def _with_masks(self, panel: Panel, masks: Masks) -> "Preparation":
        return evolve(
            self,
            outliers=marked(panel.shape, *masks.faults.values()),
            held=marked(panel.shape, masks.held) if masks.held.size else None,
            notes=(*masks.notes(panel.shape[0]), *self._without_notes(TOPICS[:2])),
        )

    def _measured(self, panel: Panel) -> Floats:
        """What the method sees, less the empty bins, which say nothing about the noise."""
        values = self._values(panel)
        if panel.empty_bins is not None:
            values[panel.empty_bins] = np.nan
        return values

    def _squared_bends(self, draft: Draft) -> Floats:
        values, resolution = self._measured(draft.panel), self._learnt.resolution / self.scale
        times = clock.rising(draft.times)
        return volatility.squared_bends(values, draft.panel.group_edges, times, resolution, draft.weights)

    def _with_own_volatility(self, draft: Draft) -> "Preparation":
        """For a window of large data. Noise that was steady in the pilot need not be so here."""
        own = self._learnt
        is_steady = (own.volatility == 0) & (own.bend > 0) & (own.persistence <= constants.LASTING)
        if not (steady := np.flatnonzero(draft.plan.varying & is_steady)).size:
            return self
        hazards, expected = own.volatility.copy(), (own.bend / self.scale)[steady] ** 2
        hazards[steady] = volatility.departures(
            self._squared_bends(draft)[:, steady], expected, draft.threads
        )
        return evolve(self, _background=evolve(own, volatility=hazards))

    def _volatility_weights(self, draft: Draft) -> Floats | None:
        own, squares = self._learnt, self._squared_bends(draft)
        typical = (own.bend / self.scale) ** 2
        return product(draft.weights, volatility.precisions(squares, typical, own.volatility, draft.threads))

    def _with_tail_weights(self, draft: Draft, weights: Floats | None) -> Floats | None:
        own, panel = self._learnt, draft.panel
        heavy = np.flatnonzero(own.tails)
        if not heavy.size:
            return weights
        weights = np.ones(panel.shape, order="F") if weights is None else np.array(weights, order="F")
        values = self._measured(panel)
        blank(values, draft.masks().jump)  # what others share is not in the tails
        values = values[:, heavy] * self.scale[heavy] + (self.centre - own.median)[heavy]
        values /= own.sd[heavy]
        times = np.arange(float(len(values))) if self._times is None else self._times
        series = Series(values, weights[:, heavy], times, panel.group_edges, 0 * own.sd[heavy], draft.threads)
        weights[:, heavy] *= own.tail_weights(heavy, series)
        return weights


def too_large(panel: Panel, j: int) -> ValueError:
    position = int(np.nanargmax(np.abs(panel._values[:, j])))
    return ValueError(f"{cell_name(panel, position, j)} is too large to standardise; rescale or remove it")
