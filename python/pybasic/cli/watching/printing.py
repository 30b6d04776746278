"""Alerts go to standard output, as text, JSON lines or Markdown. All else goes to standard error."""

import json
import re
import sys
from collections.abc import Iterator
from typing import Any

import click
import pandas as pd

from pybasic._wording import counted
from pybasic.results.as_json import plain

_LISTED = 30  # carriers in an alert's table, since a comment's length is limited


def note(text: str) -> None:
    click.echo(text, err=True)


def print_alerts(alerts: pd.DataFrame, sentences: list[str], style: str) -> None:
    """They are flushed before it returns."""
    records = [alert | {"text": text} for alert, text in zip(plain(alerts), sentences, strict=True)]
    lines = {"text": _text, "json": _json, "markdown": _markdown}[style](records)
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(lines).encode(encoding, "replace").decode(encoding))


def _text(alerts: list[dict[str, Any]]) -> Iterator[str]:
    return (alert["text"] for alert in alerts)


def _json(alerts: list[dict[str, Any]]) -> Iterator[str]:
    return (json.dumps(alert, allow_nan=False) for alert in alerts)


def _markdown(alerts: list[dict[str, Any]]) -> Iterator[str]:
    regressions = sum(alert["verdict"] == "regression" for alert in alerts)
    title = f"### {counted(len(alerts), 'new alert')}"
    yield f"{title}, {counted(regressions, 'regression')}" if regressions else title
    for alert in sorted(alerts, key=lambda alert: alert["verdict"] != "regression"):
        yield "\n" + re.sub(r"^Alert \d+", r"**\g<0>**", _escaped(alert["text"]))
        if alert["n_carriers"] > 1:
            yield from _carriers(alert)
    yield ""


def _carriers(alert: dict[str, Any]) -> Iterator[str]:
    rows = list(zip(alert["carriers"], alert["sizes"], alert["relative_sizes"], strict=True))
    yield f"\n<details><summary>{counted(len(rows), 'sequence')}</summary>\n"
    form = "{:+.3g}" if alert["changed"] == "level" else "×{:.3g}"
    yield "| Sequence | Size | Relative size |\n|---|--:|--:|"
    for name, size, share in sorted(rows, key=lambda row: -abs(row[2] or 0))[:_LISTED]:
        yield f"| {_escaped(name)} | {_number(size, form)} | {_number(share, '{:+.1%}')} |"
    if len(rows) > _LISTED:
        yield f"| and {len(rows) - _LISTED:,} more | | |"
    yield "\n</details>"


def _number(value: float | None, form: str) -> str:
    return "" if value is None else form.format(value)


def _escaped(text: str) -> str:
    """Names such as sort<int> and __init__ are shown as they are."""
    return re.sub(r"[\\`*\[\]<>|~&$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))
