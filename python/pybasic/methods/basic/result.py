"""What `fit_basic` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._arrays import Where, cells_above
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Quantity
from pybasic._warn import warn_caller
from pybasic._wording import counted
from pybasic.genomics import clones as clone_tables
from pybasic.genomics import focal
from pybasic.genomics.overlaps import common_regions
from pybasic.methods.basic import places
from pybasic.methods.basic.events import describe_events
from pybasic.methods.basic.evidence import evidence
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.models import Model
from pybasic.results import convergence
from pybasic.results.check import Evidence, Sample
from pybasic.results.draws import SampledResult
from pybasic.results.events import Events

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_FLOOD = (
    "Changes are nearly everywhere, so the model may not suit the data: the sequences may be too short or "
    "not made of steady segments, or a given model's noise may be far too small."
)


@saved("BasicResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BasicResult(SampledResult):
    """The posterior of the BASIC model. `changes` is its mode, and `signal` its mean.

    `events()` also has `lower` and `upper`, the first and last position of a 95% interval; `probability`,
    that at least one carrier changes in that interval, and `carrier_probabilities`, that each one does;
    the `prevalence` at the position; and `disputed`, which says that the chains disagree on its place.

    Attributes:
        prevalence: (positions,) The posterior mean of q, the chance that a sequence changes there.
        frequency: The prior on q, as learnt.
        models: Each sequence's likelihood, as learnt, in the units of the prepared data.
    """

    method = "BASIC"

    prevalence: Floats
    frequency: FrequencyPrior
    models: tuple[Model, ...]
    _log_density: Floats  # (chains, draws), up to a constant

    def focal(
        self,
        *,
        max_bases: float | None = None,
        max_positions: int | None = None,
        min_positions: int = 3,
        min_carriers: int = 2,
        probability: float = 0.9,
        overlaps: bool = True,
    ) -> pd.DataFrame:
        """Short gains and losses that several sequences share, the largest `amplitude` first.

        A carrier has a probable change at both ends of [`start`, `end`), and lies above, or below, its five
        positions on either side. The amplitude is the carriers' mean difference from those. If the data
        names genes, or after `with_genes`, `genes` lists those in the region.

        Args:
            max_bases: The two changes are closer than this, if the data has coordinates. By default the
                paper's 3 million, or 30 typical gaps between probes if that is more.
            max_positions: The longest region; by default 50 for data without coordinates.
            min_positions: The shortest region.
            min_carriers: The fewest carriers.
            probability: What the probability of each of the two changes must exceed.
            overlaps: Whether to add, with `shared_ends` False, the regions that are the common part of gains,
                or losses, with different ends. Each of those may span a quarter of its chromosome, and is
                compared with the segments beside it, or with the neutral level if that is nearer.
                Its ends' probabilities are those of `change_table`. Since two often overlap by chance, such a
                region needs one carrier more than `min_carriers`.

        Returns:
            A row for each region: [`start`, `end`), its labels, its `kind`, its `amplitude`, `shared_ends`
            and its `carriers`.
        """
        located = "coordinate" in self.panel.labels
        longest = (self.panel.shape[0] if located else 50) if max_positions is None else max_positions
        if located and max_bases is None:
            max_bases = focal.default_bases(self.panel)
        bases = _checks.real("max_bases", max_bases, 0) if located else None
        least = _checks.real("probability", probability, 0, 1)
        fewest = _checks.whole("min_carriers", min_carriers, 1)
        shortest = _checks.whole("min_positions", min_positions, 1)
        cells, common = self._cells(), []
        if _checks.switch("overlaps", overlaps):
            sure = self.change_table()["probability"].to_numpy() > least
            changes = self._sizes.sequence, self._sizes.position, sure
            common = list(common_regions(cells, self.panel.group_edges, *changes, shortest, fewest + 1))
        table = focal.focal_table(
            self.panel,
            cells,
            sure=cells_above(self._probability, least),
            last_end=focal.last_ends(self.panel, bases, _checks.whole("max_positions", longest, 1)),
            min_positions=shortest,
            min_carriers=fewest,
            overlaps=common,
        )
        return self._listing_genes(table)

    def clones(self) -> pd.DataFrame:
        """A row for each `sequence`, with the number of its `clone`, and that clone's `size`.

        The clones come first, from the largest. Sequences that are alike in having no clonal changes may
        follow, as one. Each other sequence has a number of its own, and the size 1, as do most normal cells
        with noise of their own.
        """
        return clone_tables.members(self.panel.names, self.preparation._clones)

    def clone_profiles(self) -> pd.DataFrame:
        """A row for each position, with its labels, and the median `signal` of each clone of several."""
        return clone_tables.profiles(self.panel, self._signal, self.preparation._clones)

    def convergence(self) -> pd.DataFrame:
        """A row for the number of changes and one for the log posterior: `r_hat` and `effective_draws`."""
        return convergence.diagnose(self._traces())

    def to_arviz(self) -> Any:
        """The traces as ArviZ's data: `changes`, `log_posterior` and `sequence_changes`.

        Raises:
            ImportError: ArviZ, which is the extra `arviz`, is not installed.
        """
        try:
            import arviz
        except Exception as error:  # an old ArviZ fails in many ways beside a new SciPy or matplotlib
            cause = f"importing it failed ({type(error).__name__}: {error})"
            raise ImportError(f"to_arviz needs ArviZ, and {cause}; pip install --upgrade arviz") from error
        count = self.panel.shape[1]
        each = np.column_stack([self._sampled.counts(j) for j in range(count)])
        posterior = {**self._traces(), "sequence_changes": each.reshape(*self._log_density.shape, count)}
        labels = {"coords": {"sequence": list(self.panel.names)}, "dims": {"sequence_changes": ["sequence"]}}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **labels)
        return arviz.from_dict({"posterior": posterior}, **labels)

    def plot_prior(self, *, figure: "Figure | None" = None) -> "Figure":
        """A figure of the frequency prior. A Beta law is drawn as its weight in each of 50 bins."""
        from scipy.special import betainc

        from pybasic.results.plots import figures

        figure, (ax,) = figures.new_figure(1, width=figures.WIDTH / 2, figure=figure)
        prior, edges = self.frequency, np.linspace(0, 1, 51)
        points = len(prior.support)
        spread = np.zeros(50)
        for weight, (a, b) in zip(prior.weights[points:], prior.betas, strict=True):
            spread += weight * np.diff(betainc(a, b, edges))
        figures.plot_prior(ax, np.r_[prior.support, edges[1:] - 0.01], np.r_[prior.weights[:points], spread])
        return figure

    def plot_traces(self, *, figure: "Figure | None" = None) -> "Figure":
        """A figure of the number of changes and the log posterior in each chain's draws."""
        from pybasic.results.plots import figures

        traces = {name.replace("_", " ").capitalize(): trace for name, trace in self._traces().items()}
        return figures.plot_traces(traces, figure=figure)

    def _traces(self) -> dict[str, Any]:
        return {
            "changes": self._sampled.counts().reshape(self._log_density.shape),
            "log_posterior": self._log_density,
        }

    def _warn_of_doubts(self, closing: str = "", threads: int = 1) -> None:
        if advice := self._advice():
            warn_caller(advice + closing, convergence.ConvergenceWarning)
        self._warn_of_misfit(threads)

    def _advice(self) -> str | None:
        cells = self.panel.shape[0] * self.panel.shape[1]
        if self.settings["learn_prior"] and self._sampled.counts().mean() > max(20, 0.1 * cells):
            return _FLOOD
        burn_in, draws = self.settings["burn_in"], self.settings["draws"]
        traces = convergence.advice(self._traces(), burn_in, draws)
        return traces or places.advice(self._disputes, self.panel.shape[1], draws)

    @cached_property
    def _disputes(self) -> Floats:
        return places.disputes(self._sampled, len(self._log_density))

    @cached_property
    def _described_events(self) -> Events:
        return describe_events(
            self._changes,
            self.panel.group_edges,
            self._probability,
            self.prevalence,
            self._sampled,
            self._disputes > 0,
        )

    def _events(self) -> Events:
        return self._described_events

    def _quantities(self) -> list[Quantity]:
        return [model._quantity for model in self.models]

    def _is_scale(self) -> Bools:
        return np.array([model._steady_mean() is not None for model in self.models])

    def _level(self, where: Where) -> Floats:
        is_scale, steady = (own[where[1]] for own in self._steady_means)
        return np.where(is_scale, steady, self._signal[where]) if is_scale.any() else self._signal[where]

    @cached_property
    def _steady_means(self) -> tuple[Bools, Floats]:
        """(J,) each: whether the signal is a spread, and the mean that it is about."""
        means = np.array([model._steady_mean() or 0 for model in self.models])
        return self._is_scale(), self.preparation.centre + self.preparation.scale * means

    def _evidence(self, sample: Sample) -> Evidence:
        models = [self.models[j] for j in sample.sequences]
        cells = sample.cells(self._signal), sample.cells(self._changes)
        return evidence(
            super()._evidence(sample), sample, self.panel, self.preparation, models, *cells, self.settings
        )

    def _track(self) -> tuple[str, Floats]:
        return "Prevalence", self.prevalence

    def _details(self) -> list[str]:
        models = list(dict.fromkeys(self.models))
        shown = "; ".join(map(_rounded, models[:3])) + ("; ..." if len(models) > 3 else "")
        is_learnt = self.settings["learn_prior"] and any(model._kind != "dynamics" for model in models)
        verb = "Learnt" if is_learnt else "Fixed"
        table = self.convergence()
        chains = len(self._log_density)
        draws = self.settings["draws"]
        r_hat, size = table["r_hat"].max(), table["effective_draws"].min()
        quality = "" if np.isnan(r_hat) else f": R-hat {r_hat:.2f}, {size:,.0f} effective draws"
        return [
            *self._discount(),
            f"{verb} {shown}, and a prior of {self.frequency.mean:.2g} for a change in a cell.",
            f"{counted(chains, 'chain')} of {counted(draws, 'draw')}{quality}.",
            *filter(None, [self._advice()]),
        ]

    def _discount(self) -> list[str]:
        if (power := np.min(self.settings.get("power", 1))) == 1:
            return []
        return [f"The likelihood is raised to the power {power:g}, so the probabilities are cautious."]


def _rounded(model: Model) -> str:
    return f"{type(model).__name__}({', '.join(f'{k}={v:.3g}' for k, v in model._parameters().items())})"
