"""Far cells that keep to one stretch or to one row. The fit takes each for noise, but together they show."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pybasic._arrays import Matrix, marked_cells
from pybasic._types import Bools, Floats, Ints
from pybasic._wording import counted
from pybasic.data.panel import Panel
from pybasic.noise.background import rough_sds
from pybasic.results.findings import named, place, within

_FAR = (6, 24, 96)  # noise sds from the neighbours' median; so spikes that grow fourfold pass one of these
_NEIGHBOURS = 11
_ODDS = 100  # against an even spread, before it is told
_FEWEST = 5  # far cells in a stretch
_MOST_ENDS = 200  # far cells that are tried as a stretch's ends
_TOLD = 3  # sequences


class Readings(NamedTuple):
    """One sequence. Arrays are (T,), but for the starts of the segments that have a spread of their own."""

    sequence: int
    values: Floats
    held: Bools  # the copies of a reading
    starts: Ints


def in_stretches(panel: Panel, sequences: Iterable[Readings]) -> list[str]:
    """For the sequences in which they are the most uneven."""
    found = [max(_stretches(panel, each), default=(-np.inf, "")) for each in sequences]
    least = np.log(_ODDS * panel.shape[1])
    return [text for log_odds, text in sorted(found, reverse=True)[:_TOLD] if log_odds > least]


def _stretches(panel: Panel, series: Readings) -> Iterator[tuple[float, str]]:
    from scipy.ndimage import median_filter

    if len(rows := np.flatnonzero(~np.isnan(series.values))) < _NEIGHBOURS:
        return
    cells = series.values[rows]
    sd = rough_sds(cells[~series.held[rows], None])[0] or np.inf
    sizes = np.abs(cells - median_filter(cells, _NEIGHBOURS)) / sd
    kinds = {f"spikes or dropouts of over {far} sds": sizes > far for far in _FAR}
    segment = np.searchsorted(series.starts, rows, side="right") - 1
    for kind, marked in (kinds | {"repeated readings": series.held[rows]}).items():
        firsts = marked & ~np.r_[False, marked[:-1]]  # a run of them counts once
        log_odds, first, stop = _densest(firsts, segment)
        if log_odds > 0:
            share = f"{firsts[first:stop].sum():,} of {firsts.sum():,}"
            where = within(panel, [panel.names[series.sequence]])
            what = f"{kind} are frequent{where} ({share}), and rare elsewhere"
            yield log_odds, f"{place(panel, rows[first], rows[stop - 1] + 1)}: {what}."


def _densest(far: Bools, segment: Ints) -> tuple[float, int, int]:
    """About the log odds that one stretch has a higher rate of far cells than the rest; and its ends.

    Each segment has a rate of its own already. An inner stretch pays more for its two ends,
    since it can close in on a chance cluster.
    """
    places = np.flatnonzero(far)
    if (count := len(places)) < _FEWEST:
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
    gain = np.where((seen > due) & (seen >= _FEWEST), gain - ends**2 * np.log(count), -np.inf)
    a, b = np.unravel_index(gain.argmax(), gain.shape)
    possible = firsts[a] + np.flatnonzero(rates[segment[firsts[a] : stops[b]]])
    return (float(gain[a, b]), int(possible[0]), int(possible[-1]) + 1) if possible.size else (-np.inf, 0, 0)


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
    return [f"{place(panel, row)}: {what}. They are masked; detect keeps them with min_length=1."]
