"""The tables of a result. Each shows the user's labels beside the 0-based indices."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.results.sums import by_sequence

Columns = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Events:
    """Shared changes, in order of position. `first` and `last` span the changes merged into each."""

    position: Ints  # (E,)
    first: Ints  # (E,)
    last: Ints  # (E,)
    carriers: Bools  # (E, J)
    columns: Columns = field(default_factory=dict)  # the method's own, each (E,)
    carrier_probability: Floats | None = None  # (E, J)


def gather_events(changes: Bools, group_edges: Ints, reach: int = 0) -> Events:
    """Puts each change in one event.

    Positions are taken in order of their number of changes. Each draws in the changes within `reach` of it,
    nearest first, from its own group and at most one a sequence: the two ends of a short segment stay apart.
    """
    occupied = np.flatnonzero(changes.any(axis=1))
    if reach == 0:
        return Events(occupied, occupied, occupied, changes[occupied])
    left = changes[occupied]
    carriers, first, last = np.zeros_like(left), occupied.copy(), occupied.copy()
    group = np.searchsorted(group_edges, occupied, side="right")
    low = np.searchsorted(occupied, np.maximum(occupied - reach, group_edges[group - 1]))
    high = np.searchsorted(occupied, np.minimum(occupied + reach + 1, group_edges[group]))
    for i in np.argsort(-left.sum(axis=1), kind="stable"):
        if not left[i].any():
            continue
        for k in low[i] + np.argsort(np.abs(occupied[low[i] : high[i]] - occupied[i]), kind="stable"):
            taken = left[k] & ~carriers[i]
            if taken.any():
                carriers[i] |= taken
                left[k] &= ~taken
                first[i], last[i] = min(first[i], occupied[k]), max(last[i], occupied[k])
    kept = carriers.any(axis=1)
    return Events(occupied[kept], first[kept], last[kept], carriers[kept])


def segment_bounds(changes: Bools, group_edges: Ints) -> tuple[Ints, Ints, Ints]:
    """The sequence, start and end of every segment, by sequence and then by start."""
    length = len(changes)
    starts = changes.T.copy()
    starts[:, group_edges[:-1]] = True
    cells = np.flatnonzero(starts)
    sequence, start = np.divmod(cells, length)
    return sequence, start, start + np.diff(cells, append=starts.size)


def segment_means(
    values: Floats, used: Bools, sequence: Ints, start: Ints, weights: Floats | None = None
) -> tuple[Ints, Floats]:
    """The number of `used` cells in each segment of `segment_bounds`, and their mean; NaN if none."""
    if weights is not None:
        return _weighted_means(values, used, sequence, start, weights)
    cells = sequence * len(values) + start
    counts = np.add.reduceat(used.ravel(order="F"), cells, dtype=np.int64)
    sums = np.add.reduceat(np.where(used, values, 0).ravel(order="F"), cells)
    return counts, np.divide(sums, counts, out=np.full(len(cells), np.nan), where=counts > 0)


def _weighted_means(
    values: Floats, used: Bools, sequence: Ints, start: Ints, weights: Floats
) -> tuple[Ints, Floats]:
    counts, means = np.zeros(len(start), np.int64), np.full(len(start), np.nan)
    for j, own in by_sequence(sequence, values.shape[1]):
        kept = used[:, j] & (weights[:, j] > 0)
        shares = np.where(kept, weights[:, j], 0) / (weights[:, j].max(where=kept, initial=0) or 1)
        counts[own] = np.add.reduceat(kept, start[own], dtype=np.int64)
        sums = np.add.reduceat(np.where(kept, values[:, j], 0) * shares, start[own])
        np.divide(sums, np.add.reduceat(shares, start[own]), out=means[own], where=counts[own] > 0)
    return counts, means


def point_labels(panel: Panel, positions: Ints) -> dict[str, Any]:
    """The user's labels of these positions, a column each."""
    labels: dict[str, Any] = {
        str(name): column.array.take(positions) for name, column in panel.labels.items()
    }
    if panel.groups is None or _groups_are_chromosomes(panel):
        return labels
    return {"group": panel.groups[positions], **labels}


