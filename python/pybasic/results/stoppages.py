"""Sequences that stick at one value, or that stop before the others do."""

import numpy as np

from pybasic._arrays import Matrix, runs_of
from pybasic._types import Ints
from pybasic.data.panel import Panel
from pybasic.noise import constants
from pybasic.results.findings import place, within

_TOLD = 3  # sequences


def stuck(panel: Panel, still: Matrix, sequences: Ints) -> list[str]:
    """Each one's longest run of one value, if it is over twice any other, and there is noise elsewhere."""
    found = []
    for j in sequences.tolist():
        if not (is_still := still[:, j]).any():
            continue
        rows = np.flatnonzero(~np.isnan(values := panel._values[:, j]))
        if np.count_nonzero(~is_still[rows]) < constants.FEWEST_CELLS:
            continue
        runs = np.cumsum(np.r_[True, np.diff(values[rows]) != 0])
        lengths = np.bincount(runs)
        longest = rows[runs == lengths.argmax()]
        if not is_still[longest[0]] or len(longest) <= 2 * np.sort(lengths)[-2]:
            continue
        what = f"the value stays at {values[longest[0]]:.6g}{within(panel, [panel.names[j]])}"
        found.append((len(longest), f"{place(panel, longest[0], longest[-1] + 1)}: {what}."))
    return [text for _, text in sorted(found, reverse=True)[:_TOLD]]


def ended(panel: Panel) -> list[str]:
    """Those whose last gap is long, and over twice as long as any that they came back from."""
    length = panel.shape[0]
    by_start: dict[int, list[str]] = {}
    for j in np.flatnonzero(np.isnan(panel._values[-constants.LONG_RUN :, :]).all(axis=0)).tolist():
        *earlier, (start, _) = runs_of(np.flatnonzero(np.isnan(panel._values[:, j])))
        if start > 0 and all(length - start > 2 * (end - first) for first, end in earlier if first > 0):
            by_start.setdefault(start, []).append(panel.names[j])
    starts = sorted(by_start)[:_TOLD]
    return [f"{place(panel, start)} on: no values{within(panel, by_start[start])}." for start in starts]
