"""Undoing the splits between segments whose levels are close."""

import heapq
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from pybasic._types import Bools, Floats, Ints

# The mean square of the central 95% of a standard normal.
_KEPT = 0.95
_EDGE = NormalDist().inv_cdf((1 + _KEPT) / 2)
_KEPT_VARIANCE = 1 - 2 * _EDGE * NormalDist().pdf(_EDGE) / _KEPT


def undo_splits(values: Floats, changes: Bools, group_edges: Ints, sds: float) -> Bools:
    """The (T, J) changes that still part medians at least `sds` noise sds apart, once the others are gone."""
    kept = np.zeros_like(changes)
    for j in np.flatnonzero(changes.any(axis=0)):
        observed = np.flatnonzero(~np.isnan(values[:, j]))
        sequence, cuts = values[observed, j], np.flatnonzero(changes[observed, j])
        edges = np.searchsorted(observed, group_edges)
        kept[observed[_distinct_cuts(sequence, cuts, edges, sds * trimmed_sd(sequence))], j] = True
    return kept


def trimmed_sd(sequence: Floats) -> float:
    """The noise sd from the differences between neighbours, less the largest 5% of them."""
    steps = np.sort(np.abs(np.diff(sequence)))[: round(_KEPT * (len(sequence) - 1))]
    unit = steps[-1] or 1.0  # keeps the squares in range
    return float(unit * np.sqrt(np.mean((steps / unit) ** 2) / (2 * _KEPT_VARIANCE)))


def _distinct_cuts(sequence: Floats, cuts: Ints, edges: Ints, least: float) -> list[int]:
    """Removes the cut with the smallest jump for as long as that is under `least`."""
    bounds = np.union1d(cuts, edges).tolist()
    before = {end: start for start, end in pairwise(bounds)}
    after = dict(pairwise(bounds))
    medians = {start: np.median(sequence[start:end]) for start, end in after.items()}
    jumps = {cut: abs(medians[cut] - medians[before[cut]]) for cut in cuts.tolist()}
    queue = sorted((jump, cut) for cut, jump in jumps.items())
    while queue and queue[0][0] < least:
        jump, cut = heapq.heappop(queue)
        if jumps.get(cut) != jump:  # gone, or queued again since
            continue
        del jumps[cut]
        start, end = before[cut], after[cut]
        after[start], before[end], medians[start] = end, start, np.median(sequence[start:end])
        for neighbour in jumps.keys() & {start, end}:
            jumps[neighbour] = abs(medians[neighbour] - medians[before[neighbour]])
            heapq.heappush(queue, (jumps[neighbour], neighbour))
    return list(jumps)
