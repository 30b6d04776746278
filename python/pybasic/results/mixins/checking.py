"""The check of a result's residuals."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import pandas as pd

from pybasic._arrays import Computed, Where
from pybasic._types import Floats
from pybasic._warn import warn_caller
from pybasic.results.check import Evidence, ModelWarning, Report, Sample, examine, wording
from pybasic.results.mixins.arrays import FittedArrays


class CheckMethods(FittedArrays):
    def check(self) -> pd.DataFrame:
        """Holds the residuals against the model. A fit with a misfit has warned with `ModelWarning`.

        Returns:
            A row for each `test`. Its `figure`, which `reading` puts in words, is the median over the
            affected `sequences`, or over all if none is affected. `n_changes` counts the changes in the
            affected ones. `misfit` says whether the changes are in doubt, and `cure` what to do then.
            `examined` says which cells were used: all, or a sample of a large data set.
        """
        return self._report.table(self.panel)

    @cached_property
    def _report(self) -> Report:
        return self._examined(threads=1)

    def _examined(self, threads: int) -> Report:
        sample = Sample.of(self.panel.shape)
        # NaN marks a residual or a figure that a sequence cannot give.
        with np.errstate(all="ignore"):
            return examine(self._evidence(sample), sample, self.panel, self._changes, threads)

    def _evidence(self, sample: Sample) -> Evidence:
        """What the model claims of the sample's cells. By default: flat segments under steady noise."""
        preparation, panel = self.preparation, self.panel

        def sampled(function: Callable[[Where], Floats]) -> Floats:
            return sample.cells(Computed(panel.shape, function))

        mean = level = sampled(self._level)
        if preparation._basis is not None:
            mean = level + sampled(lambda where: np.asarray(preparation._cycle(where)))
        residuals = sampled(partial(preparation._cleaned, panel._values)) - mean
        for unused in (panel._empty_bins, preparation._outliers, self._transitions):
            if unused is not None:
                residuals[sample.cells(unused)] = np.nan
        cures = {wording.WITH_LEVEL: wording.cure_for_level(sample.cells(panel._values))}
        if self.settings.get("mask_outliers"):
            cures[wording.TAILS] = wording.STILL_HEAVY
        return Evidence(
            residuals=residuals,
            mean=mean,
            steps=level,
            allowance=preparation.inflation[sample.sequences],
            single_rows=self.settings.get("min_length") == 1,
            cures=cures,
        )

    def _warn_of_misfit(self, threads: int = 1) -> None:
        if "_report" not in vars(self):
            vars(self)["_report"] = self._examined(threads)
        if notes := self._report.notes(self.panel):
            opening = f"The data does not suit this {self.method} fit, so its changes are in doubt."
            warn_caller(" ".join([opening, *notes, "See result.check()."]), ModelWarning)
