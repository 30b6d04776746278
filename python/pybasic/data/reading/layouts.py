"""Sequences from a wide table, from a long one, or from a set of files."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic._types import Ints
from pybasic.data.reading import limits
from pybasic.data.reading.columns import Columns
from pybasic.data.reading.table import Sequences, counted, listed
from pybasic.data.roles import is_named, plain_name

_SEQUENCE_NAMES = (
    r"(sample|sequence|series|sensor|ticker|symbol|stock|variable|channel|patient)(id|name)?|id|name"
)
_VALUE_NAMES = r"values?|log2|log2ratio|logratio|logr|lrr"
_NUMBER_WITH_UNIT = re.compile(r"\D{0,4}\d+[.,]\d+\D{0,6}|[<>~]?-?\d+ [^\W\d]{1,4}")


def from_wide(columns: Columns) -> Sequences:
    """Each column without a role is a sequence, but for those of text."""
    if columns.is_cnvkit and not columns.chosen and "value" not in columns.named:
        return _from_cnvkit(columns)
    _take_side_label(columns)
    chosen = [columns.named["value"]] if "value" in columns.named else columns.chosen
    sequences = chosen or [j for j in columns.free if j not in columns.spare and not _is_remark(columns, j)]
    if not sequences:
        raise ValueError(
            f"no column holds a sequence of numbers (the columns are {listed(columns.names)}); "
            "name the right separator, as in separator=';', or a sequence with columns=NAME"
        )
    found = columns.labelled(sequences)
    _refuse_long(columns, found.labels)
    return found


def _from_cnvkit(columns: Columns) -> Sequences:
    found = columns.labelled([columns.find("log2")])
    if "depth" in columns.names and (empty := columns.numbers(columns.find("depth")) == 0).any():
        found.columns = [np.where(empty, np.nan, found.columns[0])]
        found.notes.append("Bins of depth 0 are missing, since their log2 is a placeholder.")
    return found


def _is_remark(columns: Columns, j: int) -> bool:
    """Whether a column is plain text or dates, and not numbers with a slip or a unit among them."""
    if not columns.is_text(j):
        return columns.kinds[j] == "M"
    numbers = columns.table.numbers
    cells = [cell for cell in columns.texts(j) if not numbers.is_missing(cell)][:1000]
    like_numbers = sum(numbers.is_number(cell) or bool(_NUMBER_WITH_UNIT.fullmatch(cell)) for cell in cells)
    return 4 * like_numbers < len(cells)


def _take_side_label(columns: Columns) -> None:
    """A first column of text, or one without a name, labels the rows."""
    j = columns.free[0] if len(columns.free) > 1 else None
    if j is None or j in columns.chosen or j in columns.named.values():
        return
    if (not columns.names[j] and j == 0) or (columns.is_text(j) and _is_remark(columns, j)):
        role = "probe" if "chromosome" in columns.roles and columns.is_text(j) else "label"
        if role in columns.roles:
            columns.spare.add(j)
        else:
            columns.roles[role] = columns.free.pop(0)


def _refuse_long(columns: Columns, labels: pd.DataFrame) -> None:
    """Refuses a table in which each date or place comes once for each name in another column."""
    axis = [role for role in ("chromosome", "coordinate", "date") if role in labels]
    keys = labels[axis if set(axis) - {"chromosome"} else list(labels.columns)]
    if keys.shape[1] == 0 or 2 * keys.duplicated().sum() < len(keys):
        return
    for j in [*columns.free, *(j for role, j in columns.roles.items() if role not in keys)]:
        is_key = columns.is_text(j) or re.fullmatch(_SEQUENCE_NAMES, plain_name(columns.names[j]))
        names = columns.texts(j).to_numpy() if is_key else np.empty(0)
        if 1 < len(set(names)) <= len(names) / 2 and 10 * keys.assign(name=names).duplicated().sum() < len(
            keys
        ):
            raise ValueError(
                f"the rows repeat for each {columns.title(j)!r}, as in a long table; "
                f"read it with layout='long', or as it stands with drop={columns.names[j]!r}"
            )


def from_long(columns: Columns) -> Sequences:
    """One column names the sequence and one holds the value. The labels say where the value belongs."""
    if not columns.names[0] and columns.roles.get("label") == 0:  # row numbers, which match nothing
        del columns.roles["label"]
    if "sequence" not in columns.named and not any(map(columns.is_text, columns.free)):
        for role in ("probe", "label"):  # a column called name or id
            if role in columns.roles and re.fullmatch(
                _SEQUENCE_NAMES, plain_name(columns.names[columns.roles[role]])
            ):
                columns.free.append(columns.roles.pop(role))
    key = _only(columns, "sequence", _SEQUENCE_NAMES, [j for j in columns.free if columns.is_text(j)])
    columns.free = [j for j in columns.free if j != key]
    _take_axis(columns)
    numeric = [j for j in columns.free if j not in columns.spare and not _is_remark(columns, j)]
    value = _only(columns, "value", _VALUE_NAMES, numeric)
    found, names = columns.labelled([value]), columns.texts(key)
    if (names == "").any():
        raise ValueError(
            f"{columns.table.cell(int((names == '').argmax()), key)} is empty; name the sequence"
        )
    rows = pd.Series(names.to_numpy()).groupby(names.to_numpy(), sort=False).indices
    wanted = columns.options.columns or list(names.unique())
    if unknown := [name for name in wanted if name not in rows]:
        raise ValueError(
            f"there is no sequence {unknown[0]!r}; the sequences are {listed(list(names.unique()))}"
        )
    parts = [_part(found, name, np.asarray(rows[name])) for name in wanted]
    note = f"A long table: sequences from {columns.title(key)!r}, values from {columns.title(value)!r}."
    joined = aligned(parts)
    return replace(joined, label_is_axis=True, notes=[*found.notes, note, *joined.notes])


def _take_axis(columns: Columns) -> None:
    """Times and positions repeat in a long table, so here a name is enough to make a column the label."""
    for j in columns.free if not columns.roles and len(columns.free) > 1 else []:
        name = columns.names[j]
        is_axis = columns.is_text(j) or (name and (is_named("label", name) or is_named("coordinate", name)))
        if is_axis and j != columns.named.get("value"):
            columns.roles["label"] = j
            columns.free.remove(j)
            return


def _only(columns: Columns, option: str, pattern: str, candidates: list[int]) -> int:
    if option in columns.named:
        return columns.named[option]
    found = [j for j in columns.free if re.fullmatch(pattern, plain_name(columns.names[j]))] or candidates
    if len(found) != 1:
        raise ValueError(
            f"it is not clear which of {listed(columns.names)} holds the {option}; say so with {option}=NAME"
        )
    return found[0]


def _part(found: Sequences, name: str, rows: Ints) -> Sequences:
    labels = found.labels.iloc[rows].reset_index(drop=True)
    if "date" in labels and (twice := labels.duplicated() & labels["date"].notna()).any():
        assert found.places is not None
        raise ValueError(
            f"{found.row_word} {found.places[rows[twice.argmax()]]} gives {name!r} a second value "
            f"for {labels['date'][twice].iloc[0]}; keep one of them"
        )
    return replace(
        found, names=[name], columns=[found.columns[0][rows]], labels=labels, places=None, notes=[]
    )


def aligned(parts: list[Sequences]) -> Sequences:
    """Sets sequences side by side, matched by their labels. A row that a part lacks is missing in it."""
    first, names = parts[0], [name for part in parts for name in part.names]
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    joined = replace(first, names=names, places=None, notes=notes, one_dimensional=False)
    if all(part.labels is first.labels or part.labels.equals(first.labels) for part in parts):
        return replace(joined, columns=[column for part in parts for column in part.columns])
    for part in parts:
        if set(part.labels) != set(first.labels) or first.labels.shape[1] == 0:
            raise ValueError(
                f"{first.names[0]!r} and {part.names[0]!r} cannot be aligned; "
                "give them the same kind of labels, or the same number of rows"
            )
    labels, rows = _union([part.labels for part in parts])
    limits.check_cells(len(labels), len(names))
    columns = []
    for part, own in zip(parts, rows, strict=True):
        for column in part.columns:
            columns.append(np.full(len(labels), np.nan))
            columns[-1][own] = column
    if lacking := sum(len(part.names) for part in parts if len(part.labels) < len(labels)):
        notes.append(f"Rows are matched by their labels; some are missing in {counted(lacking, 'sequence')}.")
    return replace(joined, columns=columns, labels=labels, label_is_axis=True, notes=notes)


def _union(frames: list[pd.DataFrame]) -> tuple[pd.DataFrame, list[Ints]]:
    """Every distinct row, and where each frame's rows are among them. Repeated rows are matched in turn."""
    distinct = {
        id(frame): frame for frame in sorted(frames, key=len, reverse=True)
    }  # the fullest sets the order
    stacked = pd.concat(distinct.values(), ignore_index=True)
    if (
        "chromosome" in stacked and stacked["chromosome"].dtype.kind == "O"
    ):  # 1 in one file, "1" beside X in another
        stacked["chromosome"] = stacked["chromosome"].map(str, na_action="ignore")
    keys = [role for role in stacked if role != "probe" or "coordinate_end" not in stacked]
    same = stacked.groupby(keys, sort=False, dropna=False).ngroup()
    lengths = [len(frame) for frame in distinct.values()]
    turn = same.groupby([same, np.repeat(np.arange(len(lengths)), lengths)]).cumcount()
    row = pd.factorize(same * (turn.max() + 1) + turn)[0].astype(np.int64)
    own = dict(zip(distinct, np.split(row, np.cumsum(lengths)[:-1]), strict=True))
    labels = stacked.iloc[np.unique(row, return_index=True)[1]].reset_index(drop=True)
    return labels, [own[id(frame)] for frame in frames]
