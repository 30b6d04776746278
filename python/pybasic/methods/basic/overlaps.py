"""Focal regions whose carriers need not have the same ends."""

from collections.abc import Iterator

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.results.sums import Cells

FLANK = 5  # positions on each side with which a region is compared

# The start, the end, the amplitude and the (J,) carriers.
Region = tuple[int, int, float, Bools]


def short_segments(cells: Cells, sure: Bools, edges: Ints, last_end: Ints, min_positions: int) -> Floats:
    """(n, 4) The sequence, start, end and step of each stretch that lies above, or below, both its flanks."""
    found = [np.empty((0, 4))]
    for j in np.flatnonzero(sure.sum(axis=0) > 1).tolist():
        at, sums = np.flatnonzero(sure[:, j]), cells.sums(j)
        first, stop = np.searchsorted(at, at + min_positions), np.searchsorted(at, last_end[at] + 1)
        pairs = [(t, end) for t, a, b in zip(at, first, stop, strict=True) for end in at[a:b]]
        start, end = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        group = np.searchsorted(edges, start, side="right")
        before, after = np.maximum(start - FLANK, edges[group - 1]), np.minimum(end + FLANK, edges[group])
        means = np.array(
            [sums.mean_and_mass(*span)[0] for span in ((start, end), (before, start), (end, after))]
        )
        steps = means[0] - means[1:]
        rows = np.column_stack([np.full(len(start), j), start, end, steps.mean(axis=0)])
        found.append(rows[np.sign(steps).prod(axis=0) > 0])
    return np.vstack(found)


def common_regions(segments: Floats, sequences: int, min_carriers: int) -> Iterator[Region]:
    """Takes the position that most sequences' segments cover, and the stretch that they all cover. Those
    segments then go, and it starts again.
    """
    for sign in (1, -1):
        own = segments[sign * segments[:, 3] > 0]
        own = own[np.argsort(own[:, 1], kind="stable")]
        apart = np.flatnonzero(own[1:, 1] >= np.maximum.accumulate(own[:-1, 2])) + 1
        for cluster in np.split(own, apart):
            yield from _peeled(cluster[np.argsort(cluster[:, 2] - cluster[:, 1])], sequences, min_carriers)


def _peeled(segments: Floats, sequences: int, min_carriers: int) -> Iterator[Region]:
    """`segments` come shortest first, and a carrier's shortest one counts."""
    while len(segments):
        starts = np.unique(segments[:, 1])[:, None]
        covers = (segments[:, 1] <= starts) & (starts < segments[:, 2])
        areas = (segments[:, 2] - segments[:, 1]) * np.abs(segments[:, 3])  # they settle ties
        covering = max(covers, key=lambda row: (len(np.unique(segments[row, 0])), areas[row].sum()))
        carriers, shortest = np.unique(segments[covering, 0], return_index=True)
        if len(carriers) < min_carriers:
            return
        _, start, end, step = segments[covering][shortest].T
        yield int(start.max()), int(end.min()), float(step.mean()), np.isin(np.arange(sequences), carriers)
        segments = segments[~covering]


def sure_nearby(changes: Bools, probability: Floats, threshold: float) -> Bools:
    """The changes whose probability, within a flank on either side, exceeds the threshold."""
    t, j = np.nonzero(changes)
    near = t[:, None] + np.arange(-FLANK, FLANK + 1)
    inside = (near >= 0) & (near < len(changes))
    mass = (probability[near * inside, j[:, None]] * inside).sum(axis=1)
    sure = np.zeros(changes.shape, dtype=bool)
    sure[t, j] = np.minimum(mass, 1) > threshold
    return sure
