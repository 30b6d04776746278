"""A background for each of some sequences, and what the engine's filter makes of it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from pybasic._engine import noise as engine
from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import constants
from pybasic.data.preparation.clock import running

NO_SLOPE, STEADY, CHANGING, DRIFTING = range(4)
WHITE = -np.inf  # as a log ratio
RATIO, DECAY, SLOPE = range(3)  # the rows of `Hypothesis.point`


@dataclass(frozen=True, eq=False)
class Series:
    """Sequences about their medians, in units of roughly their noise."""

    values: Floats  # (T, J)
    weights: Floats | None  # (T, J)
    clock: Floats  # (T,) the time of each row
    edges: Ints
    least: Floats  # (J,) the white noise that rounding alone makes
    threads: int
    timed: bool = True  # if not, as along a genome, noise may not drift
    hints: Floats | None = None  # (T,) odds of a change, from other sequences

    def take(self, columns: Ints) -> "Series":
        if len(columns) == self.values.shape[1]:
            return self
        weights = None if self.weights is None else self.weights[:, columns]
        return replace(self, values=self.values[:, columns], weights=weights, least=self.least[columns])

    def weighted(self, factors: Floats | None) -> "Series":
        return replace(self, weights=product(self.weights, factors))

    @cached_property
    def counts(self) -> Ints:
        return np.count_nonzero(~np.isnan(self.values), axis=0)

    @cached_property
    def times(self) -> Floats | None:
        return running(self.clock)

    @cached_property
    def ramp(self) -> Floats:
        return self.clock - self.clock.mean()

    @cached_property
    def span(self) -> float:
        """The time that the longest group takes."""
        return max(float((self.clock[self.edges[1:] - 1] - self.clock[self.edges[:-1]]).max()) + 1, 2)

    @property
    def slowest(self) -> float:
        """The least log of 1 − φ."""
        wave = max(self.span * constants.LONGEST_WAVE, constants.LOCAL_CELLS)
        return -np.log(self.span if self.timed else min(wave, self.span))

    def detrended(self, slope: Floats) -> Floats:
        return self.values - np.outer(slope, self.ramp).T if slope.any() else self.values

    def segment_means(self, values: Floats, starts: Bools) -> tuple[Ints, Floats]:
        """Each segment's first cell, as sequence × T + position, and its weighted mean; 0 if it is empty."""
        seen, firsts = ~np.isnan(values.T).ravel(), np.flatnonzero(starts.T)
        weights = seen if self.weights is None else seen * self.weights.T.ravel()
        sums = np.add.reduceat(np.where(seen, values.T.ravel() * weights, 0), firsts)
        return firsts, sums / np.maximum(np.add.reduceat(weights, firsts, dtype=float), 1e-300)

    def without_changes(self) -> Bools:
        starts = np.zeros(self.values.shape, dtype=bool, order="F")
        starts[self.edges[:-1]] = True
        return starts


def product(first: Floats | None, second: Floats | None) -> Floats | None:
    """Of two arrays of weights, where None is 1."""
    if first is None or second is None:
        return second if first is None else first
    return np.multiply(first, second, order="F")


def moving_average(phi: Floats, share: Floats) -> Floats:
    """θ in n_t = φ n_(t−1) + e_t − θ e_(t−1), for white noise plus an autoregression with this share."""
    lagged = phi * (1 - share) / (share * (1 - phi**2) + (1 - share) * (1 + phi**2))
    return 2 * lagged / (1 + np.sqrt(np.maximum(1 - 4 * lagged**2, 0)))


