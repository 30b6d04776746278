"""From columns with roles to sequences beside their labels."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pybasic.data import axes
from pybasic.data.labels import describe_roles
from pybasic.data.naming import is_named, plain_name, unit_in_name
from pybasic.data.reading.columns import Columns
from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.places import with_loci
from pybasic.data.reading.table import Sequences, listed


def labelled(columns: Columns, sequences: list[int]) -> Sequences:
    """These columns as sequences, beside the labels. Free columns that are not among them are noted."""
    table = columns.table
    layers = [{"values": j, **table.companions.get(j, {})} for j in sequences]
    cells = [{layer: columns.numbers(j) for layer, j in own.items()} for own in layers]
    labels = {role: _label(columns, role, j) for role, j in columns.roles.items()} | columns.derived
    index = table.frame.index
    frame = pd.DataFrame({role: column.set_axis(index) for role, column in labels.items()}, index)
    notes, doubts = table.notes, table.doubts
    if "chromosome" not in frame and "coordinate" not in frame:
        frame = with_loci(frame, notes)
    names = {role: columns.names[j] for role, j in columns.roles.items()}
    if "label" in frame and "label" not in columns.named and len(frame) > 4:
        *above, last = map(cell_text, frame["label"].iloc[-20:])
        if all(re.search(r"\d", cell) for cell in above) and not re.search(r"\d|^[a-f]{7}", last):
            doubts.append(
                f"The last row is labelled {last!r}, unlike those above it. Delete it if it is no "
                f"position, or else say label={names['label']!r}."
            )
    notes += table.numbers.notes()
    titles = {role: columns.title(j) for role, j in columns.roles.items()}
    if columns.options.has_groups:
        for name in (columns.names[j] for j in columns.free if is_named("chromosome", columns.names[j])):
            raise ValueError(
                f"the column {name!r} gives groups already; leave out groups, or say drop={name!r}"
            )
        notes.append(f"Groups from {titles.pop('chromosome')!r}.")
    if titles:
        notes.append(describe_roles(titles))
    if unused := sorted(set(columns.free) - {j for own in layers for j in own.values()}):
        notes.append(f"Left out: {listed([columns.title(j) for j in unused])}.")
    return Sequences(
        names=[table.titles.get(j) or columns.title(j) for j in sequences],
        columns=cells,
        labels=frame,
        buffer=table.buffer,
        label_name=names.get("label", ""),
        label_is_axis=plain_name(names.get("label")) == "timestamp",
        unit=unit_in_name(names.get("coordinate")),
        zero_based=names.get("coordinate") == "chromStart" or table.zero_based,
        one_dimensional=table.one_dimensional,
        notes=notes,
        doubts=doubts,
    )


def _label(columns: Columns, role: str, j: int) -> "pd.Series[Any]":
    column, numbers = columns.cells[j], columns.table.numbers
    if role in ("coordinate", "coordinate_end"):
        return pd.Series(columns.numbers(j, placeholders=False))
    if role == "date":
        return column
    if columns.table.frame.iloc[:, j].dtype.kind != "O":
        return _whole_if_possible(column)
    codes, texts = columns.coded(j)
    cells = [
        None if not text or (role == "chromosome" and numbers.is_missing(text)) else text for text in texts
    ]
    if not is_named("commit", columns.names[j]) and not numbers.starts_as_text([x for x in cells[:20] if x]):
        values, is_text = numbers.parse([cell or "" for cell in cells])
        is_name = any(re.match(r"0\d", text) for text in texts) or (
            role != "label" and (np.floor(values) < values).any()
        )
        is_lost = (~(np.abs(values) < 2**53) & pd.notna(np.array(cells))).any()
        if not (is_text.any() or is_name or is_lost):  # 007 is a name
            return _whole_if_possible(pd.Series(values[codes]))
    names = np.array(cells, dtype=object)
    if 2 * len(names) > len(codes) or None in cells:
        return pd.Series(names[codes], dtype=object)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(names, dtype=object)))  # quicker to match


def _whole_if_possible(column: "pd.Series[Any]") -> "pd.Series[Any]":
    is_whole = column.dtype.kind == "f" and (column.abs() < 2**53).all() and axes.is_whole(column)
    return column.astype(np.int64) if is_whole else column
