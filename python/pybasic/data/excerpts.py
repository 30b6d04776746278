"""Some rows of a panel, as a panel of their own that is cheap to send to another process."""

import copy
from collections.abc import Sequence

import numpy as np

from pybasic._arrays import Matrix, Stacked, rows_of
from pybasic._types import Ints
from pybasic.data.panel import Panel

Span = tuple[int, int]  # [start, end)


def excerpt(panel: Panel, spans: Sequence[Span]) -> Panel:
    """Unread. Each span starts a group. It keeps the kinds of label, but no labels or weights."""
    edges, own = panel.group_edges, copy.copy(panel)
    inner = [np.r_[0, edges[(edges > a) & (edges < b)] - a] for a, b in spans]
    origins = np.cumsum([0, *(b - a for a, b in spans)])
    known = range(panel.shape[0]) if panel._positions is None else panel._positions
    own._set(
        {
            "values": joined(panel._values, spans),
            "empty_bins": None if panel._empty_bins is None else joined(panel._empty_bins, spans),
            "labels": panel.labels.iloc[:0].astype(object),
            "group_edges": np.concatenate([*map(np.add, inner, origins), origins[-1:]]),
            "_positions": known[slice(*spans[0])]
            if len(spans) == 1
            else np.concatenate([known[a:b] for a, b in spans]),
            **dict.fromkeys(("groups", "weights", "allele_frequencies")),
        }
    )
    return own


def loaded(panel: Panel) -> Panel:
    """An excerpt with its cells read. They are not checked."""
    own, marks = copy.copy(panel), panel._empty_bins
    bins = None if marks is None else np.asarray(marks, dtype=bool)
    own._set({"values": np.asfortranarray(panel._values), "empty_bins": bins})
    return own


def joined(matrix: Matrix, spans: Sequence[Span]) -> Matrix:
    pieces = [rows_of(matrix, *span) for span in spans]
    return pieces[0] if len(pieces) == 1 else Stacked(pieces)


def positions_in(spans: Sequence[Span]) -> Ints:
    return np.concatenate([np.arange(*span) for span in spans])


def divided(span: Span, rows: int) -> list[Span]:
    """Into equal spans of at least so many rows, or else into one."""
    start, end = span
    count = max(1, (end - start) // rows)
    return [
        (start + k * (end - start) // count, start + (k + 1) * (end - start) // count) for k in range(count)
    ]
