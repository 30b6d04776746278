"""The evidence in the forms that the tests share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybasic._arrays import Matrix
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.results.check import limits, rows
from pybasic.results.check.evidence import Evidence
from pybasic.results.check.sample import Sample

_ROUNDING = 1e-14  # of the highest level; less noise than this is rounding error
_FARTHEST = 1e30  # sds; sums of fourth powers stay in range


class Residuals:
    """Arrays are (J, T), a row for each sequence, and 0 where unused.

    A packed array has each row's observed cells at its front, so that neighbours are next to each other.
    A pair is a packed cell and the next one, so arrays of pairs are (J, T − 1).

    Attributes:
        observed: The cells that the fit used.
        sd: (J,) The noise sd, in the units of the evidence's residuals.
        z: The residuals about each segment's level and one common slope, in sds and clipped.
        slope: (J,) That slope, in sds a position.
        slope_error: (J,) Its standard error under independent noise.
        jumps: (J, T − 1) From each position to the next, the move of the fitted steps, in sds.
        segment: Packed. A number for each segment. Gross moves that the fit left in part segments too.
        values: Packed. The data.
        mean: Packed. The fitted mean.
        scale: Packed. What the residuals were divided by, if that varies within a sequence.
        paired: The pairs that lie in one group.
        within: The pairs that lie in one of the fit's segments.
        moved: The pairs whose values differ.
        moves: Of each pair, in sds, with the fitted steps put back.
        changes: (J,) The number of fitted changes.
        discrete: (J,) Whether a sequence has counts, or many ties.
        flooded: (J,) Whether its segments are too short to leave the noise in `z`.
        noisy: (J,) Whether it is long enough to test, and has any noise.
        readable: (J,) Whether it is noisy and not flooded.
    """

    def __init__(self, evidence: Evidence, sample: Sample, panel: Panel, changes: Matrix) -> None:
        count = len(sample.sequences)
        self.kinds = np.broadcast_to(evidence.kinds, count)
        self.variance = np.broadcast_to(evidence.variance, count)
        self.allowance = evidence.allowance * np.where(self.kinds == "spread", limits.SPREAD_ALLOWANCE, 1)
        self.steps_left = evidence.steps_left
        self.group_length = panel.shape[0] / (len(panel.group_edges) - 1)
        self.observed = np.isfinite(_rows(evidence.residuals))
        self.cells = rows.count(self.observed)
        self._front = np.arange(len(sample.positions)) < self.cells[:, None]
        self._complete = bool(self._front.all())
        self.values = self.packed(_rows(sample.cells(panel._values)))
        self.mean = self.packed(_rows(evidence.mean))
        scale = _rows(np.atleast_2d(evidence.scale))
        self.scale = self.packed(scale) if scale.shape[1] > 1 else None

        breaks = np.isin(sample.positions, panel.group_edges)
        breaks[1:] |= np.diff(sample.positions) > 1  # a stretch of the sample counts as a group
        starts = _rows(sample.cells(changes)) | breaks
        self._find_pairs(breaks, starts)
        residuals = self._used(_rows(evidence.residuals))
        steps = np.zeros(residuals.shape) if evidence.steps is None else _rows(evidence.steps)
        jumps = _jumps(steps, scale)
        moves = np.diff(self.packed(residuals))
        moves += (
            jumps
            if self._complete
            else _jumps(self.packed(steps), scale if self.scale is None else self.scale)
        )
        move_sd = rows.robust_sd(moves, self.paired)
        self._divide(starts, np.abs(moves) > np.where(self.discrete, np.inf, limits.CLIP * move_sd)[:, None])
        residuals = self._about_levels(residuals + self._about_levels(steps) / scale)
        self._find_noise(
            residuals, move_sd, np.fmax.reduce(np.abs(steps), axis=1) / np.fmax.reduce(scale, axis=1)
        )

        unit = np.where(self.noisy, self.sd, np.inf)[:, None]
        self.moves = _bounded(moves / unit, _FARTHEST) * self.paired
        self.jumps = _bounded(jumps / unit, _FARTHEST) * ~breaks[1:]
        self._remove_slope(_bounded(residuals / unit, limits.CLIP))

    def packed(self, cells: NDArray[Any]) -> NDArray[Any]:
        if self._complete:
            return cells
        packed = np.zeros(cells.shape, cells.dtype)
        packed[self._front] = cells[self.observed]
        return packed

    def _find_pairs(self, breaks: Bools, starts: Bools) -> None:
        group = self.packed(np.broadcast_to(np.cumsum(breaks, dtype=np.int32), starts.shape))
        self.paired = self._front[:, 1:] & (group[:, 1:] == group[:, :-1])
        cut = (
            starts[:, 1:]
            if self._complete
            else np.diff(self.packed(starts.cumsum(axis=1, dtype=np.int32))) != 0
        )
        self.within = self.paired & ~cut
        self.moved = self.paired & (self.values[:, 1:] != self.values[:, :-1])
        self.pairs = rows.count(self.paired)
        self.changes = self.pairs - rows.count(self.within)
        self.flooded = self.changes * limits.FLOOD_SEGMENT > self.pairs
        self._tied = rows.count(self.moved) < limits.CONTINUOUS_SHARE * self.pairs
        self.discrete = self._tied | (self.kinds == "count")

    def _divide(self, starts: Bools, gross: Bools) -> None:
        """Numbers the segments. A step that the fit missed makes no false change, so it must fail no test."""
        starts = starts.copy()
        starts[self.observed] |= np.pad(gross, ((0, 0), (1, 0)))[self._front]
        self._starts = np.flatnonzero(starts)
        self._lengths = np.diff(self._starts, append=starts.size)
        self._counts = np.maximum(np.add.reduceat(self.observed.ravel(), self._starts, dtype=np.int32), 1)
        numbers = np.repeat(np.arange(len(self._starts), dtype=np.int32), self._lengths)
        empty = -1 - np.arange(starts.shape[1], dtype=np.int32)  # no two are equal
        self.segment = np.where(self._front, self.packed(numbers.reshape(starts.shape)), empty)

    def _about_levels(self, cells: Floats) -> Floats:
        """The cells less the mean of their segment."""
        cells = self._used(cells)
        levels = np.add.reduceat(cells.ravel(), self._starts) / self._counts
        return self._used(cells - np.repeat(levels, self._lengths).reshape(cells.shape))

    def _used(self, cells: Floats) -> Floats:
        return cells if self._complete else np.where(self.observed, cells, 0)

    def _find_noise(self, residuals: Floats, move_sd: Floats, highest: Floats) -> None:
        self.sd = rows.robust_sd(residuals, self.observed)
        if self.discrete.any():
            own = residuals[self.discrete]
            largest = np.abs(own).max(axis=1)
            own /= largest[:, None]  # keeps the squares in range
            self.sd[self.discrete] = largest * np.sqrt(rows.dot(own, own) / self.cells[self.discrete])
        self.sd[self.flooded] = move_sd[self.flooded] / np.sqrt(2)
        moved = rows.count(self.moved)
        rare_events = (self.kinds == "count") & (moved >= limits.FEWEST_MOVES)
        noise_free = (moved * limits.LONGEST_HOLD < self.pairs) & ~rare_events
        noise_free |= self._tied & ~(self.moved & self.within).any(axis=1)
        noise_free |= self.sd < _ROUNDING * highest
        self.noisy = (self.pairs >= limits.FEWEST_CELLS) & ~noise_free & (self.sd > 0) & np.isfinite(self.sd)
        self.readable = self.noisy & ~self.flooded

    def _remove_slope(self, z: Floats) -> None:
        time = self._about_levels(np.tile(np.arange(z.shape[1], dtype=float), (len(z), 1)))
        leverage = np.maximum(rows.dot(time, time), 1e-9)
        self.slope = rows.dot(z, time) / leverage
        self.z = z - self.slope[:, None] * time
        freedom = rows.count(self.segment[:, 1:] == self.segment[:, :-1]) - 1
        student = 1 + 3 / freedom  # Student's t over the normal, at 3 to 4 standard errors
        self.slope_error = student * np.sqrt(rows.dot(self.z, self.z) / freedom / leverage)


def _rows(cells: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(cells.T)


def _jumps(steps: Floats, scale: Floats) -> Floats:
    return np.diff(steps) / (scale if scale.shape[1] == 1 else (scale[:, 1:] + scale[:, :-1]) / 2)


def _bounded(cells: Floats, bound: float) -> Floats:
    """Clipped, and with 0 for NaN. It changes the array in place."""
    cells[np.isnan(cells)] = 0
    return np.clip(cells, -bound, bound, out=cells)
