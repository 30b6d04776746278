"""From sequences in the file's order to a `Panel`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.companions import filled_weights
from pybasic.data.labels import looks_zero_based, out_of_order
from pybasic.data.panel import Panel, with_empty_bins
from pybasic.data.reading.options import Options
from pybasic.data.reading.order import ordered_rows
from pybasic.data.reading.table import Sequences
from pybasic.data.reading.transforms import transformed

_SHORTEST_CHROMOSOME = 1_000_000  # in bases: a genome whose coordinates all lie below is likely in kb


def assembled(found: Sequences, options: Options) -> Panel:
    """The panel, with its rows in order, its transform made and its empty bins settled."""
    rows = ordered_rows(found, options)
    labels = found.labels.iloc[rows].drop(columns="clock_pass", errors="ignore")
    groups = labels.pop("chromosome").to_numpy() if options.has_groups else None
    values, weights, depth, counts, frequencies = (
        _stacked(found, layer, rows)
        for layer in ("values", "weights", "depth", "counts", "allele_frequencies")
    )
    assert values is not None
    if counts is not None and (uncovered := (counts == 0) & ~(counts > 0).any(axis=1, keepdims=True)).any():
        values = np.where(uncovered, np.nan, values)
        found.notes.append("Bins that no sample covers are missing.")
    if weights is not None and np.isnan(weights).any():
        unweighted = np.isnan(weights).all(axis=0)
        found.notes.append("A file without weights has weights of 1, and any other cell without one has 0.")
        weights = np.where(unweighted, 1, weights)
    zero_based = next(
        x for x in (options.zero_based, found.zero_based, looks_zero_based(labels)) if x is not None
    )
    unit = options.unit or found.unit
    panel = Panel(
        values=values,
        names=tuple(found.names),
        labels=labels,
        groups=groups,
        unit=unit or "bp",
        zero_based=zero_based,
        one_dimensional=found.one_dimensional,
        notes=(*found.notes, *_coordinate_notes(labels, unit, zero_based), *dict.fromkeys(found.doubts)),
        weights=None if weights is None else filled_weights(weights),
        allele_frequencies=frequencies,
    )
    panel = transformed(panel, options.transform) if options.transform else panel
    return with_empty_bins(panel, depth)


def in_order(panel: Panel, options: Options) -> Panel:
    """A panel whose coordinates fall somewhere, with its rows sorted."""
    if not options.sort or "coordinate" not in panel.labels or not out_of_order(panel.labels):
        return panel
    found = Sequences(names=[], columns=[], labels=panel.labels, notes=list(panel.notes))
    rows = ordered_rows(found, options)
    arrays = {
        name: getattr(panel, name)
        for name in ("values", "groups", "weights", "allele_frequencies", "empty_bins")
    }
    fields: dict[str, Any] = {name: cells[rows] for name, cells in arrays.items() if cells is not None}
    return replace(panel, **fields, labels=panel.labels.iloc[rows], notes=tuple(found.notes))


def _stacked(found: Sequences, layer: str, rows: Ints) -> Floats | None:
    """(T, J), with NaN for the sequences that lack the layer; None if all do."""
    if not any(layer in own for own in found.columns):
        return None
    is_sorted = (np.diff(rows) == 1).all()
    shape = len(rows), len(found.columns)
    cells = found.buffer
    if cells is None or cells.shape != shape or not is_sorted or not _are_its_columns(cells, found, layer):
        cells = np.empty(shape, order="F")
        taken = slice(rows[0], rows[-1] + 1) if is_sorted else rows
        for j, layers in enumerate(found.columns):
            cells[:, j] = layers.pop(layer)[taken] if layer in layers else np.nan
    cells.flags.writeable = False  # so that the panel takes it without a copy
    return cells


def _are_its_columns(cells: Floats, found: Sequences, layer: str) -> bool:
    return all(
        layer in layers and layers[layer].ctypes.data == column.ctypes.data
        for layers, column in zip(found.columns, cells.T, strict=True)
    )


def _coordinate_notes(labels: pd.DataFrame, unit: str | None, zero_based: bool) -> list[str]:
    if "chromosome" not in labels or "coordinate" not in labels:
        return []
    if unit is None and (fractions := labels["coordinate"][labels["coordinate"] % 1 > 0]).size:
        raise ValueError(
            f"the coordinate {fractions.iloc[0]} is not a whole number of bases; "
            "give the unit, as in unit='kb', or take out its thousands separators"
        )
    note = f"Coordinates are in {unit or 'bp'}, counted from {0 if zero_based else 1}."
    if unit is None and labels["coordinate"].max() < _SHORTEST_CHROMOSOME:
        return [f"{note} All are below a million: if they are in kb, give the option unit."]
    return [note]
