"""InfluxDB's annotated CSV: a row for each point, whose field and tags say which series it belongs to."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.points import series_names
from pybasic.data.reading.table import Row, Table, listed, tidy

_BOOKKEEPING = ("", "result", "table", "_start", "_stop")


def is_header(cells: list[str]) -> bool:
    return "_time" in cells and ("table" in cells or "_field" in cells)


def under_one_header(rows: Iterable[Row], headers: list[list[str]]) -> Iterator[Row]:
    """The rows of tables with differing tags, in the columns of all those `headers`."""
    names = list(dict.fromkeys(name for header in headers for name in header))
    own: list[str] = []
    for number, cells in rows:
        if is_header(cells):
            yield from [] if own else [(number, names)]
            own = cells
        elif own and any(cells) and not cells[0].startswith("#"):
            if len(cells) != len(own):
                raise ValueError(
                    f"line {number} has {len(cells)} cells and its header {len(own)}; correct it"
                )
            given = dict(zip(own, cells, strict=True))
            yield number, [given.get(name, "") for name in names]


def adapt(table: Table, options: Options) -> Options:
    """Names each series by its field, and by the measurement and the tags where those differ."""
    frame = table.frame
    if not is_header(list(frame.columns)) or not frame.columns.is_unique:
        return options
    drop = (*options.drop, *(name for name in _BOOKKEEPING if name in frame))
    options = replace(options, drop=drop, named={"date": "_time"} | options.named)
    if "_value" not in frame or options.layout == "wide":  # pivoted already
        return options
    if "sequence" not in options.named:
        keys = [name for name in frame.columns if name not in (*drop, "_time", "_value")]
        table.frame = frame.assign(_series=_series(frame[keys]))
        options = replace(options, drop=(*drop, *keys))
        _drop_texts(table)
    named = {"sequence": "_series", "value": "_value"} | options.named
    return replace(options, layout="long", named=named)


def _series(tags: pd.DataFrame) -> "pd.Series[str]":
    if not tags.shape[1]:
        return pd.Series("_value", tags.index, object)
    codes = tags.groupby(list(tags.columns), sort=False, dropna=False, observed=True).ngroup().to_numpy()
    distinct = tags.iloc[np.unique(codes, return_index=True)[1]]
    keys = ["" if name == "_field" else name for name in tags.columns]
    series = [
        tuple(zip(keys, map(tidy, map(cell_text, row)), strict=True)) for row in distinct.to_numpy(object)
    ]
    names = dict(zip(dict.fromkeys(series), series_names([*dict.fromkeys(series)]), strict=True))
    return pd.Series(np.array([names[own] for own in series], dtype=object)[codes], tags.index, object)


def _drop_texts(table: Table) -> None:
    """A field may hold strings."""
    values, series = table.frame["_value"], table.frame["_series"]
    if values.dtype.kind == "O":
        kept = series.isin(series[values.astype(object).map(table.numbers.is_number)].unique())
        if kept.any() and not kept.all():
            table.notes.append(f"Left out, as text: {listed(list(series[~kept].unique()))}.")
            table.frame = table.frame[kept]
