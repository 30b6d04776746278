"""The tables of a result. Each shows the user's labels beside the 0-based indices."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._arrays import Matrix, bands, marked_cells
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.noise import Preparation
from pybasic.results.events import Events
from pybasic.results.sums import by_sequence


def segment_bounds(changes: Matrix, group_edges: Ints) -> tuple[Ints, Ints, Ints]:
    """The sequence, start and end of every segment, by sequence and then by start."""
    length, count = changes.shape
    sequence, position = marked_cells(changes)
    firsts = (length * np.arange(count)[:, None] + group_edges[:-1]).ravel()
    cells = np.sort(np.r_[firsts, sequence * length + position], kind="stable")
    cells = cells[np.diff(cells, prepend=-1) > 0]
    sequence, start = np.divmod(cells, length)
    return sequence, start, start + np.diff(cells, append=length * count)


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
    for j, segments in by_sequence(sequence, values.shape[1]):
        kept = used[:, j] & (weights[:, j] > 0)
        shares = np.where(kept, weights[:, j], 0) / (weights[:, j].max(where=kept, initial=0) or 1)
        counts[segments] = np.add.reduceat(kept, start[segments], dtype=np.int64)
        sums = np.add.reduceat(np.where(kept, values[:, j], 0) * shares, start[segments])
        np.divide(
            sums, np.add.reduceat(shares, start[segments]), out=means[segments], where=counts[segments] > 0
        )
    return counts, means


def axis_label(panel: Panel) -> str | None:
    """The label that best says where a position is, if there is one."""
    return next((name for name in ("date", "coordinate", "label") if name in panel.labels), None)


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
    chances = None if probability is None else probability[carriers]
    return _carrier_columns(panel, carriers.sum(axis=1), np.nonzero(carriers)[1], chances)


def _carrier_columns(panel: Panel, counts: Ints, sequence: Ints, chances: Floats | None) -> dict[str, Any]:
    columns = {"n_carriers": counts, "carriers": tuples(names(panel)[sequence], counts)}
    return columns if chances is None else columns | {"carrier_probabilities": tuples(chances, counts)}


def by_carrier(values: NDArray[Any], carriers: Bools) -> "pd.Series[Any]":
    """For each row of the mask, the tuple of the (J,) values that it picks."""
    return tuples(values[np.nonzero(carriers)[1]], carriers.sum(axis=1))


def tuples(values: NDArray[Any], counts: Ints) -> "pd.Series[Any]":
    items, ends = values.tolist(), np.cumsum(counts).tolist()
    return pd.Series([tuple(items[a:b]) for a, b in zip([0, *ends], ends, strict=False)], dtype=object)


def segment_table(panel: Panel, preparation: Preparation, changes: Matrix, signal: Matrix) -> pd.DataFrame:
    sequence, start, end = segment_bounds(changes, panel.group_edges)
    counts = np.zeros(len(start), np.int64)
    means, fits, slopes = np.zeros((3, len(start)))
    sloped = (preparation._learnt.slope != 0) | (preparation._learnt.slope_sd > 0)
    times = preparation._times if sloped.any() else None
    for band in bands(panel.shape):
        where = (slice(None), band)
        segments = slice(*np.searchsorted(sequence, [band.start, band.stop]))
        values = preparation._corrected(panel._values, where)
        fit = signal[where]
        column = sequence[segments] - band.start
        used = ~(np.isnan(values) | preparation._outliers[where])
        weights = None if preparation._weights is None else preparation._weights[where]
        counts[segments], means[segments] = segment_means(values, used, column, start[segments], weights)
        fits[segments] = segment_means(fit, ~np.isnan(fit), column, start[segments])[1]
        for j, rows in by_sequence(column, values.shape[1]) if preparation._transforms else ():
            for figures in (means[segments], fits[segments]):
                figures[rows] = preparation._back(figures[rows], band.start + j)
        if times is not None:
            slopes[segments] = _slopes(
                preparation._back(fit, band), times, column, start[segments], end[segments]
            )
    columns = {
        "sequence": names(panel)[sequence],
        "start": start,
        "end": end,
        **interval_labels(panel, start, end),
        "n_observed": counts,
        "mean": means,
        "signal": fits,
    }
    return pd.DataFrame(
        columns if times is None else columns | {"slope": np.where(sloped[sequence], slopes, 0)}
    )


def _slopes(signal: Floats, times: Floats, sequence: Ints, start: Ints, end: Ints) -> Floats:
    """Between each segment's quartiles, since an unsure change blurs the signal at its ends."""
    first, last = start + (end - start) // 4, end - 1 - (end - start) // 4
    with np.errstate(invalid="ignore"):
        return (signal[last, sequence] - signal[first, sequence]) / (times[last] - times[first])


def event_table(panel: Panel, events: Events) -> pd.DataFrame:
    counts = np.bincount(events.event, minlength=len(events.position))
    return pd.DataFrame(
        {
            "position": events.position,
            **point_labels(panel, events.position),
            **events.columns,
            **_carrier_columns(panel, counts, events.sequence, events.carrier_probability),
        }
    )


def outlier_table(panel: Panel, outliers: Matrix, signal: Matrix) -> pd.DataFrame:
    sequence, position = marked_cells(outliers)
    values, fits = np.empty((2, len(position)))
    for j, masked in by_sequence(sequence, panel.shape[1]):
        if masked.stop > masked.start:
            values[masked] = panel._values[:, j][position[masked]]
            fits[masked] = signal[:, j][position[masked]]
    columns = {"sequence": names(panel)[sequence], "position": position, **point_labels(panel, position)}
    return pd.DataFrame(columns | {"value": values, "signal": fits})


def names(panel: Panel) -> NDArray[np.object_]:
    return np.array(panel.names, dtype=object)


def _groups_are_chromosomes(panel: Panel) -> bool:
    if panel.groups is None or "chromosome" not in panel.labels:
        return False
    firsts = panel.group_edges[:-1]
    return list(map(str, panel.labels["chromosome"].iloc[firsts])) == list(map(str, panel.groups[firsts]))
