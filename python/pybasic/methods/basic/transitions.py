"""A ramp, or a step that settles, as one event.

The samplers know only abrupt changes, and cut it into steps.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from pybasic._arrays import Sparse, marked_cells
from pybasic._linalg import dot, least_squares, orthonormal
from pybasic._notes import Note
from pybasic._types import Floats, Ints
from pybasic.results.events import Events
from pybasic.results.result import Result
from pybasic.results.sums import CorrectedData

_Fitted = TypeVar("_Fitted", bound=Result)
_MOST_JOINED = 12  # events in one transition
_RAGGED = 4  # rows; events this close may be one even if no sequence has both
_REACH = 60  # rows on either side that are looked at, or three times the events' span if that is more
_GRID = 24  # starts that are tried at a time, and as many durations
_SETTLED = 3  # time constants, after which 95% of the way is done
_PLAIN = 2  # noise sds, by which the two states must differ


class Transition(NamedTuple):
    start: int  # the first row that has moved
    duration: int  # the number of moves, so the row start + duration − 1 has arrived


def joined(result: _Fitted, events: Events) -> _Fitted:
    """With each transition among those events as one change of its carriers, at its first row."""
    length, count = result.panel.shape
    sequence, position = marked_cells(result._changes)
    changes = sequence * length + position
    fences = np.union1d(changes, (length * np.arange(count)[:, None] + result.panel.group_edges).ravel())
    search = _Search(
        result._cells(),
        events,
        events.carriers(),
        fences,
        np.zeros(count, np.int64),
        result.panel.group_edges,
    )
    dropped, starts, inside, first = [], [], [], 0
    while first < len(events.position):
        last, carriers, found = search.longest_from(first)
        if found is not None:
            origins = carriers[:, None] * length
            dropped.append(
                (origins + np.arange(events.first[first], events.last[first : last + 1].max() + 1)).ravel()
            )
            starts.append(origins[:, 0] + found.start)
            inside.append((origins + found.start + np.arange(found.duration - 1)).ravel())
        first = last + 1
    if not starts:
        return result
    text = f"Gradual changes are dated by their first row ({len(starts):,} here)."
    return replace(
        result,
        _changes=Sparse.of_cells((length, count), np.setdiff1d(changes, np.concatenate(dropped)), *starts),
        _transitions=Sparse.of_cells((length, count), *inside),
        notes=(*result.notes, Note(text, "transitions", "transitions", count=len(starts))),
    )


@dataclass(frozen=True, eq=False)
class _Search:
    """Goes through the events in order."""

    cells: CorrectedData
    events: Events
    slices: list[slice]
    fences: Ints  # the changes and the groups' edges, as sequence × T + position
    settled: Ints  # (J,) the row at which each sequence's last transition ended
    edges: Ints

    def longest_from(self, first: int) -> tuple[int, Ints, Transition | None]:
        """The last event of the longest transition that starts with this one, its carriers, and itself."""
        events, length = self.events, int(self.edges[-1])
        for last, carriers in reversed(self._runs(first)):
            begin, end = int(events.first[first]), int(events.last[first : last + 1].max())
            origins = carriers * length
            before = self.fences[np.searchsorted(self.fences, origins + begin) - 1] - origins
            after = self.fences[np.searchsorted(self.fences, origins + end, side="right")] - origins
            reach = max(_REACH, 3 * (end - begin))
            low = int(max(before.max(), self.settled[carriers].max(), begin - reach))
            high = int(min(after.min(), end + reach))
            if min(begin - low, high - end) < max(end - begin, 2):
                continue
            movers, course = self._course(carriers, low, high, begin - low, end - low)
            if 2 * len(movers) <= len(carriers):  # a few move by chance
                continue
            found = _transition(course, np.unique(events.position[first : last + 1]) - low)
            if found is not None:
                self.settled[movers] = low + found.start + found.duration - 1
                return last, movers, found._replace(start=low + found.start)
        return first, np.empty(0, np.int64), None

    def _runs(self, first: int) -> list[tuple[int, Ints]]:
        """The runs of events from this one that share most carriers, or are all but simultaneous."""
        position, carriers = self.events.position, self.events.sequence[self.slices[first]]
        runs = [(first, carriers)]
        group_end = self.edges[np.searchsorted(self.edges, position[first], side="right")]
        for last in range(first + 1, min(first + _MOST_JOINED, len(position))):
            own = self.events.sequence[self.slices[last]]
            both = np.union1d(carriers, own)
            is_alike = 2 * (len(carriers) + len(own) - len(both)) >= min(len(own), len(carriers))
            is_near = position[last] - position[last - 1] <= _RAGGED
            if position[last] >= group_end or not (is_alike or is_near):
                break
            runs.append((last, carriers := both))
        return runs

    def _course(self, carriers: Ints, low: int, high: int, begin: int, end: int) -> tuple[Ints, Floats]:
        """Those that move by a noise sd, and their way from the levels before, at 0, to those after, at 1.

        Being one series, it counts no shared noise twice. That noise is put back, since it was told from the
        changes as if they were abrupt. There are none if most take one sharp step, each in its own row.
        """
        (total, mass), ways = np.zeros((2, high - low)), {}
        for j in carriers.tolist():
            values, weights = self.cells.read(slice(low, high), j)
            if (shared := self.cells.preparation._shared_noise) is not None:
                values = values + shared[low:high, j]
            seen = weights > 0
            before, after = values[:begin][seen[:begin]], values[end:][seen[end:]]
            if not (before.size and after.size and (move := after.mean() - before.mean())):
                continue
            if (noise := (np.var(before / move) + np.var(after / move)) / 2) < 1:
                ways[j] = np.where(seen, (values - before.mean()) / move, np.nan)
                weight = seen / max(noise, 1e-12)
                total += weight * np.nan_to_num(ways[j])
                mass += weight
        course = total / np.where(mass > 0, mass, np.nan)
        is_cascade = 2 * sum(_steps_alone(way, course) for way in ways.values()) > len(ways)
        return np.array([] if is_cascade else list(ways), np.int64), course


def _steps_alone(way: Floats, course: Floats) -> bool:
    """Whether one step from 0 to 1 fits a sequence better than the common course, by more than its price."""
    seen = ~np.isnan(way)
    cells, count = way[seen], int(seen.sum())
    step = np.sum((cells - 1) ** 2) + np.cumsum(2 * cells - 1).min()
    return bool(step * count ** (2 / count) < np.sum((cells - course[seen]) ** 2))


def _transition(course: Floats, cuts: Ints) -> Transition | None:
    """The best gradual shape, if it beats steps and bends at the `cuts` by BIC, under noise with one lag."""
    rows = np.flatnonzero(~np.isnan(course))
    if len(rows) < 4 * (len(cuts) + 2):
        return None
    steps = (rows >= cuts[:, None]).astype(float)
    fits = _Fits(rows, course[rows], len(course), phi=0.0)
    fits = replace(fits, phi=fits.memory(fits.best_ramp(cuts)[2]))
    price = np.log(len(rows))  # of a position or a duration; a coefficient costs half
    rival = min(
        fits.misfit(steps) + 1.5 * price * len(cuts),
        fits.misfit(np.vstack([steps, steps * (rows - cuts[:, None]) / len(course)])) + 2 * price * len(cuts),
    )
    ramp, settling = fits.best_ramp(cuts), fits.best_settling(int(cuts[0]))
    misfit, found, columns = min(
        (ramp[0] + 2.5 * price, *ramp[1:]), (settling[0] + 3 * price, *settling[1:]), key=lambda own: own[0]
    )
    sizes, residuals = fits.regressed(columns)
    least = max(_PLAIN * residuals.std(), np.abs(sizes).max() / 3, 0.5)
    is_plain = least < sizes[0] < 2  # the whole way is 1
    leeway = max(found.duration, _RAGGED)
    spans_them = found.start - leeway <= cuts[0] and cuts[-1] <= found.start + found.duration + leeway
    return found if misfit < rival and found.duration > 1 and is_plain and spans_them else None


@dataclass(frozen=True, eq=False)
class _Fits:
    """Regressions of a course on a line and on shapes, which are (K, n).

    A misfit is a negative log likelihood.
    """

    rows: Ints
    values: Floats
    length: int
    phi: float

    def best_ramp(self, cuts: Ints) -> tuple[float, Transition, Floats]:
        """A straight way from one level to the other, or one that slows down as it arrives."""
        start = np.unique(np.linspace(1, cuts[-1] + 2, _GRID).round())
        duration = np.unique(np.geomspace(1, self.length / 2, _GRID).round())
        for near in (max(cuts[-1] / _GRID, 2), 0):  # a coarse grid, and then a fine one
            starts, durations = (own.ravel() for own in np.meshgrid(start, duration))
            barred = self._barred(starts, durations)
            tried = np.flatnonzero(barred == 0) if barred.min() == 0 else [0]
            starts, durations = starts[tried], durations[tried]
            way = np.maximum(self.rows + 1.0 - starts[:, None], 0) / durations[:, None]
            shapes = np.vstack([np.minimum(way, 1), 1 - np.exp(-_SETTLED * way)])
            misfits = self._misfits(shapes[:0], shapes) + barred.min()
            best = int(misfits.argmin())
            found = Transition(int(starts[best % len(starts)]), int(durations[best % len(starts)]))
            start = np.unique(np.linspace(found.start - near, found.start + near, 9).round().clip(1))
            duration = np.unique(np.linspace(0.75 * found.duration, 1.25 * found.duration, 9).round().clip(1))
        return float(misfits[best]), found, shapes[[best]]

    def best_settling(self, start: int) -> tuple[float, Transition, Floats]:
        """A jump that falls short or overshoots, and then decays to the new level."""
        durations = np.unique(np.geomspace(2, max(self.length / 2, 2), _GRID).round())
        step = (self.rows >= start).astype(float)[None]
        shapes = step * np.exp(-_SETTLED * (self.rows - start).clip(0) / (durations[:, None] - 1))
        misfits = self._misfits(step, shapes) + self._barred(np.array(start), durations)
        best = int(misfits.argmin())
        return float(misfits[best]), Transition(start, int(durations[best])), np.vstack([step, shapes[best]])

    def misfit(self, columns: Floats) -> float:
        return float(self._misfits(columns[1:], columns[:1])[0])

    def regressed(self, columns: Floats) -> tuple[Floats, Floats]:
        """Their coefficients, and the residuals."""
        design = self._design(columns)
        white = self._whitened(design)
        found = least_squares(dot(white, white.T), dot(white, self._whitened(self.values)))
        return np.asarray(found[: len(columns)], float), self.values - dot(found, design)

    def memory(self, columns: Floats) -> float:
        """The correlation of neighbouring residuals."""
        residuals = self.regressed(columns)[1]
        return float(
            np.clip(dot(residuals[1:], residuals[:-1]) / (dot(residuals, residuals) + 1e-300), 0, 0.99)
        )

    def _barred(self, starts: Floats, durations: Floats) -> Floats:
        """A transition is no longer than the states on either side."""
        return np.where((durations <= starts) & (starts + 2 * durations - 1 <= self.length), 0, np.inf)

    def _misfits(self, known: Floats, shapes: Floats) -> Floats:
        """(K,) With the `known` columns and one of the shapes."""
        basis = orthonormal(self._whitened(self._design(known)).T)
        values, shapes = self._whitened(self.values), self._whitened(shapes)
        values = values - dot(basis, dot(values, basis))
        sizes = np.einsum("kn,kn->k", shapes, shapes) - (dot(shapes, basis) ** 2).sum(axis=1)
        squares = dot(values, values) - dot(shapes, values) ** 2 / np.maximum(sizes, 1e-9)
        return len(values) / 2 * np.log(np.maximum(squares, 1e-12))

    def _design(self, columns: Floats) -> Floats:
        return np.vstack([columns, np.ones(len(self.rows)), self.rows / self.length])

    def _whitened(self, cells: Floats) -> Floats:
        return cells[..., 1:] - self.phi * cells[..., :-1]
