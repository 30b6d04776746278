"""From a confirmed change to an alert in the user's terms."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.monitor.scales import Scales
from pybasic.monitor.seen import Seen
from pybasic.monitor.suspicion import Change
from pybasic.results.findings import named, number
from pybasic.results.plots.names import clipped

Better = str | Mapping[str, str] | None
Alert = dict[str, Any]
_BACK = 1 / 3  # of a departure may remain after its return
_SURE = 2  # standard errors
_FIRST = {"id": np.int64, "raised": np.int64, "position": np.int64}
_REST = {
    "changed": object,
    "n_carriers": np.int64,
    **dict.fromkeys(("carriers", "sizes", "relative_sizes"), object),
    **dict.fromkeys(("size", "relative_size", "probability"), float),
    "verdict": object,
    "return_of": "Int64",
}


@saved("MonitorLedger")
@dataclass(eq=False, kw_only=True)
class Ledger:
    """What has been told of each sequence. Arrays are (2, J): of the level, and of the log of the sd."""

    count: int  # alerts
    untold: Floats  # the sum of the changes that were too small since the last alert
    away: Floats  # from the state before the departure
    departure: Ints  # the id of its alert, or 0
    changed: Ints  # (J,) the row of the last change

    @classmethod
    def none(cls, sequences: int) -> "Ledger":
        zeros = np.zeros((2, sequences))
        return cls(
            count=0,
            untold=zeros,
            away=zeros.copy(),
            departure=zeros.astype(np.int64),
            changed=np.zeros(sequences, np.int64),
        )

    def widen(self, more: int) -> None:
        wider = ((0, 0), (0, more))
        self.untold, self.away = np.pad(self.untold, wider), np.pad(self.away, wider)
        self.departure = np.pad(self.departure, wider)
        self.changed = np.pad(self.changed, (0, more))

    def enter(self, change: Change, scales: Scales, seen: Seen, min_size: float | str | None) -> Alert | None:
        """With the carriers by number, those that moved most first.

        Small changes add up until they are told.
        """
        carriers, position = change.carriers, seen.count - change.rows
        are_counts = bool(scales.is_count[carriers].all())
        kind = int(change.of_spread and not are_counts)  # the spread of counts goes with their rate
        moves = self.untold[kind, carriers] + (
            np.log(np.maximum(change.ratio, 1e-9)) if kind else change.step
        )
        sides = [
            self._rates(j, change.rows, seen)
            if scales.is_count[j] and not kind
            else _sides(change, k, moves[k], scales)
            for k, j in enumerate(carriers.tolist())
        ]
        before, after, level = np.transpose(sides)
        least = float(min_size[:-1]) / 100 * np.abs(level) if isinstance(min_size, str) else min_size or 0
        is_told = (np.abs(after - before) >= least) & (after != before)
        self.untold[kind, carriers] = np.where(is_told, 0, moves)
        if kind:  # a spread that is still being learnt is no news
            goes_on = (moves * self.away[kind, carriers] > 0) & (
                position - self.changed[carriers] < 2 * change.rows
            )
            self.changed[carriers[goes_on]], is_told = position, is_told & ~goes_on
        if not is_told.any():
            return None
        self.count, self.changed[carriers[is_told]] = self.count + 1, position
        is_ratio, is_positive = bool(kind or are_counts), ~(seen.values[:, carriers] < 0).any(axis=0)
        with np.errstate(all="ignore"):
            shares = np.where((before > 0) & (is_ratio | is_positive), after / before - 1, np.nan)
            strength = np.abs(moves / change.sd if np.isnan(shares[is_told]).any() else np.log1p(shares))
            order = np.flatnonzero(is_told)[np.argsort(-strength[is_told], kind="stable")]
            sizes = (after / before if is_ratio else after - before)[order]
            size = np.exp(np.log(sizes).mean()) if is_ratio else sizes.mean()
        return {
            "id": self.count,
            "raised": seen.count - 1,
            "position": position,
            **{str(name): own.iloc[-change.rows] for name, own in seen.labels.items()},
            "changed": "spread" if kind else "rate" if is_ratio else "level",
            "n_carriers": len(order),
            "carriers": carriers[order].tolist(),
            "sizes": tuple(sizes.tolist()),
            "relative_sizes": tuple(shares[order].tolist()),
            "size": float(size),
            "relative_size": float(size - 1 if is_ratio else shares[order].mean()),
            "return_of": self._return_of(
                kind, carriers[order], (after - before if are_counts else moves)[order]
            ),
        }

    def _rates(self, j: int, rows: int, seen: Seen) -> tuple[float, float, float]:
        """As `_sides`, from the counts since the last alert.

        They are equal unless they differ beyond chance.
        """
        cells = seen.values[max(len(seen.values) + self.changed[j] - seen.count, 0) :, j]
        before, after = (own[~np.isnan(own)] for own in np.split(cells, [-rows]))
        if not before.size or not after.size:
            return 0, 0, 0
        error = np.nanstd(cells) * np.sqrt(1 / len(before) + 1 / len(after))
        is_sure = abs(after.mean() - before.mean()) > _SURE * error
        return before.mean(), (after if is_sure else before).mean(), before.mean()

    def _return_of(self, kind: int, carriers: Ints, moves: Floats) -> int | None:
        """The alert that most of the carriers are now back from, if any."""
        away, departure = self.away[kind, carriers], self.departure[kind, carriers]
        is_back = np.abs(away + moves) < _BACK * np.abs(away)
        is_nearer = ~is_back & (away * moves < 0) & (np.abs(moves) < np.abs(away))
        self.away[kind, carriers] = np.where(is_back, 0, moves + away * is_nearer)
        self.departure[kind, carriers] = np.where(is_back, 0, np.where(is_nearer, departure, self.count))
        return int(np.bincount(departure[is_back]).argmax()) if 2 * is_back.sum() > len(carriers) else None


def _sides(change: Change, k: int, move: float, scales: Scales) -> tuple[float, float, float]:
    """What changed in a carrier, before and after, and its level before; in the data's units."""
    j, level, sd = int(change.carriers[k]), change.level[k], change.sd[k]
    if change.of_spread:
        low, middle, high = scales.back(level + sd * np.array([-0.5, 0, 0.5]), j)
        after = (high - low) * change.ratio[k]
        return after / np.exp(move), after, middle
    before, after = scales.back(level + change.step[k] - np.array([move, 0]), j)
    return before, after, before


