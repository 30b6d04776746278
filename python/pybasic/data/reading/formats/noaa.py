"""NOAA's records of gases: a year, a month and perhaps a day, and then that date as a decimal year."""

from dataclasses import replace

import numpy as np

from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_PARTS = {"year": (1000, 2999), "month": (1, 12), "day": (1, 31)}
_PLACEHOLDERS = [-99.99, -999.9, -999.99]
_IN_AMOUNTS = [-0.99, -1, -9.9, -9.99]  # placeholders too, in a column that has nothing else below 0


def adapt(table: Table, options: Options) -> Options:
    """Names the parts of the date, which NOAA's header may not, and takes placeholders for missing."""
    frame = table.frame
    count = next((k for k in (2, 3) if _has_decimal_date(table, k)), None)
    if count is None or (table.is_typed and not table.has_header):
        return options
    names = list(frame.columns)
    if table.format == "commented" or not table.has_header:
        names[: count + 1] = [*list(_PARTS)[:count], "decimal date"]
    table.frame = frame = frame.set_axis(names, axis=1)
    table.notes.append(f"Left out {names[count]!r}, which repeats the date.")
    for j in range(count + 1, len(names)) if not table.is_typed else ():
        column = frame.iloc[:, j]
        is_amount = column.dtype.kind == "f" and column[column < 0].isin(_PLACEHOLDERS + _IN_AMOUNTS).all()
        if (is_mark := column.isin(_PLACEHOLDERS + _IN_AMOUNTS * bool(is_amount))).any():
            frame.isetitem(j, column.mask(is_mark))  # type: ignore[arg-type]
            table.notes.append(f"In {names[j]!r}, {column[is_mark].iloc[0]:g} is missing.")
    return replace(options, drop=(*options.drop, names[count]))


def _has_decimal_date(table: Table, count: int) -> bool:
    """Whether so many parts of a date are followed by a number that falls in their month."""
    front = table.frame.iloc[:1000, : count + 1]
    if table.frame.shape[1] < count + 2 or any(dtype.kind != "f" for dtype in front.dtypes):
        return False
    *parts, decimal = front.to_numpy().T
    for part, (low, high) in zip(parts, _PARTS.values(), strict=False):
        if not np.isin(part, range(low, high + 1)).all():
            return False
    year, month = parts[:2]
    return bool((np.abs(decimal - year - (month - 0.5) / 12) < 0.06).all())
