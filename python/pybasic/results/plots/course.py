"""The fit of one sequence as the pictures draw it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pybasic._linalg import dot
from pybasic._types import Floats, Ints
from pybasic.results.plots.scene import Scene

_SETTLED = 3  # time constants in a transition that slows down as it arrives


@dataclass(frozen=True, eq=False)
class Course:
    signal: Floats  # (T,)
    cycle: Floats | None  # (T,) unless its size may change, which would draw it where the data has none
    band: Floats | None  # (2, T) as `Scene.spreads`

    @classmethod
    def of(cls, scene: Scene, sequence: int) -> "Course":
        cells = slice(None), sequence
        signal, band = np.array(scene.signal[cells]), scene.spreads(sequence)
        cycle = None if scene.cycle is None or scene.is_dynamic[sequence] else scene.cycle[cells]
        spans = transitions_of(scene, sequence)
        if spans and scene.is_dynamic[sequence]:
            _flatten(signal, np.union1d(np.flatnonzero(scene.changes[cells]), scene.panel.group_edges), spans)
        if spans and not scene.is_scale[sequence]:
            values = np.where(scene.outliers[cells], np.nan, scene.values[cells])
            values = values if cycle is None else values - cycle
            for start, end in spans:
                _bridge(signal, band, values, start, min(end, len(signal) - 1))
        return cls(signal, cycle, band)

    @property
    def mean(self) -> Floats:
        return self.signal if self.cycle is None else self.signal + self.cycle


def transitions_of(scene: Scene, sequence: int) -> list[tuple[int, int]]:
    """The rows [start, end) in which the sequence is on its way to a new state."""
    if scene.transitions is None:
        return []
    edges = np.flatnonzero(np.diff(scene.transitions[:, sequence], prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _flatten(signal: Floats, edges: Ints, spans: list[tuple[int, int]]) -> None:
    """A level for each segment, as its band has. The posterior mean spills over the ends of a transition."""
    arrivals = dict(spans)
    for start, end in pairwise(edges.tolist()):
        signal[start:end] = np.median(signal[min(arrivals.get(start, start), end - 1) : end])


def _bridge(signal: Floats, band: Floats | None, values: Floats, start: int, end: int) -> None:
    """Replaces the steps into which the sampler has cut a transition."""
    share = np.arange(1, end - start + 1) / (end - start + 1)
    old, new = signal[start - 1], signal[end]
    signal[start:end] = new + _way(values[start:end] - new, old - new, share)
    if band is not None:
        before, after = band[:, [start - 1]] - old, band[:, [end]] - new
        band[:, start:end] = signal[start:end] + before + share * (after - before)


def _way(gaps: Floats, first: float, share: Floats) -> Floats:
    """Toward a gap of 0: straight from the `first`, or by decay from a jump if that is clearly nearer."""
    straight, seen = first * (1 - share), ~np.isnan(gaps)
    if seen.sum() < 3:
        return straight
    decay = np.exp(-_SETTLED * share) - np.exp(-_SETTLED)
    settling = decay * dot(gaps[seen], decay[seen]) / dot(decay[seen], decay[seen])
    misses = [np.abs(gaps - way)[seen].sum() for way in (straight, settling)]
    return np.asarray(settling if misses[1] < 0.8 * misses[0] else straight)
