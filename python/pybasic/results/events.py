"""Shared changes, and which sequences carry each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from pybasic._arrays import Matrix, marked_cells
from pybasic._types import Bools, Floats, Ints

_AT_ONCE = 2_000  # changes, after which the next gap ends a batch


@dataclass(frozen=True, eq=False)
class Events:
    """In order of position. `first` and `last` span the changes merged into each.

    Each change is one carrier of one event. Those arrays are by event, and then by sequence.
    """

    position: Ints  # (E,)
    first: Ints  # (E,)
    last: Ints  # (E,)
    event: Ints  # (changes,)
    sequence: Ints  # (changes,)
    columns: Mapping[str, Any] = field(default_factory=dict)  # the method's own, each (E,)
    carrier_probability: Floats | None = None  # (changes,)

    def carriers(self) -> list[slice]:
        """Each event's changes."""
        edges = np.searchsorted(self.event, np.arange(len(self.position) + 1)).tolist()
        return list(map(slice, edges, edges[1:]))

    def by_sequence(self) -> Ints:
        """The order that sorts the changes by sequence and then by position."""
        return np.argsort(self.sequence, kind="stable")


def gather_events(changes: Matrix, group_edges: Ints, reach: int = 0) -> Events:
    """Puts each change in one event.

    Positions are taken in order of their number of changes. Each draws in the changes within `reach` of it,
    nearest first, from its own group and at most one a sequence: the two ends of a short segment stay apart.
    """
    sequence, position = marked_cells(changes)
    order = np.argsort(position, kind="stable")
    sequence, position = sequence[order], position[order]
    centre = position.copy()  # of each change's event
    if reach:
        gaps = np.flatnonzero(np.diff(position) > reach) + 1
        cuts = gaps[np.diff(gaps // _AT_ONCE, prepend=0) > 0].tolist()
        for run in (slice(a, b) for a, b in pairwise([0, *cuts, len(position)]) if b > a):
            centre[run] = _event_positions(sequence[run], position[run], group_edges, reach)
    order = np.lexsort((sequence, centre))
    places, firsts, event = np.unique(centre[order], return_index=True, return_inverse=True)
    first, last = (end(end.reduceat(position[order], firsts), places) for end in (np.minimum, np.maximum))
    return Events(places, first, last, event, sequence[order])


def _event_positions(sequence: Ints, position: Ints, group_edges: Ints, reach: int) -> Ints:
    """For each change, the position of the event that it joins."""
    occupied, row = np.unique(position, return_inverse=True)
    column = np.unique(sequence, return_inverse=True)[1]
    left: Bools = np.zeros((len(occupied), column.max() + 1), dtype=bool)
    left[row, column] = True
    centres = np.empty(left.shape, np.int64)
    group = np.searchsorted(group_edges, occupied, side="right")
    low = np.searchsorted(occupied, np.maximum(occupied - reach, group_edges[group - 1]))
    high = np.searchsorted(occupied, np.minimum(occupied + reach + 1, group_edges[group]))
    for i in np.argsort(-left.sum(axis=1), kind="stable"):
        if not left[i].any():
            continue
        carriers = np.zeros(left.shape[1], dtype=bool)
        for k in low[i] + np.argsort(np.abs(occupied[low[i] : high[i]] - occupied[i]), kind="stable"):
            taken = left[k] & ~carriers
            carriers |= taken
            left[k] &= ~taken
            centres[k, taken] = occupied[i]
    return centres[row, column]
