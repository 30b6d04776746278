"""Climate records with a row for each year and a column for each month, which are one monthly series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic.data.naming import plain_name
from pybasic.data.reading.dates import month_number
from pybasic.data.reading.numbers import cell_text
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table, listed


def adapt(table: Table, options: Options) -> Options:
    """Any other columns, such as the year's mean, are left out. Asterisks stand for a month to come."""
    frame, names = table.frame, list(table.frame.columns)
    if options.layout or options.columns or options.named or not 13 <= len(names) <= 30:
        return options
    numbers = [month_number(name) for name in names]
    if sorted(filter(None, numbers)) != [*range(1, 13)]:
        return options
    months = [numbers.index(month) for month in range(1, 13)]
    side = 0 if months[0] == 1 else next((j for j, name in enumerate(names) if plain_name(name) == "year"), 0)
    years = pd.to_numeric(frame.iloc[:, side].astype(object).map(cell_text), errors="coerce")
    if side in months or not years.isin(range(1000, 3000)).all() or not years.is_unique:
        return options
    cells = frame.iloc[:, months].to_numpy().ravel()
    if cells.dtype.kind != "f":
        cells = np.array([text if text.strip("* ") else "" for text in map(cell_text, cells)], dtype=object)
    dates = (12 * (years.to_numpy(int)[:, None] - 1970) + np.arange(12)).ravel().astype("M8[M]")
    index = frame.index.repeat(12)
    table.frame = pd.DataFrame(
        {"date": dates.astype("M8[s]"), "value": pd.Series(cells, index, cells.dtype)}, index
    )
    table.roles = {"date": 0}
    table.notes.append("Years by months were read as one series; layout='wide' keeps the months apart.")
    table.notes += (
        [f"Left out: {listed(others)}."] if (others := [*np.delete(names, [side, *months]).tolist()]) else []
    )
    return replace(options, drop=tuple(name for name in options.drop if name not in others))
