"""The learnt model of the noise, and what it makes of a block of rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel, cell_name
from pybasic.noise import constants, cycles, outliers
from pybasic.noise.background import Background, Fit, Freedoms, product, rough_sds, taken
from pybasic.noise.block import DataBlock
from pybasic.noise.clock import ELAPSED, Clock
from pybasic.noise.cycles import Cycles
from pybasic.noise.plan import Plan
from pybasic.noise.shared.clones import Clones
from pybasic.noise.transforms import Transforms
from pybasic.noise.working import WorkingData

MARKS = ("outliers", "placeholders", "held", "still", "unused")
LAYERS = {"weights": 1.0, "shared_noise": 0.0, "exposure": 1.0}  # each with its value where there is none


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What the model found in one block, besides the dense layers."""

    length: int
    marks: dict[str, Ints]  # the cells of each of the MARKS, as sequence × length + position
    still_cycle: Floats  # in each of the still cells
    varying: Bools  # (J,) whether there are noisy stretches
    share: Floats | None  # (J,) of the variance that was shared noise, if any was taken out
    poor: int | None  # positions with under half the weight, if positions were weighted
    dispersion: Floats  # (J,) of a cell of weight 1
    ends: Floats  # (2, 2, J) the mean and the sd of its first corrected cells, and of its last
    clone_means: Floats | None = None  # (T, clones, 2) with their weights, if they are to be fitted


@saved("NoiseModel")
@dataclass(frozen=True, eq=False, kw_only=True)
class NoiseModel:
    """All that was learnt. It has no array of the data's size. Arrays are (J,) unless a shape is given."""

    names: tuple[str, ...]
    plan: Plan
    given: tuple[str, ...]  # the names of the arrays that came with the data
    clock: Clock
    middle: float  # the time at which a steady trend is 0
    cycles: Cycles
    loadings: Floats | None  # (J, K) of the shared noise
    background: Background  # for counts, of their normal scores
    resolution: Floats  # to which the values were rounded, or 0
    dispersion: Floats  # of counts
    centre: Floats
    scale: Floats
    inflation: Floats
    transforms: Transforms = ()
    clones: Clones | None = None

    @classmethod
    def learn(cls, block: DataBlock, plan: Plan, threads: int) -> tuple["NoiseModel", WorkingData]:
        """Also the block's cells, less the cycles and the shared noise."""
        middle = float(block.times[:, ELAPSED].mean())
        data = WorkingData(block, plan, middle, threads)
        found = _cycles(data)  # they come first, since a sharp one would pass for outliers
        data.correct(found, clones=data.clones())
        fit = data.fit = data.own_noise() if plan.searched.any() else None
        own = Background.none(len(plan.kinds)) if fit is None else fit.background
        if not np.isfinite(own.sd).all():
            raise too_large(block.panel, int(np.isfinite(own.sd).argmin()))
        own, varies = own.only(plan.searched), plan.scaled & (own.sd > 0)
        inflation = np.where(plan.dependent, own.inflation, 1)
        counted = plan.rates & plan.dependent & (own.share > 0)  # their scores should have variance 1
        inflation[counted] = np.maximum(inflation[counted] * own.sd[counted] ** 2, 1)
        scale = np.where(varies, own.sd * np.where(plan.inflated, np.sqrt(inflation), 1), 1)
        if plan.independent:  # those methods weigh no cell beyond a million sds
            scale = np.maximum(scale, 4 * own.floor * (varies & (data.runs.resolution == 0)))
        scale[varies] *= _small_sample_factors(np.count_nonzero(~np.isnan(data.values), axis=0)[varies])
        centre = np.where(plan.scaled, own.median, 0)
        for j in np.flatnonzero(plan.of_kind("dynamics") & varies).tolist():
            assert fit is not None
            centre[j], overall = data.mean_and_sd(j, fit.outliers[:, j])
            scale[j] = overall or scale[j]
        model = cls(
            names=block.panel.names,
            plan=plan,
            given=block.given.names(),
            clock=block.clock,
            middle=middle,
            cycles=found,
            loadings=data.shared.loadings,
            background=own,
            resolution=data.runs.resolution * plan.scaled,
            dispersion=data.dispersion,
            centre=centre,
            scale=scale,
            inflation=inflation,
            transforms=data.transforms,
            clones=data.shared.clones,
        )
        if not model.is_timed:
            model = replace(model, clock=Clock())
        return model, data

    @cached_property
    def modelled(self) -> Background:
        """The part of the background that the method's likelihood takes on."""
        return self.background.only(self.plan.modelled)

    @property
    def constant(self) -> Bools:
        """The sequences that are left out."""
        return self.plan.scaled & (self.background.sd == 0)

    @property
    def tempering(self) -> Floats:
        """Counts have no likelihood with dependent noise. They weigh so many times less instead."""
        return np.where(self.plan.rates, self.inflation, 1)

    @property
    def is_timed(self) -> bool:
        """Whether the spacing of the rows matters."""
        own = self.background
        return bool(self.cycles.periods.size or own.slope.any() or own.slope_sd.any() or own.share.any())

    def take(self, columns: Ints, names: tuple[str, ...]) -> "NoiseModel":
        """For the sequences in another order, and under these names."""
        return replace(
            taken(replace(self, loadings=None), columns),
            names=names,
            plan=self.plan.take(columns),
            transforms=self.transforms and tuple(self.transforms[j] for j in columns),
            cycles=self.cycles.take(columns),
            loadings=None if self.loadings is None else self.loadings[columns],
            background=taken(self.background, columns),
            clones=self.clones and self.clones.take(columns),
        )

    def apply(
        self, block: DataBlock, threads: int, data: WorkingData | None = None
    ) -> tuple[Findings, dict[str, Floats]]:
        """What it finds in a block, and the (T, J) LAYERS that it needs. `learn` may give the `data`."""
        plan, own = self.plan, self.background
        if data is None:
            data = WorkingData(block, plan, self.middle, threads, self.transforms)
            data.correct(self.cycles, self.loadings, self.clones)
        series = data.about_clones()
        fit = Fit.under(own, series)
        masked = fit.outliers & ~outliers.shared_changes(
            fit, plan.of_kind("spread"), block.is_last and plan.timed
        )
        data.runs.keep_stops(masked)
        weighed = plan.varying & plan.modelled
        weights = np.where(weighed, np.where(fit.outliers, 1, fit.weights), 1)
        if (heavy := plan.of_kind("dynamics") & plan.masked & (own.tails > 0)).any():
            weights[:, heavy] = _tail_weights(fit.scores[:, heavy], own.tails[heavy])
        exposures, dispersion = data.count_weights(self.dispersion, masked)
        held, shared = data.runs.held & plan.masked & plan.scaled, data.shared
        marks = masked, data.placeholders, held, data.runs.still, data.unused & ~np.isnan(block.panel.values)
        findings = Findings(
            length=len(masked),
            marks={name: np.flatnonzero(cells.T) for name, cells in zip(MARKS, marks, strict=True)},
            still_cycle=data.still_cycle,
            varying=fit.varying & weighed,
            share=None if shared.noise is None else shared.share,
            poor=None if shared.precisions is None else int((shared.precisions.min(axis=1) < 0.5).sum()),
            dispersion=dispersion,
            ends=self._ends(data.values, masked, series.times),
            clone_means=shared.pooled_means(),
        )
        layers = {
            "weights": product(product(data.weights, None if (weights == 1).all() else weights), exposures),
            "shared_noise": shared.noise if shared.noise is not None and shared.noise.any() else None,
            "exposure": data.exposure,
        }
        return findings, {
            name: np.asfortranarray(cells) for name, cells in layers.items() if cells is not None
        }

    def _ends(self, values: Floats, masked: Bools, times: Floats) -> Floats:
        """Of the first few readings of each sequence, and of its last few. Gaps may not be long."""
        found, reach = [], constants.NEARBY**2
        for rows in (slice(reach), slice(None, -reach - 1, -1)):
            cells = (values[rows] - np.outer(times[rows], self.modelled.slope)) / self.scale
            is_seen = ~masked[rows] & ~np.isnan(cells)
            is_used = is_seen & (is_seen.cumsum(axis=0) <= constants.NEARBY)
            cells = np.where(is_used, cells.clip(-1e150, 1e150), 0)
            counts = np.where(is_used.any(axis=0), is_used.sum(axis=0), np.nan)
            means = cells.sum(axis=0) / counts
            found.append([means, np.sqrt(((cells - means) ** 2 * is_used).sum(axis=0) / counts)])
        return np.array(found)


