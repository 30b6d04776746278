"""Alerts as a table, and in words."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pybasic.results.findings import NEARLY_SURE, label_text, named, number

Better = str | Mapping[str, str] | None
Alert = dict[str, Any]
_FIRST = {"id": np.int64, "raised": np.int64, "position": np.int64}
_REST = {
    "changed": object,
    "n_carriers": np.int64,
    **dict.fromkeys(("carriers", "sizes", "relative_sizes"), object),
    **dict.fromkeys(("size", "relative_size", "probability"), float),
    "verdict": object,
    "return_of": "Int64",
}


def verdict(alert: Alert, better: Better) -> str | None:
    """A regression if any carrier got worse. More spread is worse whichever way is better."""
    worse = []
    for name, size in zip(alert["carriers"], alert["sizes"], strict=True):
        way = better.get(name) if isinstance(better, Mapping) else better
        if way:
            is_rise_worse = way == "lower" or alert["changed"] == "spread"
            worse.append(_rises(size, alert["changed"]) == is_rise_worse)
    if not worse:
        return None
    return "regression" if any(worse) else "improvement"


def table(alerts: list[Alert], labels: pd.DataFrame) -> pd.DataFrame:
    """With the same columns and types, whether or not there is an alert."""
    types = tuple(labels.dtypes.items())
    return _table(alerts, types) if alerts else _empty_table(types).copy()


def _table(alerts: list[Alert], label_types: tuple[Any, ...]) -> pd.DataFrame:
    types: dict[Any, Any] = _FIRST | dict(label_types) | _REST
    return pd.DataFrame(
        {name: pd.Series([alert.get(name) for alert in alerts], dtype=kind) for name, kind in types.items()}
    )


@lru_cache(maxsize=8)
def _empty_table(label_types: tuple[Any, ...]) -> pd.DataFrame:
    """It is the usual answer, and takes longer to build than a row takes to watch."""
    return _table([], label_types)


def sentence(alert: Mapping[Any, Any], sequences: int) -> str:
    """Those that rise and those that fall are told apart, so that neither hides the other."""
    labels = [label_text(alert[name]) for name in ("date", "label") if name in alert]
    place = f"{', '.join(labels)} (row {alert['position']})" if labels else f"row {alert['position']}"
    changed, ways = alert["changed"], defaultdict(list)
    for name, size, share in zip(alert["carriers"], alert["sizes"], alert["relative_sizes"], strict=True):
        ways["rises" if _rises(size, changed) else "falls"].append((name, _move(size, share, changed)))
    clauses = [" and ".join(f"{way} {_where(moves, sequences)}" for way, moves in ways.items())]
    if isinstance(alert["verdict"], str):
        clauses.append(alert["verdict"])
    if pd.notna(alert["return_of"]):
        clauses.append(f"a return from alert {alert['return_of']}")
    if alert["probability"] < NEARLY_SURE:
        clauses.append(f"probability {alert['probability']:.2f}")
    return f"Alert {alert['id']}, since {place}: the {changed} {'; '.join(clauses)}."


def _rises(size: float, changed: str) -> bool:
    """The size of a level is a difference, and any other is a ratio."""
    return size > (0 if changed == "level" else 1)


def _where(moves: list[tuple[str, str]], sequences: int) -> str:
    if len(moves) > 1:
        return f"in {len(moves):,} sequences ({named([f'{name} {move}' for name, move in moves])})"
    name, move = moves[0]
    return f"in {name} ({move})" if sequences > 1 else f"({move})"


def _move(size: float, share: float, changed: str) -> str:
    if not np.isfinite(share):
        return _signed(size) if changed == "level" else "from 0"
    return f"×{number(1 + share, 2)}" if share >= 1 else f"{_signed(100 * share, 2)}%"


def _signed(value: float, digits: int = 3) -> str:
    return ("+" if value > 0 else "−") + number(abs(value), digits)
