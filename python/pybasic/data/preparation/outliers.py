"""Isolated gross outliers: one or two cells far from their neighbours, which other sequences do not share."""

import math
from collections.abc import Sequence

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import constants, noise


def isolated(
    values: Floats,
    columns: list[int],
    kinds: Sequence[str],
    edges: Ints,
    times: Floats,
    weights: Floats | None = None,
) -> Ints:
    """The outliers' cells, as sequence × T + position. Among low weights a cell may lie farther out.

    Where more sequences stray together than chance allows, their cells stay. In a level that takes two
    positions in a row, since one alone looks just like a faulty probe. In a spread, one wild day counts.
    """
    length = len(values)
    pairs, wild = np.zeros((2, 2, length), dtype=np.int64)  # strays below (row 0) and above (row 1)
    cells, sides = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for j in columns:
        positions = np.flatnonzero(~np.isnan(values[:, j]))
        score = _scores(values[positions, j], times[positions], np.searchsorted(positions, edges), kinds[j])
        if weights is not None and positions.size:
            own = np.pad(weights[positions, j], 1, mode="edge")
            score *= np.sqrt(np.minimum(np.maximum(own[1:-1], (own[:-2] + own[2:]) / 2), 1))
        for side, strays in enumerate((score < -constants.SUSPECT, score > constants.SUSPECT)):
            pairs[side, positions[:-1][strays[:-1] & strays[1:]]] += 1
            if kinds[j] == "spread":
                wild[side, positions[strays]] += 1
        gross = np.flatnonzero(np.abs(score) > 1)
        cells.append(positions[gross] + j * length)
        sides.append((score[gross] > 0).astype(np.int64))
    first = _beyond_chance(pairs)
    shared = first | np.roll(first, 1, axis=1) | _beyond_chance(wild)
    found = np.concatenate(cells)
    return found[~shared[np.concatenate(sides), found % length]]


def ends_far_out(x: Floats, rows: Ints, kind: str) -> bool:
    """Whether the last of these observed cells would be masked."""
    return bool(abs(_scores(x, rows.astype(float), np.array([0, len(x)]), kind)[-1]) > 1)


def _beyond_chance(counts: Ints) -> Bools:
    return np.array([side >= too_many(side.mean(), counts.size) for side in counts])


def too_many(rate: float, tests: int, fewest: int = constants.FEWEST_SHARERS) -> int:
    """The smallest count that a Poisson law is unlikely to reach in any of so many tests."""
    count = max(fewest, math.ceil(rate))
    while rate > 0:
        log_tail = count * math.log(rate) - rate - math.lgamma(count + 1) - math.log1p(-rate / (count + 1))
        if log_tail < math.log(constants.SHARED_BY_CHANCE / tests):
            break
        count += 1
    return count


def _scores(x: Floats, times: Floats, edges: Ints, kind: str) -> Floats:
    """Each cell's signed distance from where it should be, in units in which 1 is gross."""
    if len(x) < 5:
        return np.zeros(len(x))
    sd = noise.spread_sd(x) if kind == "spread" else noise.step_sd(x)
    # A steep slope would pass for noise.
    if kind != "spread" and 0 < sd < np.inf and abs(slope := _typical_slope(x, times)) > sd:
        x = x - slope * times
        sd = max(noise.step_sd(x), 1e-6 * sd)
    if not 0 < sd < np.inf:
        return np.zeros(len(x))
    with np.errstate(over="ignore"):
        if kind == "spread":
            score = (x - noise.median(x)) / sd / constants.GROSS_SPREAD
        else:
            score = (x - _running_median(x, edges)) / sd / constants.GROSS
        if kind != "level":  # the noise may differ from place to place
            sizes = (
                np.abs(score) * constants.GROSS_SPREAD
                if kind == "spread"
                else np.abs(np.diff(x, append=x[-2])) / sd / np.sqrt(2)
            )
            where = np.flatnonzero(np.abs(score) > constants.SUSPECT)
            score[where] /= np.maximum(1, _local_sd(sizes, where))
    return score


def _typical_slope(x: Floats, times: Floats) -> float:
    """The typical step, taken over two cells so that a zigzag has none."""
    return noise.median((x[2:] / 2 - x[:-2] / 2) / (times[2:] - times[:-2]) * 2)


def _local_sd(sizes: Floats, where: Ints) -> Floats:
    """The sd on the noisier side of each cell, so that the start of a turbulent stretch is no outlier."""
    padded = np.pad(sizes, constants.LOCAL_CELLS, mode="reflect")
    sides = padded[
        where[:, None] + np.delete(np.arange(2 * constants.LOCAL_CELLS + 1), constants.LOCAL_CELLS)
    ].reshape(-1, 2, constants.LOCAL_CELLS)
    return np.median(sides, axis=2).max(axis=1) / 0.6745


def _running_median(x: Floats, edges: Ints) -> Floats:
    """Of five cells, mirrored at the edges of each group. In groups of under three it is the cell itself."""
    result = x.copy()
    result[2:-2] = _median_of_five(x[:-4], x[1:-3], x[2:-2], x[3:-1], x[4:])
    near = np.unique(np.clip(edges[:, None] + np.arange(-2, 2), 0, len(x) - 1))
    group = np.searchsorted(edges, near, side="right")
    first, last = edges[group - 1], edges[group] - 1
    window = last - np.abs(last - (first + np.abs(near + np.arange(-2, 3)[:, None] - first)))
    result[near] = _median_of_five(*x[np.where(last - first < 2, near, window)])
    return result


def _median_of_five(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Floats:
    # The least and the greatest of four cannot be the median of five.
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.clip(e, np.minimum(low, high), np.maximum(low, high))
