"""From a confirmed change to an alert in the user's terms."""

from collections.abc import Mapping
from dataclasses import dataclass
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
        self.untold, self.away, self.departure = (
            np.pad(own, ((0, 0), (0, more))) for own in (self.untold, self.away, self.departure)
        )
        self.changed = np.pad(self.changed, (0, more))

    def enter(self, change: Change, scales: Scales, seen: Seen, min_size: float | str | None) -> Alert | None:
        """With the carriers by number, those that moved most first.

        Small changes add up until they are told.
        """
        kind, carriers, position = int(change.of_spread), change.carriers, seen.count - change.rows
        moves = self.untold[kind, carriers] + (
            np.log(np.maximum(change.ratio, 1e-9)) if kind else change.step
        )
        before, after, level = np.transpose(
            [self._sides(change, k, moves[k], scales, seen) for k in range(len(carriers))]
        )
        with np.errstate(all="ignore"):
            least = float(min_size[:-1]) / 100 * np.abs(level) if isinstance(min_size, str) else min_size or 0
            shares = np.where(
                (before > 0) & (after >= 0) & (kind | ~(seen.values[:, carriers] < 0).any(axis=0)),
                after / before - 1,
                np.nan,
            )
        is_told = np.abs(after - before) >= least
        self.untold[kind, carriers], self.changed[carriers] = np.where(is_told, 0, moves), position
        if not is_told.any():
            return None
        self.count += 1
        strength = (
            np.abs(moves if kind else moves / change.sd)
            if np.isnan(shares[is_told]).any()
            else np.abs(shares)
        )
        order = np.flatnonzero(is_told)[np.argsort(-strength[is_told], kind="stable")]
        is_ratio = bool(kind or scales.is_count[carriers[order]].all())
        with np.errstate(all="ignore"):
            sizes = (after / before if is_ratio else after - before)[order]
            size = np.exp(np.log(sizes).mean()) if is_ratio else sizes.mean()
        return {
            "id": self.count,
            "raised": seen.count - 1,
            "position": position,
            **seen.labels.iloc[-change.rows].to_dict(),
            "changed": "spread" if kind else "rate" if is_ratio else "level",
            "n_carriers": len(order),
            "carriers": carriers[order].tolist(),
            "sizes": tuple(sizes.tolist()),
            "relative_sizes": tuple(shares[order].tolist()),
            "size": float(size),
            "relative_size": float(size - 1 if is_ratio else shares[order].mean()),
            "return_of": self._return_of(kind, carriers[order], moves[order]),
        }

    def _sides(
        self, change: Change, k: int, move: float, scales: Scales, seen: Seen
    ) -> tuple[float, float, float]:
        """What changed, before and after, and the level before; in the data's units."""
        j, level, sd = int(change.carriers[k]), change.level[k], change.sd[k]
        if change.of_spread:
            low, middle, high = scales.back(level + sd * np.array([-0.5, 0, 0.5]), j)
            after = (high - low) * change.ratio[k]
            return after / np.exp(move), after, middle
        if scales.is_count[j]:
            cells = seen.values[max(len(seen.values) + self.changed[j] - seen.count, 0) :, j]
            before, after = (
                np.nansum(own) / max(np.isfinite(own).sum(), 1) for own in np.split(cells, [-change.rows])
            )
            return before, after, before
        before, after = scales.back(level + change.step[k] - np.array([move, 0]), j)
        return before, after, before

    def _return_of(self, kind: int, carriers: Ints, moves: Floats) -> int | None:
        """The alert that most of the carriers are now back from, if any."""
        away, departure = self.away[kind, carriers], self.departure[kind, carriers]
        is_back = np.abs(away + moves) < _BACK * np.abs(away)
        is_nearer = ~is_back & (away * moves < 0) & (np.abs(moves) < np.abs(away))
        self.away[kind, carriers] = np.where(is_back, 0, moves + away * is_nearer)
        self.departure[kind, carriers] = np.where(is_back, 0, np.where(is_nearer, departure, self.count))
        return int(np.bincount(departure[is_back]).argmax()) if 2 * is_back.sum() > len(carriers) else None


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
    types: dict[Any, Any] = _FIRST | labels.dtypes.to_dict() | _REST
    return pd.DataFrame(
        {name: pd.Series([own.get(name) for own in alerts], dtype=kind) for name, kind in types.items()}
    )


def sentence(alert: Mapping[Any, Any], sequences: int) -> str:
    labels = [
        clipped(str(alert[own]).removesuffix(" 00:00:00"), 72, tail=False)
        for own in ("date", "label")
        if own in alert
    ]
    place = f"{', '.join(labels)} (row {alert['position']})" if labels else f"row {alert['position']}"
    sizes, shares, is_ratio = alert["sizes"], alert["relative_sizes"], alert["changed"] != "level"
    moves = [_move(size, share, is_ratio) for size, share in zip(sizes, shares, strict=True)]
    each = [f"{name} {move}" for name, move in zip(alert["carriers"], moves, strict=True)]
    where = (
        f"by {moves[0]}" if sequences == 1 else f"in {len(each):,} of {sequences:,} sequences ({named(each)})"
    )
    ups = [size > is_ratio for size in sizes]
    way = "rises" if all(ups) else "changes" if any(ups) else "falls"
    clauses = [alert["verdict"]] * isinstance(alert["verdict"], str)
    clauses += [] if pd.isna(alert["return_of"]) else [f"a return from alert {alert['return_of']}"]
    clauses += [f"probability {alert['probability']:.2f}"] * (alert["probability"] < 0.945)
    return f"Alert {alert['id']}, since {place}: the {alert['changed']} {way} {'; '.join([where, *clauses])}."


def _move(size: float, share: float, is_ratio: bool) -> str:
    if np.isfinite(share):
        return (
            f"×{number(1 + share, 2)}"
            if share >= 1
            else f"{'+' if share > 0 else '−'}{number(100 * abs(share), 2)}%"
        )
    return "from 0" if is_ratio else f"{'+' if size > 0 else '−'}{number(abs(size))}"
