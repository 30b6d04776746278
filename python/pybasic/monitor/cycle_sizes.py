"""A cycle may change its size with the level, as when traffic doubles or dies.

The few rows of an alert seldom show whether it did, so the size is in doubt until the cycle has gone round.
"""

from dataclasses import dataclass

import numpy as np

from pybasic._linalg import dot
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.monitor.filters import LONGEST, Field, Filters
from pybasic.monitor.scales import Scales


@saved("MonitorCycleSizes")
@dataclass(eq=False, kw_only=True)
class CycleSizes:
    """Arrays are (width,) and in the filters' units. The shapes outlast a time without any cycle."""

    shapes: Floats  # (columns, width) the amplitudes before the last step
    levels: Floats  # the same; infinite unless they are amounts, which can be scaled as a whole
    is_plain: Bools  # on the data's own scale
    stepped: Floats  # a row that the last step had reached, or −∞
    basis: Floats  # (LONGEST, columns) of the latest rows
    memory: float  # the rows for which a step leaves the size in doubt

    @classmethod
    def of(cls, filters: Filters, scales: Scales) -> "CycleSizes":
        shapes = np.zeros_like(filters.fields[Field.AMPLITUDES :])
        columns, width = shapes.shape
        return cls(
            shapes=shapes,
            levels=np.full(width, np.inf),
            is_plain=~np.isin(np.arange(width), [j for j, own in enumerate(scales.transforms) if own]),
            stepped=np.full(width, -np.inf),
            basis=np.zeros((LONGEST, columns)),
            memory=max(float(scales.cycles.periods.max()), LONGEST),
        )

    def make_room(self, filters: Filters) -> None:
        more = (0, filters.fields.shape[1] - len(self.levels))
        self.shapes, self.is_plain = np.pad(self.shapes, ((0, 0), more)), np.pad(self.is_plain, more)
        self.levels = np.pad(self.levels, more, constant_values=np.inf)
        self.stepped = np.pad(self.stepped, more, constant_values=-np.inf)

    def step(self, filters: Filters, which: Ints, levels: Floats) -> None:
        """From these levels. A cycle that is in doubt or has dwindled keeps its old shape."""
        amplitudes = filters.fields[Field.AMPLITUDES :, which]
        own = heights(amplitudes)
        is_new = ~np.isin(which, self.in_doubt(filters.rows)) & (own > heights(self.shapes[:, which]) / 2)
        self.shapes[:, which[is_new]] = amplitudes[:, is_new]
        self.levels[which[is_new]] = np.where(self.is_plain[which] & (levels > own), levels, np.inf)[is_new]
        self.stepped[which] = filters.rows - filters.hold  # its start may be some rows off

    def take(self, basis: Floats) -> None:
        self.basis = np.concatenate([self.basis, basis[-LONGEST:]])[-LONGEST:]

    def in_doubt(self, rows: int) -> Ints:
        return np.flatnonzero((rows - self.stepped <= self.memory) & self.shapes.any(axis=0))

    def recent(self, rows: int, which: Ints) -> Floats:
        """(rows, sequences) The shapes in the last rows."""
        return dot(self.basis[-rows:], self.shapes[:, which])

    def grow(self, filters: Filters, rows: int, which: Ints, gains: Floats) -> None:
        """Adds so many times the shapes, as from some rows ago."""
        filters.fields[Field.AMPLITUDES :, which] += gains * self.shapes[:, which]
        filters.lower(which, gains * self.recent(rows, which))


def heights(amplitudes: Floats) -> Floats:
    """Of the largest harmonics."""
    return np.hypot(*np.split(amplitudes, 2)).max(axis=0)
