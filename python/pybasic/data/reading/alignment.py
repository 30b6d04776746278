"""Sets sequences side by side, matched by their labels. A row that one of them lacks is missing in it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.data.reading import limits
from pybasic.data.reading.order import clock_passes
from pybasic.data.reading.table import Sequences


def aligned(parts: list[Sequences]) -> Sequences:
    """The sequences of several files. Parts with equal labels share one frame of them."""
    first = parts[0]
    names = [name for part in parts for name in part.names]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    doubts = list(dict.fromkeys(doubt for part in parts for doubt in part.doubts))
    joined = replace(first, names=names, notes=notes, doubts=doubts, one_dimensional=False)
    distinct = {id(part.labels): part for part in parts}
    if len(distinct) == 1:
        return replace(joined, columns=[column for part in parts for column in part.columns])
    if odd := [part for part in parts if set(part.labels) != set(first.labels)]:
        raise ValueError(f"{names[0]!r} and {odd[0].names[0]!r} cannot be aligned; give them the same labels")
    stacked = pd.concat([part.labels for part in distinct.values()], ignore_index=True)
    if "chromosome" in stacked and stacked["chromosome"].dtype.kind == "O":  # 1 here, "1" beside X there
        stacked["chromosome"] = stacked["chromosome"].astype(object).map(str, na_action="ignore")
    lengths = [len(part.labels) for part in distinct.values()]
    owner = np.repeat(np.arange(len(lengths)), lengths)
    labels, rows, _ = matched(stacked, owner, [part.names[0] for part in distinct.values()], notes)
    limits.check_cells(len(labels), len(names))
    own = dict(zip(distinct, np.split(rows, np.cumsum(lengths)[:-1]), strict=True))
    columns = [spread(cells, own[id(part.labels)], len(labels)) for part in parts for cells in part.columns]
    return replace(joined, columns=columns, labels=labels, label_is_axis=True)


def matched(
    labels: pd.DataFrame, owner: Ints, names: list[str], notes: list[str]
) -> tuple[pd.DataFrame, Ints, Bools]:
    """The distinct labels, each row's place among them, and the rows that their owner has had already.

    Such repeats are matched in turn. The owner with the most rows sets the order.
    """
    sizes = np.bincount(owner)
    if labels.shape[1] == 0 and np.ptp(sizes):
        raise ValueError(
            f"{names[sizes.argmax()]!r} and {names[sizes.argmin()]!r} cannot be aligned; "
            "give them the same number of rows, or labels to match, as with label=NAME"
        )
    if "date" in labels and (second := clock_passes(labels["date"], owner, ties=True)).any():
        labels = labels.assign(clock_pass=second)
    same = np.zeros(len(labels), np.int64)
    for role in labels:
        if role != "gene" and (role != "probe" or "coordinate_end" not in labels):
            codes, distinct = pd.factorize(labels[role], use_na_sentinel=False)
            same = pd.factorize(same * len(distinct) + codes)[0] if same.any() else codes
    limits.check_cells(same.max() + 1, len(names))
    cell, again = same * len(sizes) + owner, np.zeros(len(labels), bool)
    if np.bincount(cell).max() > 1:
        turn = pd.Series(cell).groupby(cell).cumcount().to_numpy()
        same = pd.factorize(same + (same.max() + 1) * turn)[0]
        again = turn > 0
    order, rows = np.arange(len(same)), same
    if np.ptp(sizes):
        order = np.argsort(-sizes[owner], kind="stable")
        rows = np.empty_like(same)
        rows[order] = pd.factorize(same[order])[0]
    firsts = order[np.diff(np.maximum.accumulate(rows[order]), prepend=-1) > 0]
    if sizes.min() < len(firsts):
        notes.append("Rows are matched by their labels; a sequence is missing at those it lacks.")
    return labels.iloc[firsts], rows, again


def spread(cells: dict[str, Floats], rows: Ints, length: int) -> dict[str, Floats]:
    """A sequence's cells in those rows of `length`, with NaN in the others."""
    placed = {layer: np.full(length, np.nan) for layer in cells}
    for layer, column in cells.items():
        placed[layer][rows] = column
    return placed
