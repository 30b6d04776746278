"""One run of `pybasic watch`."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import pybasic
from pybasic._wording import counted
from pybasic.cli.job import FIT_TRANSFORMS, given_options
from pybasic.cli.watching import places, rows, settings
from pybasic.cli.watching.lock import locked
from pybasic.cli.watching.printing import note, print_alerts
from pybasic.data.panel import Panel
from pybasic.monitor import Monitor
from pybasic.noise import checked_period


@dataclass(frozen=True, kw_only=True)
class Watch:
    """The command line."""

    file: str
    state: Path
    reading: Mapping[str, Any]
    history: int | None
    patience: int | None
    min_size: float | str | None
    better: Mapping[str, str]
    period: Any
    fail_on: str
    style: str
    report: Path | None
    threads: int | None

    def run(self) -> bool:
        """Whether an alert is to fail the run."""
        self._check()
        with locked(self.state):
            saved = Monitor.load(self.state, threads=self.threads) if self.state.exists() else None
            batches = self._batches(self.history if saved is None else 1)
            table = next(batches)
            if saved is None:
                monitor, new = self._learnt(table)
            else:
                monitor, new = self._adjusted(saved, table), [table]
            if self.fail_on == "regression" and not monitor.better:
                raise ValueError("--fail-on regression needs to know which way is worse; add --better")
            if saved is None:
                note(f"Learnt from {counted(monitor.rows, 'row')} of {counted(table.shape[1], 'sequence')}.")
            if not new:
                self._write(monitor, table)
                if self.file != "-" or self.history is None:
                    return False
            return self._follow(monitor, itertools.chain(new, batches), table)

    def _check(self) -> None:
        if (name := self.reading.get("transform")) in FIT_TRANSFORMS:
            raise ValueError(f"--transform {name} is for pybasic basic; leave it out")
        if self.file == "-" and self.report is not None:
            raise ValueError("--report needs all the rows; give a file's name instead of -")
        if self.file == "-" and (self.reading["layout"] in ("long", "rows") or self.reading["sequence"]):
            raise ValueError("only a table with a column for each sequence can be followed; give a file")
        places.check(self.file, self.state, self.report)

    def _batches(self, least: int | None) -> Iterator[Panel]:
        reading = given_options({**self.reading, "threads": self.threads})
        if self.file != "-":
            return iter([rows.of_file(Path(self.file).expanduser(), reading)])
        if least is None:
            note("Learning until the input ends. To start watching sooner, give --history ROWS.")
        return rows.of_stream(reading, least)

    def _learnt(self, table: Panel) -> tuple[Monitor, list[Panel]]:
        """A new monitor, and the rows after its history."""
        length, wanted = table.shape[0], self.history or table.shape[0]
        if length < wanted:
            raise ValueError(f"--history is {wanted}, but there are only {counted(length, 'row')}; lower it")
        settings.check_names(self.better, table.names)
        history = rows.numbered(rows.part(table, slice(wanted)), 0)
        monitor = Monitor(history, period=self.period, threads=self.threads, **self._settings(table.names))
        return monitor, [] if wanted == length else [rows.part(table, slice(wanted, None))]

    def _adjusted(self, monitor: Monitor, table: Panel) -> Monitor:
        if self.file != "-" and not _has_labels(monitor):
            raise ValueError(
                f"{self.state} was learnt without dates or labels, so it cannot tell which rows of a file "
                "are new; pipe in only those, or start a new state"
            )
        settings.check_names(self.better, (*monitor.names, *table.names))
        settings.apply(monitor, self._settings(monitor.names))
        if self.period is not None and checked_period(self.period) != monitor.period:
            note(f"{self.state} keeps the cycles that it learnt. For another --period, start a new state.")
        return monitor

    def _settings(self, names: tuple[str, ...]) -> dict[str, Any]:
        better = settings.directions(self.better, names)
        return given_options({"patience": self.patience, "min_size": self.min_size, "better": better})

    def _follow(self, monitor: Monitor, batches: Iterator[Panel], table: Panel) -> bool:
        before, count, fails = monitor.rows, 0, False
        for batch in batches:
            alerts = self._update(monitor, batch)
            if len(alerts):
                print_alerts(alerts, monitor.sentences(alerts), self.style)
                count += len(alerts)
                fails |= self.fail_on == "alert" or bool(alerts["verdict"].isin(["regression"]).any())
            self._write(monitor, table)
        note(f"{counted(monitor.rows - before, 'new row')}, {counted(count, 'new alert')}.")
        return fails

    def _update(self, monitor: Monitor, batch: Panel) -> pd.DataFrame:
        known = len(monitor.names)
        alerts = monitor.update(rows.numbered(batch, monitor.rows) if _has_labels(monitor) else batch)
        if self.better and len(monitor.names) > known:
            monitor.better = settings.directions(self.better, monitor.names)
        is_redundant = "label" in alerts and alerts["label"].tolist() == alerts["position"].tolist()
        return alerts.drop(columns="label") if is_redundant else alerts

    def _write(self, monitor: Monitor, table: Panel) -> None:
        """The state comes last: a run that ends before that is repeated by the next, with the same alerts."""
        if self.report is not None:
            found = pybasic.detect(table, min_size=monitor.min_size, period=self.period, threads=self.threads)
            found.to_html(self.report, title=f"Changes in {Path(self.file).name}")
        monitor.save(self.state)


def _has_labels(monitor: Monitor) -> bool:
    return not {"date", "label"}.isdisjoint(monitor.update([]).columns)
