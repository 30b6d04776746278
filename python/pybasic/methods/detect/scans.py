"""The evidence for each sequence on its own, with its changes summed out, under a likelihood and a scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pybasic._engine import basic as engine
from pybasic._types import Floats, Ints
from pybasic.methods.basic.frequency import default_prior
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.tasks import Priors
from pybasic.models import Autoregressive, Model, NegativeBinomial
from pybasic.noise import counts
from pybasic.noise.background import rough_sds
from pybasic.noise.transforms import Transform

Regressors = tuple[Floats | None, ...]  # (T, C) for each sequence, or empty

_STARTS = 2  # that the recursion follows for each doubling of a segment's length
_NONE = 1e-300  # expected changes
_LEAST_NOISE = 1e-8  # of a sequence's variance


@dataclass(frozen=True, eq=False)
class Scans:
    """Each method takes (T, J) values, and gives (J,) log evidences. One change is expected in a sequence."""

    edges: Ints
    threads: int

    def any_dynamics(self, values: Floats) -> Floats:
        """Under the autoregressive likelihood, with a prior that suits each sequence's own noise."""
        standard, sds = standardised(values)
        noises = np.clip(rough_sds(standard) ** 2, _LEAST_NOISE, 1).tolist()
        models = [Autoregressive(min(noise, 0.1), 0.5, noise / 2, noise / 100, lags=2) for noise in noises]
        return self._scan(standard, models) - _cells(values) * np.log(np.sqrt(2 * np.pi) * sds)

    def logarithms(self, values: Floats) -> Floats:
        return self._transformed(values, "log")

    def ranks(self, values: Floats) -> Floats:
        return self._transformed(values, "ranks")

    def _transformed(self, values: Floats, name: str) -> Floats:
        """`any_dynamics` on another scale, as a density of the values.

        Each knot of the ranks' map costs its BIC.
        """
        scores, gains = np.empty(values.shape, order="F"), np.empty(values.shape[1])
        for j, (column, cells) in enumerate(zip(values.T, _cells(values), strict=True)):
            own = Transform.learn(name, column, knots=int(np.sqrt(cells)) + 2)
            price = 0 if own.knots is None else own.knots.shape[1] * np.log(cells) / 2
            scores[:, j] = own.forward(column)
            gains[j] = np.nansum(own.log_slope(column)) - price
        return self.any_dynamics(scores) + gains

    def counts(self, values: Floats) -> Floats:
        """Under the negative binomial."""
        from scipy.special import gammaln

        seen = [column[~np.isnan(column)] for column in values.T]
        dispersions = np.array([counts.dispersion(own, np.ones(len(own))) for own in seen])
        models = [NegativeBinomial(1, 1 / own.mean(), 1) for own in seen]
        sizes = 1 / dispersions
        coefficients = np.nansum(gammaln(values + sizes) - gammaln(sizes) - gammaln(values + 1), axis=0)
        return self._scan(values, models, dispersions=dispersions) + coefficients

    def dynamics_over_white_noise(self, scores: Floats, regressors: Regressors) -> Floats:
        """The log odds of any lags, regressors or changes in values of about the variance 1."""
        count = scores.shape[1]
        white = self._scan(scores, [Autoregressive(lags=0)] * count, expected=_NONE)
        return self._scan(scores, [Autoregressive(lags=2)] * count, regressors) - white

    def changes_over_none(self, scores: Floats, regressors: Regressors) -> Floats:
        """The log odds of any change in such values."""
        models = [Autoregressive(lags=2)] * scores.shape[1]
        return self._scan(scores, models, regressors) - self._scan(scores, models, regressors, expected=_NONE)

    def _scan(
        self,
        values: Floats,
        models: Sequence[Model],
        regressors: Regressors = (),
        dispersions: Floats | float = 0.0,
        expected: float = 1.0,
    ) -> Floats:
        """Without the terms that every segmentation shares."""
        length, count = values.shape
        backgrounds = np.zeros((5, count))
        backgrounds[4] = dispersions
        data = Observations(values, None, None, backgrounds, np.zeros(count, bool), regressors=regressors)
        priors = Priors(default_prior(count), tuple(models), tuple(range(count))).for_engine()
        problem = data.problem(self.edges.tolist(), priors, self.threads)
        return engine.alone(problem, expected / (length + 1), _STARTS, self.threads)


def standardised(values: Floats) -> tuple[Floats, Floats]:
    """With mean 0 and sd 1; and the (J,) sds. Each sequence must vary."""
    units = np.nanmax(np.abs(values), axis=0)  # keeps the squares in range
    scaled = values / units
    sds = np.maximum(np.nanstd(scaled, axis=0), 1e-300)
    return np.asfortranarray((scaled - np.nanmean(scaled, axis=0)) / sds), sds * units


def _cells(values: Floats) -> Ints:
    return np.count_nonzero(~np.isnan(values), axis=0)
