"""The scan for regions, their carriers, and the threshold that noise seldom reaches."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pybasic._engine import pass_ as engine
from pybasic._types import Floats, Ints
from pybasic.methods.running import Advance
from pybasic.results.regions import Regions

_LOWEST_THRESHOLD = 1e-3


@dataclass(frozen=True)
class Scanner:
    """The settings that a scan of the data shares with the scans of noise."""

    edges: Ints
    max_length: int
    min_carriers: int
    threads: int
    advance: Advance | None = None

    def regions(self, values: Floats, threshold: float) -> tuple[Regions, Floats]:
        """The regions, and the (R, J) mean of each sequence in each."""
        start, end, log_statistic, rank = self._scan(values, threshold)
        sums, counts = np.zeros((2, len(start), values.shape[1]))
        for r, (a, b) in enumerate(zip(start, end, strict=True)):
            sums[r], counts[r] = np.nansum(values[a:b], axis=0), np.isfinite(values[a:b]).sum(axis=0)
        means, scores = sums / np.maximum(counts, 1), np.abs(sums) / np.sqrt(np.maximum(counts, 1))
        # The statistic of a strong region peaks at the lowest rank, however many sequences carry it.
        evident = -NormalDist().inv_cdf(0.025 / values.shape[1])
        ranked = np.sort(scores, axis=1)[np.arange(len(rank)), -rank]
        carriers = scores >= np.minimum(ranked, evident)[:, None]
        columns = {"log_statistic": log_statistic, "shift": means.mean(axis=1, where=carriers)}
        return Regions(start=start, end=end, carriers=carriers, columns=columns), means

    def threshold(self, noises: Iterable[Floats], rank: int) -> float:
        """The `rank`-th largest of the noises' largest statistics."""
        largest = [_LOWEST_THRESHOLD] * rank  # a heap
        for noise in noises:
            # A scan is quick when few intervals pass, and a value below the floor cannot matter.
            floor = largest[0]
            if floor == _LOWEST_THRESHOLD:
                singles = engine.scan(noise, self.edges, 1, self.min_carriers, floor, self.threads, None)
                floor = _highest(singles[2], floor)
            heapq.heappushpop(largest, _highest(self._scan(noise, floor)[2], floor))
        return largest[0]

    def _scan(self, values: Floats, threshold: float) -> tuple[Ints, Ints, Floats, Ints]:
        return engine.scan(
            values, self.edges, self.max_length, self.min_carriers, threshold, self.threads, self.advance
        )


def _highest(log_statistics: Floats, floor: float) -> float:
    return math.exp(min(log_statistics.max(), 230)) if len(log_statistics) else floor  # the engine's 1e100
