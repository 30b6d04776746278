"""What a monitor learns from its history: each sequence's noise, and how far the evidence can be trusted."""

import copy
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pybasic._arrays import evolve
from pybasic._linalg import components, norms
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.methods.detect.choice import Choice
from pybasic.models import Poisson
from pybasic.monitor.confirmation import confirm
from pybasic.monitor.filters import FAR, LONGEST, Field, Filters, Sign, Trace
from pybasic.monitor.scales import Scales, gaps_between, spread_out
from pybasic.noise import Given, NoiseModel, Periods, Plan, Traits, constants, transforms
from pybasic.noise.background import Background, taken
from pybasic.noise.block import DataBlock

_LONGEST_EXCURSION = 12  # rows
_UNKNOWN = 1e-4  # cells that a new segment's level is worth


@dataclass(frozen=True, eq=False)
class Learnt:
    scales: Scales
    filters: Filters  # at the history's end
    strictness: Floats  # (3,) factors on the thresholds for a level, a spread and a run of far cells
    watched: Bools  # (J,) the sequences with enough cells


def learn(panel: Panel, period: Periods | bool | None, threads: int) -> Learnt:
    choice = Choice.of(panel, period, threads)
    is_count = choice.counts | choice.binary
    spread = spread_out(panel.values, is_count, 0)
    names = ["ranks" if counted else name for counted, name in zip(is_count, choice.transforms, strict=True)]
    history = _History.of(evolve(panel, values=np.asfortranarray(spread)), names, period, threads)
    model = history.model
    watched = history.cells >= constants.FEWEST_CELLS
    unit = np.where(watched, history.noise.sd, 1)
    lowest = np.fmin.reduce(np.where(panel.values > 0, panel.values, np.nan))
    knees = np.where([name == "log" for name in names], lowest / 2, 0)
    scales = Scales(
        transforms=model.transforms,
        is_count=is_count,
        holds=history.holds,
        knees=knees,
        unit=unit,
        clock=model.clock,
        cycles=model.cycles,
    )

    filters = Filters.idle(len(unit), len(model.cycles.amplitudes))
    which = np.flatnonzero(watched)
    noise = taken(history.noise, which)
    filters.start(which, _in_unit_sds(noise), history.cells[which])
    filters.fields[Field.AMPLITUDES :, : len(unit)] = model.cycles.amplitudes / unit
    filters.hold = 1 + _usual_excursion(history.corrected[:, which] / noise.sd)

    scaled = np.where(watched, scales.forward(panel.values, 0, panel.values[:0]), np.nan)
    replay = _Replay(history, scales, scaled, threads)
    scores, _ = replay.run(copy.deepcopy(filters))
    filters.power = 1 / _redundancy(scores[:, which])
    _, evidence = replay.run(filters)
    highest = evidence.max(axis=0)
    freedom = filters.fields[Field.FREEDOM]
    freedom[which] = np.minimum(freedom[which], history.cells[which])
    filters.since = filters.rows
    # Under the model, a history of T rows seldom reaches the threshold for a patience of 3 T.
    strictness = np.maximum(np.r_[highest, 0] / thresholds(3 * len(spread), len(which)), 1)
    return Learnt(scales, filters, strictness, watched)


def thresholds(patience: float, sequences: int) -> Floats:
    """(3,) Of the log evidence.

    A quarter of the false alerts is left to spreads, and as many to far cells.
    """
    return np.log(patience * np.array([1, 4, 4 * max(sequences, 1)]))


def warmed_up(filters: Filters, scales: Scales, j: int, cells: Floats) -> Scales:
    """Starts to watch a sequence that has only these cells. Counts with many ties are taken as counts."""
    are_counts = not Poisson._refuses(cells).any() and 2 * len(np.unique(cells)) < len(cells)
    cells = spread_out(cells[:, None], np.array([are_counts]), 0)[:, 0]
    history = _History.of(Panel(values=cells), ["ranks" if are_counts else None], False, 1)
    transform = history.model.transforms[0] if are_counts else None
    cells = cells if transform is None else transform.forward(cells)
    noise = history.noise
    last = max([0, *np.flatnonzero(history.starts[:, 0])])
    filters.start(np.array([j]), _in_unit_sds(noise), history.cells)
    filters.move(np.array([j]), np.median(cells[last:], keepdims=True) / noise.sd, len(cells) - last)
    filters.fields[Field.CELLS, j] = len(cells)
    return scales.of_one(j, transform, float(noise.sd[0]))


@dataclass(frozen=True, eq=False, kw_only=True)
class _History:
    """Under the default model of levels, less its shared noise. Arrays are (T, J) unless a shape is given."""

    model: NoiseModel
    noise: Background  # with a positive sd, and a memory on the safe side
    labels: pd.DataFrame
    corrected: Floats  # transformed, and without the cycles
    starts: Bools
    variances: Floats  # of the noisy stretches, over the usual one
    cells: Ints  # (J,)
    holds: Floats  # (J,)

    @classmethod
    def of(
        cls, panel: Panel, names: list[str | None], period: Periods | bool | None, threads: int
    ) -> "_History":
        switches = {"period": period, "transform": names, "shared_noise": False}
        plan = Plan.of(panel, [Traits()] * len(names), switches)
        block = DataBlock.whole(panel, Given.of(panel, weights=False), plan)
        model, data = NoiseModel.learn(block, plan, threads)
        findings, layers = model.apply(block, threads, data)
        assert data.fit is not None
        noise = model.background
        cells = np.count_nonzero(~np.isnan(data.values) & ~data.runs.held, axis=0)
        transformed = transforms.applied(model.transforms, panel.values, slice(None))
        size = np.nan_to_num(np.fmax.reduce(np.abs(transformed)))
        floor = np.maximum(noise.floor, np.where(size > 0, 1e-9 * size, 1e-9))
        variances = np.ones(panel.shape)
        if findings.varying.any():  # the median leaves out the weights of heavy tails
            weights = pd.DataFrame(layers["weights"][:, findings.varying])
            variances[:, findings.varying] = 1 / weights.rolling(21, min_periods=1, center=True).median()
        return cls(
            model=model,
            noise=_cautious(replace(noise, sd=np.maximum(noise.sd, floor), floor=floor), cells),
            labels=panel.labels,
            corrected=data.values,
            starts=data.fit.starts & ~data.fit.outliers,
            variances=variances,
            cells=cells,
            holds=data.runs.usual * data.runs.held.any(axis=0),
        )


