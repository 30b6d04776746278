"""The parts of the data: whole groups, which are independent of each other once the priors are given."""

import hashlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pybasic._engine import basic as engine
from pybasic._types import Ints
from pybasic.methods.basic.observations import Observations

# Short groups are joined into parts of at least this many positions, which fill the vector lanes.
SHORTEST_PART = 1500
_SUM_BYTES = 32  # for each cell, under the default model


@dataclass(eq=False)
class Part:
    start: int
    data: Observations | Callable[[], Observations]  # or what reads and prepares it
    edges: list[int]  # of its groups, from 0
    sequences: int
    _problem: engine.Problem | None = field(default=None, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    def __len__(self) -> int:
        return self.edges[-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Part, (self.start, self.data, self.edges, self.sequences)

    def __sizeof__(self) -> int:
        """Dask sends tasks to what is large, and sets it aside when memory is short."""
        return _SUM_BYTES * len(self) * self.sequences

    def observations(self) -> Observations:
        return self.data if isinstance(self.data, Observations) else self.data()

    def block(self, wanted: int | None) -> int:
        return min(wanted or len(self), len(self))

    def problem(self, priors: engine.Priors, threads: int) -> engine.Problem:
        """The data's sums. They serve every chain and round in this process, until `release`."""
        with self._lock:
            if self._problem is None:
                self._problem = self.observations().problem(self.edges, priors, threads)
            return self._problem

    def release(self) -> None:
        self._problem = None


def part_edges(edges: Ints, shortest: int = SHORTEST_PART) -> list[list[int]]:
    """Each part's group edges. They depend on the groups alone, and not on where the parts run."""
    joined = [[0]]
    for edge in edges[1:].tolist():
        joined[-1].append(edge)
        if min(edge - joined[-1][0], edges[-1] - edge) >= shortest:
            joined.append([edge])
    return joined


def split(data: Observations, edges: Ints) -> list[Part]:
    """Of data that is in memory."""
    joined, count = part_edges(edges), data.values.shape[1]
    if len(joined) > 1 and data.times is None:
        data = replace(data, times=data.clock())
    return [Part(e[0], data.rows(e[0], e[-1]), [t - e[0] for t in e], count) for e in joined]


def digest(data: Observations, edges: list[int]) -> str:
    """It changes with anything that the sampler sees of a part."""
    found = hashlib.sha256(repr(edges).encode())
    for array in (data.values, data.weights, data.times, data.backgrounds, data.companions):
        found.update(b"none" if array is None else np.ascontiguousarray(array.T).data)
    for columns in data.regressors:
        found.update(b"none" if columns is None else columns.tobytes())
    found.update(np.array(data.powers).tobytes())
    return found.hexdigest()
