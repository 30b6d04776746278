"""`Preparation`: the learnt model of the noise, with what it found in one data set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._arrays import EVERYTHING, DenseField, Matrix, Sparse, Where, bands, evolve, rows_of, stored
from pybasic._linalg import dot
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel, as_lazy_panel, in_memory
from pybasic.noise import assembly, reuse, transforms
from pybasic.noise.background import Background
from pybasic.noise.block import DataBlock
from pybasic.noise.clock import ELAPSED
from pybasic.noise.given import Given
from pybasic.noise.model import Findings, NoiseModel, too_large
from pybasic.noise.plan import Plan, Traits
from pybasic.noise.shared.clones import Clones

_CELLS = (
    "outliers",
    "held",
    "weights",
    "shared_noise",
    "exposure",
    "allele_frequencies",
    "_unused",
    "_still",
    "_still_cycle",
    "_clock_times",
    "_covariates",
    "_clone_means",
)


@saved("Preparation")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Preparation:
    """What was done to the data before the fit.

    The method saw (data / exposure − shared noise − cycle − steady trend − centre) / scale, less the
    outliers and the held cells. A sequence with a transform has it applied first, and all else is on that
    scale. `apply` does the same to other data, and `fit_basic(new, preparation=...)` fits other data with it.
    Sequences are matched by their names, if both sides have names.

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
    _model: NoiseModel | None = None  # None if nothing was learnt but the centres and the scales
    _unused: Matrix | None = None  # (T, J) for a weight or an exposure of 0
    _still: Matrix | None = None  # (T, J) in long runs of one value
    _still_cycle: Matrix | None = None  # (T, J) the cycles there, which stand still too
    _clock_times: Floats | None = None  # (T, 2), if they matter
    _covariates: Floats | None = None  # (T, C) standardised, if a likelihood takes them as columns
    _varying: Bools | None = None  # (J,) whether there are noisy stretches
    _shared_share: Floats | None = None  # (J,)
    _dispersion: Floats | None = None  # (J,) of a cell of weight 1
    _ends: Floats | None = None  # as in `Findings`
    _clone_means: Floats | None = None  # likewise

    _outliers: ClassVar[Matrix]
    _held: ClassVar[Matrix | None]
    _weights: ClassVar[Matrix | None]
    _shared_noise: ClassVar[Matrix | None]
    _exposure: ClassVar[Matrix | None]

    @property
    def periods(self) -> tuple[float, ...]:
        """Of the cycles that were removed, in rows, or in typical steps between the dates."""
        return () if self._model is None else tuple(self._model.cycles.periods.tolist())

    @cached_property
    def cycle(self) -> Floats | None:
        """(T, J) The sum of those cycles in the data's units, or None."""
        return None if self._basis is None else np.asarray(self._cycle(EVERYTHING))

    def background(self) -> pd.DataFrame:
        """A row for each sequence, with what was learnt besides its changes.

        The noise is n_t = `phi` n_(t−1) + e_t − `theta` e_(t−1), with the sd `noise_sd`. `trend` is "none",
        "steady" or "changing", and `slope` is the steady one, for each step. `cycle_sd` is the size of the
        cycles, and `resolution` the unit of rounding, if that is coarse. `shared` is the share of the
        noise's variance that was taken out as shared. Counts have the variance mean + `dispersion` × mean².
        """
        own, sizes, model = self._learnt, np.zeros(len(self.scale)), self._model
        for band in bands(self._outliers.shape) if self._basis is not None else ():
            sizes[band] = np.std(self._cycle((slice(None), band)), axis=0)
        return pd.DataFrame(
            {
                "noise_sd": np.where(own.sd > 0, own.sd, self.scale / np.sqrt(self.inflation)),
                "phi": own.phi,
                "theta": own.theta,
                "heavy_tails": own.tails > 0,
                "varying_noise": False if self._varying is None else self._varying,
                "trend": np.select([own.slope_sd > 0, own.slope != 0], ["changing", "steady"], "none"),
                "slope": own.slope,
                "cycle_sd": sizes,
                "resolution": 0.0 if model is None else model.resolution,
                "shared": 0.0 if self._shared_share is None else self._shared_share,
                "dispersion": 0.0 if model is None else model.dispersion,
            }
        )

    def apply(self, data: object, groups: object = None, **known: object) -> Floats:
        """Other data of the same sequences as the method would see it: (T, J), NaN where masked.

        `known` takes that data's `weights`, `exposure`, `trials`, `reference` and so on.
        """
        amounts = [known.get(name) for name in ("exposure", "trials")]
        panel = in_memory(as_lazy_panel(data, groups, not all(isinstance(x, str | None) for x in amounts)))
        return prepare(panel, Given.of(panel, **known), self, threads=1)._values(panel)

    def after(self, rows: int) -> "Preparation":
        """For data without dates that starts so many rows later, so that trends and cycles carry on."""
        rows, model = _checks.whole("rows", rows), self._model
        if model is None:
            return self
        if model.clock.kind != "rows":
            raise ValueError("this preparation goes by the dates, so it can be used on later data as it is")
        return evolve(
            self, _model=replace(model, clock=replace(model.clock, origin=model.clock.origin - rows))
        )

    def __repr__(self) -> str:
        return f"<Preparation: {' '.join(self.notes) or 'Used as given.'}>"

    @classmethod
    def _of(
        cls, model: NoiseModel, whole: DataBlock, findings: Sequence[Findings], layers: Mapping[str, Matrix]
    ) -> "Preparation":
        """From the findings in each window of the data. Data that is prepared whole has one."""
        learnt = {name: getattr(model, name) for name in ("centre", "scale", "inflation")}
        return cls(_model=model, **learnt, **assembly.fields(model, whole, findings), **layers)  # type: ignore[arg-type]

    @classmethod
    def _as_given(cls, shape: tuple[int, int], earlier: "Preparation | None" = None) -> "Preparation":
        """Without a model. The centres, scales and notes of an `earlier` one stay."""
        if earlier is not None:
            return evolve(earlier._without_cells(), outliers=Sparse.of_cells(shape))
        zeros = np.zeros(shape[1])
        return cls(
            centre=zeros, scale=zeros + 1, inflation=zeros + 1, outliers=Sparse.of_cells(shape), notes=()
        )

    def _model_for(self, panel: Panel, given: Given) -> NoiseModel | None:
        """In the order of that data's sequences, with any centres and scales that the method moved."""
        reuse.check_suits(self._model, len(self.scale), panel, given)
        if self._model is None:
            return None
        return reuse.matched(replace(self._model, centre=self.centre, scale=self.scale), panel)

    @property
    def _plan(self) -> Plan | None:
        return None if self._model is None else self._model.plan

    @property
    def _clones(self) -> Clones | None:
        return None if self._model is None else self._model.clones

    @property
    def _transforms(self) -> transforms.Transforms:
        return () if self._model is None else self._model.transforms

    def _back(self, cells: Floats, sequences: int | slice | Ints) -> Floats:
        """From the scale of the fit to the data's."""
        return transforms.applied(self._transforms, cells, sequences, back=True)

    @property
    def _learnt(self) -> Background:
        """The noise that the method's likelihood takes on."""
        return Background.none(len(self.scale)) if self._model is None else self._model.modelled

    @property
    def _times(self) -> Floats | None:
        """(T,) From the time at which a steady trend is 0."""
        if self._clock_times is None or self._model is None:
            return None
        return self._clock_times[:, ELAPSED] - self._model.middle

    @cached_property
    def _basis(self) -> Floats | None:
        if self._model is None or self._clock_times is None or not self.periods:
            return None
        cycles = self._model.cycles
        return (cycles.at if self._has_few_sequences else cycles.basis)(self._clock_times)

    @property
    def _has_few_sequences(self) -> bool:
        """Then their cycles take less room than the harmonics would, and are their own basis."""
        return self._model is not None and len(self.scale) < len(self._model.cycles.amplitudes)

    def _transform_name(self, sequence: int) -> str | None:
        transform = self._transforms[sequence] if self._transforms else None
        return None if transform is None else transform.name

    def _cycle(self, where: Where) -> Floats | float:
        if self._model is None or self._basis is None:
            return 0.0
        amplitudes = np.eye(len(self.scale)) if self._has_few_sequences else self._model.cycles.amplitudes
        cycle = dot(self._basis[where[0]], amplitudes[:, where[1]])
        if self._still is None:
            return cycle
        return np.where(
            self._still[where], 0.0 if self._still_cycle is None else self._still_cycle[where], cycle
        )

    def _cleaned(self, data: Matrix, where: Where = EVERYTHING) -> Floats:
        """Those cells without the shared noise, and with counts as rates, on the scale of the fit.

        The cycles stay.
        """
        values = transforms.applied(self._transforms, data[where], where[1])
        if self._exposure is not None:
            values = values / self._exposure[where]
        if self._shared_noise is not None:
            values = values - self._shared_noise[where]
        return values if self._unused is None else np.where(self._unused[where].T, np.nan, values.T).T

    def _corrected(self, data: Matrix, where: Where = EVERYTHING) -> Floats:
        """The same without the cycles."""
        values = self._cleaned(data, where)
        return values if self._basis is None else values - self._cycle(where)

    def _values(self, panel: Panel) -> Floats:
        """What the method sees of the data for which this was made, in Fortran order."""
        if not self.notes and self._model is None:
            return panel._values[EVERYTHING]
        slope, times = self._learnt.slope, self._times
        trend = np.outer(slope, times).T if times is not None and slope.any() else 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.asfortranarray(self._corrected(panel._values) - (self.centre + trend))
            values /= self.scale
        values[self._outliers[EVERYTHING]] = np.nan
        if self._held is not None:
            values[self._held[EVERYTHING]] = np.nan
        if self._model is not None:
            values[:, self._model.constant] = np.nan
        if np.isinf(values).any():
            raise too_large(panel, int(np.isinf(values).any(axis=0).argmax()))
        return values

    def _rows(self, start: int, end: int) -> "Preparation":
        """For an excerpt of the data."""
        cut = {name: rows_of(own, start, end) for name in _CELLS if (own := stored(self, name)) is not None}
        return evolve(self, **cut)

    def _without_cells(self) -> "Preparation":
        """Only what was learnt, which is small enough to send."""
        return evolve(self, **dict.fromkeys(_CELLS) | {"outliers": self._outliers[:0, :]})