def verdict(alert: Alert, better: Better) -> str | None:
    """A regression if any carrier got worse. More spread is worse whichever way is better."""
    worse = []
    for name, size in zip(alert["carriers"], alert["sizes"], strict=True):
        if way := better.get(name) if isinstance(better, Mapping) else better:
            rises = size > (alert["changed"] != "level")
            worse.append(rises == (way == "lower" or alert["changed"] == "spread"))
    return None if not worse else "regression" if any(worse) else "improvement"


def table(alerts: list[Alert], labels: pd.DataFrame) -> pd.DataFrame:
    """With the same columns and types, whether or not there is an alert."""
    types = tuple(labels.dtypes.items())
    return _table(alerts, types) if alerts else _empty_table(types).copy()


def _table(alerts: list[Alert], label_types: tuple[Any, ...]) -> pd.DataFrame:
    types: dict[Any, Any] = _FIRST | dict(label_types) | _REST
    return pd.DataFrame(
        {name: pd.Series([own.get(name) for own in alerts], dtype=kind) for name, kind in types.items()}
    )


@lru_cache(maxsize=8)
def _empty_table(label_types: tuple[Any, ...]) -> pd.DataFrame:
    """It is the usual answer, and takes longer to build than a row takes to watch."""
    return _table([], label_types)


def sentence(alert: Mapping[Any, Any], sequences: int) -> str:
    """Those that rise and those that fall are told apart, so that neither hides the other."""
    labels = [
        clipped(str(alert[own]).removesuffix(" 00:00:00"), 72, tail=False)
        for own in ("date", "label")
        if own in alert
    ]
    place = f"{', '.join(labels)} (row {alert['position']})" if labels else f"row {alert['position']}"
    is_ratio, ways = alert["changed"] != "level", defaultdict(list)
    for name, size, share in zip(alert["carriers"], alert["sizes"], alert["relative_sizes"], strict=True):
        ways["rises" if size > is_ratio else "falls"].append((name, _move(size, share, is_ratio)))
    clauses = [" and ".join(f"{way} {_where(own, sequences)}" for way, own in ways.items())]
    clauses += [alert["verdict"]] * isinstance(alert["verdict"], str)
    clauses += [] if pd.isna(alert["return_of"]) else [f"a return from alert {alert['return_of']}"]
    clauses += [f"probability {alert['probability']:.2f}"] * (alert["probability"] < 0.945)
    return f"Alert {alert['id']}, since {place}: the {alert['changed']} {'; '.join(clauses)}."


def _where(moves: list[tuple[str, str]], sequences: int) -> str:
    if len(moves) == 1:
        return f"in {moves[0][0]} " * (sequences > 1) + f"({moves[0][1]})"
    return f"in {len(moves):,} sequences ({named([' '.join(own) for own in moves])})"


def _move(size: float, share: float, is_ratio: bool) -> str:
    if np.isfinite(share):
        return (
            f"×{number(1 + share, 2)}"
            if share >= 1
            else f"{'+' if share > 0 else '−'}{number(100 * abs(share), 2)}%"
        )
    return "from 0" if is_ratio else f"{'+' if size > 0 else '−'}{number(abs(size))}"
