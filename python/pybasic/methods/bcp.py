"""Barry and Hartigan's product partition model, as Erdman and Emerson (2007) present it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._engine import bcp as engine
from pybasic._memory import require_memory
from pybasic._notes import Note
from pybasic._saved import saved
from pybasic._settings import Settings
from pybasic._types import Floats, Ints
from pybasic._wording import counted
from pybasic.data.panel import Panel, as_panel, sequence_index, sequences_name
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.noise import prepare_levels
from pybasic.results.draws import SampledResult
from pybasic.results.events import Events
from pybasic.results.packed_draws import ListedDraws
from pybasic.results.tables import point_labels


@dataclass(frozen=True, kw_only=True)
class BcpSettings(Settings):
    p0: float
    w0: float
    burn_in: int
    draws: int
    slide: bool
    seed: int
    mask_outliers: bool | None

    def _checked(self) -> dict[str, Any]:
        return {
            "p0": _checks.real("p0", self.p0, 0, 1, "(]"),
            "w0": _checks.real("w0", self.w0, 0, 1, "(]"),
            "burn_in": _checks.whole("burn_in", self.burn_in),
            "draws": _checks.whole("draws", self.draws, 1),
            "slide": _checks.switch("slide", self.slide),
            "seed": _checks.seed(self.seed),
            "mask_outliers": _checks.switch("mask_outliers", self.mask_outliers, default=False),
        }


@saved("BcpResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BcpResult(SampledResult):
    """The posterior of each sequence's changes and mean. `signal` is the posterior mean.

    `changes` has a change wherever most draws have one close by, even if no single position is likely.
    """

    method = "Barry-Hartigan"

    _variance: Floats  # (T, J)
    _variance_of_means: Floats  # (T, J)

    @property
    def variance(self) -> Floats:
        """The posterior variance of the mean at each position; infinite with two or three observations."""
        return self._like_input(self._variance)

    @property
    def variance_of_means(self) -> Floats:
        """The variance of `mean_draws`: the part of `variance` due to the partition, which R reports."""
        return self._like_input(self._variance_of_means)

    def posterior(self) -> pd.DataFrame:
        """A row for each sequence and position, with its `probability`, posterior `mean` and `sd`."""
        sequence, position = np.divmod(np.arange(self.signal.size), self.panel.shape[0])
        return pd.DataFrame(
            {
                "sequence": np.array(self.panel.names, dtype=object)[sequence],
                "position": position,
                **point_labels(self.panel, position),
                "probability": self.probability.ravel(order="F"),
                "mean": self.signal.ravel(order="F"),
                "sd": np.sqrt(self._variance.ravel(order="F")),
            }
        )

    def block_counts(self, sequence: int | str = 0) -> Ints:
        """The number of blocks of a sequence in each draw, over all its groups."""
        return self.change_counts(sequence) + len(self.panel.group_edges) - 1

    def mean_draws(self, sequence: int | str = 0) -> Floats:
        """(draws, positions) The posterior mean of a sequence given each sampled partition."""
        j = sequence_index(self.panel, sequence)
        values = np.where(self.preparation.outliers[:, j], np.nan, self.panel.values[:, j])
        changes = self.draws(j).T
        return engine.conditional_means(values, self.panel.group_edges, self.settings["w0"], changes).T

    def _signal_sd(self) -> Floats:
        return np.sqrt(np.where(np.isinf(self._variance), np.nan, self._variance))

    def _events(self) -> Events:
        events = super()._events()
        highest = np.zeros(len(events.position))
        np.maximum.at(
            highest,
            events.event,
            np.asarray(self._probability)[events.position[events.event], events.sequence],
        )
        return replace(events, columns={"probability": highest})

    def _details(self) -> list[str]:
        settings, counts = self.settings, self.change_counts()
        low, high = np.quantile(counts, [0.05, 0.95], method="inverted_cdf")
        return [
            f"{counted(settings['draws'], 'draw')} after {counted(settings['burn_in'], 'sweep')}, "
            f"with p0 = {settings['p0']:g} and w0 = {settings['w0']:g}.",
            f"A draw has {counts.mean():,.1f} changes on average; 90% have from {low:,} to {high:,}.",
        ]


def fit_bcp(
    data: object,
    *,
    p0: float = 0.2,
    w0: float = 0.2,
    burn_in: int = 50,
    draws: int = 500,
    slide: bool = True,
    mask_outliers: bool | None = None,
    groups: ArrayLike | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> BcpResult:
    """Samples the changes in mean of each sequence, and of each group within it, on its own.

    The noise is independent and normal, with one unknown variance. Units and offsets make no difference.

    Args:
        data: (positions, sequences) or (positions,): an array, Series, DataFrame or Panel. NaN is missing.
        p0: The largest rate of changes that the prior allows, in (0, 1]. Lower it for fewer changes.
        w0: The largest ratio of noise to noise plus signal that it allows, in (0, 1]. Lower it for
            larger changes only.
        burn_in: The sweeps to discard.
        draws: The sweeps to keep.
        slide: Whether each sweep also tries to move each change. The posterior is the same without, but
            on a long sequence the chain then sticks, and overstates how sure a change's position is.
        mask_outliers: Whether to leave out isolated gross outliers; by default not.
        groups: A label for each position. No block spans two groups.
        seed: The same seed gives the same result on any number of threads.
        threads: By default every core. Each takes a sequence's group at a time.
        progress: Whether to show a bar; by default on a terminal or in a notebook.

    Returns:
        A `BcpResult`: the probability of a change in each cell, the posterior mean, and the draws.

    Warns:
        ModelWarning: The data departs from the model by enough to make false changes; see `Result.check`.
        UserWarning: A DataFrame's column looks like a label, but was taken for a sequence.

    Examples:
        >>> data = np.repeat([0, 6, 0], 50) + pb.simulate.noise(150, 1).ravel()
        >>> result = pb.fit_bcp(data)
        >>> np.flatnonzero(result.probability > 0.9).tolist()
        [50, 100]

    References:
        Erdman and Emerson (2007), bcp: An R package for performing a Bayesian analysis of change point
        problems. It presents the model of Barry and Hartigan (1993).
    """
    panel = as_panel(data, groups)
    require_room(panel.shape, cell_bytes=32)
    settings = BcpSettings(
        p0=p0, w0=w0, burn_in=burn_in, draws=draws, slide=slide, seed=seed, mask_outliers=mask_outliers
    )
    values, preparation = prepare_levels(panel, standardize=False, mask_outliers=settings.mask_outliers)
    _check_memory(panel, settings.draws)
    work = values.size * (settings.burn_in + settings.draws)
    with progress_bar(progress, BcpResult.method, work) as advance:
        fit = engine.fit(
            values,
            panel.group_edges,
            p0=settings.p0,
            w0=settings.w0,
            burn_in=settings.burn_in,
            draws=settings.draws,
            slide=settings.slide,
            seed=settings.seed,
            threads=thread_count(threads),
            advance=advance,
        )
    result = BcpResult(
        panel=panel,
        preparation=preparation,
        settings=settings.as_dict(),
        notes=_noiseless_notes(panel, fit["noiseless"]),
        _changes=fit["changes"],
        _signal=fit["mean"],
        _probability=fit["probability"],
        _draws=ListedDraws(shape=panel.shape, cells=fit["cells"], offsets=fit["offsets"]),
        _variance=fit["variance"],
        _variance_of_means=fit["variance_of_means"],
    )
    result._warn_of_misfit()
    return result


def _check_memory(panel: Panel, draws: int) -> None:
    """Each chain keeps an offset for each draw, before any of its changes."""
    size = 8 * draws * (panel.shape[1] * (len(panel.group_edges) - 1) + 2)
    require_memory(size, f"keeping {draws:,} draws", "lower draws, or fit fewer sequences at a time")


def _noiseless_notes(panel: Panel, sequences: Ints) -> tuple[Note, ...]:
    if len(sequences) == 0:
        return ()
    text = (
        f"Some draws fit {sequences_name(panel, sequences)} exactly, by runs of equal values. "
        "The noise was then held at the size of rounding error. For counts or 0/1 data, use fit_basic."
    )
    return (Note(text, "noise scale", sequences=np.unique(sequences)),)
