"""Learns the cycles and the backgrounds that a plan allows, from data in its own units."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.excerpts import Span
from pybasic.data.preparation import constants, cycles, volatility
from pybasic.data.preparation.background import selection
from pybasic.data.preparation.background.hypothesis import CHANGING, NO_SLOPE, STEADY, Hypothesis, Series
from pybasic.data.preparation.background.learnt import Background
from pybasic.data.preparation.background.rivals import Allowed
from pybasic.data.preparation.clock import Clock, rising
from pybasic.data.preparation.cycles import Cycles
from pybasic.data.preparation.plan import Plan, Trend

_TRENDS: dict[Trend, tuple[int, ...]] = {
    None: (NO_SLOPE, STEADY, CHANGING),
    True: (STEADY, CHANGING),
    "steady": (STEADY,),
    "changing": (CHANGING,),
}


class Learner:
    """`centre` and `unit` are each sequence's median and rough noise sd, which is 0 if it does not vary."""

    def __init__(self, plan: Plan, clock: Clock, times: Floats, edges: Ints, threads: int) -> None:
        self.times = times
        self.background, self.cycles = Background.none(len(plan.kinds)), Cycles.none(len(plan.kinds))
        self._plan, self._clock, self._edges, self._threads = plan, clock, edges, threads

    def find_cycles(self, values: Floats, centre: Floats, unit: Floats, searched: Span) -> None:
        """A first fit, which `learn` improves. Periods are looked for in the `searched` rows."""
        given = [self._steps(period) for period in self._plan.periods]
        columns = np.flatnonzero((unit > 0) & (_counts(values) >= (4 if given else constants.FEWEST_CELLS)))
        if columns.size:
            standard = _standard(values, columns, centre, unit)
            calendar = list(self._clock.calendar().values())
            found = cycles.find(standard, self.times, self._edges, searched, given, calendar)
            self.cycles = self.cycles.with_columns(columns, found, unit[columns])

    def learn(self, values: Floats, weights: Floats | None, centre: Floats, unit: Floats) -> None:
        """`values` is without the first cycles and the outliers."""
        plan, own = self._plan, self.background
        cyclic = np.count_nonzero(self.cycles.amplitudes, axis=0) > 0
        enough = (unit > 0) & (_counts(values) >= (4 if plan.trend else constants.FEWEST_CELLS))
        wanted = enough & (plan.modelled | cyclic)
        freedoms = np.packbits([plan.dependent, plan.varying, plan.sloped, plan.of_kind("both")], axis=0)[0]
        for alike in np.unique(freedoms[wanted]):
            columns = np.flatnonzero(wanted & (freedoms == alike))
            allowed = self._allowed(int(columns[0]))
            standard = _standard(values, columns, centre, unit)
            given = None if weights is None else weights[:, columns]
            series, fit = self._select(standard, given, columns, unit[columns], allowed)
            if cyclic[columns].any():
                series, fit = self._polish_cycles(series, fit, columns, unit[columns], allowed)
            if plan.modelled[columns[0]]:
                own.record(columns, series, fit, centre[columns], unit[columns])
        # Where the variance itself changes, its weights served only to learn the rest.
        own.volatility[~plan.varying] = 0

    def _steps(self, period: float | str) -> float:
        steps = self._clock.steps_in(pd.Timedelta(period)) if isinstance(period, str) else period
        if not 2 <= steps <= (span := np.ptp(self.times) + 1) / 2:
            raise ValueError(
                f"the period {period} is {steps:g} steps; it must be from 2 to half of the data's {span:g}"
            )
        return steps

    def _allowed(self, j: int) -> Allowed:
        plan = self._plan
        if not plan.modelled[j]:  # the background serves only to weigh the cycles
            return Allowed(dependent=True, trends=(NO_SLOPE, STEADY), tails=False)
        trends = _TRENDS[plan.trend] if plan.sloped[j] else (NO_SLOPE,)
        return Allowed(bool(plan.dependent[j]), trends, tails=bool(plan.varying[j]))

    def _select(
        self, standard: Floats, given: Floats | None, columns: Ints, unit: Floats, allowed: Allowed
    ) -> tuple[Series, Hypothesis]:
        own, both = self.background, self._plan.kinds[columns[0]] == "both"
        resolution = own.resolution[columns] / unit
        # Noise-free data is given a little noise, so that doubles can weigh it.
        least = np.maximum(resolution**2 / 12, np.maximum(1e-8, 1e-12 * np.nanmean(standard**2, axis=0)))
        series = Series(standard, given, self.times, self._edges, least, self._threads, self._plan.timed)
        weights = None
        if self._plan.varying[columns[0]] or both:
            squares = volatility.squared_bends(standard, self._edges, rising(self.times), resolution, given)
            typical, hazards = volatility.learn(squares, self._threads)
            own.bend[columns], own.volatility[columns] = np.sqrt(typical) * unit, hazards
            weights = volatility.precisions(squares, typical, hazards, self._threads)
        if weights is None or both:
            series = series.weighted(weights)
            return series, selection.select(series, allowed)
        series, fit, kept = selection.select_weighted(series, weights, allowed)
        own.volatility[columns] *= kept
        return series, fit

    def _polish_cycles(
        self, series: Series, fit: Hypothesis, columns: Ints, unit: Floats, allowed: Allowed
    ) -> tuple[Series, Hypothesis]:
        """The cycles and the background are each fitted again given the other, twice."""
        own, calendar = self.cycles.take(columns, unit), self._clock.calendar().values()
        free = np.array([not self._plan.periods and period not in calendar for period in own.periods])
        for _ in range(2):
            better = cycles.refit(own, series, fit, free)
            series = replace(series, values=series.values + own.at(self.times) - better.at(self.times))
            moved = np.flatnonzero(own.amplitudes.any(axis=0) | better.amplitudes.any(axis=0))
            own, fit = better, fit.with_columns(moved, selection.select(series.take(moved), allowed))
            if not own.amplitudes.any():
                break
        self.cycles = self.cycles.with_columns(columns, own, unit)
        return series, fit


def _counts(values: Floats) -> Ints:
    return np.count_nonzero(~np.isnan(values), axis=0)


def _standard(values: Floats, columns: Ints, centre: Floats, unit: Floats) -> Floats:
    """Cells so far out that their squares would overflow are refused later, by name."""
    with np.errstate(over="ignore"):
        standard = values[:, columns] - centre[columns]
        standard /= unit[columns]
    return np.clip(standard, -1e15, 1e15, out=standard)
