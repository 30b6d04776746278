"""A last row that stands out, but is no change: one row cannot tell a new level from an outlier."""

import numpy as np

from pybasic._arrays import Matrix
from pybasic._types import Quantity
from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.noise import Preparation
from pybasic.noise.outliers import isolated
from pybasic.results.findings import named, number

_RECENT = 300  # rows against which the last ones are held


def sentences(
    panel: Panel, preparation: Preparation, changes: Matrix, mean: Matrix, quantities: list[Quantity]
) -> list[str]:
    """Each sequence's last observed row counts, if it is one of the data's last two."""
    first = max(panel.shape[0] - _RECENT, int(panel.group_edges[-2]))
    found = []
    where = slice(first, None), slice(None)
    values = preparation._cleaned(panel._values, where)
    masked = preparation._outliers[where]
    ending = changes[-2:, :]
    recent = values - preparation._cycle(where)
    is_spread = np.isin(quantities, ("sd", "deviation"))
    is_count = np.isin(quantities, ("rate", "probability"))
    strays = masked | (isolated(recent, np.array([0, len(recent)]), is_spread) & ~is_count)
    for j in range(len(quantities)):
        rows = np.flatnonzero(~np.isnan(recent[:, j]))
        if not len(rows) or rows[-1] < len(recent) - 2 or ending[:, j].any():
            continue
        t = int(rows[-1])
        if strays[t, j] and not np.isnan(mean[where][t, j]):
            found.append((j, t))
    if not found:
        return []
    j, t = found[0]
    if len(found) > 1:
        what = f" in {counted(len(found), 'sequence')} ({named([panel.names[j] for j, _ in found])})"
    else:
        value, expected = preparation._back(np.array([values[t, j], mean[where][t, j]]), j)
        gap = abs(value - expected) or 1
        digits = int(np.clip(2 + np.ceil(np.log10(abs(value) / gap + 1)), 3, 15))  # enough to show it
        what = f" in {panel.names[j]!r}" if panel.shape[1] > 1 else ""
        what += f": {number(value, digits)}, where the fit has {number(expected, digits)}"
    return [f"The last row stands out{what}. More rows will show whether that is a change or an outlier."]