def interval_labels(panel: Panel, start: Ints, end: Ints) -> dict[str, Any]:
    """The labels of the first and the last position of each [start, end), as `first_date`, `last_date`..."""
    first, last = point_labels(panel, start), point_labels(panel, end - 1)
    if "coordinate_end" in last:
        del first["coordinate_end"]
        last["coordinate"] = last["coordinate_end"]
    labels: dict[str, Any] = {name: first.pop(name) for name in ("group", "chromosome") if name in first}
    for name in first:
        labels |= {f"first_{name}": first[name], f"last_{name}": last[name]}
    return labels


def carrier_columns(panel: Panel, carriers: Bools, probability: Floats | None = None) -> dict[str, Any]:
    """`n_carriers`, and the `carriers` and their probabilities as tuples, from a (rows, J) mask."""
    columns = {"n_carriers": carriers.sum(axis=1), "carriers": by_carrier(names(panel), carriers)}
    return (
        columns
        if probability is None
        else columns | {"carrier_probabilities": by_carrier(probability, carriers)}
    )


def by_carrier(values: NDArray[Any], carriers: Bools) -> "pd.Series[Any]":
    """For each row of the mask, the tuple of the (J,) or (rows, J) values that it picks."""
    picked = np.broadcast_to(values, carriers.shape)[carriers].tolist()
    ends = np.cumsum(carriers.sum(axis=1)).tolist()
    return pd.Series([tuple(picked[a:b]) for a, b in zip([0, *ends], ends, strict=False)], dtype=object)


def segment_table(
    panel: Panel, values: Floats, changes: Bools, signal: Floats, outliers: Bools, weights: Floats | None
) -> pd.DataFrame:
    sequence, start, end = segment_bounds(changes, panel.group_edges)
    counts, means = segment_means(values, ~(np.isnan(values) | outliers), sequence, start, weights)
    return pd.DataFrame(
        {
            "sequence": names(panel)[sequence],
            "start": start,
            "end": end,
            **interval_labels(panel, start, end),
            "n_observed": counts,
            "mean": means,
            "signal": segment_means(signal, ~np.isnan(signal), sequence, start)[1],
        }
    )


def segment_slopes(panel: Panel, changes: Bools, signal: Floats, times: Floats, sloped: Bools) -> Floats:
    """Between each segment's quartiles, since an unsure change blurs the signal at its ends."""
    sequence, start, end = segment_bounds(changes, panel.group_edges)
    first, last = start + (end - start) // 4, end - 1 - (end - start) // 4
    with np.errstate(invalid="ignore"):
        slopes = (signal[last, sequence] - signal[first, sequence]) / (times[last] - times[first])
    return np.where(sloped[sequence], slopes, 0)


def event_table(panel: Panel, events: Events) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "position": events.position,
            **point_labels(panel, events.position),
            **events.columns,
            **carrier_columns(panel, events.carriers, events.carrier_probability),
        }
    )


def outlier_table(panel: Panel, outliers: Bools, signal: Floats) -> pd.DataFrame:
    sequence, position = np.nonzero(outliers.T)
    return pd.DataFrame(
        {
            "sequence": names(panel)[sequence],
            "position": position,
            **point_labels(panel, position),
            "value": panel.values[position, sequence],
            "signal": signal[position, sequence],
        }
    )


def names(panel: Panel) -> NDArray[np.object_]:
    return np.array(panel.names, dtype=object)


def _groups_are_chromosomes(panel: Panel) -> bool:
    if panel.groups is None or "chromosome" not in panel.labels:
        return False
    firsts = panel.group_edges[:-1]
    return list(map(str, panel.labels["chromosome"].iloc[firsts])) == list(map(str, panel.groups[firsts]))
