"""Incidents: sequences that leave their usual state together, and come back or are still away."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel
from pybasic.results import tables
from pybasic.results.sizes.changes import fitted_cuts
from pybasic.results.sizes.effect_size import LEVEL, RATE, SPREAD, WORDS, EffectSize, as_size

_BACK = 1 / 3  # of the farthest departure may remain after the return
_RAGGED = 4  # rows by which the carriers' starts may differ, and their ends; or this share of the length:
_RAGGED_SHARE = 0.25


class _Excursion(NamedTuple):
    start: int
    end: int  # of its group, if it is open
    is_open: bool
    sequence: int
    kind: int
    estimate: float  # of the farthest state against the usual one, as in a `Contrast`
    relative: float


def incident_table(panel: Panel, effect_sizes: Iterable[EffectSize]) -> pd.DataFrame:
    each = (_excursions(effect_size, panel.group_edges) for effect_size in effect_sizes)
    incidents = _gathered(sorted(chain.from_iterable(each)))
    start = np.array([members[0].start for members in incidents], np.int64)
    end = np.array([max(member.end for member in members) for members in incidents], np.int64)
    is_open = np.array([members[0].is_open for members in incidents], bool)
    carriers, kind = np.zeros((len(start), panel.shape[1]), bool), np.zeros(len(start), np.int64)
    estimate, relative = np.zeros((2, len(start)))
    for i, members in enumerate(incidents):
        carriers[i, [member.sequence for member in members]] = True
        kind[i] = np.bincount([member.kind for member in members]).argmax()
        sizes = [(member.estimate, member.relative) for member in members if member.kind == kind[i]]
        estimate[i], relative[i] = np.mean(sizes, axis=0)
    return pd.DataFrame(
        {
            "start": start,
            "end": pd.arrays.IntegerArray(end, is_open),
            **tables.interval_labels(panel, start, end),
            "duration": end - start,
            **tables.carrier_columns(panel, carriers),
            "changed": WORDS[kind],
            "size": as_size(estimate, kind),
            "relative_size": relative,
        }
    )


def _excursions(effect_size: EffectSize, edges: Ints) -> Iterator[_Excursion]:
    """A departure that lasts longer than the usual state has, before it and after, is the new usual state."""
    cuts = fitted_cuts(effect_size, edges)
    if not len(cuts.position):
        return
    kinds = cuts.measure(effect_size)[0]
    moves = effect_size.moves(cuts.start, cuts.position, cuts.end)
    group_end = edges[np.searchsorted(edges, cuts.position, side="right")]
    k = usual_rows = 0
    while k < len(kinds):
        if k == 0 or group_end[k] != group_end[k - 1]:
            usual_rows = 0
        usual_rows += cuts.position[k] - cuts.start[k]
        distances = _distances(moves[:, k : np.searchsorted(cuts.position, group_end[k])])
        returns = np.flatnonzero(distances < _BACK * np.maximum.accumulate(distances))
        last = k + int(returns[0]) if returns.size else k + len(distances)  # the change that ends it
        end = int(cuts.position[last] if returns.size else group_end[k])
        rows_after = cuts.end[last] - end if returns.size else 0
        if kinds[k] not in (LEVEL, SPREAD, RATE) or end - cuts.position[k] > usual_rows + rows_after:
            k, usual_rows = k + 1, 0
            continue
        far = k + int(distances[: last - k].argmax())
        kind, estimate, relative = effect_size.departure(
            cuts.start[k], cuts.position[k], cuts.position[far], cuts.end[far]
        )
        yield _Excursion(
            int(cuts.position[k]), end, not returns.size, effect_size.sequence, kind, estimate, relative
        )
        k = last + 1 if returns.size else last


def _distances(moves: Floats) -> Floats:
    """From the state before the first of these changes, after each of them."""
    return np.hypot.reduce(np.abs(np.cumsum(np.nan_to_num(moves), axis=1)), axis=0)


def _gathered(excursions: list[_Excursion]) -> list[list[_Excursion]]:
    """Each joins the first incident that starts and ends about where it does.

    They are in order of their starts.
    """
    incidents: list[list[_Excursion]] = []
    lasting: list[list[_Excursion]] = []
    for excursion in excursions:
        lasting = [
            members for members in lasting if excursion.start - members[0].start <= _leeway(members[0])
        ]
        for members in lasting:
            first = members[0]
            is_new = all(other.sequence != excursion.sequence for other in members)
            if (
                is_new
                and excursion.is_open == first.is_open
                and abs(excursion.end - first.end) <= _leeway(first)
            ):
                members.append(excursion)
                break
        else:
            incidents.append([excursion])
            lasting.append(incidents[-1])
    return incidents


def _leeway(first: _Excursion) -> float:
    return max(_RAGGED, _RAGGED_SHARE * (first.end - first.start))