def prepare(panel: Panel, given: Given, source: Plan | Preparation, threads: int) -> Preparation:
    """Of data that is in memory: learns what a plan allows, or applies what an earlier preparation learnt."""
    if isinstance(source, Plan):
        if source.is_empty and not given.names():
            return Preparation._as_given(panel.shape)
        whole = DataBlock.whole(panel, given, source)
        learnt, data = NoiseModel.learn(whole, source, threads)
        findings, layers = learnt.apply(whole, threads, data)
        return Preparation._of(learnt, whole, [findings], layers)
    if (model := source._model_for(panel, given)) is None:
        return Preparation._as_given(panel.shape, source)
    whole = DataBlock.whole(panel, given, model.plan, model.clock)
    findings, layers = model.apply(whole, threads)
    reuse.warn_of_varying(model, panel, np.fmax.reduce(panel.values) > np.fmin.reduce(panel.values))
    reuse.warn_of_jump(source._model, source._ends, panel, findings)
    return Preparation._of(model, whole, [findings], layers)


def prepare_levels(panel: Panel, threads: int = 1, **switches: Any) -> tuple[Floats, Preparation]:
    """For a method of flat levels under independent noise: the (T, J) values that it sees, and the record.

    The `switches` are the fit's. Standardised values have median 0, and long means of their noise vary as
    under independent noise of sd 1. A constant sequence becomes all missing.
    """
    plan = Plan.of(panel, [Traits()] * panel.shape[1], switches, independent=True)
    known = {name: switches.get(name) for name in ("reference", "covariates")}
    preparation = prepare(panel, Given.of(panel, weights=False, **known), plan, threads)
    return preparation._values(panel), preparation
