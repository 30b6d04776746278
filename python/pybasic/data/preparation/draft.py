"""One data set's cells while they are being prepared, whether the preparation is learnt or applied."""

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel, cell_name
from pybasic.data.preparation import alleles, constants, counts
from pybasic.data.preparation.background.hypothesis import Series, product
from pybasic.data.preparation.clock import rising
from pybasic.data.preparation.effects import Effects
from pybasic.data.preparation.given import Given
from pybasic.data.preparation.masks import Masks
from pybasic.data.preparation.plan import Plan
from pybasic.data.preparation.shared import learning


class Draft:
    """Arrays are (T, J).

    Attributes:
        values: What there is to learn from: counts as rates, less all that was subtracted. Artefacts, empty
            bins and cells without weight are NaN.
        weights: The given precisions, times those of the positions; or None.
        exposure: What the counts were divided by, and 1 in other sequences; or None.
        alleles: The mirrored allele frequencies, or None.
        dispersion: (J,) Of the counts, or 0.
        unused: The cells whose weight or exposure is 0, or None.
        final_masks: Those of the finished preparation.
    """

    def __init__(self, panel: Panel, plan: Plan, given: Given, times: Floats, threads: int) -> None:
        self.panel, self.plan, self.times, self.threads, self.given = panel, plan, times, threads, given
        self.values = panel.values.copy(order="F")
        self.unused: Bools | None = None
        self.weights, mean = self._positive(given.weights), self._of_the_whole("mean_weight")
        if self.weights is not None:  # only their ratios matter where the noise's size is learnt
            self.weights /= np.where(plan.scaled, self.weights.mean(axis=0) if mean is None else mean, 1)
        self.exposure = self._positive(self._exposure())
        if self.exposure is not None:
            self.values /= self.exposure
        if panel.empty_bins is not None:
            self.values[panel.empty_bins] = np.nan
        self.artefacts = self.final_masks = Masks.of_artefacts(self.values, plan)
        self.dispersion = self._dispersions()
        frequencies = given.allele_frequencies
        self.alleles = None if frequencies is None else alleles.mirrored(frequencies, panel.group_edges)
        self.shared = learning.Shared()
        self._screening: tuple[Masks, Floats] | None = None

    def subtract(self, cells: Floats | None) -> None:
        if cells is not None:
            self.values -= cells
            self._screening = None

    def masks(self, weights: Floats | None = None) -> Masks:
        """The artefacts and the outliers, by default under the draft's own weights."""
        return self._screen(weights)[0]

    def screened(self) -> Floats:
        """The values without the outliers. They must not be changed."""
        return self._screen(None)[1]

    def remove_shared_noise(self, loadings: Floats | None = None) -> None:
        """Counts have theirs as a factor, which goes into the exposure."""
        values, weights, rates = self.screened(), self.weights, self.plan.rates
        if rates.any():
            exposure = self._exposure_or_ones()
            values = np.log(values * exposure + 0.5, where=rates, out=values.copy(order="F"))
            values -= np.log(exposure) * rates
            expected = exposure * pd.DataFrame(self.values).mean().fillna(0).to_numpy() * rates + 0.5
            weights = product(weights, np.where(rates, 1 / (1 / expected + self.dispersion), 1))
        least = np.zeros(len(rates))
        series = Series(
            values, weights, self.times, self.panel.group_edges, least, self.threads, self.plan.timed
        )
        self.shared = learning.find(
            series, np.isnan(values) & ~np.isnan(self.values), self.plan, self.given, loadings
        )
        if (noise := self.shared.noise) is not None:
            if self.panel.empty_bins is not None:
                noise[self.panel.empty_bins] = 0
            if noise[:, rates].any():
                factors = np.exp(noise * rates)
                self.exposure = product(self.exposure, factors)
                self.values /= factors
                noise[:, rates], self.dispersion = 0, self._dispersions()
            self.subtract(noise)
        if self.shared.precisions is not None:
            self.weights, self._screening = product(self.weights, self.shared.precisions), None

    def normal_scores(self, j: int, values: Floats) -> Floats:
        """(T,) The rates of a sequence with a dispersion, made about normal with variance 1."""
        return counts.normal_scores(values[:, j], self._exposure_or_ones()[:, j], self.dispersion[j])

    def count_weights(self, dispersions: Floats) -> tuple[Floats | None, Floats]:
        """The weights that stand for the exposures, and the dispersions that go with them."""
        if self.exposure is None:
            return None, dispersions
        weights, matching = self.exposure.copy(order="F"), dispersions.copy()
        typical = self._of_the_whole("typical_exposure")
        for j in np.flatnonzero(dispersions):
            weights[:, j], matching[j] = counts.effective_exposure(
                self.screened()[:, j], weights[:, j], dispersions[j], None if typical is None else typical[j]
            )
        return weights, matching

    def effects(self) -> Effects:
        shared = self.shared
        return Effects(
            unused=0 if self.unused is None else int((self.unused & ~np.isnan(self.panel.values)).sum()),
            share=None if shared.noise is None else shared.share,
            components=0 if shared.loadings is None else shared.loadings.shape[1],
            poor=None if shared.precisions is None else int((shared.precisions.min(axis=1) < 0.5).sum()),
        )

    def _screen(self, weights: Floats | None) -> tuple[Masks, Floats]:
        if weights is None and self._screening is not None:
            return self._screening
        values = self.values.copy(order="F") if self.plan.masked.any() else self.values
        own, overdispersed = self.weights if weights is None else weights, np.flatnonzero(self.dispersion)
        for j in overdispersed[self.plan.masked[overdispersed]]:
            values[:, j] = self.normal_scores(j, values)
        is_last = self.given.context is None or self.given.context.is_last
        masks = self.artefacts.with_outliers(values, self.plan, self.panel, rising(self.times), own, is_last)
        values[:, overdispersed] = self.values[:, overdispersed] + 0 * values[:, overdispersed]
        if weights is None:
            self._screening = masks, values
        return masks, values

    def _of_the_whole(self, name: str) -> Floats | None:
        return None if self.given.context is None else getattr(self.given.context, name)

    def _dispersions(self) -> Floats:
        """(J,) The plan's, and the data's where it has none."""
        found = self.plan.dispersion.copy()
        for j in np.flatnonzero(np.isnan(found)):
            seen = ~np.isnan(self.values[:, j])
            found[j] = counts.dispersion(self.panel.values[seen, j], self._exposure_or_ones()[seen, j])
        return found

    def _exposure_or_ones(self) -> Floats:
        return np.broadcast_to(1.0, self.values.shape) if self.exposure is None else self.exposure

    def _positive(self, amounts: Floats | None) -> Floats | None:
        """A copy with each sequence's mean in place of 0 and NaN. Those cells become unused."""
        if amounts is None:
            return None
        amounts = np.array(np.broadcast_to(amounts, self.values.shape), order="F")
        if (nothing := ~(amounts > 0)).any():
            amounts[nothing], self.values[nothing] = 0, np.nan
            means = amounts.sum(axis=0) / np.maximum(np.count_nonzero(amounts, axis=0), 1)
            amounts += nothing * np.where(means > 0, means, 1)
            self.unused = nothing if self.unused is None else self.unused | nothing
        return amounts

    def _exposure(self) -> Floats | None:
        given, plan, values = self.given, self.plan, self.panel.values
        exposure = given.exposure
        if given.shared_exposure:
            if plan.rates.sum() < constants.FEWEST_SHARERS:  # of two that differ, either may have changed
                raise ValueError(
                    "exposure='shared' needs at least three sequences of counts; give it as numbers"
                )
            exposure = counts.shared_exposure(self.values[:, plan.rates], self._of_the_whole("depth"))[
                :, None
            ]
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
                    f"{cell_name(self.panel, t, j)} is {values[t, j]:g} with {name} of {amounts[t, j]:g}; "
                    "correct one of them, or make it NaN"
                )
        return amounts
