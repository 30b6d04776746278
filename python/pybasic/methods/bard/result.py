"""What BARD returns, and the point estimate in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic._engine import bard as engine
from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.methods.bard.prior import BardPrior, mean_length
from pybasic.methods.pooled_evidence import pooled_evidence
from pybasic.results.check import Evidence, Sample
from pybasic.results.regions import RegionResult, Regions


@saved("BardResult")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BardResult(RegionResult):
    """The posterior of the abnormal segments.

    In `regions()`, `probability` is the mean of `abnormal_probability` over the region. The `shift`, in noise
    sds, and the carriers' probabilities are given that the region is one abnormal segment. Its `carriers` are
    the sequences with a probability above 1/2. `signal` is the posterior mean over all segmentations.

    Attributes:
        abnormal_probability: (positions,) P(the position is in an abnormal segment | data).
        prior: The prior that was used, given or learnt.
        log_likelihood: The log marginal likelihood of the observed, unmasked cells, in the data's units.
        mean_particles: The number of particles that the filter kept at a position, on average.
        max_particles: The most that it kept.
    """

    method = "BARD"

    abnormal_probability: Floats
    prior: BardPrior
    log_likelihood: float
    mean_particles: float
    max_particles: int
    _draw_sizes: Ints  # (draws,) the number of abnormal segments in each
    _drawn: Ints  # (segments, 2) their starts and ends

    def region_draws(self) -> pd.DataFrame:
        """Draws from the posterior: a row for each abnormal segment [`start`, `end`) of each `draw`.

        They are independent. One without an abnormal segment has no row.
        """
        draw = np.repeat(np.arange(len(self._draw_sizes)), self._draw_sizes)
        return pd.DataFrame({"draw": draw, "start": self._drawn[:, 0], "end": self._drawn[:, 1]})

    def _track(self) -> tuple[str, Floats]:
        return "P(abnormal)", self.abnormal_probability

    def _evidence(self, sample: Sample) -> Evidence:
        return pooled_evidence(super()._evidence(sample), self.settings)

    def _details(self) -> list[str]:
        prior = self.prior
        least, most = prior.shift
        return [
            f"Prior: normal segments of {mean_length(prior.normal_length):,.0f} positions on average, and "
            f"abnormal ones of {mean_length(prior.abnormal_length):,.0f} that shift "
            f"{np.mean(prior.affected):.1%} of the sequences by {least:.2f} to {most:.2f} noise sds.",
            f"Log likelihood {self.log_likelihood:,.1f}, with {self.mean_particles:,.0f} particles "
            f"on average and at most {self.max_particles:,}.",
        ]


def estimate_regions(posterior: engine.Posterior, edges: Ints, gamma: float) -> Regions:
    """The runs of positions that the loss calls abnormal, cut where one segment gives way to another."""
    probability = posterior.abnormal()
    called = probability >= 1 / (1 + gamma)
    flips = np.flatnonzero(np.diff(called, prepend=False, append=False))
    cuts = np.unique(np.concatenate([flips, edges, _inner_starts(posterior.best(), flips)]))
    start, end = cuts[:-1][called[cuts[:-1]]], cuts[1:][called[cuts[:-1]]]
    carrier_probability, shift = posterior.carriers(np.column_stack([start, end]).tolist())
    means = np.add.reduceat(probability, cuts[:-1]) / np.diff(cuts)
    return Regions(
        start=start,
        end=end,
        carriers=carrier_probability > 0.5,
        columns={"probability": means[called[cuts[:-1]]], "shift": shift},
        carrier_probability=carrier_probability,
    )


def _inner_starts(best: Ints, flips: Ints) -> Ints:
    """The starts of the most probable segmentation's segments that share a run with the segment before."""
    run_of_last = np.searchsorted(flips, best[:-1, 1] - 1, side="right")
    run_of_first = np.searchsorted(flips, best[1:, 0], side="right")
    return best[1:, 0][run_of_last == run_of_first]
