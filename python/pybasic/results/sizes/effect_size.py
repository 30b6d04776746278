"""What one sequence was like before and after a change, from the data of the two segments."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pybasic._arrays import Computed, Where
from pybasic._types import Bools, Floats, Ints, Quantity
from pybasic.noise import transforms
from pybasic.noise.background import moves
from pybasic.results.sizes.dynamics import Dynamics
from pybasic.results.sizes.noise import Dependence
from pybasic.results.sums import CorrectedData, Sums

WORDS = np.array(
    ["level", "slope", "spread", "rate", "rhythm", "correlation", "major allele frequency"], dtype=object
)
LEVEL, SLOPE, SPREAD, RATE, RHYTHM, CORRELATION, ALLELES = range(7)
_PLAINLY = 3  # standard errors


class Contrast(NamedTuple):
    """Arrays are (changes,), and NaN beside a segment without cells."""

    before: Floats
    after: Floats
    estimate: Floats  # after − before; for a spread, a rate or a rhythm, log(after / before)
    error: Floats  # its standard error
    effect: Floats  # how far the fit moves, in the data's units


def is_ratio(kind: Ints) -> Bools:
    return (kind >= SPREAD) & (kind <= RHYTHM)


def as_size(estimate: Floats, kind: Ints) -> Floats:
    with np.errstate(over="ignore"):
        return np.where(is_ratio(kind), np.exp(estimate), estimate)


@dataclass(frozen=True, eq=False)
class EffectSize:
    """Measures the changes at `cut` between the segments [start, cut) and [cut, end) of one sequence."""

    cells: CorrectedData
    sequence: int
    quantity: Quantity
    starts: Ints  # of the fit's segments
    mean: Callable[[Where], Floats]  # the fitted one, about which a spread is taken

    def measure(self, start: Ints, cut: Ints, end: Ints, kind: Ints | None = None) -> tuple[Ints, Contrast]:
        """The kind of each change, by default that with the largest effect, and its contrast.

        That of a rhythm has only its effect, until `with_periods` completes it.
        """
        kinds = np.array(self._kinds())
        with np.errstate(all="ignore"):
            contrasts = [self._contrast(each, start, cut, end) for each in kinds]
            if kind is None:
                effects = np.nan_to_num([contrast.effect for contrast in contrasts], nan=-1)
                kind = kinds[np.argmax(effects, axis=0)]
            chosen = Contrast(*np.choose(np.searchsorted(kinds, kind), np.array(contrasts)))
            found = self._in_data_units(kind, chosen, contrasts[0].before)
            return kind, self._unless_belied(found, kind == LEVEL, start, cut, end)

    def extent(self, start: Ints, cut: Ints, end: Ints) -> Floats:
        """How far a change has moved the sequence by the end of its segment: what `min_size` is held against.

        A correlation has no size in the data's units, so it counts as infinite.
        """
        kind, contrast = self.measure(start, cut, end)
        extent = np.where(kind == CORRELATION, np.inf, contrast.effect)
        kinds = self._kinds()
        if LEVEL in kinds and self._is_ranked:
            extent = np.fmax(extent, self.measure(start, cut, end, np.full(len(cut), LEVEL))[1].effect)
        if SLOPE in kinds:
            bend = self.measure(start, cut, end, np.full(len(cut), SLOPE))[1]
            span = np.abs(self._times[end - 1] - self._times[cut])
            doubt = np.where(kind == SLOPE, 0, 2 * bend.error)  # the two sides of a step never quite agree
            extent = np.fmax(extent, (np.abs(bend.estimate) - doubt) * span)
        return extent

    def with_periods(self, start: Ints, cut: Ints, end: Ints, kind: Ints, contrast: Contrast) -> Contrast:
        before, after, estimate = contrast.before.copy(), contrast.after.copy(), contrast.estimate.copy()
        for k in np.flatnonzero(kind == RHYTHM):
            before[k] = self._dynamics.period(start[k], cut[k])
            after[k] = self._dynamics.period(cut[k], end[k])
            estimate[k] = np.log(after[k] / before[k])
        return contrast._replace(before=before, after=after, estimate=estimate)

    def level_before(self, start: Ints, cut: Ints, end: Ints) -> Floats:
        """In the data's units. In a model of spread it is the spread."""
        return self.measure(start, cut, end, np.full(len(cut), self._kinds()[0]))[1].before

    def relative(self, kind: Ints, estimate: Floats, level: Floats) -> Floats:
        """A ratio less 1, or a difference over the `level` before.

        That needs a sequence without negative cells.
        """
        with np.errstate(all="ignore"):
            of_level = np.where(
                (level > 0) & (kind != CORRELATION) & self._is_positive, estimate / level, np.nan
            )
            return np.where(is_ratio(kind), np.expm1(estimate), of_level)

    def moves(self, start: Ints, cut: Ints, end: Ints) -> Floats:
        """(kinds, changes) How far the level, the spread and the rate move, where they may."""
        with np.errstate(all="ignore"):
            contrasts = [self._contrast(kind, start, cut, end) for kind in self._state_kinds()]
        return np.array([contrast.after - contrast.before for contrast in contrasts])

    def departure(self, first: int, stop: int, start: int, end: int) -> tuple[int, float, float]:
        """The kind, the estimate and the relative size of the rows [start, end) against [first, stop)."""
        between = Computed(self.cells.data.shape, lambda where: self._skipped(where, stop, start))
        joined = self if stop == start else replace(self, cells=replace(self.cells, skipped=between))
        spans = np.array([first]), np.array([stop]), np.array([end])
        largest = np.nan_to_num(np.abs(joined.moves(*spans))).argmax()
        kind = np.array([self._state_kinds()[largest]])
        _, contrast = joined.measure(*spans, kind)
        relative = joined.relative(kind, contrast.estimate, joined.level_before(*spans))
        return kind.item(), contrast.estimate.item(), relative.item()

    def band(self) -> Floats:
        """(2, T) Two sds below and above the mean of each of the fit's segments, in the data's units."""
        ends = np.r_[self.starts[1:], self.cells.data.shape[0]]
        with np.errstate(all="ignore"):
            mean, sd = self.sums.mean_and_mass(self.starts, ends)[0], self._size(self.starts, ends)
        sides = (self.cells.preparation._back(mean + reach * sd, self.sequence) for reach in (-2, 2))
        return np.array([np.repeat(side, ends - self.starts) for side in sides])

    def _skipped(self, where: Where, start: int, end: int) -> Bools:
        """Of this sequence: what its cells leave out, and the rows [start, end)."""
        rows = np.arange(self.cells.data.shape[0])[where[0]]
        inside = (rows >= start) & (rows < end)
        return inside if self.cells.skipped is None else inside | self.cells.skipped[where]

    @cached_property
    def sums(self) -> Sums:
        return self.cells.sums(self.sequence)

    @cached_property
    def sd(self) -> float:
        """Of the used cells, changes and all, in the data's units."""
        preparation = self.cells.preparation
        if not preparation._transforms:
            return self.sums.sd()
        values, weights = self.cells.read(slice(None), self.sequence)
        return Sums(preparation._back(values, self.sequence), weights).sd()

    def _kinds(self) -> list[int]:
        if self.quantity in ("rate", "probability"):
            return [RATE]
        if self.quantity in ("sd", "deviation"):
            return [SPREAD]
        if self.quantity == "dynamics":
            return [LEVEL, SPREAD, RHYTHM, CORRELATION] if self._partner >= 0 else [LEVEL, SPREAD, RHYTHM]
        kinds = [LEVEL, SLOPE] if self._bends else [LEVEL]
        return [*kinds, SPREAD] if self.quantity == "level and sd" else kinds

    def _state_kinds(self) -> list[int]:
        """Those in which a sequence can leave its usual state."""
        return [kind for kind in self._kinds() if kind in (LEVEL, SPREAD, RATE)]

    def _contrast(self, kind: int, start: Ints, cut: Ints, end: Ints) -> Contrast:
        measures = self._level, self._slope, self._spread, self._rate, self._rhythm, self._correlation
        return measures[kind](start, cut, end)

    def _in_data_units(self, kind: Ints, found: Contrast, level: Floats) -> Contrast:
        """From the scale of a transform. All but a level is converted at the `level` before the change."""
        preparation, j = self.cells.preparation, self.sequence
        if preparation._transform_name(j) is None:
            return found
        near = self._steady_sd / 2
        gain = (preparation._back(level + near, j) - preparation._back(level - near, j)) / (2 * near)
        is_level, has_units = kind == LEVEL, kind < RATE
        before, after = (
            np.where(is_level, preparation._back(side, j), np.where(has_units, gain, 1) * side)
            for side in (found.before, found.after)
        )
        gain = np.where(is_level & (found.estimate != 0), (after - before) / found.estimate, gain)
        factor = np.where(kind <= SLOPE, gain, 1)
        return Contrast(before, after, found.estimate * factor, found.error * factor, found.effect * gain)

    def _unless_belied(self, found: Contrast, is_level: Bools, start: Ints, cut: Ints, end: Ints) -> Contrast:
        """Ranks give the shift of a typical cell. Where the data's means plainly say otherwise, they count.

        That happens where a share of the cells moves far, or where a cycle stops or grows.
        """
        if not self._is_ranked or self._bends or self.cells.preparation._learnt.slope[self.sequence]:
            return found
        sums, spreads = self._as_given
        before, after = sums.mean_and_mass(start, cut)[0], sums.mean_and_mass(cut, end)[0]
        sd = np.fmax(spreads.sd(start, cut), spreads.sd(cut, end))
        error = sd * np.sqrt(self._gap_variance(start, cut, end))
        plain = Contrast(before, after, after - before, error, np.abs(after - before))
        is_belied = is_level & (np.abs(plain.estimate - found.estimate) > _PLAINLY * error)
        return Contrast(*np.where(is_belied, plain, found))

    def _level(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        first, last = self._windows(start, cut, end)
        levels = [self.sums.mean_and_mass(a, b)[0] for a, b in ((first, cut), (cut, last))]
        variance = self._gap_variance(first, cut, last)
        steady = self.cells.preparation._learnt.slope[self.sequence]
        if self._bends or steady:  # each side is carried on to the change
            for level, segment, window in zip(
                levels, ((start, cut), (cut, end)), ((first, cut), (cut, last)), strict=True
            ):
                slope, spread = self._line(*segment) if self._bends else (steady, 0.0)
                distance = self._times[cut] - self._time_sums.mean_and_mass(*window)[0]
                level += np.nan_to_num(slope) * distance
                variance += np.nan_to_num(spread) * distance**2
        if self.cells.preparation._still is not None:
            levels = [self._unless_stuck(levels[0], start, cut), self._unless_stuck(levels[1], cut, end)]
        jump = levels[1] - levels[0]
        return Contrast(
            levels[0], levels[1], jump, self._sd(start, cut, end) * np.sqrt(variance), np.abs(jump)
        )

    def _unless_stuck(self, level: Floats, start: Ints, end: Ints) -> Floats:
        """A segment of one value has that level, whatever cycle or shared noise was taken from it."""
        rows, values, runs = self._runs
        if not rows.size:
            return level
        first, last = np.clip(
            [np.searchsorted(rows, start), np.searchsorted(rows, end) - 1], 0, len(rows) - 1
        )
        return np.where((last > first) & (runs[first] == runs[last]), values[first], level)

    def _slope(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        """The effect is the mean gap that the bend opens over the shorter segment."""
        before, first = self._line(start, cut)
        after, second = self._line(cut, end)
        span = np.minimum(*(np.abs(self._times[cut] - self._times[edge]) for edge in (start, end - 1)))
        error = self._sd(start, cut, end) * np.sqrt(first + second)
        return Contrast(before, after, after - before, error, np.abs(after - before) * span / 2)

    def _spread(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        before, after = self._size(start, cut), self._size(cut, end)
        variance = self._dependence.gap_variance(self.sums.count(start, cut), self.sums.count(cut, end))
        error = np.sqrt(variance / self._power)
        return Contrast(before, after, np.log(after / before), error, np.abs(after - before))

    def _rate(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        """In the ratio, a segment without any count has half a one."""
        rates, masses = np.transpose(
            [self.sums.mean_and_mass(start, cut), self.sums.mean_and_mass(cut, end)], (1, 0, 2)
        )
        is_empty = np.diff(np.searchsorted(self._counted_rows, [start, cut, end]), axis=0) == 0
        rates[is_empty & (masses > 0)] = 0  # a difference of running sums leaves a rounding error
        exposures = masses * self.sums.mean_weight
        counts = np.where(rates == 0, 0.5, rates * exposures)
        failures = np.maximum(1 - rates, 0.5 / exposures) if self.quantity == "probability" else 1
        estimate = np.diff(np.log(counts / exposures), axis=0)[0]
        error = np.sqrt((failures / counts).sum(axis=0))
        return Contrast(rates[0], rates[1], estimate, error, np.abs(rates[1] - rates[0]))

    def _rhythm(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        unknown = np.full(len(cut), np.nan)
        sd = np.minimum(self._size(start, cut), self._size(cut, end))
        return Contrast(unknown, unknown, unknown, unknown, sd * self._dynamics.rhythm_gap(start, cut, end))

    def _correlation(self, start: Ints, cut: Ints, end: Ints) -> Contrast:
        before, first = self._dynamics.correlation(start, cut)
        after, second = self._dynamics.correlation(cut, end)
        error = np.sqrt(first * (1 - before**2) ** 2 + second * (1 - after**2) ** 2)
        sure = np.maximum(np.abs(after - before) - 2 * np.sqrt(first + second), 0)
        sd = np.minimum(self._size(start, cut), self._size(cut, end))
        return Contrast(before, after, after - before, error, sure * sd)

    def _windows(self, start: Ints, cut: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The whole segments, unless the cells near the change show it with under half the error."""
        window = self._dependence.window
        if window is None or self.quantity == "dynamics":
            return start, end
        first, last = self.sums.around(cut, window)
        first, last = np.maximum(first, start), np.minimum(last, end)
        near = 4 * self._gap_variance(first, cut, last) < self._gap_variance(start, cut, end)
        return np.where(near, first, start), np.where(near, last, end)

    def _gap_variance(self, start: Ints, cut: Ints, end: Ints) -> Floats:
        """Of the difference of the two means, if a cell of average weight has the variance 1."""
        a, b = self.sums.count(start, cut), self.sums.count(cut, end)
        weighted = 1 / self.sums.mean_and_mass(start, cut)[1] + 1 / self.sums.mean_and_mass(cut, end)[1]
        return self._dependence.gap_variance(a, b) * weighted / (1 / a + 1 / b)

    def _line(self, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """The slope between the means of a segment's halves, and its variance for noise of variance 1."""
        middle = (start + end) // 2
        rise, run = (
            sums.mean_and_mass(middle, end)[0] - sums.mean_and_mass(start, middle)[0]
            for sums in (self.sums, self._time_sums)
        )
        run[run == 0] = np.nan
        return rise / run, self._gap_variance(start, middle, end) / run**2

    def _sd(self, start: Ints, cut: Ints, end: Ints) -> Floats | float:
        """Of a cell of average weight."""
        if self.quantity not in ("level and sd", "dynamics"):
            return self._steady_sd
        a, b = self.sums.count(start, cut), self.sums.count(cut, end)
        before, after = self._size(start, cut), self._size(cut, end)
        return np.hypot(before * np.sqrt(b), after * np.sqrt(a)) / np.sqrt(a + b)

    def _size(self, start: Ints, end: Ints) -> Floats:
        if self.quantity == "dynamics":
            return self._dynamics.sd(start, end)
        unit, sums = self._distances
        return unit * np.maximum(sums.mean_and_mass(start, end)[0], 0) ** (1 / self._power)

    @cached_property
    def _steady_sd(self) -> float:
        learnt = float(self.cells.preparation._learnt.sd[self.sequence])
        return learnt / self.sums.mean_weight**0.5 if learnt > 0 else self.sums.noise_sd(self.starts)

    @cached_property
    def _runs(self) -> tuple[Ints, Floats, Ints]:
        """The rows that are used, their values with nothing taken out, and the number of each one's run."""
        rows = np.flatnonzero(self.cells.read(slice(None), self.sequence)[1])
        given = self.cells.data[:, self.sequence][rows]
        values = transforms.applied(self.cells.preparation._transforms, given, self.sequence)
        return rows, values, np.cumsum(values != np.roll(values, 1))

    @cached_property
    def _counted_rows(self) -> Ints:
        values, weights = self.cells.read(slice(None), self.sequence)
        return np.flatnonzero((weights > 0) & (values != 0))

    @cached_property
    def _distances(self) -> tuple[float, Sums]:
        values, weights = self.cells.read(slice(None), self.sequence)
        distances = np.abs(values - self.mean((slice(None), self.sequence)))
        unit = float(distances.max(where=weights > 0, initial=0)) or 1.0
        return unit, Sums((distances / unit) ** self._power, weights)

    @cached_property
    def _dynamics(self) -> Dynamics:
        """With the cycles, whose size may be what changes."""
        cells, partner = self.cells, None
        values, weights = cells.read(slice(None), self.sequence)
        if self._partner >= 0:
            others, used = cells.read(slice(None), self._partner)
            partner = moves(np.where(used > 0, others, np.nan)[:, None])[:, 0]
        return Dynamics.of(values + cells.preparation._cycle((slice(None), self.sequence)), weights, partner)

    @cached_property
    def _as_given(self) -> tuple[Sums, Dynamics]:
        """In the data's units, with the cycles, and with far cells at their full weight."""
        preparation = self.cells.preparation
        values, weights = self.cells.read(slice(None), self.sequence)
        values = preparation._back(values + preparation._cycle((slice(None), self.sequence)), self.sequence)
        return Sums(values, np.sign(weights)), Dynamics.of(values, weights, None)

    @property
    def _is_ranked(self) -> bool:
        return self.cells.preparation._transform_name(self.sequence) == "ranks"

    @property
    def _partner(self) -> int:
        plan = self.cells.preparation._plan
        return -1 if plan is None or plan.partners is None else int(plan.partners[self.sequence])

    @cached_property
    def _is_positive(self) -> bool:
        where = slice(None), self.sequence
        return not ((self.cells.data[where] < 0) & ~self.cells.preparation._outliers[where]).any()

    @property
    def _power(self) -> int:
        return 1 if self.quantity == "deviation" else 2

    @cached_property
    def _dependence(self) -> Dependence:
        preparation = self.cells.preparation
        learnt = (
            preparation._model.background
            if preparation._model and self.quantity == "dynamics"
            else preparation._learnt
        )
        return Dependence(float(learnt.phi[self.sequence]), float(learnt.share[self.sequence]))

    @property
    def _bends(self) -> bool:
        return bool(self.cells.preparation._learnt.slope_sd[self.sequence] > 0)

    @property
    def _times(self) -> Floats:
        assert self.cells.preparation._times is not None
        return self.cells.preparation._times

    @cached_property
    def _time_sums(self) -> Sums:
        return Sums(self._times, self.cells.read(slice(None), self.sequence)[1])
