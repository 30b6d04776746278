"""Candidates for changes: the ends of the best arcs of a recursive circular segmentation."""

import heapq
from itertools import pairwise

import numpy as np

from pybasic._engine.mscbs import Cohort
from pybasic._types import Ints

_CLOSE = 0.8  # segments whose scores are this close to the best split together, so that threads have work


class Candidates:
    """Splits the segment with the highest score first, for as long as more candidates are asked for."""

    def __init__(self, cohort: Cohort, group_edges: Ints, resolution: int | None) -> None:
        self._cohort, self._resolution = cohort, resolution or 0
        self._cuts: list[int] = []
        self._open: list[tuple[float, list[int]]] = []  # a heap of −score and the bounds of a split's parts
        self._scan(list(pairwise(group_edges.tolist())))

    def best(self, count: int) -> Ints:
        """The sorted positions of at least `count` candidates, unless there are no more."""
        while self._open and len(self._cuts) < count:
            parts: list[tuple[int, int]] = []
            limit = _CLOSE * self._open[0][0]
            while self._open and self._open[0][0] <= limit and len(self._cuts) < count:
                bounds = heapq.heappop(self._open)[1]
                self._cuts += bounds[1:-1]
                parts += pairwise(bounds)
            self._scan(parts)
        return np.sort(np.array(self._cuts, dtype=np.int64))

    def _scan(self, segments: list[tuple[int, int]]) -> None:
        arcs = self._cohort.best_arcs(segments, self._resolution)
        for segment, (start, end, score) in zip(segments, arcs, strict=True):
            bounds = sorted({*segment, start, end})
            if score > 0 and len(bounds) > 2:
                heapq.heappush(self._open, (-score, bounds))
