"""Prices to returns, and ratios to log ratios."""

from dataclasses import replace

import numpy as np

from pybasic.data.panel import Panel, cell_name

_NOTES = {
    "returns": "Prices became log returns, log(price / the row before); the first row has none.",
    "log2": "Ratios became log2 ratios.",
}


def transformed(panel: Panel, transform: str) -> Panel:
    """The panel with the same rows and labels, so that positions still match the file.

    A return is missing at the start of a group, at a missing price and after one.
    """
    has_bins = transform == "log2" and "chromosome" in panel.labels  # there a ratio of 0 means no reads
    wrong = panel.values < 0 if has_bins else panel.values <= 0
    if wrong.any():
        position, sequence = divmod(int(wrong.argmax()), panel.shape[1])
        value = panel.values[position, sequence]
        cure = "leave out zeros with missing='0'" if value == 0 else "is the data transformed already?"
        raise ValueError(
            f"{cell_name(panel, position, sequence)} is {value:g}, and transform={transform!r} "
            f"needs numbers above 0; {cure}"
        )
    with np.errstate(divide="ignore"):
        values = np.log2(panel.values) if transform == "log2" else np.log(panel.values)
    if transform == "returns":
        for column in values.T:
            column[1:] = np.diff(column)
        values[panel.group_edges[:-1]] = np.nan
    values.flags.writeable = False  # so that the panel takes it without a copy
    return replace(panel, values=values, notes=(*panel.notes, _NOTES[transform]))
