"""Each sequence's filter and its recent rows: the memory on which the engine's monitor works."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pybasic._engine import monitor as engine
from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.noise.background import Background

# These are as in the engine's monitor/state.hpp, and are part of the saved format.
Field = IntEnum(
    "Field",
    "LEVEL SLOPE AR LEVEL_LEVEL LEVEL_SLOPE LEVEL_AR SLOPE_SLOPE SLOPE_AR AR_AR VARIANCE FREEDOM "
    "FAR_RUN FAR_CELLS CELLS PHI SHARE TAILS LEAST_VARIANCE THETA LASTING AMPLITUDES",
    start=0,
)
Trace = IntEnum("Trace", "SCORES SQUARES SEEN SCORE VALUE LEVEL SLOPE AR", start=0)
Sign = IntEnum("Sign", "LEVEL SPREAD FAR_RUN", start=0)  # what evidence is gathered for
LONGEST, FAR = 192, 4.0
_BLOCK, _RING = 8, 256
_NORMAL = 1e9  # degrees of freedom
_DOUBTFUL = 10  # cells that a variance is then worth
_CELLS_FOR_A_THREAD = 20_000


class RowEvidence(NamedTuple):
    """What the engine found at each row that it took."""

    logs: Floats  # (rows, signs)
    lengths: Floats  # (rows, 2) of the likeliest change of level, and of spread


@saved("MonitorFilters")
@dataclass(eq=False, kw_only=True)
class Filters:
    """The arrays are padded with idle sequences, which never get a cell."""

    fields: Floats  # (fields, width)
    traces: Floats  # (ring, traces, width)
    gaps: Floats  # (ring,) the time from the row before
    rows: int = 0  # that were taken
    since: int = 0  # no change is looked for before this row
    watched: int = 0  # sequences
    hold: int = 2  # the fewest rows of a change
    power: float = 1.0  # of evidence that is pooled over sequences

    @classmethod
    def idle(cls, sequences: int, cycle_columns: int) -> "Filters":
        fields = np.empty((Field.AMPLITUDES + cycle_columns, 0))
        filters = cls(fields=fields, traces=np.empty((_RING, len(Trace), 0)), gaps=np.ones(_RING))
        filters.make_room(sequences)
        return filters

    def make_room(self, sequences: int) -> None:
        width = math.ceil(sequences / _BLOCK) * _BLOCK
        if (more := width - self.fields.shape[1]) > 0:
            idle = np.zeros((len(self.fields), more))
            idle[[Field.VARIANCE, Field.FREEDOM, Field.TAILS, Field.LASTING]] = 1
            self.fields = np.hstack([self.fields, idle])
            self.traces = np.pad(self.traces, ((0, 0), (0, 0), (0, more)))

    def start(self, which: Ints, noise: Background, cells: Ints) -> None:
        """Gives these sequences their noise, which was learnt from so many cells. Its sd must be positive."""
        fields, theta = self.fields, noise.theta
        fields[Field.VARIANCE, which] = noise.sd**2
        fields[Field.LEAST_VARIANCE, which] = noise.floor**2
        fields[Field.FREEDOM, which] = np.maximum(cells, 2)
        fields[Field.PHI, which] = noise.phi
        fields[Field.SHARE, which] = noise.share
        fields[Field.TAILS, which] = np.where(noise.tails > 0, noise.tails, _NORMAL)
        fields[Field.THETA, which] = theta
        fields[Field.LASTING, which] = (1 - noise.phi) / (1 - theta)
        self.watched += len(which)

    def move(self, which: Ints, levels: Floats, cells: Ints | float) -> None:
        """To new levels, each of which is the median of so many cells."""
        fields, share = self.fields, self.fields[Field.SHARE, which]
        for field in (Field.AR, Field.LEVEL_SLOPE, Field.LEVEL_AR, Field.SLOPE_AR):
            fields[field, which] = 0
        fields[Field.LEVEL, which] = levels
        fields[Field.AR_AR, which] = share
        fields[Field.LEVEL_LEVEL, which] = share + (1 - share) * np.pi / 2 / cells

    def forget(self, which: Ints, rows: int) -> None:
        """The evidence, once a change has explained the last rows. Their spreads are soon learnt anew."""
        fields, far = self.fields, (np.abs(self.recent(Trace.SCORE, rows)[:, which]) >= FAR).sum(axis=0)
        fields[Field.FREEDOM, which] = np.minimum(fields[Field.FREEDOM, which], _DOUBTFUL)
        fields[Field.FAR_CELLS, which] = np.maximum(fields[Field.FAR_CELLS, which] - far, 0)
        fields[Field.FAR_RUN, which] = 0
        self.since = self.rows

    def take(
        self, values: Floats, gaps: Floats, basis: Floats, thresholds: Floats, threads: int
    ) -> RowEvidence:
        """Takes rows up to the first that passes a threshold."""
        padded = np.full((len(values), self.fields.shape[1]), np.nan)
        padded[:, : values.shape[1]] = values
        rule = thresholds.tolist(), self.hold, self.since, max(self.watched, 1), self.power
        threads = max(min(threads, values.size // _CELLS_FOR_A_THREAD, values.shape[1] // 64), 1)
        figures = engine.watch(self.fields, self.traces, padded, gaps, basis, self.rows, *rule, threads)
        kept = np.arange(len(figures))[-_RING:]
        self.gaps[(self.rows + kept) % _RING] = gaps[kept]
        self.rows += len(figures)
        return RowEvidence(*np.hsplit(figures, [len(Sign)]))

    def recent(self, trace: Trace, rows: int) -> Floats:
        """(rows, width) The last of at most `LONGEST` rows."""
        return self.traces[np.arange(self.rows - rows, self.rows) % _RING, trace]

    def lower(self, which: Ints, amounts: Floats) -> None:
        """Takes (rows, sequences) from their latest values."""
        places = np.arange(self.rows - len(amounts), self.rows) % _RING
        self.traces[places[:, None], Trace.VALUE, which] -= amounts

    def elapsed(self, rows: int) -> Floats:
        """(rows,) The times of the last rows, from the first of them."""
        gaps = self.gaps[np.arange(self.rows - rows, self.rows) % _RING]
        return np.cumsum(gaps) - gaps[0]
