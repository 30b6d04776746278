"""A closer look at the recent rows, once the evidence has passed a threshold.

It settles where the change began, who carries it and how large it is, or that it is not yet one.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic._linalg import dot
from pybasic._types import Bools, Floats, Ints
from pybasic.monitor.cycle_sizes import CycleSizes, heights
from pybasic.monitor.filters import FAR, LONGEST, Field, Filters, RowEvidence, Sign, Trace
from pybasic.results.sums import MEDIAN_SQUARE

_SHARES = (0.15, 0.6)  # of the sequences that carry an event, as in the engine
_SIZE = 9.0  # the variance of a step's prior, over that of its estimate
_OWN_ODDS = 3  # that a carrier must have from its own data
_OVER_RIVALS = 20  # the odds that a step must have against a spread, and against one odd row
_SPREAD_ROWS = 5  # the fewest that can show a spread
_ONE_SIDED = 4  # cells; so many on one side, and none on the other, are no spread


@dataclass(frozen=True, eq=False, kw_only=True)
class Change:
    """Arrays are for the carriers, in the filters' units."""

    rows: int  # from its first to the latest
    of_spread: bool
    evidence: float  # its log
    carriers: Ints
    level: Floats  # before it
    step: Floats
    sd: Floats  # before it
    ratio: Floats  # of the sd now to that
    crept: Floats  # the level's move from where it was last told up to the change, or NaN if that is in doubt
    revises: bool = False  # whether it only measures the carriers' last steps anew


def confirm(
    filters: Filters, evidence: RowEvidence, thresholds: Floats, cycles: CycleSizes | None = None
) -> Change | None:
    """The change, if the last row passed a threshold and a closer look agrees. The filters then follow it."""
    passed = evidence.logs[-1] > thresholds
    if not passed.any():
        return None
    if cycles and (revision := _revision(filters, cycles)):
        return revision
    available = min(filters.rows - filters.since, LONGEST)
    lengths = np.r_[evidence.lengths[-1], _far_rows(filters, available)]
    longest = int(lengths[passed].max(initial=_SPREAD_ROWS))
    recent = _RecentRows(filters, min(2 * longest + 2, available))
    change = recent.of_level(cycles)
    if change is None and (passed[Sign.SPREAD] or passed[Sign.FAR_RUN]):
        return recent.of_spread()
    return change


def _revision(filters: Filters, cycles: CycleSizes) -> Change | None:
    """Where a resized cycle explains the rows since the last step, and no further step does better."""
    if not (which := cycles.in_doubt(filters.rows)).size:
        return None
    fields, ages = filters.fields[:, which], np.minimum(filters.rows - cycles.stepped[which], LONGEST)
    rows = int(ages.max())
    elapsed = filters.elapsed(rows)
    trends = np.outer(elapsed[-1] - elapsed, fields[Field.SLOPE])
    values = filters.recent(Trace.VALUE, rows)[:, which] + trends
    seen = ~np.isnan(values) & (np.arange(rows, 0, -1)[:, None] <= ages)
    cells, later = np.maximum(seen.sum(axis=0), 1), tail_sums(seen)
    waves = cycles.recent(rows, which)
    mean, mean_wave = (np.where(seen, own, 0).sum(axis=0) / cells for own in (values, waves))
    values, waves = np.where(seen, values - mean, 0), (waves - mean_wave) * seen
    gains = (values * waves).sum(axis=0) / np.maximum((waves**2).sum(axis=0), 1e-12)
    by_cycle = gains * (values * waves).sum(axis=0)
    by_step = (tail_sums(values) ** 2 * cells / np.maximum(later * (cells - later), 1)).max(axis=0)
    variance = np.maximum(((values**2).sum(axis=0) - by_cycle) / cells, fields[Field.VARIANCE])
    logs, step_logs = by_cycle / variance / 2, by_step / variance / 2
    kept = (logs > np.log(_OVER_RIVALS * len(which))) & (step_logs - logs < np.log(_OVER_RIVALS))
    if not kept.any():
        return None
    carriers, before = which[kept], fields[Field.LEVEL, kept]
    levels = (mean - gains * mean_wave)[kept]
    cycles.grow(filters, rows, carriers, gains[kept])
    filters.move(carriers, levels, cells[kept])
    filters.forget(carriers, min(rows, filters.rows - filters.since))
    return Change(
        rows=int(ages[kept].min()),
        of_spread=False,
        evidence=float(logs[kept].max()),
        carriers=carriers,
        level=before,
        step=levels - before,
        sd=np.sqrt(variance[kept]),
        ratio=np.ones(len(carriers)),
        crept=np.full(len(carriers), np.nan),
        revises=True,
    )


