"""The findings in plain words, with which the summary opens."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats
from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.genomics.genes import NO_GENE
from pybasic.results import tables
from pybasic.results.plots.names import clipped

NEARLY_SURE = 0.945  # a probability from here on goes unsaid
_SHOWN = 8
_NAMED = 3
_LONGEST_LABEL = 72  # characters, as a commit's subject
_RATIOS = ("spread", "rate", "rhythm")
Row = Mapping[Any, Any]


def of_events(panel: Panel, events: pd.DataFrame) -> list[str]:
    opening = counted(len(events), "event" if panel.shape[1] > 1 else "change")
    if panel.shape[1] > 1:
        opening += ", where one or more sequences change"
    importance = events["importance"].to_numpy()
    return _listed(opening, events, importance, lambda row: _event(panel, row))


def no_change(panel: Panel, has_others: bool) -> str:
    """For a fit without events. It `has_others` if the summary has found anything else."""
    if len(panel.group_edges) > 2:
        return f"No change within a {'chromosome' if 'chromosome' in panel.labels else 'group'}."
    return "No event, but the following stands out." if has_others else "No change."


def of_regions(panel: Panel, regions: pd.DataFrame, shifts: Floats, importance: Floats) -> list[str]:
    """`shifts` are the carriers' mean distances from their baselines, in the data's units."""
    opening = f"{counted(len(regions), 'region')} away from the usual level"
    lines = _listed(opening, regions.assign(size=shifts), importance, lambda row: _region(panel, row))
    return lines or ["No region away from the usual level."]


def _listed(opening: str, table: pd.DataFrame, importance: Floats, words: Callable[[Row], str]) -> list[str]:
    if table.empty:
        return []
    if len(table) > _SHOWN:
        opening += f". The {_SHOWN} that matter most"
    elif len(table) > 1:
        opening += ". The most important first"
    shown = table.iloc[np.argsort(-importance, kind="stable")[:_SHOWN]].to_dict("records")
    return [f"{opening}:", *(f"{rank}. {words(row)}" for rank, row in enumerate(shown, 1))]


def _event(panel: Panel, row: Row) -> str:
    up, down, size, changed = row["n_up"], row["n_down"], row["size"], row["changed"]
    if row.get("is_unclear"):
        changed = "pattern"
        what = f"changes{within(panel, row['carriers'])}, with much the same level and spread"
    elif not np.isfinite(size) or (size == 0 and changed in _RATIOS):
        what = f"changes{within(panel, row['carriers'])}"
    elif min(up, down) > (up + down) / 4:
        ways = ("slows", "quickens") if changed == "rhythm" else ("rises", "falls")
        what = f"{ways[0]} in {counted(up, 'sequence')} and {ways[1]} in {down:,} ({named(row['carriers'])})"
    else:
        what = _move(row) + within(panel, row["carriers"], average=True)
    over = f", over {row['duration']:,} rows" if row["duration"] > 1 else ""
    others = defaultdict(list)
    for word, name in row["others"]:
        others[word].append(name)
    rest = "".join(f"; the {word} changes{within(panel, names)}" for word, names in others.items())
    return f"{place(panel, row['position'])}: the {changed} {what}{over}{rest}{_probability_clause(row)}."


def _move(row: Row) -> str:
    changed, size, share = row["changed"], row["size"], row["relative_size"]
    if changed == "rhythm":
        way = "slows" if size > 1 else "quickens"
        return f"{way} from a period of about {number(row['before'], 2)} rows to {number(row['after'], 2)}"
    if changed in ("correlation", "major allele frequency"):
        before, after = (round(row[side], 2) + 0 for side in ("before", "after"))  # never −0.00
        return f"{'rises' if size > 0 else 'falls'} from {before:.2f} to {after:.2f}"
    if changed in _RATIOS:
        if row["has_zero"]:
            way = "rises" if row["after"] > row["before"] else "falls"
            return f"{way} from {number(row['before'])} to {number(row['after'])}"
        if size >= 2:
            return f"rises {number(size)}-fold"
        return f"{'rises' if size > 1 else 'falls'} by {_percent(share)}"
    amount = number(abs(size)) + ("" if np.isnan(share) else f" ({_percent(share)})")
    unit = " a step" if changed == "slope" else ""
    return f"{'rises' if size > 0 else 'falls'} by {amount}{unit}"


def _percent(share: float) -> str:
    return f"{number(100 * abs(share), 2)}%"


def of_incidents(panel: Panel, incidents: pd.DataFrame) -> list[str]:
    """Those that last come first, and then those of the most cells."""
    if incidents.empty:
        return []
    cells = incidents["duration"] * incidents["n_carriers"]
    order = np.lexsort((-cells, incidents["end"].notna()))[:_NAMED]
    lines = []
    for row in incidents.iloc[np.sort(order)].to_dict("records"):
        when = (
            f"{place(panel, row['start'])} on, and not yet back"
            if pd.isna(row["end"])
            else place(panel, row["start"], row["end"])
        )
        lines.append(f"{when}: the {row['changed']} is away{within(panel, row['carriers'])}.")
    opening = f"{counted(len(incidents), 'incident')}, away from the usual state"
    return [opening + (":" if len(lines) == len(incidents) else ", among them:"), *lines]


def _region(panel: Panel, row: Row) -> str:
    way = f"{number(abs(row['size']))} {'above' if row['size'] > 0 else 'below'} the usual level"
    span = place(panel, row["start"], row["end"])
    return f"{span}: {way}{within(panel, row['carriers'], average=True)}{_probability_clause(row)}."


def _probability_clause(row: Row) -> str:
    return f"; probability {row['probability']:.2f}" if row.get("probability", 1) < NEARLY_SURE else ""


def within(panel: Panel, carriers: Sequence[str], average: bool = False) -> str:
    if panel.shape[1] == 1:
        return ""
    if len(carriers) == 1:
        return f" in sequence {carriers[0]}" if carriers[0].isdigit() else f" in {carriers[0]}"
    opening = " on average in" if average else " in"
    if len(carriers) == panel.shape[1]:
        return f"{opening} {'both' if len(carriers) == 2 else f'all {len(carriers):,}'} sequences"
    return f"{opening} {len(carriers):,} sequences ({named(carriers)})"


def named(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (", ..." if len(names) > _NAMED else "")


def number(value: float, digits: int = 3) -> str:
    """Without an exponent where people would write none."""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"


def place(panel: Panel, start: int, end: int | None = None) -> str:
    """The user's labels of a position, or of [start, end), and then the row numbers."""
    if end is None:
        labels = tables.point_labels(panel, np.array([start]))
        rows = f"row {start}"
    else:
        labels = tables.interval_labels(panel, np.array([start]), np.array([end]))
        rows = f"rows {start} to {end - 1}"
    parts = [f"group {label_text(labels['group'][0])}"] if "group" in labels else []
    if "chromosome" in labels:
        name = label_text(labels["chromosome"][0])
        parts.append(name if name.lower().startswith("chr") else f"chromosome {name}")
    if axis := tables.axis_label(panel):
        ends = [axis] if end is None else [f"first_{axis}", f"last_{axis}"]
        unit = f" {panel.unit}" if axis == "coordinate" and panel.unit != "bp" else ""
        parts.append(" to ".join(label_text(labels[name][0], axis == "coordinate") for name in ends) + unit)
    if end is None and axis != "label" and "label" in labels and pd.notna(labels["label"][0]):
        rows = f"{label_text(labels['label'][0])}, {rows}"
    if "gene" in labels and pd.notna(labels["gene"][0]) and labels["gene"][0] not in NO_GENE:
        rows = f"{labels['gene'][0]}, {rows}"
    text = f"{' at '.join(parts)} ({rows})" if parts else rows
    return text[0].upper() + text[1:] if text.startswith(("row", "group", "chromosome ")) else text


def label_text(label: Any, grouped: bool = False) -> str:
    if grouped:
        return f"{label:,.15g}"
    if isinstance(label, float):
        return np.format_float_positional(label, trim="-")
    return clipped(str(label).removesuffix(" 00:00:00"), _LONGEST_LABEL, tail=False)
