"""`Monitor`: the public front, and the state that it saves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._atomic import AnyPath
from pybasic._saved import SAVED_TYPES, saved
from pybasic._types import Floats
from pybasic._wording import counted
from pybasic.methods.limits import checked_limits
from pybasic.methods.running import thread_count
from pybasic.monitor import alerts, learning
from pybasic.monitor.alerts import Alert, Better
from pybasic.monitor.batch import Batch, labels_of, stream
from pybasic.monitor.confirmation import Change, confirm
from pybasic.monitor.creep import Creep
from pybasic.monitor.cycle_sizes import CycleSizes
from pybasic.monitor.filters import Field, Filters, RowEvidence, Sign
from pybasic.monitor.ledger import Ledger, large
from pybasic.monitor.scales import Scales, gaps_between
from pybasic.monitor.seen import Hashes, Seen
from pybasic.noise import Period, Periods, checked_period, constants
from pybasic.noise.clock import ELAPSED
from pybasic.results.storage import archive

_WARM_UP = 30  # cells of a new sequence
_CELLS_AT_ONCE = 250_000


@saved("MonitorState")
@dataclass(eq=False, kw_only=True)
class _State:
    names: tuple[str, ...]
    patience: float
    min_size: float | str | None
    better: Better
    period: Periods | bool | None
    scales: Scales
    filters: Filters
    strictness: Floats
    seen: Seen
    ledger: Ledger
    warming: dict[int, Floats]  # the cells so far of each sequence that is not watched yet
    time: float  # of the last row
    creep: Creep | None = None  # while there is a `min_size`
    cycles: CycleSizes | None = None  # from the first new row, if there are any


class Monitor:
    """Watches rows as they arrive, and raises an alert when sequences change in level, spread or rate.

    It learns from a history as `detect` does, and that history may hold changes of its own. Rows count from
    the history's first.

    Args:
        history: (positions, sequences), with at least 20 rows; a few hundred are better.
        patience: On average at least so many rows pass for each false alert. Less gives earlier alerts.
        min_size: Leaves out changes smaller than this, in the data's units or as a share of the level, such
            as "5%". Small changes of a sequence add up until they reach it, as does a new drift.
        better: "lower" or "higher", or a dict of these by name. Each alert then has a `verdict`.
        period: The length of a cycle, as for `detect`.
        threads: By default all cores. The alerts do not depend on it.

    Examples:
        >>> data = np.random.default_rng(0).normal(100, 1, (400, 3))
        >>> data[350:, 1] *= 1.1
        >>> monitor = pb.Monitor(data[:300], better="lower")
        >>> monitor.update(data[300:])[["position", "carriers", "verdict"]].values.tolist()
        [[350, ('1',), 'regression']]
    """

    def __init__(
        self,
        history: object,
        *,
        patience: float = 10_000,
        min_size: float | str | None = None,
        better: Better = None,
        period: Period = None,
        threads: int | None = None,
    ) -> None:
        self._threads, panel = thread_count(threads), stream(history)
        patience = _checked_patience(patience)
        min_size = _checked_size(min_size)
        better = _checked_better(better, panel.names)
        if panel.shape[0] < constants.FEWEST_CELLS:
            raise ValueError(
                f"the history has {panel.shape[0]} rows; a monitor needs at least {constants.FEWEST_CELLS}"
            )
        labels, count = labels_of(panel), panel.shape[1]
        seen = Seen.none(labels, count)
        _, keys = seen.sift(labels, panel.values, np.arange(count), panel.names)
        seen.add(labels, panel.values, keys)
        learnt = learning.learn(panel, checked_period(period), self._threads)
        self._state = _State(
            names=panel.names,
            patience=patience,
            min_size=min_size,
            better=better,
            period=checked_period(period),
            scales=learnt.scales,
            filters=learnt.filters,
            strictness=learnt.strictness,
            seen=seen,
            ledger=Ledger.none(count),
            warming={j: _known(panel.values[:, j]) for j in np.flatnonzero(~learnt.watched).tolist()},
            time=float(learnt.scales.times(labels[-1:], panel.shape[0] - 1)[0, ELAPSED]),
        )

    @property
    def names(self) -> tuple[str, ...]:
        """Of all the sequences that it has seen."""
        return self._state.names

    @property
    def rows(self) -> int:
        """How many it has seen, with the history's."""
        return self._state.seen.count

    @property
    def period(self) -> Periods | bool | None:
        """As it was given, with each duration spelt out."""
        return self._state.period

    @property
    def patience(self) -> float:
        """As it was given. It may be set, as may `min_size` and `better`."""
        return self._state.patience

    @patience.setter
    def patience(self, value: float) -> None:
        self._state.patience = _checked_patience(value)

    @property
    def min_size(self) -> float | str | None:
        """As it was given."""
        return self._state.min_size

    @min_size.setter
    def min_size(self, value: float | str | None) -> None:
        self._state.min_size = _checked_size(value)

    @property
    def better(self) -> Better:
        """As it was given."""
        return self._state.better

    @better.setter
    def better(self, value: Better) -> None:
        self._state.better = _checked_better(value, self.names)

    def update(self, rows: object) -> pd.DataFrame:
        """Takes new rows, and returns the alerts that they raise. Any batches give the same alerts.

        Columns are matched by name, or by place if they have none. A new sequence is watched after 30 cells,
        and one that is absent is missing. A dict, or a row of a table, is one row. Rows whose date and label
        were seen before are skipped.

        Returns:
            A row for each alert: its lasting `id`; the row at which it was `raised`; the `position` where the
            change began, with its labels; what `changed`; the `carriers`, those that moved most first, with
            their `sizes` and `relative_sizes`, and the means of those; its `probability`; the `verdict`; and
            `return_of`, the id of the alert that it undoes.

        Raises:
            ValueError: A row is late, or an earlier one was altered. The monitor is then as it was.
        """
        state = self._state
        if isinstance(rows, pd.DataFrame | pd.Series | np.ndarray | list) and not len(rows):
            return alerts.table([], state.seen.labels)
        batch = Batch.of(rows, state.names, list(state.seen.labels.columns))
        labels, is_known = batch.labels, batch.columns < len(state.names)
        old, keys = state.seen.sift(labels, batch.values[:, is_known], batch.columns[is_known], state.names)
        if old == len(labels):
            return alerts.table([], state.seen.labels)
        times = state.scales.times(labels[old:], self.rows)  # after this nothing is refused
        self._widen(batch.new_names)
        found, step = [], max(_CELLS_AT_ONCE // len(state.names), 1)
        for first in range(0, len(times), step):
            new, given = slice(first, first + step), slice(old + first, old + first + step)
            values = np.full((len(times[new]), len(state.names)), np.nan)
            values[:, batch.columns] = batch.values[given]
            found += self._take(values, labels[given], keys[new], times[new])
        return alerts.table(found, state.seen.labels)

    def sentences(self, alerts_table: pd.DataFrame) -> list[str]:
        """Each row of a table from `update`, in plain words."""
        return [alerts.sentence(alert, len(self.names)) for alert in alerts_table.to_dict("records")]

    def save(self, path: AnyPath) -> None:
        """Writes the state, whole or not at all. The format is NumPy's .npz, without pickles."""
        archive.save(self._state, path, kind=archive.MONITOR)

    @classmethod
    def load(cls, path: AnyPath, *, threads: int | None = None) -> "Monitor":
        """Goes on from a state that `save` wrote, in this release or an earlier one.

        Raises:
            ValueError: The file is damaged, from a newer release, or not a monitor's state.
        """
        state, unknown = archive.restore(path, SAVED_TYPES.get, kind=archive.MONITOR)
        if unknown:  # saving it again would lose them
            raise ValueError(f"{path} is from a newer pybasic; upgrade to go on with it")
        if not isinstance(state, _State):
            raise ValueError(f"{path} is damaged (its parts do not make a monitor); start a new one")
        state.filters.fields = np.ascontiguousarray(state.filters.fields)
        state.filters.traces = np.ascontiguousarray(state.filters.traces)
        monitor = cls.__new__(cls)
        monitor._state, monitor._threads = state, thread_count(threads)
        return monitor

    def __repr__(self) -> str:
        return f"<Monitor: {counted(len(self.names), 'sequence')}, {self.rows:,} rows seen>"

    def _widen(self, names: list[str]) -> None:
        if not names:
            return
        state = self._state
        state.warming |= {len(state.names) + k: np.empty(0) for k in range(len(names))}
        state.names = (*state.names, *names)
        state.scales = state.scales.widened(len(names))
        state.filters.make_room(len(state.names))
        for part in (state.creep, state.cycles):
            if part:
                part.make_room(state.filters)
        state.seen.widen(len(names))
        state.ledger.widen(len(names))

    def _take(self, values: Floats, labels: pd.DataFrame, keys: Hashes, times: Floats) -> list[Alert]:
        """The engine stops at each row that passes a threshold, and where a new sequence has warmed up."""
        state = self._state
        first_row = self.rows
        before = self._state.seen.values
        gaps = gaps_between(times, state.time)
        basis = state.scales.cycles.basis(times)
        if basis.size and not state.cycles:
            state.cycles = CycleSizes.of(state.filters, state.scales)
        found: list[Alert] = []
        first, scaled = 0, None
        while first < len(values):
            if scaled is None:
                scaled = state.scales.forward(values, first_row, before)
                scaled[:, list(state.warming)] = np.nan
                end = self._until_warm(values, first)
            limits = learning.thresholds(state.patience, state.filters.watched) * state.strictness
            state.creep = (state.creep or Creep.of(state.filters, state.time)) if state.min_size else None
            rows = slice(first, min(end, first + state.creep.due - self.rows) if state.creep else end)
            evidence = state.filters.take(scaled[rows], gaps[rows], basis[rows], limits, self._threads)
            taken = slice(first, first + len(evidence.logs))
            first = taken.stop
            state.seen.add(labels[taken], values[taken], keys[taken])
            state.time = float(times[first - 1, ELAPSED])
            if state.cycles:
                state.cycles.take(basis[taken])
            found += self._alerts(evidence, limits)
            if self._warm(values[taken]):
                scaled = None
        return found

    def _alerts(self, evidence: RowEvidence, limits: Floats) -> list[Alert]:
        """Of the last row: for a change that is confirmed, or else for levels that have crept far enough."""
        state = self._state
        filters, creep = state.filters, state.creep
        change = confirm(filters, evidence, limits, state.cycles)
        if creep is None or (change is None and self.rows < creep.due):
            return self._entered(change, evidence, limits) if change else []
        creep.advance(filters, state.time)
        if change is None:
            moves = creep.moves(filters, limits[Sign.LEVEL])
            carriers = large(filters.fields[Field.LEVEL], moves, state.scales, state.min_size)
            if carriers.size:
                change = creep.change(
                    filters, carriers, self.rows - 1 - int(state.ledger.changed[carriers].max())
                )
        elif not change.of_spread:
            change = creep.added_to(change, filters, limits[Sign.LEVEL])
        found = self._entered(change, evidence, limits) if change else []
        if change and not change.of_spread and (is_told := state.ledger.is_told(change.carriers)).any():
            creep.tell(filters, change.carriers[is_told])
        creep.plan(self.rows, self.rows - max(filters.since, int(state.ledger.changed.max())))
        return found

    def _entered(self, change: Change, evidence: RowEvidence, limits: Floats) -> list[Alert]:
        state = self._state
        if (alert := state.ledger.enter(change, state.scales, state.seen, state.min_size)) is None:
            return []
        sign = Sign.SPREAD if change.of_spread else Sign.LEVEL
        screened = (evidence.logs[-1] - limits) / state.strictness
        confirmed = (change.evidence - limits[sign]) / state.strictness[sign]
        alert["probability"] = 1 / (1 + np.exp(-max(screened.max(), confirmed)))
        alert["carriers"] = tuple(state.names[j] for j in alert["carriers"])
        alert["verdict"] = alerts.verdict(alert, state.better)
        return [alert]

    def _until_warm(self, values: Floats, first: int) -> int:
        """One past the row at which the next sequence has enough cells, or the end."""
        end = len(values)
        for j, cells in self._state.warming.items():
            counts = len(cells) + np.cumsum(~np.isnan(values[first:, j]))
            end = min(end, first + int(np.searchsorted(counts, _WARM_UP)) + 1)
        return end

    def _warm(self, values: Floats) -> bool:
        """Whether any sequence has come to be watched."""
        state = self._state
        state.warming = {j: np.r_[cells, _known(values[:, j])] for j, cells in state.warming.items()}
        ready = [j for j, cells in state.warming.items() if len(cells) >= _WARM_UP]
        for j in ready:
            state.scales = learning.warmed_up(state.filters, state.scales, j, state.warming.pop(j))
            if state.creep:
                state.creep.start(state.filters, np.array([j]))
        return bool(ready)


def _known(cells: Floats) -> Floats:
    return cells[~np.isnan(cells)]


def _checked_patience(value: object) -> float:
    return _checks.real("patience", value, 10, ends="[)")


def _checked_size(value: object) -> float | str | None:
    return checked_limits(value, None)["min_size"]


def _checked_better(value: object, names: tuple[str, ...]) -> Better:
    ways = ("lower", "higher")
    if not isinstance(value, Mapping):
        return None if value is None else _checks.choice("better", value, ways)
    if unknown := [name for name in value if str(name) not in names]:
        raise ValueError(f"better names {unknown[0]!r}, which is no sequence; correct it, or leave it out")
    return {str(name): _checks.choice(f"better[{name!r}]", way, ways) for name, way in value.items()}