def _far_rows(filters: Filters, available: int) -> int:
    """Since the longest run of far cells began."""
    j = int(filters.fields[Field.FAR_RUN].argmax())
    rows = np.flatnonzero(np.abs(filters.recent(Trace.SCORE, available)[::-1, j]) >= FAR)
    return int(rows[: int(filters.fields[Field.FAR_RUN, j])].max(initial=0)) + 1


class _RecentRows:
    """The last rows. Arrays are (rows, width), with a row for each start.

    `logs` are each sequence's log likelihood ratios for a change from that start on.
    """

    def __init__(self, filters: Filters, rows: int) -> None:
        self._filters, self._rows = filters, rows
        self._values, scores = filters.recent(Trace.VALUE, rows), filters.recent(Trace.SCORE, rows)
        self._seen, self._all_scores = ~np.isnan(self._values), scores
        # A far cell counts only if the next one bears it out, or the last one if none has come yet.
        known = pd.DataFrame(np.where(self._seen, scores, np.nan))
        beside = known.shift(-1).bfill().fillna(known.shift(1).ffill()).fillna(0).to_numpy()
        self._used = self._seen & ((np.abs(scores) < FAR) | (np.abs(beside) > FAR / 2))
        self._scores = scores * self._used
        self._cells = np.maximum(tail_sums(self._used), 1)

    def of_level(self, cycles: CycleSizes | None) -> Change | None:
        """A step must explain the rows better than its rivals, and last from the first to the latest."""
        squares = self._step_squares(self._scores.clip(-FAR - 1, FAR + 1))
        logs = _log_ratio(squares, _SIZE)
        if (found := self._likeliest(logs, self._filters.hold)) is None:
            return None
        start, carriers, share = found
        step_logs = self._step_logs()
        steps = self._pooled(step_logs)[start]
        spread = self._pooled(self._spread_logs(np.inf))[start]
        odd = self._pooled(_shift_log_ratio(self._scores[start:] ** 2)).max()
        sides = np.abs(np.sign(self._scores[start:, carriers]).sum(axis=0))
        is_one_sided = ((sides >= _ONE_SIDED) & (sides == self._cells[start, carriers])).mean() > 0.5
        if steps - (odd if is_one_sided else max(spread, odd)) < np.log(_OVER_RIVALS):
            return None
        if (start := self._where_it_holds(start, carriers)) < 0:
            return None

        fields = self._filters.fields
        deviations = self._deviations(start)[:, carriers]
        step = _median(deviations)
        if cycles:
            step, deviations = self._with_cycles(cycles, start, carriers, step, deviations)
        cells = self._seen[start:, carriers].sum(axis=0)
        scatter = _median((deviations - step) ** 2) / MEDIAN_SQUARE / fields[Field.VARIANCE, carriers]
        # Those that were not named may have moved too, by less than these rows could show.
        fields[Field.LEVEL_LEVEL] += share * _SIZE / (self._rows - start)
        # A faint step may be a drift that has gone on all along, so the filter may now learn such a slope.
        drift = (
            np.fmin(step**2 / fields[Field.VARIANCE, carriers], 1) / (1 + fields[Field.CELLS, carriers]) ** 2
        )
        fields[Field.SLOPE_SLOPE, carriers] += _SIZE * drift
        ratio = np.where(scatter > _SIZE, np.sqrt(scatter), 1)
        change = self._followed(start, carriers, step, ratio, step_logs)
        self._filters.move(carriers, self._expected(start)[-1, carriers] + step, np.maximum(cells, 1))
        return change

    def of_spread(self) -> Change | None:
        """Most cells must show it, on both sides, since a few odd rows or a step are no spread."""
        logs = self._spread_logs((FAR + 1) ** 2)
        fewest = max(self._filters.hold, _SPREAD_ROWS)
        if (found := self._likeliest(logs, fewest)) is None:
            return None
        start, carriers, _ = found
        fields = self._filters.fields[:, carriers]
        freedom = np.minimum(fields[Field.FREEDOM], fields[Field.TAILS])
        squares = np.where(self._seen, self._all_scores**2, np.nan)[start:, carriers]
        typical = _median(squares) / MEDIAN_SQUARE
        is_wider = np.nanmean(squares.clip(0, FAR**2), axis=0) > 1
        lean = np.abs(np.sign(self._all_scores[start:, carriers]).sum(axis=0)) / self._cells[start, carriers]
        kept = np.where(is_wider, (typical > 2) & (lean < 0.5), typical < 0.5)
        if not kept.any():
            return None
        with np.errstate(invalid="ignore"):  # back from the normal scores; NumPy 1.24 warns of NaN
            ratios = freedom * np.expm1(np.minimum(squares / (freedom - 0.5), 300))
        clipped = np.minimum(ratios, FAR**2 * _median(ratios) / MEDIAN_SQUARE)
        ratio = np.sqrt(np.nanmean(clipped, axis=0))
        return self._followed(start, carriers[kept], None, ratio[kept], self._spread_logs(np.inf))

    def _with_cycles(
        self, cycles: CycleSizes, start: int, carriers: Ints, step: Floats, deviations: Floats
    ) -> tuple[Floats, Floats]:
        """The step and the deviations, once each cycle that grew with its level has done so.

        Where the rows cannot tell, it has not, unless an amount would then go below 0.
        """
        filters, rows, level = self._filters, len(deviations), self._expected(start)[0, carriers]
        cycles.step(filters, carriers, level)
        waves = cycles.recent(rows, carriers) / cycles.levels[carriers]
        shares = np.where(np.isnan(deviations), 0, 1 + waves)
        scaled = np.nansum(deviations * shares, axis=0) / np.maximum((shares**2).sum(axis=0), 1e-12)
        kept, grown = (np.nansum((deviations - fit) ** 2, axis=0) for fit in (step, scaled * shares))
        variance = np.maximum(np.minimum(kept, grown) / rows, filters.fields[Field.VARIANCE, carriers])
        is_below = level + step < heights(filters.fields[Field.AMPLITUDES :, carriers])
        needed = np.where(is_below, -1, 1) * np.log(_OVER_RIVALS)
        grew = ((kept - grown) / variance / 2 > needed) & waves.any(axis=0)
        cycles.grow(filters, rows, carriers, grew * scaled / cycles.levels[carriers])
        return np.where(grew, scaled, step), deviations - grew * scaled * waves

    def _step_squares(self, scores: Floats) -> Floats:
        """The squared score of a step. It leaves a trace that fades, or a steady one if its cells are far."""
        fields = self._filters.fields
        later = np.maximum(np.arange(self._rows)[::-1, None], 1)
        theta, lasting = fields[Field.THETA], fields[Field.LASTING]
        trace = lasting + (1 - lasting) * theta * (1 - theta**later) / (1 - theta) / later
        trace = np.where(fields[Field.FAR_RUN] > 1, 1, trace)
        score = scores + trace * (tail_sums(scores) - scores)
        return score**2 / np.maximum(self._used + trace**2 * (tail_sums(self._used) - self._used), 1e-12)

    def _step_logs(self) -> Floats:
        """For a step of any size, with the same noise or with more."""
        cells, total = self._cells, tail_sums(self._scores**2)
        explained = np.minimum(self._step_squares(self._scores), total)
        scatter = np.maximum((total - explained) / np.maximum(cells - 1, 1), 1)
        gain = total - cells * (1 + np.log(scatter))
        noisier = (gain - np.log1p(explained / scatter) - np.log1p(_SIZE * cells)) / 2
        return np.maximum(_shift_log_ratio(explained), noisier)

    def _spread_logs(self, most: float) -> Floats:
        """For a spread of any size, with each square clipped at the `most`."""
        least = self._filters.fields[Field.LEAST_VARIANCE] / self._filters.fields[Field.VARIANCE]
        squares = np.clip(self._scores**2, least * self._used, most)
        mean = np.maximum(tail_sums(squares) / self._cells, 1e-6)
        logs = (self._cells * (mean - 1 - np.log(mean)) - np.log1p(_SIZE * self._cells)) / 2
        return logs * (tail_sums(self._used) > 0)

    def _terms(self, logs: Floats) -> Floats:
        """(shares, rows, width) log(1 − q + q r)"""
        return np.logaddexp(np.log1p(-self._shares), np.log(self._shares) + logs)

    def _pooled(self, logs: Floats) -> Floats:
        """(rows,) Under BASIC's prior."""
        return np.logaddexp.reduce(self._terms(logs).sum(axis=2)) - np.log(len(self._shares))

    @property
    def _shares(self) -> Floats:
        lone = min(1 / max(self._filters.watched, 1), 0.99)
        return np.array([lone, *(max(share, lone) for share in _SHARES)])[:, None, None]

    def _likeliest(self, logs: Floats, fewest: int) -> tuple[int, Ints, float] | None:
        """The start, the carriers, and the share of the sequences that are expected to carry it unnamed."""
        start = int(self._pooled(logs).argmax())
        terms = self._terms(logs[[start]])[:, 0]
        ratios, cells = logs[start], self._seen[start:].sum(axis=0)
        weights = np.exp(terms.sum(axis=1) - np.logaddexp.reduce(terms.sum(axis=1)))
        chances = dot(weights, np.exp(np.log(self._shares[:, 0]) + ratios - terms)) * (cells > 0)
        is_likely = (chances > 0.5) & (ratios > np.log(_OWN_ODDS))
        is_carrier = (is_likely | (ratios == ratios.max())) & (ratios > 0)
        if not (is_carrier & (cells >= fewest)).any():
            return None
        return start, np.flatnonzero(is_carrier), float(chances[~is_carrier].sum() / self._filters.watched)

    def _where_it_holds(self, start: int, carriers: Ints) -> int:
        """The start from which most rows, and the first and last few, have gone half the way; or −1."""
        sds = np.sqrt(self._filters.fields[Field.VARIANCE, carriers])
        deviations = self._deviations(start)[:, carriers] / sds
        steps, hold = _median(deviations), self._filters.hold
        weights = np.nan_to_num(steps / np.maximum(np.abs(steps), 1) ** 2)  # no one carrier decides it
        mass = dot(~np.isnan(deviations), np.nan_to_num(weights * steps))
        rows = np.flatnonzero(mass > 0)
        beyond = dot(np.nan_to_num(deviations), weights)[rows] / mass[rows] - 0.5
        if len(rows) < hold or (beyond[-hold:] <= 0).any():
            return -1
        agree = np.convolve(beyond > 0, np.ones(hold), "valid") == hold
        first = int(np.where(agree, tail_sums(beyond)[: len(agree)], -np.inf).argmax())
        return start + int(rows[first]) if np.median(beyond[first:]) > 0 else -1

    def _expected(self, start: int) -> Floats:
        """From the start on, by what was known before it."""
        level, slope, ar = (
            self._filters.recent(trace, self._rows)[start] for trace in (Trace.LEVEL, Trace.SLOPE, Trace.AR)
        )
        elapsed = self._filters.elapsed(self._rows - start)[:, None]
        return level + slope * elapsed + ar * self._filters.fields[Field.PHI] ** elapsed

    def _deviations(self, start: int) -> Floats:
        return self._values[start:] - self._expected(start)

    def _followed(
        self, start: int, carriers: Ints, step: Floats | None, ratio: Floats, logs: Floats
    ) -> Change:
        """Gives the filters the new spreads, and lets them forget the evidence."""
        filters, fields = self._filters, self._filters.fields
        sd = np.sqrt(fields[Field.VARIANCE, carriers])
        cells = self._seen[start:, carriers].sum(axis=0)
        fields[Field.VARIANCE, carriers] = np.maximum(
            (sd * ratio) ** 2, fields[Field.LEAST_VARIANCE, carriers]
        )
        fields[Field.FREEDOM, carriers[ratio != 1]] = np.maximum(cells[ratio != 1] / 2, 2)
        for field in (Field.LEVEL_LEVEL, Field.LEVEL_SLOPE, Field.SLOPE_SLOPE):  # they are in units of it
            fields[field, carriers] *= np.maximum(sd**2 / fields[Field.VARIANCE, carriers], 1)
        filters.forget(carriers, self._rows - start)
        alone = logs[start].max() - np.log(filters.watched)
        together = filters.power * self._pooled(logs)[start]
        return Change(
            rows=self._rows - start,
            of_spread=step is None,
            evidence=max(alone, together),
            carriers=carriers,
            level=self._expected(start)[0, carriers],
            step=np.zeros(len(carriers)) if step is None else step,
            sd=sd,
            ratio=ratio,
            crept=np.full(len(carriers), np.nan),
        )


def _shift_log_ratio(squares: Floats) -> Floats:
    """The log likelihood ratio for a shift with this squared score, under a prior that is wide enough."""
    return _log_ratio(squares, np.maximum(squares, _SIZE))


def _log_ratio(squares: Floats, size: float | Floats) -> Floats:
    """The same, where `size` is the prior variance of the score's mean."""
    return (squares * size / (1 + size) - np.log1p(size) * (squares > 0)) / 2


def tail_sums(cells: Floats | Bools) -> Floats:
    """The sums from each row to the last."""
    return np.cumsum(cells[::-1], axis=0, dtype=float)[::-1]


def _median(cells: Floats) -> Floats:
    """Of each column's known cells, or NaN."""
    ordered = np.sort(cells, axis=0)
    counts = np.count_nonzero(~np.isnan(cells), axis=0)
    columns = np.arange(cells.shape[1])
    return (ordered[(counts - 1) // 2, columns] + ordered[counts // 2 % len(cells), columns]) / 2
