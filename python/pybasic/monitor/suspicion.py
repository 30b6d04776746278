"""A closer look at the recent rows, once the evidence has passed a threshold: where, who, how large, and if at all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.monitor.filters import FAR, LONGEST, Field, Filters, Trace

_SHARES = (0.15, 0.6)  # of the sequences that carry an event, as in the engine
_SIZE = 9.0  # the variance of a step's prior, over that of its estimate
_OWN_ODDS = 3  # that a carrier must have from its own data
_SPREAD_ROWS = 5  # the fewest that can show a spread


@dataclass(frozen=True, eq=False, kw_only=True)
class Change:
    """Arrays are for the carriers, in the filters' units."""

    rows: int  # from its first to the latest
    of_spread: bool
    carriers: Ints
    level: Floats  # before it
    step: Floats
    sd: Floats  # before it
    ratio: Floats  # of the sd now to that


def examine(filters: Filters, figures: Floats, passed: Bools) -> Change | None:
    """`figures` are the engine's for the last row, and `passed` says which of the first three did.

    The filters follow a change that is confirmed.
    """
    available = min(filters.rows - filters.since, LONGEST)
    if passed[2]:
        window = _Window(filters, min(_far_rows(filters, available) + 2, available))
        return window.of_level()
    for kind in np.argsort(-figures[:2]):
        window = _Window(filters, min(2 * int(figures[3 + kind]) + 2, available))
        if passed[kind] and (change := window.of_spread() if kind else window.of_level()):
            return change
    return None


def _far_rows(filters: Filters, available: int) -> int:
    """Since the longest run of far cells began."""
    j = int(filters.fields[Field.FAR_RUN].argmax())
    rows = np.flatnonzero(np.abs(filters.recent(Trace.SCORE, available)[::-1, j]) >= FAR)
    return int(rows[: int(filters.fields[Field.FAR_RUN, j])].max(initial=0)) + 1