def _cycles(data: WorkingData) -> Cycles:
    plan, block = data.plan, data.block
    if not plan.cyclic.any():
        return Cycles.none(len(plan.kinds))
    given = [block.clock.steps_in(period) for period in plan.periods]
    span = np.ptp(block.times[:, ELAPSED]) + 1
    for period, steps in zip(plan.periods, given, strict=True):
        if not 2 <= steps <= span / 2:
            raise ValueError(
                f"the period {period} is {steps:g} steps; it must be from 2 to half of the data's {span:g}"
            )
    series = data.series()
    units = np.maximum(rough_sds(series.readings, series.threads), series.resolution / 3)
    enough = series.counts >= (4 if given else constants.FEWEST_CELLS)
    columns = np.flatnonzero(plan.cyclic & enough & (units > 0) & np.isfinite(units))
    if not columns.size:
        return Cycles.none(len(plan.kinds))
    freedoms = taken(Freedoms.of(plan, series.span, fullest=True), columns)
    calendar = list(block.clock.calendar().values())
    standard = series.take(columns).standardised(units[columns])
    may_jump = bool(plan.of_kind("dynamics")[columns].all())
    found = cycles.learn(standard, freedoms, block.times, block.unbroken, given, calendar, may_jump)
    return replace(found, amplitudes=found.amplitudes * units[columns]).placed(columns, len(plan.kinds))


def _tail_weights(scores: Floats, freedom: Floats) -> Floats:
    """Under these, each cell is as surprising in normal noise as its score is under Student's t."""
    ratios = np.nan_to_num(scores).clip(-1e9, 1e9) ** 2 / freedom + 1e-12
    return np.log1p(ratios) / ratios


def _small_sample_factors(cells: Ints) -> Floats:
    """On noise sds from so many cells. One that is too low shows changes in noise, and of many some are."""
    a, b = constants.SMALL_SAMPLE
    u = (a + b * np.log(max(1, len(cells)))) / cells
    return np.sqrt(np.expm1(u) / u)


def too_large(panel: Panel, j: int) -> ValueError:
    position = int(np.nanargmax(np.abs(panel._values[:, j])))
    return ValueError(f"{cell_name(panel, position, j)} is too large to standardise; rescale or remove it")
