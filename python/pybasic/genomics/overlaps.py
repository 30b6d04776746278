"""Focal regions whose carriers have different ends: what their gains, or their losses, have in common."""

from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.genomics.rule import neutral_level
from pybasic.results.sums import CorrectedData

_WIDEST = 0.25  # of its chromosome, or about half an arm; a wider gain or loss is broad


class Region(NamedTuple):
    start: int
    end: int
    amplitude: float
    carriers: Bools  # (J,)


class _Excursions(NamedTuple):
    """Runs of segments that all lie on one side of both their neighbours, and of the neutral level."""

    sequence: Ints
    start: Ints
    end: Ints
    flanks: Floats  # the mean of the two neighbours' levels, or the neutral level if that is nearer
    height: Floats  # its distance from that


def common_regions(
    cells: CorrectedData,
    edges: Ints,
    sequence: Ints,
    position: Ints,
    sure: Bools,
    min_positions: int,
    min_carriers: int,
) -> Iterator[Region]:
    """From the changes, by sequence and position. An excursion needs a `sure` one at each end."""
    found: dict[int, list[tuple[int, int, int, float, float]]] = {1: [], -1: []}
    for j in np.unique(sequence).tolist():
        is_its = sequence == j
        for start, end, flanks, step in _excursions(
            cells, edges, j, position[is_its], position[is_its & sure]
        ):
            if end - start >= min_positions:
                found[1 if step > 0 else -1].append((j, start, end, flanks, abs(step)))
    for rows in filter(None, found.values()):
        yield from _peaks(
            cells, _Excursions(*map(np.array, zip(*rows, strict=True))), min_positions, min_carriers
        )


def _excursions(
    cells: CorrectedData, edges: Ints, j: int, changes: Ints, sure: Ints
) -> Iterator[tuple[int, int, float, float]]:
    """From each sure change to the first at which the level is back beyond all those in between."""
    sums, bounds = cells.sums(j), np.union1d(changes, edges)
    levels, mass = sums.mean_and_mass(bounds[:-1], bounds[1:])
    is_sure = np.isin(bounds, sure)
    values, _ = cells.read(slice(None), j)
    neutral = neutral_level(levels, mass, sums.noise_sd(bounds), towards_zero=bool((values < 0).any()))
    group = np.searchsorted(edges, bounds, side="right")
    for a in np.flatnonzero(is_sure):
        first, stop = edges[group[a] - 1], edges[group[a]]
        way = np.sign(levels[a] - levels[a - 1])
        lowest = np.inf
        for b in range(a + 1, np.searchsorted(bounds, min(bounds[a] + _WIDEST * (stop - first), stop))):
            lowest = min(lowest, way * levels[b - 1])
            if not lowest > max(way * levels[a - 1], way * neutral):
                break
            if is_sure[b] and lowest > way * levels[b]:
                flanks = way * max(way * (levels[a - 1] + levels[b]) / 2, way * neutral)
                inside = sums.mean_and_mass(bounds[[a]], bounds[[b]])[0][0]
                yield int(bounds[a]), int(bounds[b]), float(flanks), float(inside - flanks)
                break


def _peaks(
    cells: CorrectedData, runs: _Excursions, min_positions: int, min_carriers: int
) -> Iterator[Region]:
    """Takes the position where the heights add up to most, drops the excursions over it, and goes on."""
    length, count = cells.data.shape
    total, left = np.zeros(length), np.ones(len(runs.start), dtype=bool)
    latest = runs.end - min_positions + 1  # a region in the run starts before it
    for start, end, height in zip(runs.start, latest, runs.height, strict=True):
        total[start:end] += height
    found = []
    while left.any():
        peak = runs.start[left][np.argmax(total[runs.start[left]])]
        over = np.flatnonzero(left & (runs.start <= peak) & (latest > peak))
        left[over] = False
        for k in over:
            total[runs.start[k] : latest[k]] -= runs.height[k]
        outermost = over[np.unique(runs.sequence[over], return_index=True)[1]]
        found.append((int(peak), int(runs.end[over].min()), outermost))
    for start, end, outermost in sorted(found, key=itemgetter(0)):  # so that a file is read in order
        sequences = runs.sequence[outermost]
        steps = cells.mean(start, end)[sequences] - runs.flanks[outermost]
        seen = ~np.isnan(steps)
        if seen.sum() >= min_carriers:
            yield Region(start, end, float(steps[seen].mean()), np.isin(np.arange(count), sequences[seen]))
