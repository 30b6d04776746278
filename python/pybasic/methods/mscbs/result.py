"""The results of `fit_mscbs`."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from pybasic._saved import saved
from pybasic._wording import counted
from pybasic.methods.pooled_evidence import pooled_evidence
from pybasic.results.check import Evidence, Sample
from pybasic.results.regions import RegionResult
from pybasic.results.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@saved("MscbsResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MscbsResult(Result):
    """The shared changes and carriers that the modified BIC chooses. `signal` is the segments' means.

    With the baseline model it also has `abnormal` and `regions()`, whose `shift` is in noise sds.

    Attributes:
        path: A row for the best model found with each number `m` of shared changes or regions: its
            `n_carriers` in all, its `log_likelihood_ratio`, its `criterion`, and whether it is `chosen`.
        candidates: The number of positions that the search chose from.
    """

    method = "MSCBS"

    path: pd.DataFrame
    candidates: int

    @property
    def criterion(self) -> float:
        """The chosen model's approximate log Bayes factor against no change."""
        return float(self._chosen()["criterion"])

    def plot_path(self, *, figure: "Figure | None" = None) -> "Figure":
        """A figure of the criterion against the number of changes or regions, with the choice marked."""
        from matplotlib.ticker import MaxNLocator

        from pybasic.results.plots import figures

        figure, (ax,) = figures.new_figure(1, width=figures.WIDTH * 2 / 3, figure=figure)
        chosen = self._chosen()
        shown = self.path[self.path["m"] <= 2 * chosen["m"] + 10]
        ax.axhline(0, color=figures.GREY, linewidth=0.6)
        ax.plot(
            shown["m"],
            shown["criterion"],
            ".-" if len(shown) <= 100 else "-",
            color=figures.BLUE,
            linewidth=1,
        )
        ax.plot(chosen["m"], self.criterion, "o", color=figures.RED)
        ax.set_title(f"Chosen: {counted(int(chosen['m']), self._noun())}", fontsize=figures.FONT_SIZE)
        ax.set(xlabel=f"{self._noun().capitalize()}s", ylabel=f"Criterion ({self.settings['criterion']})")
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        return figure

    def _chosen(self) -> "pd.Series[float]":
        return self.path[self.path["chosen"]].iloc[0]

    def _noun(self) -> str:
        return "region" if self.settings["model"] == "baseline" else "shared change"

    def _evidence(self, sample: Sample) -> Evidence:
        evidence = pooled_evidence(super()._evidence(sample), self.settings)
        return replace(evidence, steps_left=True) if self.settings.get("min_size") else evidence

    def _details(self) -> list[str]:
        chosen = self._chosen()
        best = self.path["criterion"].max()
        weak = f"Some model scores {best:.1f}, under the min_evidence of {self.settings['min_evidence']:g}."
        return [
            "The {model} model, with criterion {criterion} and the {prior} prior on carriers.".format(
                **self.settings
            ),
            f"Chose {counted(int(chosen['m']), self._noun())} with "
            f"{counted(int(chosen['n_carriers']), 'carrier')} from {counted(self.candidates, 'candidate')}; "
            f"the log Bayes factor is {self.criterion:,.1f}.",
            *([weak] if chosen["m"] == 0 and best > 0 else []),
        ]


@saved("MscbsBaselineResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MscbsBaselineResult(RegionResult, MscbsResult):
    """The baseline model's result. `signal` is the baseline, plus each carrier's own shift in a region."""
