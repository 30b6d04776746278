"""How far each level has come since it was last told.

A filter follows a slow drift without seeing a change, so the steps alone do not add up to it.
"""

from dataclasses import dataclass, replace

import numpy as np

from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.monitor.confirmation import Change, tail_sums
from pybasic.monitor.filters import FAR, LONGEST, Field, Filters, Trace

_LOOKS = 16  # while the rows since the last change grow by a factor of e
_WALK = 14.1  # a walk of T cells shows a T (1 − φ) below this 19 times in 20 (Dickey and Fuller)


@saved("MonitorCreep")
@dataclass(eq=False, kw_only=True)
class Creep:
    """Arrays are (width,) and in the filters' units. A told level goes on along any trend that is no news."""

    told: Floats
    doubt: Floats  # its variance
    wander: Floats  # what a step of time adds to that, if the noise may be a walk
    trends: Floats  # (2, width) the slopes that are no news: from none to the history's, with its error
    time: float  # at which the levels are
    due: int  # the rows at the next look

    @classmethod
    def of(cls, filters: Filters, time: float) -> "Creep":
        none = np.empty(0)
        creep = cls(
            told=none, doubt=none, wander=none, trends=np.empty((2, 0)), time=time, due=filters.rows + 1
        )
        creep.start(filters, np.arange(filters.fields.shape[1]))
        return creep

    def start(self, filters: Filters, which: Ints) -> None:
        """From what the filters now know of these sequences."""
        fields = filters.fields[:, which]
        self.make_room(filters)
        error = FAR * np.sqrt(np.abs(fields[Field.SLOPE_SLOPE]) * fields[Field.VARIANCE])
        slope = fields[Field.SLOPE]
        self.trends[:, which] = np.minimum(slope - error, 0), np.maximum(slope + error, 0)
        phi = fields[Field.PHI]
        may_walk = fields[Field.CELLS] * (1 - phi) < _WALK
        self.wander[which] = may_walk * fields[Field.SHARE] * (1 - phi**2) * fields[Field.VARIANCE]
        self.tell(filters, which)

    def make_room(self, filters: Filters) -> None:
        more = (0, filters.fields.shape[1] - len(self.told))
        self.told, self.doubt, self.wander = (
            np.pad(own, more) for own in (self.told, self.doubt, self.wander)
        )
        self.trends = np.pad(self.trends, ((0, 0), more))

    def tell(self, filters: Filters, which: Ints) -> None:
        """The other sequences may have moved with these, by as much as the filters now allow."""
        self.told[which], self.doubt[which] = filters.fields[Field.LEVEL, which], 0
        self.doubt = np.maximum(self.doubt, _doubt(filters))

    def advance(self, filters: Filters, time: float) -> None:
        self.told += self._trend(filters) * (time - self.time)
        self.doubt += self.wander * (time - self.time)
        self.time = time

    def plan(self, rows: int, quiet: int) -> None:
        """The longer the filters have been `quiet`, the more slowly they change their minds."""
        self.due = rows + 1 + quiet // _LOOKS

    def moves(self, filters: Filters, limit: float) -> Floats:
        """Up to now. NaN unless their log likelihood ratio passes the `limit`."""
        moves = filters.fields[Field.LEVEL] - self.told
        return np.where(self._logs(filters, moves, np.arange(len(moves))) > limit, moves, np.nan)

    def added_to(self, change: Change, filters: Filters, limit: float) -> Change:
        """With such moves up to its start."""
        moves = change.level - self._line(filters, change.rows)[0, change.carriers]
        is_sure = self._logs(filters, moves, change.carriers) > limit
        return replace(change, crept=np.where(is_sure, moves, np.nan))

    def change(self, filters: Filters, carriers: Ints, since: int) -> Change:
        """With no step of its own. It began where a ramp or a step fits best `since` the last change."""
        fields, rows = filters.fields[:, carriers], max(min(since, filters.rows, LONGEST), 1)
        moves, sd = fields[Field.LEVEL] - self.told[carriers], np.sqrt(fields[Field.VARIANCE])
        line = self._line(filters, rows)[:, carriers]
        way = (filters.recent(Trace.VALUE, rows)[:, carriers] - line) / moves
        sums, ramp = tail_sums(np.nansum(way.clip(-1, 2), axis=1)), np.arange(1.0, rows + 1)
        fits = np.maximum(sums / np.sqrt(ramp[::-1]), tail_sums(sums) / np.sqrt(np.cumsum(ramp**2))[::-1])
        start = int(fits.argmax())
        return Change(
            rows=rows - start,
            of_spread=False,
            evidence=float(self._logs(filters, moves, carriers).max()),
            carriers=carriers,
            level=line[start] + moves,
            step=np.zeros(len(sd)),
            sd=sd,
            ratio=np.ones(len(sd)),
            crept=moves,
        )

    def _logs(self, filters: Filters, moves: Floats, which: Ints) -> Floats:
        return moves**2 / (2 * (self.doubt + _doubt(filters))[which]) - np.log(max(filters.watched, 1))

    def _trend(self, filters: Filters) -> Floats:
        return np.clip(filters.fields[Field.SLOPE], *self.trends)

    def _line(self, filters: Filters, rows: int) -> Floats:
        """(rows, width) The told levels in the last rows."""
        elapsed = filters.elapsed(rows)
        return self.told - np.outer(elapsed[-1] - elapsed, self._trend(filters))


def _doubt(filters: Filters) -> Floats:
    """The variance of each level. Noise that wanders may always pass for a part of it."""
    fields = filters.fields
    return np.maximum(fields[Field.LEVEL_LEVEL] + fields[Field.SHARE], 1e-9) * fields[Field.VARIANCE]
