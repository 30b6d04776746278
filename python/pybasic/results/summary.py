"""The words of `Result.summary`."""

import textwrap
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.results import tables

_WIDTH = 100
_SHOWN_ROWS = 8
_SHOWN_CARRIERS = 2
_LEFT_OUT = (
    "coordinate_end",
    "probe",
    "first_probe",
    "last_probe",
    "first_gene",
    "last_gene",
    "genes",
    "carrier_probabilities",
)


class Text(str):
    """A string that a REPL or a notebook shows as it prints."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def counted(count: int, noun: str) -> str:
    """As in "1 change" and "2,048 changes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def size_of(panel: Panel) -> str:
    groups = len(panel.group_edges) - 1
    parts = f" in {groups:,} groups" if groups > 1 else ""
    return f"{counted(panel.shape[0], 'position')}{parts} × {counted(panel.shape[1], 'sequence')}"


def section(title: str, lines: Iterable[str]) -> list[str]:
    """The lines, wrapped, with the title in the margin of the first."""
    margin = " " * 10
    text = [
        row
        for line in lines
        for row in textwrap.wrap(line, _WIDTH, initial_indent=margin, subsequent_indent=margin + "  ")
    ]
    return [title + text[0][len(title) :], *text[1:]] if text else []


def event_sizes(panel: Panel, events: tables.Events, changes: Bools, signal: Floats, noise: Floats) -> Floats:
    """(E,) The sum of the carriers' jumps between their segments' signals, in units of their `noise`."""
    sequence, start, _ = tables.segment_bounds(changes, panel.group_edges)
    levels = tables.segment_means(signal, ~np.isnan(signal), sequence, start)[1]
    jumps = np.abs(np.diff(levels, prepend=np.nan)) / noise[sequence]
    # A carrier's change is its first from the event's first position on.
    event, carrier = np.nonzero(events.carriers)
    own = np.searchsorted(sequence * len(changes) + start, carrier * len(changes) + events.first[event])
    return np.bincount(event, np.nan_to_num(jumps[own]), len(events.position)).astype(float)


def main_rows(noun: str, table: pd.DataFrame, sizes: Floats, sequences: int) -> list[str]:
    """The largest rows of an event or region table, in their own order."""
    if table.empty:
        return []
    shown = table.iloc[np.sort(np.argsort(-sizes, kind="stable")[:_SHOWN_ROWS])]
    title = f"The {len(shown)} largest of {counted(len(table), noun)}:"
    if len(shown) == len(table):
        title = f"{noun.capitalize()}s:"
    shown = shown.assign(carriers=[_first_few(names) for names in shown["carriers"]])
    left_out = [*_LEFT_OUT, *(["n_carriers", "carriers"] if sequences == 1 else [])]
    shown = shown.drop(columns=left_out, errors="ignore")
    formats = {str(name): _in_full for name in shown if str(name).endswith(("coordinate", "label"))}
    formats |= {name: "{:.2f}".format for name in ("probability", "prevalence") if name in shown}
    return ["", title, shown.to_string(index=False, formatters=formats, float_format="{:.3g}".format)]


def _first_few(names: tuple[str, ...]) -> str:
    return ", ".join(names[:_SHOWN_CARRIERS]) + (", ..." if len(names) > _SHOWN_CARRIERS else "")


def _in_full(label: object) -> str:
    return np.format_float_positional(label, trim="-") if isinstance(label, float) else str(label)
