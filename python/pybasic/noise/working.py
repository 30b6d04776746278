"""A block's cells while the components are taken from them, whether the model is learnt or applied."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats
from pybasic.data.panel import cell_name
from pybasic.noise import counts, quiet, runs, transforms
from pybasic.noise.background import Fit, Freedoms, Series, product, taken
from pybasic.noise.block import DataBlock, mean_above_zero
from pybasic.noise.clock import ELAPSED
from pybasic.noise.cycles import Cycles
from pybasic.noise.plan import Plan
from pybasic.noise.shared import clonal, learning, wander
from pybasic.noise.shared.clones import Clones

_COUNT_RESOLUTION = 2.5  # sets the least sd of counts' normal scores to 0.7, where 1 is expected


class WorkingData:
    """Arrays are (T, J).

    Attributes:
        values: Counts as rates and others transformed, less all that was subtracted. What is certainly not
            data is NaN.
        weights: The given precisions, times those of the positions; or None.
        exposure: What the counts were divided by, and 1 in other sequences; or None.
        dispersion: (J,) Of the counts, or 0.
        unused: The cells whose weight or exposure is 0.
        placeholders: The cells that hold a code.
        still_cycle: What was taken as cycles from each cell of the long runs, sequence after sequence.
        fit: Of each sequence's own noise, if that was learnt from these cells.
    """

    def __init__(
        self,
        block: DataBlock,
        plan: Plan,
        middle: float,
        threads: int,
        learnt: transforms.Transforms | None = None,
    ) -> None:
        """A steady trend is 0 at the time `middle`.

        The plan's transforms are learnt, unless they are given.
        """
        self.block, self.plan, self._middle, self._threads = block, plan, middle, threads
        self.values = block.panel.values.copy(order="F")
        self.unused = np.zeros(self.values.shape, dtype=bool, order="F")
        self.weights = self._positive(block.given.weights)
        if self.weights is not None:  # only their ratios matter where the noise's size is learnt
            self.weights /= np.where(plan.scaled, block.mean_weight, 1)  # type: ignore[arg-type]
        self.exposure = self._positive(self._given_exposure())
        if self.exposure is not None:
            self.values /= self.exposure
        if block.panel.empty_bins is not None:
            self.values[block.panel.empty_bins] = np.nan
        self.placeholders = runs.placeholders(self.values, plan.masked)
        self.values[self.placeholders] = np.nan
        self.transforms = transforms.learn(plan.transforms, self.values) if learnt is None else learnt
        transforms.check_cells(self.transforms, self.values, block.panel)
        self.values = transforms.applied(self.transforms, self.values, slice(None))
        self.runs = runs.Runs.of(self._raw(), ~plan.of_kind("count"), plan.dispersion != 0)
        self.dispersion = self._dispersions()
        self.shared = learning.Shared()
        self.fit: Fit | None = None
        self.still_cycle = np.zeros(np.count_nonzero(self.runs.still))

    def series(self, logs: bool = False) -> Series:
        """With counts as their normal scores, or with rates as their `logs`."""
        values = self.values
        weights = self.weights
        resolution = self.runs.resolution.copy()
        if (repeats := self.runs.still | self.runs.held).any():
            weights = product(weights, (~repeats).astype(float))
        if (counted := self.plan.rates if logs else self.plan.of_kind("count")).any():
            values, exposure = values.copy(order="F"), self._exposure_or_ones()
            if logs:
                values[:, counted] = np.log(values[:, counted] + 0.5 / exposure[:, counted])
                expected = exposure * pd.DataFrame(self.values).mean().fillna(0).to_numpy() * counted + 0.5
                weights = product(weights, np.where(counted, 1 / (1 / expected + self.dispersion), 1))
            for j in () if logs else np.flatnonzero(counted):
                values[:, j] = counts.normal_scores(values[:, j], exposure[:, j], self.dispersion[j])
                resolution[j] = _COUNT_RESOLUTION
        times = self.block.times[:, ELAPSED] - self._middle
        return Series(values, weights, times, self.block.panel.group_edges, resolution, self._threads)

    def correct(self, cycles: Cycles, loadings: Floats | None = None, clones: Clones | None = None) -> None:
        """Takes out the cycles, and then the shared noise. The `clones` are kept out of that."""
        if cycles.periods.size:
            cycle = self._subtract(cycles.at(self.block.times))
            self.still_cycle = cycle.T[self.runs.still.T]
        self._remove_shared_noise(loadings, clones)

    def clones(self) -> Clones | None:
        """Counts, and the levels of a method that has no pooled fit, only have theirs kept from the noise."""
        plan = self.plan
        if not plan.cloned:
            return None
        series = self.series(logs=True)
        is_plain = (
            not plan.transforms and not plan.sloped.any() and self.block.given.allele_frequencies is None
        )
        pooled = is_plain and not plan.independent and bool((plan.of_kind("level") & plan.scaled).all())
        return clonal.learn(series, plan, self.block.regressors, pooled)

    def about_clones(self) -> Series:
        """What each sequence's own noise is learnt from."""
        series, clones, means = self.series(), self.shared.clones, self.shared.means
        if clones is None or means is None:
            return series
        if not clones.pooled:  # counts are here as normal scores, which have no offset
            own = replace(clones, offsets=clones.offsets * ~self.plan.rates)
            return series.less(clones.spread(clonal.steps(own.means(series), self.plan, own)))
        about = series.values - clones.spread(means.values) - clones.offsets
        return replace(series, values=np.asfortranarray(clones.offsets + about * clones.widening))

    def own_noise(self) -> Fit:
        """Of each sequence, learnt in turn with what the residuals show that sequences still share."""
        fit, plan, loadings = self._learn(), self.plan, self.shared.loadings
        if plan.independent and quiet.refutes_dependence(self.series(), fit):
            return self._learn(dependent=False)
        columns = np.flatnonzero(plan.shared & ~plan.rates & (fit.background.sd > 1.5 * fit.background.floor))
        if not plan.timed or self.shared.clones or len(columns) < 2 or loadings is None or loadings.size:
            return fit
        series = self.series().take(columns)
        freedoms = taken(Freedoms.of(plan, series.span, fullest=True), columns)
        found, common = wander.search(series, fit.take(columns), freedoms)
        if found.size:
            loadings = np.zeros((len(plan.shared), found.shape[1]))
            loadings[columns] = found
            self.values, self.weights, self.exposure = self._unshared
            self._remove_shared_noise(loadings, None)
        elif common.any() and fit.background.share.any():  # faint changes may have passed for wanders
            self.shared = replace(self.shared, common=common)
        else:
            return fit
        return self._learn()

    def _learn(self, dependent: bool = True) -> Fit:
        series, common = self.about_clones(), self.shared.common
        freedoms = Freedoms.of(self.plan, series.span)
        may_be_unsteady = freedoms.flat | freedoms.changing
        has_stops = self.runs.still.any(axis=0) & may_be_unsteady  # no one slope fits them
        series = replace(series, odds=None if common is None else common / 2)
        steady = freedoms.steady & ~has_stops
        return Fit.learn(series, replace(freedoms, steady=steady, dependent=freedoms.dependent & dependent))

    def given_cells(self, j: int) -> Floats:
        """Those of a sequence that are in use, as they were given; the rest are NaN."""
        return np.where(np.isnan(self.values[:, j]), np.nan, self.block.panel.values[:, j])

    def mean_and_sd(self, j: int, outliers: Bools) -> tuple[float, float]:
        """Of a sequence with its cycles and its changes, on the scale of the fit."""
        cells = transforms.applied(self.transforms, self.given_cells(j), j)
        cells = cells[~np.isnan(cells) & ~outliers]
        unit = np.abs(cells).max(initial=0) or 1.0  # keeps the squares in range
        return (unit * np.mean(cells / unit), unit * np.std(cells / unit)) if cells.size else (0, 0)

    def _raw(self) -> Floats:
        """The cells that are in use, with nothing taken from them."""
        cells = self.block.panel.values
        if (missing := np.isnan(self.values)).any():
            cells = np.where(missing.T, np.nan, cells.T).T
        return transforms.applied(self.transforms, cells, slice(None))

    def _subtract(self, cells: Floats) -> Floats:
        """Returns what was subtracted."""
        if self.runs.still.any():
            cells = self.runs.frozen(self._raw(), cells)
        self.values = np.subtract(self.values, cells, order="F")
        return cells

    def _remove_shared_noise(self, loadings: Floats | None, clones: Clones | None) -> None:
        """Counts have theirs as a factor, which goes into the exposure."""
        block, rates = self.block, self.plan.rates
        self._unshared = self.values, self.weights, self.exposure
        known = (
            self.series(logs=True),
            self.plan,
            block.regressors,
            loadings,
            int(block.given.shared_exposure),
        )
        self.shared = learning.find(*known) if clones is None else clonal.shared_noise(*known, clones)
        if (noise := self.shared.noise) is not None:
            if block.panel.empty_bins is not None:
                noise[block.panel.empty_bins] = 0
            if noise[:, rates].any():
                factors = np.exp(noise * rates)
                self.exposure = product(self.exposure, factors)
                self.values = self.values / factors
                noise[:, rates], self.dispersion = 0, self._dispersions()
            self._subtract(noise)
        self.weights = product(self.weights, self.shared.precisions)

    def count_weights(self, dispersions: Floats, outliers: Bools) -> tuple[Floats | None, Floats]:
        """The weights that stand for the exposures, and the dispersions that go with them."""
        if self.exposure is None:
            return None, dispersions
        weights = self.exposure.copy(order="F")
        matching = dispersions.copy()
        typical = self.block.typical_exposure
        for j in np.flatnonzero(dispersions):
            rates = np.where(outliers[:, j], np.nan, self.values[:, j])
            weights[:, j], matching[j] = counts.effective_exposure(
                rates, weights[:, j], dispersions[j], None if typical is None else typical[j]
            )
        return weights, matching

    def _dispersions(self) -> Floats:
        """(J,) The plan's, and the data's where it has none."""
        found = self.plan.dispersion.copy()
        for j in np.flatnonzero(np.isnan(found)):
            seen = ~np.isnan(self.values[:, j]) & ~self.runs.still[:, j]
            found[j] = counts.dispersion(self.block.panel.values[seen, j], self._exposure_or_ones()[seen, j])
        return found

    def _exposure_or_ones(self) -> Floats:
        return np.broadcast_to(1.0, self.values.shape) if self.exposure is None else self.exposure

    def _positive(self, given: Floats | None) -> Floats | None:
        """A copy with each sequence's mean in place of 0 and NaN. Those cells become unused."""
        if given is None:
            return None
        amounts = np.broadcast_to(given, self.values.shape)
        self.unused |= ~(amounts > 0)
        self.values[self.unused] = np.nan
        return np.asfortranarray(np.where(amounts > 0, amounts, mean_above_zero(amounts)))

    def _given_exposure(self) -> Floats | None:
        given, plan, panel = self.block.given, self.plan, self.block.panel
        exposure, values = given.exposure, panel.values
        if given.shared_exposure:
            if plan.rates.sum() < 3:  # of two that differ, either may have changed
                raise ValueError(
                    "exposure='shared' needs at least three sequences of counts; give it as numbers"
                )
            exposure = counts.shared_exposure(self.values[:, plan.rates], self.block.depth)[:, None]
        if exposure is None and given.trials is None:
            return None
        amounts = np.ones(values.shape, order="F")
        for name, own, columns in (("exposure", exposure, plan.rates), ("trials", given.trials, plan.shares)):
            if own is None:
                continue
            amounts[:, columns] = np.broadcast_to(own, values.shape)[:, columns]
            wrong = columns & (values > amounts) & ((name == "trials") | (amounts == 0))
            if wrong.any() and not (name == "exposure" and given.shared_exposure):
                t, j = np.argwhere(wrong)[0].tolist()
                raise ValueError(
                    f"{cell_name(panel, t, j)} is {values[t, j]:g} with {name} of {amounts[t, j]:g}; "
                    "correct one of them, or make it NaN"
                )
        return amounts
