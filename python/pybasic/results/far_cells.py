"""Far cells that keep to one stretch or to one row. The fit takes each for noise, but together they show."""

from collections.abc import Iterator

import numpy as np

from pybasic._arrays import Matrix, marked_cells
from pybasic._types import Bools, Floats, Ints
from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.results.findings import named, place, within
from pybasic.results.sums import MEDIAN_SIZE

_FAR = 6  # robust sds from the fit
_ODDS = 100  # against an even spread, before it is told
_MOST_ENDS = 200  # far cells that are tried as a stretch's ends
_TOLD = 3  # sequences


def in_stretches(panel: Panel, sequences: Iterator[tuple[int, Floats, Bools, Ints]]) -> list[str]:
    """Each sequence comes as its number, its residuals, its masked cells and the starts of its segments."""
    found = []
    for j, residuals, masked, starts in sequences:
        rows = np.flatnonzero(~np.isnan(residuals))
        if not rows.size:
            continue
        sizes = np.abs(residuals[rows])
        sd = np.median(sizes) / MEDIAN_SIZE
        far = masked[rows] | (sizes > (_FAR * sd or np.inf))
        far[1:] &= ~far[:-1].copy()  # a run of them counts once
        log_odds, first, stop = _densest(far, np.searchsorted(starts, rows, side="right") - 1)
        if log_odds > np.log(_ODDS * panel.shape[1]):
            share = f"{far[first:stop].sum():,} of {far.sum():,}"
            where = f"{place(panel, rows[first], rows[stop - 1] + 1)}: spikes or dropouts are frequent"
            found.append(
                (log_odds, f"{where}{within(panel, [panel.names[j]])} ({share}), and rare elsewhere.")
            )
    return [text for _, text in sorted(found, reverse=True)[:_TOLD]]


def _densest(far: Bools, segment: Ints) -> tuple[float, int, int]:
    """The log odds, by the BIC, that one stretch has a higher rate of far cells than the rest; and its ends.

    Each of the fit's segments has a rate of its own already.
    """
    places = np.flatnonzero(far)
    if (count := len(places)) < 2:
        return -np.inf, 0, 0
    rates = np.bincount(segment, far) / np.maximum(np.bincount(segment), 1)
    expected = np.r_[0, np.cumsum(rates[segment])]
    tried = np.arange(0, count, 1 + count // _MOST_ENDS)
    firsts, before = np.r_[0, places[tried]], np.r_[0, tried]
    stops, upto = np.r_[places[tried] + 1, len(far)], np.r_[tried + 1, count]
    seen = upto - before[:, None]
    due = expected[stops] - expected[firsts][:, None]
    with np.errstate(all="ignore"):
        outside = np.where(seen < count, (count - seen) * np.log((count - seen) / (count - due)), 0)
        gain = seen * np.log(seen / due) + outside
    ends = (firsts > 0)[:, None].astype(int) + (stops < len(far))
    gain = np.where((seen > due + 1) & (seen > 1), gain - ends * np.log(count), -np.inf)
    a, b = np.unravel_index(gain.argmax(), gain.shape)
    return float(gain[a, b]), int(firsts[a]), int(stops[b])


def in_one_row(panel: Panel, masked: Matrix) -> list[str]:
    """The row with the most masked cells, if chance would hardly put so many in any."""
    from scipy.special import pdtrc

    sequence, position = marked_cells(masked)
    rows, counts = np.unique(position, return_counts=True)
    if not rows.size or (count := int(counts.max())) < 2:
        return []
    length, row = panel.shape[0], int(rows[counts.argmax()])
    if length * pdtrc(count - 1, len(position) / length) > 1 / _ODDS:
        return []
    names = named([panel.names[j] for j in sequence[position == row]])
    what = f"{counted(count, 'sequence')} ({names}) stand out for this row alone"
    return [f"{place(panel, row)}: {what}. Those cells are masked; mask_outliers=False keeps them."]
