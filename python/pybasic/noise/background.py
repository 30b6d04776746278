"""Each sequence's own noise: outliers, noisy stretches, dependence and slope. The engine searches for it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pybasic._engine import noise as engine
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import clock, constants
from pybasic.noise.plan import Plan

_Record = TypeVar("_Record")


def taken(record: _Record, columns: Ints) -> _Record:
    """Those sequences of a dataclass in which the last axis of every array runs over the sequences."""
    own: Any = record
    arrays = {f.name: cells for f in fields(own) if isinstance(cells := getattr(own, f.name), np.ndarray)}
    return replace(own, **{name: cells[..., columns] for name, cells in arrays.items()})


def product(first: Floats | None, second: Floats | None) -> Floats | None:
    """Of two arrays of weights, where None is 1."""
    if first is None or second is None:
        return second if first is None else first
    return np.multiply(first, second, order="F")


@dataclass(frozen=True, eq=False)
class Series:
    """Sequences as the engine takes them."""

    values: Floats  # (T, J)
    weights: Floats | None  # (T, J); a cell of weight 0 says nothing of the noise
    times: Floats  # (T,) from the time at which a steady trend is 0
    edges: Ints
    resolution: Floats  # (J,) to which the values were rounded
    threads: int = 1
    odds: Floats | None = None  # (T,) that other evidence adds to those of a change

    def take(self, columns: Ints) -> "Series":
        if np.array_equal(columns, np.arange(self.values.shape[1])):
            return self
        weights = None if self.weights is None else self.weights[:, columns]
        return replace(
            self, values=self.values[:, columns], weights=weights, resolution=self.resolution[columns]
        )

    def rows(self, span: slice) -> "Series":
        """Their first starts a group."""
        edges = np.unique(self.edges.clip(span.start, span.stop)) - span.start
        weights = None if self.weights is None else self.weights[span]
        return replace(
            self, values=self.values[span], weights=weights, times=self.times[span], edges=edges, odds=None
        )

    def standardised(self, units: Floats) -> "Series":
        """About a typical value, and in these units. Cells whose squares would overflow are clipped."""
        typical = np.nan_to_num(row_medians(self.values[:: len(self.values) // 100 + 1].T))
        with np.errstate(over="ignore"):
            values = np.subtract(self.values, typical, order="F")
            values /= units
        np.clip(values, -1e15, 1e15, out=values)
        return replace(self, values=values, resolution=self.resolution / units)

    def less(self, cells: Floats | float) -> "Series":
        return replace(self, values=np.subtract(self.values, cells, order="F"))

    def weighted(self, factors: Floats | None) -> "Series":
        return replace(self, weights=product(self.weights, factors))

    @cached_property
    def readings(self) -> Floats:
        """The values, with NaN where the weight is 0."""
        return self.values if self.weights is None else np.where(self.weights.T > 0, self.values.T, np.nan).T

    @cached_property
    def known_weights(self) -> Floats:
        """The weights, with 0 where the value is missing."""
        seen = ~np.isnan(self.values)
        if self.weights is not None and seen.all():
            return self.weights
        return np.multiply(seen, 1.0 if self.weights is None else self.weights, order="F")

    @cached_property
    def counts(self) -> Ints:
        return len(self.values) - np.fromiter(map(np.count_nonzero, np.isnan(self.readings.T)), np.int64)

    @cached_property
    def running(self) -> Floats | None:
        return clock.running(self.times)

    @property
    def span(self) -> float:
        """The time that the longest group takes."""
        return max(float((self.times[self.edges[1:] - 1] - self.times[self.edges[:-1]]).max()) + 1, 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Freedoms:
    """What each sequence may have. Arrays are (J,)."""

    changes: Bools  # of level; a sequence without any has heavy tails
    outliers: Bools
    dependent: Bools
    varying: Bools  # heavy tails and noisy stretches
    thorough: Bools  # if not, dependent noise is fitted only from no changes
    flat: Bools  # no slope
    steady: Bools  # one slope
    changing: Bools  # a slope in each segment
    memory: Floats  # the longest that dependent noise may have
    frugal: Bools  # whether an autoregression's white part must be worth its parameter

    @classmethod
    def of(cls, plan: Plan, span: float, fullest: bool = False) -> "Freedoms":
        """Noise that is learnt only to judge outliers or other components by has the `fullest` freedoms."""
        moves = ~plan.of_kind("spread")
        dynamic = plan.of_kind("dynamics")
        planned = plan.modelled | ((plan.scaled | plan.inflated) & ~dynamic & (not fullest))
        sloped = np.where(plan.modelled, plan.sloped, plan.timed & moves & ~planned)
        # A mean has none of its members' own longer noise, and long waves would show in the other sequences.
        least = 2 if plan.are_witnessed else constants.NEARBY
        longest = np.inf if plan.timed else max(constants.LONGEST_WAVE * span, least)
        return cls(
            changes=moves,
            outliers=plan.masked | fullest,
            dependent=np.where(planned, plan.dependent, moves),
            varying=np.where(planned, plan.varying | ~plan.of_kind("level"), True)
            & ~plan.of_kind("count")
            & (not plan.are_means),
            thorough=~dynamic,
            flat=~(plan.sloped & bool(plan.trend)),
            steady=sloped & (plan.trend != "changing"),
            changing=plan.sloped & (plan.trend != "steady"),
            memory=np.where(planned & plan.inflated, constants.NEARBY, longest),
            frugal=planned & plan.inflated,
        )


@saved("Background")
@dataclass(frozen=True, eq=False, kw_only=True)
class Background:
    """In the data's units. Each array has an entry for each sequence. Time is in the clock's steps."""

    median: Floats
    sd: Floats  # of the noise, where its weight is 1; 0 if none was learnt
    floor: Floats  # the least sd, which rounding or the precision of doubles sets
    phi: Floats  # the autoregression's correlation over one step
    share: Floats  # its share of the noise's variance; the rest is white
    tails: Floats  # degrees of freedom; 0 is normal
    slope: Floats  # the steady one
    slope_sd: Floats  # of each segment's own
    level_sd: Floats  # about the median
    hazard: Floats  # of a change in a cell
    outlier_rate: Floats
    may_vary: Floats  # 1 if there may be noisy stretches; a walk has none

    @classmethod
    def none(cls, sequences: int) -> "Background":
        return cls(**{field.name: np.zeros(sequences) for field in fields(cls)})

    def only(self, which: Bools) -> "Background":
        """With nothing learnt in the other sequences."""
        return Background(**{f.name: np.where(which, getattr(self, f.name), 0) for f in fields(self)})

    @property
    def inflation(self) -> Floats:
        """The noise's long-run variance, over that of independent noise of the same size."""
        return 1 + self.share * 2 * self.phi / (1 - self.phi)

    @property
    def theta(self) -> Floats:
        """θ in n_t = φ n_(t−1) + e_t − θ e_(t−1)."""
        phi, share = self.phi, self.share
        lagged = phi * (1 - share) / (share * (1 - phi**2) + (1 - share) * (1 + phi**2))
        return 2 * lagged / (1 + np.sqrt(np.maximum(1 - 4 * lagged**2, 0)))

    @property
    def innovation_sd(self) -> Floats:
        """That of e_t."""
        return self.sd / np.sqrt(1 + (self.phi - self.theta) ** 2 / (1 - self.phi**2))

    @property
    def is_lasting(self) -> Bools:
        """Whether a surprise lasts, as in a walk."""
        return (self.phi - self.theta) * self.phi**4 > constants.LASTING


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A background, and what it makes of some cells. Arrays are (T, J), or (J,)."""

    background: Background
    starts: Bools  # each sequence's best changes, on its own
    outliers: Bools
    weights: Floats  # the factors on the cells' precisions, for noisy stretches and heavy tails
    scores: Floats  # the innovations, in sds
    varying: Bools  # whether there are noisy stretches
    evidence: Floats  # its log, with the changes summed out

    @classmethod
    def learn(cls, series: Series, freedoms: Freedoms) -> "Fit":
        learnt, found = engine.learn(series, freedoms, series.resolution, series.threads)
        return cls(background=Background(**learnt), **found)

    @classmethod
    def under(cls, background: Background, series: Series) -> "Fit":
        return cls(background=background, **engine.explain(series, background, series.threads))

    def take(self, columns: Ints) -> "Fit":
        if np.array_equal(columns, np.arange(len(self.evidence))):
            return self
        return replace(taken(self, columns), background=taken(self.background, columns))

    def weigh(self, series: Series) -> Series:
        """With the weights that were found, and 0 at the outliers."""
        return series.weighted(self.weights * ~self.outliers)

    def whiten(self, series: Series, values: Floats) -> Floats:
        """What is new in each value, under this noise and these changes; 0 where `series` has none."""
        masked = replace(series, values=np.add(values, 0 * series.values, order="F"))
        return whitened(masked, self.background, self.starts)

    def products(
        self, series: Series, common: Floats, own: list[Floats], sequences: list[int] | None = None
    ) -> Floats:
        """(J, n, n) The inner products of columns that are whitened as each sequence is.

        They are the (T, m) `common` ones, and then its column of each of the (T, J) `own`.
        """
        which = list(range(len(self.evidence))) if sequences is None else sequences
        return engine.products(series, self.background, self.starts, common, own, which, series.threads).T

    def deviations(self, series: Series) -> Floats:
        """The values less their median and their steady trend."""
        own = self.background
        return series.values - (
            own.median + np.outer(own.slope, series.times).T if own.slope.any() else own.median
        )


def whitened(series: Series, background: Background, starts: Bools) -> Floats:
    """The innovations, in sds. They are linear in the values, and 0 in the cells that are left out."""
    return engine.whiten(series, background, starts, series.threads)


def rough_sds(values: Floats, threads: int = 1) -> Floats:
    """(J,) From the differences of neighbours, which few changes disturb. The search starts from these."""
    return engine.rough_sds(values, threads)


def moves(values: Floats) -> Floats:
    """(T, J) Each cell less the one before, in their own sds; 0 beside a gap.

    A step is clipped to a large move.
    """
    units = np.sqrt(2) * rough_sds(values)
    steps = np.diff(values, axis=0, prepend=values[:1]) / np.where(units > 0, units, np.inf)
    return np.nan_to_num(steps).clip(-constants.GROSS, constants.GROSS)


def row_medians(cells: Floats) -> Floats:
    """Of each row's known cells, or NaN."""
    ordered, counts = np.sort(cells, axis=1), np.count_nonzero(~np.isnan(cells), axis=1)
    rows = np.arange(len(cells))
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2 % cells.shape[1]]) / 2
