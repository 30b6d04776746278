"""The words of `Result.summary`."""

import textwrap
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pybasic.data.panel import Panel

_WIDTH = 100
_SHOWN_ROWS = 8
_SHOWN_CARRIERS = 2
_MERITS = ("n_carriers", "probability", "prevalence")
_LEFT_OUT = ("coordinate_end", "probe", "first_probe", "last_probe", "carrier_probabilities")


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


def main_rows(table: pd.DataFrame, noun: str, sequences: int) -> list[str]:
    """The most widely shared rows of an event or region table, then the most probable, in their own order."""
    if table.empty:
        return []
    merits = [name for name in _MERITS if name in table and table[name].nunique() > 1]
    shown = table.nlargest(_SHOWN_ROWS, merits).sort_index() if merits else table.head(_SHOWN_ROWS)
    if len(shown) == len(table):
        title = f"{noun.capitalize()}s:"
    elif merits:
        merit = "with the most carriers" if merits[0] == "n_carriers" else f"with the highest {merits[0]}"
        title = f"The {len(shown)} {noun}s {merit}:"
    else:
        title = f"The first {len(shown)} {noun}s:"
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
