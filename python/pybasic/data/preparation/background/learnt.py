"""The backgrounds that were chosen, in the data's units."""

from dataclasses import dataclass, fields

import numpy as np

from pybasic._engine import noise as engine
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation.background.hypothesis import Hypothesis, Series, moving_average, persistence
from pybasic.data.preparation.clock import running


@saved("Background")
@dataclass(frozen=True, eq=False, kw_only=True)
class Background:
    """Each array has an entry for each sequence. Time is in the clock's steps."""

    sd: Floats  # of the noise, where its weight is 1; 0 if no background was learnt
    phi: Floats  # the autoregression's correlation over one step
    share: Floats  # its share of the noise's variance; the rest is white
    tails: Floats  # degrees of freedom; 0 is normal
    slope: Floats  # the steady one
    slope_sd: Floats  # of each segment's own
    median: Floats
    level_sd: Floats  # about it
    hazard: Floats  # of a change in a cell
    volatility: Floats  # the hazard of a new noise variance; 0 if that is steady
    bend: Floats  # the typical size of a second difference
    resolution: Floats  # to which the values were rounded
    dispersion: Floats  # of counts

    @classmethod
    def none(cls, sequences: int) -> "Background":
        return cls(**{field.name: np.zeros(sequences) for field in fields(cls)})

    def record(self, columns: Ints, series: Series, fit: Hypothesis, centre: Floats, unit: Floats) -> None:
        """Fills in these sequences, which `series` holds about this `centre` and in this `unit`."""
        phi, wander, white, level, slope, _ = fit.parameters(series.least)
        self.sd[columns] = np.sqrt(wander + white) * unit
        self.phi[columns], self.share[columns] = phi * fit.dependent, wander / (wander + white)
        self.slope[columns], self.slope_sd[columns] = fit.slope * unit, np.sqrt(slope) * unit
        self.level_sd[columns], self.tails[columns] = np.sqrt(level) * unit, fit.tails
        self.hazard[columns], self.median[columns] = fit.hazard(series), centre

    @property
    def is_timed(self) -> bool:
        """Whether the spacing of the rows matters."""
        return bool(self.slope.any() or self.slope_sd.any() or self.share.any())

    @property
    def inflation(self) -> Floats:
        """The noise's long-run variance, over that of independent noise of the same size."""
        return 1 + self.share * 2 * self.phi / (1 - self.phi)

    @property
    def theta(self) -> Floats:
        return moving_average(self.phi, self.share)

    @property
    def persistence(self) -> Floats:
        return persistence(self.phi, self.share)

    def in_noise_units(self, columns: Ints) -> Floats:
        """(6, n) The filter's parameters, for sequences divided by their `sd`."""
        sd, share = self.sd[columns], self.share[columns]
        variances = [(own[columns] / sd) ** 2 for own in (self.level_sd, self.slope_sd)]
        return np.array([self.phi[columns], share, 1 - share, *variances, 0 * sd])

    def innovations(
        self, columns: Ints, residuals: Floats, weights: Floats | None, times: Floats | None, starts: Bools
    ) -> Floats:
        """What is new in each residual, scaled to the noise's `sd`. The segments' slopes are gone already."""
        parameters, sd = self.in_noise_units(columns), self.sd[columns]
        parameters[4] = 0
        clock = None if times is None else running(times)
        return sd * engine.whiten(residuals / sd, weights, clock, starts, parameters, 0 * sd, 1)[0]

    def tail_weights(self, columns: Ints, series: Series) -> Floats:
        """(T, n) The factors that heavy tails put on the weights of `series`, which is in units of `sd`."""
        data = series.values, series.weights, series.times
        parameters, tails = self.in_noise_units(columns), self.tails[columns]
        starts = engine.scan(
            *data, series.edges.tolist(), parameters, self.hazard[columns], tails, None, series.threads
        )[1]
        return engine.whiten(*data, starts, parameters, tails, series.threads)[1]
