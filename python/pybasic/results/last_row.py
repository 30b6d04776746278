"""A last row that stands out, but is no change: one row cannot tell a new level from an outlier."""

import numpy as np

from pybasic._arrays import Matrix
from pybasic._types import Quantity
from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.data.preparation import Preparation, outliers
from pybasic.data.preparation.last_rows import RECENT
from pybasic.results.findings import named, number

_KINDS = {"level": "level", "level and sd": "both", "sd": "spread", "deviation": "spread"}  # counts have none


def sentences(
    panel: Panel, preparation: Preparation, changes: Matrix, mean: Matrix, quantities: list[Quantity]
) -> list[str]:
    """Each sequence's last observed row counts, if it is one of the data's last two."""
    first, found = max(panel.shape[0] - RECENT, int(panel.group_edges[-2])), []
    where = slice(first, None), slice(None)
    values = preparation._cleaned(panel._values, where)
    masked = preparation._outliers[where]
    ending = changes[-2:, :]
    recent = values - preparation._cycle(where)
    for j, kind in enumerate(map(_KINDS.get, quantities)):
        rows = np.flatnonzero(~np.isnan(recent[:, j]))
        if not len(rows) or rows[-1] < len(recent) - 2 or ending[:, j].any():
            continue
        t = int(rows[-1])
        if masked[t, j] or (kind and outliers.ends_far_out(recent[rows, j], rows, kind)):
            found.append((j, t))
    if not found:
        return []
    j, t = found[0]
    if len(found) > 1:
        what = f" in {counted(len(found), 'sequence')} ({named([panel.names[j] for j, _ in found])})"
    else:
        value, expected = values[t, j], mean[where][t, j]
        digits = int(np.clip(2 + np.ceil(np.log10(abs(value) / (abs(value - expected) or 1) + 1)), 3, 15))
        what = f" in {panel.names[j]!r}" * (panel.shape[1] > 1)
        what += f": {number(value, digits)}, where the fit has {number(expected, digits)}"
    return [f"The last row stands out{what}. More rows will show whether that is a change or an outlier."]
