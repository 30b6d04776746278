"""Recurrent focal gains and losses, as in section 5 of the paper."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pybasic._arrays import Matrix, marked_cells
from pybasic._types import Bools, Ints
from pybasic.data.panel import BASES_PER_UNIT, Panel
from pybasic.genomics.overlaps import Region
from pybasic.results import tables
from pybasic.results.sums import CorrectedData

_FLANK = 5  # positions on each side with which a region is compared


def focal_table(
    panel: Panel,
    cells: CorrectedData,
    sure: Matrix,
    last_end: Ints,
    min_positions: int,
    min_carriers: int,
    overlaps: Iterable[Region],
) -> pd.DataFrame:
    """`sure` is (T, J), where a change is probable enough; a region from t ends by `last_end[t]`."""
    found = []
    for start, end, sharers in _shared_pairs(sure, last_end, min_positions, min_carriers):
        group = np.searchsorted(panel.group_edges, start, side="right")
        before = max(start - _FLANK, panel.group_edges[group - 1])
        after = min(end + _FLANK, panel.group_edges[group])
        inside = cells.mean(start, end)
        steps = inside - [cells.mean(before, start), cells.mean(end, after)]
        for sign in (1, -1):
            carriers = sharers & (sign * steps > 0).all(axis=0)
            if carriers.sum() >= min_carriers:
                found.append(Region(start, end, steps[:, carriers].mean(), carriers))
    shared = len(found)
    spans = np.array([region[:2] for region in found]).reshape(-1, 2).T
    for region in overlaps:
        near = np.flatnonzero((spans[0] < region.end) & (region.start < spans[1]))
        if region.end <= last_end[region.start] and not any(_repeats(region, found[k]) for k in near):
            found.append(region)
    order = np.argsort([-abs(region.amplitude) for region in found], kind="stable")
    found = [found[k] for k in order]
    starts = np.array([region.start for region in found], dtype=np.int64)
    ends = np.array([region.end for region in found], dtype=np.int64)
    amplitude = np.array([region.amplitude for region in found], dtype=float)
    masks = np.array([region.carriers for region in found], dtype=bool).reshape(len(found), panel.shape[1])
    return pd.DataFrame(
        {
            "start": starts,
            "end": ends,
            **tables.interval_labels(panel, starts, ends),
            "kind": np.where(amplitude > 0, "gain", "loss"),
            "amplitude": amplitude,
            **tables.carrier_columns(panel, masks),
            "shared_ends": order < shared,
        }
    )


def _repeats(region: Region, other: Region) -> bool:
    """Whether `other`, which overlaps it, goes the same way and has most of its carriers."""
    return region.amplitude * other.amplitude > 0 and bool(other.carriers[region.carriers].mean() > 0.5)


def _shared_pairs(
    sure: Matrix, last_end: Ints, min_positions: int, min_carriers: int
) -> Iterator[tuple[int, int, Bools]]:
    shared = np.flatnonzero(np.bincount(marked_cells(sure)[1]) >= min_carriers)
    for start in shared.tolist():
        first, stop = np.searchsorted(shared, [start + min_positions, last_end[start] + 1])
        for end in shared[first:stop].tolist():
            sharers = (sure[start : start + 1, :] & sure[end : end + 1, :])[0]
            if sharers.sum() >= min_carriers:
                yield start, end, sharers


def default_bases(panel: Panel) -> float:
    gaps = np.abs(np.diff(panel.labels["coordinate"].to_numpy(float))) * BASES_PER_UNIT[panel.unit]
    return max(3e6, 30 * float(np.median(gaps))) if gaps.size else 3e6


def last_ends(panel: Panel, max_bases: float | None, max_positions: int) -> Ints:
    """(T,) The largest end of a focal region that starts at each position."""
    ends = np.arange(panel.shape[0]) + max_positions
    for first, stop in zip(panel.group_edges, panel.group_edges[1:], strict=False):
        ends[first:stop] = np.minimum(ends[first:stop], stop - 1)
        if max_bases is not None:
            at = (
                np.maximum.accumulate(panel.labels["coordinate"].to_numpy(float)[first:stop])
                * BASES_PER_UNIT[panel.unit]
            )
            ends[first:stop] = np.minimum(ends[first:stop], first + np.searchsorted(at, at + max_bases) - 1)
    return ends