class _Window:
    """The last rows. Arrays are (rows, width), and a start is given by its place in them."""

    def __init__(self, filters: Filters, rows: int) -> None:
        self._filters, self._rows = filters, rows
        self._values, scores = filters.recent(Trace.VALUE, rows), filters.recent(Trace.SCORE, rows)
        self._seen = ~np.isnan(self._values)
        # A far cell counts only if the next one bears it out, or the last one if none has come yet.
        filled = pd.DataFrame(np.where(self._seen, scores, np.nan))
        beside = filled.shift(-1).bfill().fillna(filled.shift(1).ffill()).fillna(0).to_numpy()
        self._used = self._seen & ((np.abs(scores) < FAR) | (np.abs(beside) > FAR / 2))
        self._scores = scores * self._used

    def of_level(self) -> Change | None:
        own, scores = self._filters.fields, self._scores.clip(-FAR - 1, FAR + 1)
        later = np.maximum(np.arange(self._rows)[::-1, None], 1)
        theta, lasting = own[Field.THETA], own[Field.LASTING]
        trace = lasting + (1 - lasting) * theta * (1 - theta**later) / (1 - theta) / later
        score = scores + trace * (_onwards(scores) - scores)
        information = self._used + trace**2 * (_onwards(self._used) - self._used)
        logs = (score**2 / np.maximum(information, 1e-12) * _SIZE / (1 + _SIZE) - np.log1p(_SIZE)) / 2
        if (found := self._likeliest(logs * (information > 0), self._filters.hold)) is None:
            return None
        start, carriers, chances = found
        sd, deviations = np.sqrt(own[Field.VARIANCE]), self._deviations(start)
        # An odd row just before the change may have been counted in. It starts where `hold` rows agree.
        way = _course(deviations[:, carriers] / sd[carriers], _median(deviations[:, carriers]) / sd[carriers])
        agree = np.convolve(~(way <= 0.5), np.ones(hold := self._filters.hold), "valid") == hold
        if not agree.any():
            return None
        gains = _onwards(np.nan_to_num(way - 0.5))[: len(agree)]
        start += int(np.where(agree, gains, -np.inf).argmax())
        deviations = self._deviations(start)
        step = _median(deviations)
        scatter = 1.5 * _median(np.abs(deviations - step))
        is_noisy = scatter > 3 * sd
        if (
            np.median(is_noisy[carriers])
            and np.median(scatter[carriers] / (np.abs(step[carriers]) + 1e-300)) > 0.1
        ):
            if len(deviations) < _SPREAD_ROWS:
                return None
            if np.median(scatter[carriers] - np.abs(step[carriers]) / 2) > 0:
                return self.of_spread()
        if not self._persists(deviations[:, carriers] / sd[carriers]):
            return None
        own[Field.LEVEL_LEVEL] += (
            chances * np.nan_to_num(step / sd) ** 2
        )  # those not named may have moved too
        ratio = np.where(is_noisy, scatter / sd, 1)[carriers]
        change = self._followed(start, carriers, step[carriers], ratio, of_spread=False)
        cells = self._seen[start:, carriers].sum(axis=0)
        self._filters.move(carriers, self._expected(start)[-1, carriers] + change.step, cells)
        own[Field.SLOPE_SLOPE, carriers] += (
            (own[Field.SLOPE, carriers] != 0) * (change.step / cells / sd[carriers]) ** 2 / 100
        )
        return change

    def of_spread(self) -> Change | None:
        own = self._filters.fields
        freedom = np.minimum(own[Field.FREEDOM], own[Field.TAILS])
        cells = _onwards(self._seen)
        squares = self._filters.recent(Trace.SCORE, self._rows) ** 2
        clipped = np.where(
            self._used | (np.median(squares[-_SPREAD_ROWS:], axis=0) > 4), squares, 1 * self._seen
        )
        mean = np.maximum(_onwards(clipped.clip(0, 25)) / np.maximum(cells, 1), 1e-6)
        logs = (cells * (mean - 1 - np.log(mean)) - np.log1p(_SIZE * cells)) / 2
        if (found := self._likeliest(logs, max(self._filters.hold, _SPREAD_ROWS))) is None:
            return None
        start, carriers, _ = found
        own_squares = np.where(self._seen, squares, np.nan)[start:, carriers]
        typical = np.nanmedian(own_squares, axis=0) / 0.455  # the median of χ²
        is_wider = mean[start, carriers] > 1
        if not (kept := np.where(is_wider, typical > 2, typical < 0.5)).any():  # a few odd rows are no spread
            return None
        nu = freedom[carriers]
        ratios = nu * np.expm1(np.minimum(own_squares / (nu - 0.5), 300))  # back from the normal scores
        ratio = np.sqrt(np.nanmean(np.minimum(ratios, 9 * np.nanmedian(ratios, axis=0) / 0.455), axis=0))
        return self._followed(start, carriers[kept], np.zeros(kept.sum()), ratio[kept], of_spread=True)

    def _likeliest(self, logs: Floats, fewest: int) -> tuple[int, Ints, Floats] | None:
        """The start, the carriers and each sequence's chance, from the log likelihood ratios for each start."""
        if self._rows < fewest:
            return None
        shares = np.array([min(1 / max(self._filters.watched, 1), _SHARES[0]), *_SHARES])[:, None, None]
        terms = np.logaddexp(np.log1p(-shares), np.log(shares) + logs)
        totals = terms.sum(axis=2)
        start = int(np.logaddexp.reduce(totals).argmax())
        if self._rows - start < fewest:
            return None
        weights = np.exp(totals[:, start] - np.logaddexp.reduce(totals[:, start]))
        chances = (
            weights
            @ np.exp(np.log(shares[:, 0]) + logs[start] - terms[:, start])
            * self._seen[start:].any(axis=0)
        )
        is_carrier = (chances > 0.5) & (logs[start] > np.log(_OWN_ODDS)) | (logs[start] == logs[start].max())
        carriers = np.flatnonzero(is_carrier & (self._seen[start:].sum(axis=0) >= fewest) & (logs[start] > 0))
        return (start, carriers, chances) if carriers.size else None

    def _persists(self, deviations: Floats) -> bool:
        """Whether most rows, and each of the last few, have gone over half the way.

        A few odd rows have not.
        """
        course = _course(deviations, np.nansum(deviations, axis=0) / len(deviations))
        course = course[~np.isnan(course)]
        return bool(course.size and np.median(course) > 0.5 and (course[-self._filters.hold :] > 0.5).all())

    def _expected(self, start: int) -> Floats:
        """From the start on, by what was known before it."""
        level, slope, ar = (
            self._filters.recent(own, self._rows)[start] for own in (Trace.LEVEL, Trace.SLOPE, Trace.AR)
        )
        elapsed = self._filters.elapsed(self._rows - start)[:, None]
        return level + slope * elapsed + ar * self._filters.fields[Field.PHI] ** elapsed

    def _deviations(self, start: int) -> Floats:
        return self._values[start:] - self._expected(start)

    def _followed(self, start: int, carriers: Ints, step: Floats, ratio: Floats, of_spread: bool) -> Change:
        """Gives the filters the new spreads, and lets them forget the evidence."""
        filters, own = self._filters, self._filters.fields
        sd, cells = np.sqrt(own[Field.VARIANCE, carriers]), self._seen[start:, carriers].sum(axis=0)
        own[Field.VARIANCE, carriers] = np.maximum((sd * ratio) ** 2, own[Field.LEAST_VARIANCE, carriers])
        own[Field.FREEDOM, carriers] = np.where(
            ratio != 1, np.maximum(cells / 2, 2), own[Field.FREEDOM, carriers]
        )
        far = (np.abs(filters.recent(Trace.SCORE, self._rows - start)[:, carriers]) >= FAR).sum(axis=0)
        own[Field.FAR_CELLS, carriers] = np.maximum(own[Field.FAR_CELLS, carriers] - far, 0)
        own[Field.FAR_RUN, carriers] = 0
        level, rows = self._expected(start)[0, carriers], self._rows - start
        filters.since = filters.rows
        return Change(
            rows=rows, of_spread=of_spread, carriers=carriers, level=level, step=step, sd=sd, ratio=ratio
        )


def _course(deviations: Floats, steps: Floats) -> Floats:
    """(rows,) How much of their steps the sequences have made in each row; NaN in one without cells."""
    weights = np.nan_to_num(steps / np.maximum(np.abs(steps), 1) ** 2)  # no one of them decides it
    mass = ~np.isnan(deviations) @ np.nan_to_num(weights * steps)
    return np.nan_to_num(deviations) @ weights / np.where(mass > 0, mass, np.nan)


def _onwards(cells: Floats | Bools) -> Floats:
    """The sums from each row to the last."""
    return np.cumsum(cells[::-1], axis=0, dtype=float)[::-1]


def _median(cells: Floats) -> Floats:
    """Of each column's known cells, or NaN."""
    ordered, counts = np.sort(cells, axis=0), np.count_nonzero(~np.isnan(cells), axis=0)
    columns = np.arange(cells.shape[1])
    return (ordered[(counts - 1) // 2, columns] + ordered[counts // 2 % len(cells), columns]) / 2
