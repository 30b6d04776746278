"""Whether the sequences that share an event are related: whether their noise also moves together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pybasic._arrays import bands
from pybasic._linalg import dot, norms
from pybasic._types import Floats
from pybasic.results.plots.scene import Scene

_MOST_CELLS = 2_000_000
_LEAST_EXCESS = 0.05
_LEAST_CORRELATION = 0.2


@dataclass(frozen=True)
class Group:
    names: tuple[str, ...]  # the most typical first
    correlation: float  # the mean over its pairs
    evidence: float  # above 0 if that is clearly more than among all sequences


class Likeness:
    """Correlations of the residuals, held within 3 sds, in evenly spaced rows."""

    def __init__(self, scene: Scene) -> None:
        step = math.ceil(math.prod(scene.panel.shape) / _MOST_CELLS)
        pieces = []
        for where in ((slice(None), band) for band in bands(scene.panel.shape)):
            piece = scene.values[where][::step] - scene.mean[where][::step]
            pieces.append(np.where(np.isfinite(piece) & ~scene.outliers[where][::step], piece, 0))
        residuals = np.hstack(pieces)
        limit = 3 / math.sqrt(len(residuals))
        self._columns = _unit(np.clip(_unit(residuals), -limit, limit))
        self._numbers = {name: j for j, name in enumerate(scene.panel.names)}
        self.usual = _mean_correlation(self._columns)

    def of(self, names: Sequence[str]) -> Group:
        """There are two names or more."""
        columns = self._columns[:, [self._numbers[name] for name in names]]
        correlation = _mean_correlation(columns)
        pairs = math.comb(len(names), 2)
        margin = max(_LEAST_EXCESS, 4 / math.sqrt(len(columns) * pairs))
        least = max(max(self.usual, 0) + margin, _LEAST_CORRELATION)
        typical = np.argsort(dot(-columns.sum(axis=1), columns), kind="stable")
        evidence = (correlation - least) * math.sqrt(len(names))
        return Group(tuple(names[k] for k in typical), correlation, evidence)


def _unit(columns: Floats) -> Floats:
    largest = np.abs(columns).max(axis=0)
    columns = columns / np.where(largest > 0, largest, 1)
    return columns / np.maximum(norms(columns), 1)


def _mean_correlation(columns: Floats) -> float:
    count = columns.shape[1]
    return float((columns.sum(axis=1) ** 2).sum() - (columns**2).sum()) / (count * (count - 1))