def persistence(phi: Floats, share: Floats) -> Floats:
    """The share of an innovation that is left after five steps."""
    return (phi - moving_average(phi, share)) * phi**4


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """The last axis of every array runs over the sequences.

    The noise is white plus an autoregression. `variance` is that of the white noise plus that of the
    autoregression's innovations, a sum that the data fixes well whatever the other parameters are.
    """

    point: Floats  # (3, J) the logs of: the second variance over the first; 1 − φ; the slope's variance
    variance: Floats
    level: Floats  # the mean square of the values, which is the levels' prior variance under dependent noise
    stairs: Floats  # that of the segments' means, which serves for flat segments under white noise
    trend: Ints  # NO_SLOPE, STEADY, CHANGING or DRIFTING
    slope: Floats  # the steady one
    tails: Floats  # degrees of freedom; 0 is normal
    starts: Bools  # (T, J) the best segmentation
    evidence: Floats  # with the changes summed out, less ½ log T for each parameter

    def take(self, columns: Ints) -> "Hypothesis":
        return Hypothesis(*(getattr(self, field.name)[..., columns] for field in fields(self)))

    def with_columns(self, columns: Ints, other: "Hypothesis") -> "Hypothesis":
        copy = Hypothesis(*(getattr(self, field.name).copy(order="K") for field in fields(self)))
        for field in fields(self):
            getattr(copy, field.name)[..., columns] = getattr(other, field.name)
        return copy

    def or_better(self, other: "Hypothesis", columns: Ints | None = None) -> "Hypothesis":
        """`other` is about the `columns`, by default all."""
        columns = np.arange(len(self.evidence)) if columns is None else columns
        wins = np.flatnonzero(other.evidence > self.evidence[columns])
        return self.with_columns(columns[wins], other.take(wins))

    @property
    def dependent(self) -> Bools:
        return self.point[RATIO] > WHITE

    def parameters(
        self, least: Floats, point: Floats | None = None, own: Ints | slice = slice(None)
    ) -> Floats:
        """(6, ..., J) As the engine takes them: φ, wander, white, level, slope and drift."""
        ratio, decay, slope = np.exp(self.point if point is None else point)
        variance, trend, level = self.variance[own], self.trend[own], self.level[own]
        stairs = np.maximum(self.stairs[own], constants.FAINTEST * variance)
        return np.array(
            np.broadcast_arrays(
                1 - decay,
                variance * ratio / (1 + ratio) / (decay * (2 - decay)),
                np.maximum(variance / (1 + ratio), least[own]),
                np.where((ratio > 0) | (trend >= CHANGING), np.maximum(level, variance), stairs),
                np.where(trend == CHANGING, slope, np.where(trend == DRIFTING, 100 * slope, 0)) * variance,
                np.where(trend == DRIFTING, slope, 0) * variance,
            )
        )

    def persistence(self, least: Floats) -> Floats:
        phi, wander, white = self.parameters(least)[:3]
        return persistence(phi, wander / (wander + white))

    def whiten(self, series: Series, values: Floats | None = None) -> tuple[Floats, Floats]:
        """The innovations, of sd 1, and the weights with the heavy tails' factors in them."""
        values = series.detrended(self.slope) if values is None else values
        innovations, factors = engine.whiten(
            values,
            series.weights,
            series.times,
            self.starts,
            self.parameters(series.least),
            self.tails,
            series.threads,
        )
        return innovations, factors if series.weights is None else factors * series.weights

    def as_normal(self, series: Series) -> tuple["Hypothesis", Series]:
        """The same with weights in place of heavy tails, which makes the filter linear."""
        if not self.tails.any():
            return self, series
        return replace(self, tails=0 * self.tails), replace(series, weights=self.whiten(series)[1])

    def hazard(self, series: Series) -> Floats:
        """The chance of a change in a cell: its posterior mean, if one change is expected beforehand."""
        changes = self.starts.sum(axis=0) - (len(series.edges) - 1)
        return np.minimum((changes + 1) / (2 * series.counts), 0.5)

    def scanned(self, series: Series, penalised: bool = True) -> "Hypothesis":
        """With its evidence and its best segmentation."""
        cells, hazard = series.counts, self.hazard(series)
        evidence, starts = engine.scan(
            series.detrended(self.slope),
            series.weights,
            series.times,
            series.edges.tolist(),
            self.parameters(series.least),
            hazard,
            self.tails,
            series.hints,
            series.threads,
        )
        learnt = 2 * self.dependent + (self.trend != NO_SLOPE) + (self.tails > 0)
        return replace(
            self, starts=starts, evidence=evidence - penalised * learnt * np.log(cells) / 2 - hazard * cells
        )
