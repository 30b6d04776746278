"""The prepared data as the engine's likelihoods take it."""

from dataclasses import dataclass, replace

import numpy as np

from pybasic._arrays import EVERYTHING
from pybasic._engine import basic as engine
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.methods.basic.regressors import regressors
from pybasic.noise import Preparation, alleles, clock


@dataclass(frozen=True, eq=False)
class Observations:
    values: Floats  # (T, J)
    weights: Floats | None  # (T, J)
    times: Floats | None  # (T,); None is the positions
    backgrounds: Floats  # (5, J) φ, the autoregression's share, the slopes' variance, resolution, dispersion
    unit_noise: Bools  # (J,) whether the values are in units of their noise
    companions: Floats | None = None  # (T, J) allele frequencies, in units of their noise
    regressors: tuple[Floats | None, ...] = ()  # (T, C) for each sequence, if any has some
    powers: tuple[float, ...] = ()  # of each sequence's likelihood, if any is not 1

    @classmethod
    def of(cls, panel: Panel, preparation: Preparation, powers: tuple[float, ...] = ()) -> "Observations":
        own, model, times = preparation._learnt, preparation._model, preparation._times
        weights = None if preparation._weights is None else preparation._weights[EVERYTHING]
        resolution = dispersion = np.zeros(panel.shape[1])
        if model is not None:
            resolution = np.sqrt(12) * model.background.floor * model.plan.scaled / preparation.scale
            dispersion = model.dispersion if preparation._dispersion is None else preparation._dispersion
            if (model.tempering != 1).any():
                weights = np.divide(
                    np.ones(panel.shape) if weights is None else weights, model.tempering, order="F"
                )
        slopes = (own.slope_sd / np.where(own.sd > 0, own.sd, 1)) ** 2
        shares = preparation.allele_frequencies
        values = preparation._values(panel)
        if (means := preparation._clone_means) is not None and preparation._clones is not None:
            values -= preparation._clones.spread(means[:, :, 0]) / preparation.scale
        return cls(
            values,
            weights,
            None if times is None else clock.running(times),
            np.array([own.phi, own.share, slopes, resolution, dispersion]),
            preparation.scale != 1 if model is None else model.plan.scaled,
            None if shares is None else alleles.standardised(shares),
            regressors(values, preparation),
            powers,
        )

    @property
    def resolution(self) -> Floats:
        return self.backgrounds[3]

    def problem(self, edges: list[int], priors: engine.Priors, threads: int) -> engine.Problem:
        """Its sums."""
        arrays = self.values, self.weights, self.times, self.backgrounds
        return engine.Problem(*arrays, edges, priors, threads, self.companions, self.regressors, self.powers)

    def bytes_of_sums(self) -> float:
        """For an average cell. The engine keeps 4 doubles, 11 for dependent noise and 20 with slopes."""
        _, share, slopes, *_ = self.backgrounds
        return 8 * float(np.select([slopes > 0, share > 0], [20, 11], 4).mean())

    def clock(self) -> Floats:
        return np.arange(float(len(self.values))) if self.times is None else self.times

    def share_within(self, j: int, cells: int) -> float:
        """The share of the noise's variance that shows within a block of so many cells."""
        phi, share = self.backgrounds[:2, j]
        if share == 0:
            return 1.0
        lags = np.arange(1, max(cells, 2))
        return float(1 - share * np.average(phi**lags, weights=lags[::-1]))

    def columns(self, used: Ints) -> "Observations":
        if len(used) == self.values.shape[1]:
            return self
        weights, companions = (
            None if own is None else own[:, used] for own in (self.weights, self.companions)
        )
        return replace(
            self,
            values=self.values[:, used],
            weights=weights,
            backgrounds=self.backgrounds[:, used],
            unit_noise=self.unit_noise[used],
            companions=companions,
            regressors=self.regressors and tuple(self.regressors[j] for j in used),
            powers=self.powers and tuple(self.powers[j] for j in used),
        )

    def rows(self, start: int, end: int) -> "Observations":
        weights, times, companions = (
            None if own is None else own[start:end] for own in (self.weights, self.times, self.companions)
        )
        regressors = tuple(None if own is None else own[start:end] for own in self.regressors)
        return replace(
            self,
            values=self.values[start:end],
            weights=weights,
            times=times,
            companions=companions,
            regressors=regressors,
        )
