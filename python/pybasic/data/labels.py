"""Checks of what stands beside the values: the sequences' names, and the positions' labels and groups."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._types import Ints
from pybasic.data.naming import LABELS
from pybasic.data.roles import Roles, holds_dates

_NO_GENE = ["", "-", ".", "Antitarget", "Background"]  # CNVkit's words for a bin outside genes


def checked_names(names: Any, count: int) -> tuple[str, ...]:
    """`count` distinct names; none stands for the numbers from 0."""
    given = [names] if isinstance(names, str) else [] if names is None else list(names)
    texts = tuple(name_text(name) for name in given or range(count))
    if len(texts) != count:
        raise ValueError(f"there are {len(texts)} names for {count} sequences; give one name for each")
    name, uses = Counter(texts).most_common(1)[0]
    if uses > 1:
        raise ValueError(f"{uses} sequences are named {name!r}; give each a name of its own")
    return texts


def checked_labels(labels: Any, length: int) -> pd.DataFrame:
    """A copy of `labels` with `length` rows numbered from 0, and columns in the order and types of LABELS."""
    if not isinstance(labels, pd.DataFrame | Mapping | None):
        raise TypeError(f"labels must be a DataFrame or a dictionary of columns, not {type(labels).__name__}")
    columns = {} if labels is None else {role: pd.Series(cells) for role, cells in labels.items()}
    for role, column in columns.items():
        if role not in LABELS:
            raise ValueError(f"labels has a column {role!r}; its columns may be {', '.join(LABELS)}")
        if len(column) != length:
            raise ValueError(f"labels has {len(column)} rows for {length} positions; give one row for each")
    if "coordinate_end" in columns and "coordinate" not in columns:
        raise ValueError("labels has a coordinate_end but no coordinate; give both")
    if "date" in columns and isinstance(columns["date"].dtype, pd.PeriodDtype):
        columns.setdefault("label", columns["date"].astype(str))
    checked = {role: _label(role, columns[role].reset_index(drop=True)) for role in LABELS if role in columns}
    return pd.DataFrame(checked, index=pd.RangeIndex(length))


def checked_groups(groups: Any, length: int) -> NDArray[Any]:
    """A read-only label for each position, with each group in one run."""
    if isinstance(groups, str) or not hasattr(groups, "__len__"):
        raise TypeError(f"groups must have a label for each position, as a column does, not be {groups!r}")
    labels = _as_array(groups)
    if labels.shape != (length,):
        raise ValueError(f"groups has the shape {labels.shape} for {length} positions; give each one label")
    missing = np.flatnonzero(pd.isna(labels) | np.ma.getmask(groups))
    if len(missing):
        raise ValueError(f"position {missing[0]} has no group; give it one or drop the row")
    if labels.dtype == object:
        labels = _as_array(_plain(pd.Series(labels)))
    starts = run_starts(labels)
    repeats = starts[pd.Series(labels[starts].tolist(), dtype=object).duplicated().to_numpy()]
    if len(repeats):
        raise ValueError(
            f"group {str(labels[repeats[0]])!r} comes back at position {repeats[0]} after another group; "
            "sort the rows by group, as pybasic.read does by chromosome, or give each run its own label"
        )
    labels.flags.writeable = False
    return labels


def _as_array(groups: Any) -> NDArray[Any]:
    """A copy, in which equal texts are one object."""
    if isinstance(groups, pd.Series) and isinstance(groups.dtype, pd.StringDtype):
        codes, distinct = groups.factorize(use_na_sentinel=False)
        return np.array(distinct, dtype=object)[codes]
    return np.array(groups, dtype=object if isinstance(groups, list | tuple) else None)


def run_starts(labels: NDArray[Any]) -> Ints:
    """The first position of each run of equal labels."""
    return np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))


def is_numbered(index: "pd.Index[Any]") -> bool:
    """Whether an index only counts the rows from 0."""
    return index.nlevels == 1 and index.name is None and index.equals(pd.RangeIndex(len(index)))


def from_index(index: "pd.Index[Any]") -> pd.DataFrame:
    """The labels in a pandas index: its levels that have a role, and the others as one `label`."""
    labels = pd.DataFrame(index=pd.RangeIndex(len(index)))
    if is_numbered(index):
        return labels
    levels = pd.DataFrame({k: index.get_level_values(k) for k in range(index.nlevels)})
    levels.columns = pd.Index([str(name) for name in index.names])
    roles = Roles(levels, alone=True).found
    for role, k in roles.items():
        labels[role] = levels.iloc[:, k]
    rest = [levels.iloc[:, k] for k in range(index.nlevels) if k not in roles.values()]
    if rest:
        labels["label"] = rest[0] if len(rest) == 1 else [name_text(row) for row in zip(*rest, strict=True)]
    return labels


def describe_roles(columns: Mapping[str, object]) -> str:
    """The note that says which column was taken for what."""
    taken = [f"{role.replace('_', ' ')} from {str(columns[role])!r}" for role in LABELS if role in columns]
    return f"Labels: {', '.join(taken)}."


def out_of_order(labels: pd.DataFrame) -> bool:
    """Whether a coordinate, or else a date, falls from one row to the next within a chromosome."""
    axis = labels.get("coordinate", labels.get("date"))
    if axis is None:
        return False
    falls = axis < axis.shift()
    if "chromosome" in labels:
        falls &= labels["chromosome"] == labels["chromosome"].shift()
    return bool(falls.any())


def looks_zero_based(labels: pd.DataFrame) -> bool:
    """Whether intervals are half-open, as in BED: one starts at 0, or most start where the last ended."""
    if "coordinate_end" not in labels:
        return False
    start, end = labels["coordinate"].to_numpy(), labels["coordinate_end"].to_numpy()
    return bool((end > start).all() and ((start == 0).any() or 2 * (start[1:] == end[:-1]).sum() >= len(end)))


def _label(role: str, column: "pd.Series[Any]") -> "pd.Series[Any]":
    if role == "gene":
        return _plain(column.where(~column.isin(_NO_GENE)))
    if role in ("probe", "label"):
        return _plain(column)
    if column.isna().any():
        raise ValueError(f"position {column.isna().argmax()} has no {role}; give it one or drop the row")
    if role == "date":
        return _dates(column)
    column = _plain(column)
    if role != "chromosome" and not (column.dtype.kind in "iuf" and np.isfinite(column).all()):
        raise ValueError(f"each {role} must be a finite number; correct the column or drop it")
    if column.dtype.kind == "f" and (column.abs() < 2**53).all() and (column % 1 == 0).all():
        return column.astype(np.int64)
    return column


def _dates(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if isinstance(column.dtype, pd.DatetimeTZDtype) or column.dtype in (
        "M8[ns]",
        "M8[us]",
        "M8[ms]",
        "M8[s]",
    ):
        return column
    cells = column.astype(object)
    dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
    if dates.isna().any() or not holds_dates(cells):
        position = int(dates.isna().argmax())
        raise ValueError(
            f"position {position} has the date {cells.iloc[position]!r}; give dates, or text like 2021-04-03"
        )
    return dates if pd.Timestamp(cells.iloc[0]).tzinfo else dates.dt.tz_localize(None)


def _plain(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Numbers and times in NumPy's types, and anything else as text, so that labels compare and save."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufmM":
        return column
    if isinstance(column.dtype, pd.CategoricalDtype | pd.StringDtype) and not column.isna().any():
        codes, distinct = column.factorize()  # so that no row needs an object of its own
        return _plain(pd.Series(distinct, dtype=object)).take(codes).set_axis(column.index)
    cells = column.astype(object)
    if pd.api.types.infer_dtype(cells) == "string":
        return cells.infer_objects()
    inferred = cells.infer_objects()
    if isinstance(inferred.dtype, np.dtype) and inferred.dtype.kind in "biufmM":
        return inferred
    return cells.map(name_text, na_action="ignore")


def name_text(name: object) -> str:
    """A name as text; the levels of a MultiIndex are joined by spaces."""
    return " ".join(str(part) for part in name).strip() if isinstance(name, tuple) else str(name)
