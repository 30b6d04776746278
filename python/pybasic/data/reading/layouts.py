"""Sequences from a wide table or from a long one."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic.data import axes
from pybasic.data.naming import is_named, plain_name
from pybasic.data.reading.alignment import matched, spread
from pybasic.data.reading.columns import Columns
from pybasic.data.reading.dates import is_date, month_number
from pybasic.data.reading.labelling import labelled
from pybasic.data.reading.table import Sequences, listed

_VALUE_NAMES = r"values?|log2|log2ratio|logratio|logr|lrr"
_NO_NAME = r"(?i)(mon|tues?|wed(nes)?|thu(rs?)?|fri)(day)?|montag|lundi|lunes|\d\d?:\d\d.*|-?[\d.,]+\D?"
_YEAR = r"(X|YR)?(1[89]|20)\d\d( \[.*)?"


def from_wide(columns: Columns) -> Sequences:
    """Each column without a role is a sequence, but for those of text."""
    columns.take_side_label()
    chosen = [columns.named["value"]] if "value" in columns.named else columns.chosen
    sequences = chosen or columns.measured()
    if not sequences:
        raise ValueError(
            f"no column holds a sequence of numbers (the columns are {listed(columns.names)}); "
            "name the right separator, as in separator=';', or a sequence with columns=NAME"
        )
    found = labelled(columns, sequences)
    if columns.options.layout is None and columns.table.roles is None:
        _check_not_transposed(found)
        _check_not_long(columns, found, {j for j in sequences if columns.is_text(j)})
    return found


def _check_not_transposed(found: Sequences) -> None:
    """Dates or years as the header, with no times down the side, are a table with a sequence in each row."""
    names = found.names[:200]
    dated = [
        x for x in names if is_date(x) or re.fullmatch(_YEAR, x) or month_number(x.strip("-/'0123456789"))
    ]
    if len(dated) < max(3, 0.8 * len(names)) or {"date", "chromosome", "coordinate"} & set(found.labels):
        return
    message = f"the header has dates, from {dated[0]!r} on; say layout='rows' if each row is a sequence, "
    if len(found.names) > len(found.labels):
        raise ValueError(message + "or else layout='wide'")
    found.doubts.append(f"Each column was taken for a sequence, but {message}or else layout='wide'.")


def _check_not_long(columns: Columns, found: Sequences, with_units: set[int]) -> None:
    """In a long table the names in one column take turns, or the times start again with each name."""
    axis = [role for role in ("chromosome", "coordinate", "date") if role in found.labels]
    axis = axis if set(axis) - {"chromosome"} else list(found.labels.columns)
    if "coordinate_end" in found.labels and columns.chosen:
        return
    for j in [*columns.free, *(j for role, j in columns.roles.items() if role in ("label", "probe"))]:
        is_called = is_named("sequence", columns.names[j])
        column = columns.cells[j]
        is_name = is_called or (columns.is_text(j) and (j in columns.free or "coordinate" not in axis))
        is_number = j in columns.free[:-1][:2] and not columns.is_text(j) and axes.is_whole(column[:100])
        if j in with_units or not (is_name or is_number):
            continue
        names = pd.Series(pd.factorize(column)[0])
        if not 0 < names.max() < len(names) / 2:
            continue
        keys = found.labels[[role for role in axis if columns.roles.get(role) != j]]
        repeat = keys.shape[1] > 0 and 2 * keys.duplicated().sum() >= len(keys)
        repeat = repeat and 10 * keys.assign(name=names.array).duplicated().sum() < len(keys)
        if not (is_name or (repeat and names.value_counts().min() > 2)):
            continue
        take_turns = axes.run_changes(names).mean() > 0.5 and "chromosome" not in axis
        is_time = is_named("calendar", columns.names[j]) or is_named("clock", columns.names[j])
        restarts = len(keys.columns) == 1 and not is_time and _restarts(keys.iloc[:, 0], names)
        message = (
            f"the rows repeat for each {columns.title(j)!r}, as in a long table; read it with "
            f"layout='long' and sequence={columns.names[j]!r}, or as it stands with layout='wide'"
        )
        if is_name and (repeat or (is_called and (take_turns or restarts) and len(found.names) == 1)):
            raise ValueError(message)
        is_mixed = take_turns and not is_time and not _are_no_names(column)
        if repeat or restarts or (is_called and "chromosome" not in axis) or is_mixed:
            found.doubts.append(f"Each column was taken for a sequence, but {message}.")


def _restarts(times: "pd.Series[float]", names: "pd.Series[int]") -> bool:
    return times.dtype.kind in "ifM" and axes.restarts_with(times.rank(), names)


def _are_no_names(column: "pd.Series[str]") -> bool:
    """Weekdays, months, times of day and amounts also take turns."""
    return any(re.fullmatch(_NO_NAME, x) or month_number(x) for x in map(str, column.unique()[:12]))


def from_long(columns: Columns) -> Sequences:
    """One column names the sequence and one holds the value. The labels say where the value belongs."""
    for role, j in list(columns.roles.items()):
        name = columns.names[j]
        if role in ("probe", "label", "gene") and role not in columns.named:
            is_row_number = columns.cells[j].dtype.kind == "f" and columns.cells[j].is_unique
            if is_row_number and not is_named("clock", name):
                columns.spare.add(columns.roles.pop(role))
            elif "sequence" not in columns.named and is_named("sequence", name):
                columns.free += [] if any(map(columns.is_text, columns.free)) else [columns.roles.pop(role)]
    texts = [j for j in columns.free if columns.is_text(j)]
    called = [j for j in columns.open() if is_named("sequence", columns.names[j])]
    key = _only(columns, "sequence", called, texts)
    columns.free = [j for j in columns.free if j != key]
    called = [j for j in columns.free if re.fullmatch(_VALUE_NAMES, plain_name(columns.names[j]))]
    _take_axis(columns, [columns.named["value"]] if "value" in columns.named else called)
    value = _only(columns, "value", called, [] if called or "value" in columns.named else columns.measured())
    found = labelled(columns, [value])
    owner, names = columns.coded(key)
    if "" in names:
        row = int((owner == names.index("")).argmax())
        raise ValueError(f"{columns.table.cell(row, key)} is empty; name the sequence")
    wanted = list(dict.fromkeys(columns.options.columns)) or names
    if unknown := [name for name in wanted if name not in names]:
        raise ValueError(f"there is no sequence {unknown[0]!r}; the sequences are {listed(names)}")
    owner = pd.Index(wanted).get_indexer(pd.Index(names))[owner]
    kept = np.flatnonzero(owner >= 0) if len(wanted) < len(names) else slice(None)
    found.notes.append(
        f"A long table: sequences from {columns.title(key)!r}, values from {columns.title(value)!r}."
    )
    labels, rows, again = matched(found.labels.iloc[kept], owner[kept], wanted, found.notes)
    if "date" in labels and (again := again & labels["date"].notna().to_numpy()[rows]).any():
        row = np.arange(len(owner))[kept][again.argmax()]
        raise ValueError(
            f"{labels.index.name} {found.labels.index[row]} gives {wanted[owner[row]]!r} a second value "
            f"for {found.labels['date'].iloc[row]}; keep one of them"
        )
    given = {layer: column[kept] for layer, column in found.columns[0].items()}
    grids = spread(given, owner[kept] * len(labels) + rows, len(wanted) * len(labels))
    cells = [{k: grid.reshape(len(wanted), -1)[j] for k, grid in grids.items()} for j in range(len(wanted))]
    return replace(found, names=wanted, columns=cells, labels=labels, label_is_axis=True)


def _take_axis(columns: Columns, values: list[int]) -> None:
    """Times and positions repeat in a long table, so here a name is enough to make a column the label."""
    others = [j for j in columns.free if j not in values and columns.names[j]]
    for j in others if not columns.roles and not columns.derived and len(columns.free) > 1 else []:
        is_called = any(is_named(kind, columns.names[j]) for kind in ("label", "clock", "coordinate"))
        if columns.is_text(j) or is_called or (values and axes.is_ordered(columns.cells[j], 0.9)):
            columns.roles["label"] = j
            columns.free.remove(j)
            return


def _only(columns: Columns, option: str, called: list[int], others: list[int]) -> int:
    found = [columns.named[option]] if option in columns.named else called or others
    if len(found) != 1:
        raise ValueError(
            f"it is not clear which of {listed(columns.names)} holds the {option}; say so with {option}=NAME"
        )
    return found[0]
