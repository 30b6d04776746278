"""Tests for a large change that the fit has not reported.

Each sets a run of blocks of rows against the rest.
"""

import numpy as np

from pybasic._contrasts import best_run, in_blocks
from pybasic._types import Bools, Floats
from pybasic.noise.background import row_medians
from pybasic.results.check import limits, wording
from pybasic.results.check.evidence import Evidence
from pybasic.results.check.measure import Measure
from pybasic.results.sums import MEDIAN_SIZE


def measures(evidence: Evidence) -> dict[str, Measure]:
    count = evidence.residuals.shape[1]
    found = dict.fromkeys(wording.UNREPORTED, Measure(np.full(count, np.nan), np.zeros(count, bool)))
    if (left := evidence.left) is None or evidence.moves is None or evidence.slow is None:
        return found
    left, whole = (own / np.fmax.reduce(np.abs(own)) for own in (left, left + evidence.trend))
    kinds = np.broadcast_to(evidence.kinds, count)
    if len(short := in_blocks(left, limits.SHORT_BLOCK)) >= limits.FEWEST_BLOCKS:
        found[wording.LEVEL_LEFT] = _level(
            short,
            in_blocks(whole, limits.SHORT_BLOCK),
            _excursions(evidence.slow),
            np.isin(kinds, ("level", "both", "dynamics")),
        )
    if len(long := in_blocks(left, limits.LONG_BLOCK)) >= 4:
        found[wording.SPREAD_LEFT] = _spread(
            in_blocks(evidence.moves, limits.LONG_BLOCK), np.isin(kinds, ("level", "dynamics"))
        )
        found[wording.RHYTHM_LEFT] = _rhythm(long, np.isin(kinds, ("level", "both")))
    return found


def _level(blocks: Floats, with_trend: Floats, excursion: Floats, applies: Bools) -> Measure:
    """In sds of the cells on either side. A steep ramp can pass for a steady slope and a slow wander."""
    run, scatter = best_run((own := _moments(blocks))[0]), own[1].mean(axis=0)
    step = np.abs(run.gap) / np.sqrt(run.within + scatter)
    ramp = _across_a_ramp(*_moments(with_trend))
    figure = np.where(applies, np.where(ramp >= limits.PLAIN_RAMP, ramp, np.fmax(step, excursion)), np.nan)
    return Measure(figure, figure >= limits.PLAIN_STEP)


def _excursions(cells: Floats) -> Floats:
    """How far a whole block lies from the median, in robust sds. The noise may take up a smooth bump.

    What most sequences do shows better in their mean, so they get its figure if their own is half of that.
    """

    def farthest(cells: Floats) -> tuple[Floats, Floats]:
        cells = cells - row_medians(cells.T)
        sds = row_medians(np.abs(cells).T) / MEDIAN_SIZE
        cells /= np.where(sds > 0, sds, np.nan)
        blocks = in_blocks(cells, limits.SHORT_BLOCK)
        beyond = np.fmax(np.fmin.reduce(blocks, axis=1), -np.fmax.reduce(blocks, axis=1))
        return np.fmax.reduce(beyond + 0 * _mean(blocks)), cells

    own, standard = farthest(cells)
    common = farthest(np.nansum(standard, axis=1, keepdims=True))[0]
    return np.where(2 * own >= common, np.fmax(own, common), own)


def _moments(blocks: Floats) -> tuple[Floats, Floats]:
    means = _mean(blocks)
    return _filled(means), _filled(_mean((blocks - means[:, None]) ** 2))


def _across_a_ramp(means: Floats, variances: Floats) -> Floats:
    """Between the first blocks and the last, each a quarter or more, with a few left out between them."""
    count, means = len(means), means - means.mean(axis=0)
    sides = np.arange(count // 4, count)
    skipped = count - np.add.outer(sides, sides)
    first, last = (sides[own] for own in np.nonzero((skipped > 0) & (5 * skipped <= count)))
    moments = np.stack([means, means**2 + variances], axis=1)
    before = np.cumsum(moments, axis=0)[first - 1]
    after = np.cumsum(moments[::-1], axis=0)[last - 1]
    early, late = before[:, 0] / first[:, None], after[:, 0] / last[:, None]
    squares = before[:, 1] - early * before[:, 0] + after[:, 1] - late * after[:, 0]
    return np.max(
        np.abs(late - early) / np.sqrt(np.maximum(squares, 1e-12) / (first + last)[:, None]), axis=0
    )


def _spread(blocks: Floats, applies: Bools) -> Measure:
    """The factor on the mean size of the moves, which a walk or a slow cycle hardly alters."""
    sizes = _mean(blocks)
    run = best_run(_filled(np.log(np.maximum(sizes, np.fmax.reduce(sizes) / 100))))  # some may be 0
    figure = np.where(applies, np.exp(np.abs(run.gap)), np.nan)
    return Measure(
        figure, (figure >= limits.SPREAD_FACTOR) & _is_sure(run.squared_t(0.8 / blocks.shape[1]), len(blocks))
    )


def _rhythm(blocks: Floats, applies: Bools) -> Measure:
    """The largest change of an autocorrelation."""
    cells = blocks - _mean(blocks)[:, None]
    each = [_mean(cells[:, lag:] * cells[:, :-lag]) for lag in limits.RHYTHM_LAGS]
    run = best_run(_filled(np.stack(each, axis=1) / _mean(cells**2)[:, None]))
    affected = (np.abs(run.gap) >= limits.RHYTHM_GAP) & _is_sure(
        run.squared_t(1 / blocks.shape[1]), len(blocks)
    )
    figure = np.where(affected | ~affected.any(axis=0), np.abs(run.gap), 0).max(axis=0)
    return Measure(np.where(applies, figure, np.nan), applies & affected.any(axis=0))


def _is_sure(squared_t: Floats, blocks: int) -> Bools:
    from scipy.special import stdtrit

    return squared_t > stdtrit(blocks - 2, limits.CHANCE / limits.RUNS_TRIED / squared_t.size) ** 2


def _mean(blocks: Floats) -> Floats:
    """Of each block; NaN if under half of it is there."""
    means = np.einsum("brj->bj", blocks) / blocks.shape[1]
    if not np.isnan(means).any():
        return means
    counts = np.count_nonzero(~np.isnan(blocks), axis=1)
    return np.nansum(blocks, axis=1) / np.where(2 * counts > blocks.shape[1], counts, np.nan)


def _filled(figures: Floats) -> Floats:
    """With the mean of the known blocks in place of the others."""
    known = np.isfinite(figures)
    return np.where(known, figures, figures.sum(axis=0, where=known) / known.sum(axis=0))
