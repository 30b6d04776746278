"""What a caller hands to a monitor, as rows of its sequences."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel, as_panel


@dataclass(frozen=True, eq=False)
class Batch:
    values: Floats  # (rows, columns)
    labels: pd.DataFrame  # the date and the label, or those of them that it has
    columns: Ints  # the number of each column's sequence; new ones follow the known ones
    new_names: list[str]

    @classmethod
    def of(cls, rows: object, names: tuple[str, ...], label_names: list[str]) -> "Batch":
        """For a monitor with these sequences, whose rows have had these labels."""
        rows = _as_table(rows, names)
        panel = stream(rows)
        labels = labels_of(panel)
        if "label" in labels and not label_names and pd.api.types.is_numeric_dtype(labels["label"]):
            labels = labels.drop(columns="label")  # as of a slice of a table without labels
        if labels.columns.size and label_names and list(labels) != label_names:
            raise ValueError(
                f"the rows seen so far had a {' and a '.join(label_names)}, so new ones need the same"
            )
        known = {name: j for j, name in enumerate(names)}
        is_named = isinstance(rows, pd.DataFrame) and known.keys() >= set(panel.names)
        if is_named or not (_are_numbers(panel.names) or _are_numbers(names)):
            columns = np.array([known.setdefault(name, len(known)) for name in panel.names])
        elif panel.shape[1] == len(names):
            columns = np.arange(len(names))
        else:
            raise ValueError(
                f"the rows have {panel.shape[1]} columns and the monitor has {len(names)} sequences; "
                "give all of them, or name them both here and in the history"
            )
        return cls(panel.values, labels, columns, list(known)[len(names) :])


def stream(data: object) -> Panel:
    """A cell of weight 0 is missing. Other weights are not used."""
    panel = as_panel(data)
    if len(panel.group_edges) > 2:
        raise ValueError("a monitor takes one stream of rows; leave out the groups or chromosomes")
    if panel.weights is None:
        return panel
    values = np.where(panel.weights.reshape(panel.shape[0], -1) > 0, panel.values, np.nan)
    return Panel(values=values, names=panel.names, labels=panel.labels)


def labels_of(panel: Panel) -> pd.DataFrame:
    """Those that say which row it is."""
    names = [name for name in ("date", "label") if name in panel.labels]
    labels = panel.labels[names].reset_index(drop=True)
    for name in names:
        if (missing := labels[name].isna()).any():
            raise ValueError(f"row {int(missing.argmax())} has no {name}; give every row one, or none")
    return labels


def _as_table(rows: object, names: tuple[str, ...]) -> object:
    """A dict is one row. So is a flat array of several sequences, and a Series whose index names them."""
    if isinstance(rows, Mapping):
        return pd.DataFrame([rows])
    if isinstance(rows, list | tuple) and all(isinstance(row, Mapping) for row in rows):
        return pd.DataFrame(list(rows))
    if isinstance(rows, pd.Series):
        return rows.to_frame().T.infer_objects() if _is_row(rows, names) else rows
    is_flat = isinstance(rows, np.ndarray | list | tuple) and np.ndim(rows) == 1
    return np.reshape(rows, (1, -1)) if is_flat and len(names) > 1 else rows  # type: ignore[call-overload]


def _is_row(series: "pd.Series[Any]", names: tuple[str, ...]) -> bool:
    """Or else it is the column of one sequence."""
    has_a_sequences_name = str(series.name) in names
    if len(names) == 1:
        return tuple(map(str, series.index)) == names and not has_a_sequences_name
    return _are_numbers(names) or not has_a_sequences_name


def _are_numbers(names: tuple[str, ...]) -> bool:
    return names == tuple(map(str, range(len(names))))