def _in_unit_sds(noise: Background) -> Background:
    return replace(noise, sd=np.ones(len(noise.sd)), floor=noise.floor / noise.sd)


def _cautious(noise: Background, cells: Ints) -> Background:
    """With φ a standard error higher, and the same moves from row to row.

    Too short a memory makes false alerts.
    """
    error = np.sqrt(2 / np.maximum(cells * (1 - noise.phi), 1))  # of log(1 − φ)
    phi = 1 - (1 - noise.phi) * np.exp(-np.minimum(error, 1))
    phi = np.where(noise.share > 0, phi, 0)
    ar = noise.share * (1 - noise.phi**2) / (1 - phi**2)
    total = ar + 1 - noise.share
    return replace(noise, phi=phi, share=ar / total, sd=noise.sd * np.sqrt(total))


@dataclass(frozen=True, eq=False)
class _Replay:
    """Takes filters through the history, and tells them of each change as it comes."""

    history: _History
    scales: Scales
    values: Floats
    threads: int

    def run(self, filters: Filters) -> tuple[Floats, Floats]:
        """The (T, J) scores, and the (T, 2) evidence."""
        seen, variances = ~np.isnan(self.values), self.history.variances
        starts = seen & (self.history.starts | (seen.cumsum(axis=0) == 1))
        swells = np.abs(np.diff(np.log(variances), axis=0, prepend=0)) > 0.2
        times = self.scales.times(self.history.labels, 0)
        gaps = gaps_between(times, np.nan)
        basis = self.scales.cycles.basis(times)
        known = np.flatnonzero((starts | swells).any(axis=1))
        scores, evidence = [], []
        limits = thresholds(len(seen), filters.watched)
        limits[[Sign.LEVEL, Sign.SPREAD]] = np.inf
        stops = np.unique(np.r_[known, 0 : len(seen) : LONGEST, len(seen)]).tolist()
        for first, end in pairwise(stops):
            if first in known:
                self._restart(filters, first, np.flatnonzero(starts[first]), np.flatnonzero(swells[first]))
            while filters.rows < end:
                rows = slice(filters.rows, end)
                found = filters.take(self.values[rows], gaps[rows], basis[rows], limits, self.threads)
                evidence.append(found.logs[:, [Sign.LEVEL, Sign.SPREAD]])
                scores.append(filters.recent(Trace.SCORE, len(found.logs)))
                confirm(filters, found, limits)  # far cells are no evidence, but must be followed
        return np.concatenate(scores), np.concatenate(evidence)

    def _restart(self, filters: Filters, row: int, moved: Ints, swollen: Ints) -> None:
        fields, noise = filters.fields, taken(self.history.noise, moved)
        filters.move(moved, np.nan_to_num(self.history.corrected[row, moved]) / noise.sd, _UNKNOWN)
        is_first = fields[Field.CELLS, moved] == 0
        slopes = (noise.slope_sd / noise.sd) ** 2 + is_first * (noise.slope / noise.sd) ** 2
        fields[Field.SLOPE_SLOPE, moved] += slopes
        fields[Field.SLOPE, moved] += is_first * noise.slope / noise.sd
        fields[Field.VARIANCE, swollen] = self.history.variances[row, swollen]
        fields[Field.FREEDOM, swollen] = constants.FEWEST_CELLS


def _usual_excursion(values: Floats) -> int:
    """The most rows for which sequences have strayed and come back, on two occasions or more; at least 1."""
    typical = pd.DataFrame(values).rolling(2 * _LONGEST_EXCURSION + 1, min_periods=1, center=True).median()
    is_far = np.pad(np.abs(values - typical.to_numpy()).T > FAR, ((0, 0), (1, 1)))
    starts, ends = np.nonzero(np.diff(is_far, axis=1))[1].reshape(-1, 2).T
    for rows in range(_LONGEST_EXCURSION, 1, -1):
        long = (ends - starts >= rows) & (starts > 0) & (ends < len(values))
        if long.any() and starts[long].max() >= ends[long].min():
            return rows
    return 1


def _redundancy(scores: Floats) -> float:
    """How many times as much the sequences' evidence varies together as it would if they were independent.

    That is the largest eigenvalue of the correlations of their scores, or of the scores' sums, if it is
    beyond chance.
    """
    largest, count = 1.0, scores.shape[1]
    for rows in (1, 8):
        blocks = len(scores) // rows
        if blocks < constants.FEWEST_CELLS or count < 2:
            break
        sums = scores[: blocks * rows].clip(-FAR, FAR).reshape(blocks, rows, count).sum(axis=1)
        sums /= np.maximum(norms(sums), 1e-9)
        value = components(sums, 1)[0][0]
        edge = (1 + np.sqrt(count / blocks)) ** 2  # Marchenko and Pastur's
        if value > constants.BEYOND_CHANCE * edge:
            largest = max(largest, float(value - count / blocks))
    return largest
