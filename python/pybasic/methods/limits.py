"""`min_size` and `min_length`: leaving out the changes that are too small or too brief to matter."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pybasic import _checks
from pybasic._notes import Note
from pybasic._types import Bools, Ints
from pybasic.data.preparation import Preparation
from pybasic.results.draws import Draws, SampledResult
from pybasic.results.regions import RegionResult, Regions
from pybasic.results.result import Result
from pybasic.results.sizes.changes import fitted_cuts
from pybasic.results.sizes.cuts import Cuts
from pybasic.results.sizes.gauge import Gauge
from pybasic.results.summary import counted

_Fitted = TypeVar("_Fitted", bound=Result)
_CLEAR = 4.0  # standard errors by which the sides of a late excursion must differ for a change to stay


def checked_limits(min_size: object, min_length: object) -> dict[str, Any]:
    return {
        "min_size": None if min_size is None else _checks.real("min_size", min_size, 0, ends="[)"),
        "min_length": None if min_length is None else _checks.whole("min_length", min_length, 1),
    }


def limited(
    fit: Callable[[Preparation], _Fitted],
    preparation: Preparation,
    min_size: float | None,
    min_length: int | None,
) -> _Fitted:
    """Fits, and if that gives short segments, masks them and fits once more. `signal` is the last fit's."""
    result = _without_small(fit(preparation), min_size)
    if min_length is not None and (short := _short_cells(result, min_length)).any():
        result = _without_small(fit(_masked(preparation, short, min_length)), min_size)
        result = _without_small(_without_late_excursions(result, min_length), min_size)
    if min_size:
        text = f"Changes smaller than {min_size:g} are left out (min_size)."
        result = replace(result, notes=(*result.notes, Note(text, "limit", "min_size", size=min_size)))
    return result if not isinstance(result, SampledResult) else _with_large_draws(result, min_size)


def _without_small(result: _Fitted, size: float | None) -> _Fitted:
    if not size:
        return result
    if isinstance(result, RegionResult):
        return _with_carriers(result, np.abs(result._shifts()) >= size)
    changes, edges = np.zeros_like(result._changes), result.panel.group_edges
    for gauge in result._gauges():
        changes[fitted_cuts(gauge, edges).at_least(size, gauge, edges).position, gauge.sequence] = True
    return replace(result, _changes=changes)


def _with_large_draws(result: _Fitted, size: float | None) -> _Fitted:
    """Each draw loses its small changes too, and the probabilities are those of what is left."""
    assert isinstance(result, SampledResult)
    if not size:
        return result
    (length, count), edges, draws = result.panel.shape, result.panel.group_edges, len(result._draws)
    probability, keys = np.zeros((length, count), order="F"), []
    for gauge, (draw, position) in zip(result._gauges(), result._draws.by_sequence(), strict=True):
        kept = Cuts.of(position, edges, draw).at_least(size, gauge, edges)
        probability[:, gauge.sequence] = np.bincount(kept.position, minlength=length) / draws
        keys.append((kept.draw * count + gauge.sequence) * length + kept.position)
    draw, cells = np.divmod(np.sort(np.concatenate(keys)), length * count)
    left = Draws(shape=(length, count), cells=cells, offsets=np.searchsorted(draw, np.arange(draws + 1)))
    return replace(result, _probability=probability, _draws=left)


def _short_cells(result: Result, length: int) -> Bools:
    """(T, J) The unmasked cells of the segments, or the regions, with fewer than `length` of them."""
    short = np.zeros_like(result._changes)
    for gauge in result._gauges():
        j = gauge.sequence
        start, end = _short_spans(result, gauge, length)
        for a, b in zip(start, end, strict=True):
            short[a:b, j] = gauge.cells.weights(slice(a, b), j) > 0
    return short


def _short_spans(result: Result, gauge: Gauge, length: int) -> tuple[Ints, Ints]:
    """A group's longest segment is never one: the others are excursions from it."""
    if isinstance(result, RegionResult):
        start, end, carriers = result._spans()
        short = carriers[:, gauge.sequence] & (gauge.sums.count(start, end) < length)
        return start[short], end[short]
    start, end = gauge.starts, np.r_[gauge.starts[1:], result.panel.shape[0]]
    count, group = (
        gauge.sums.count(start, end),
        np.searchsorted(result.panel.group_edges, start, side="right"),
    )
    short = count < length
    short[np.lexsort((-count, group))[np.diff(group, prepend=0) > 0]] = False
    return start[short], end[short]


def _masked(preparation: Preparation, cells: Bools, length: int, late: bool = False) -> Preparation:
    count = int(np.count_nonzero(cells))
    text = f"Masked {counted(count, 'cell')} as excursions of under {length:,} rows (min_length)."
    if late:
        text = f"Masked {counted(count, 'more cell')} likewise, after the last fit."
    note = Note(text, "masking", "min_length", reason="short excursions", cells=count)
    return replace(preparation, outliers=preparation.outliers | cells, notes=(*preparation.notes, note))


def _without_late_excursions(result: _Fitted, length: int) -> _Fitted:
    """The second fit may have short segments of its own. They are masked without a third."""
    if (short := _short_cells(result, length)).any():
        result = replace(result, preparation=_masked(result.preparation, short, length, late=True))
    if isinstance(result, RegionResult):
        start, end, _ = result._spans()
        counts = np.column_stack([gauge.sums.count(start, end) for gauge in result._gauges()])
        return _with_carriers(result, counts > 0)
    changes, edges = np.zeros_like(result._changes), result.panel.group_edges
    for gauge in result._gauges():
        changes[_across_gaps(gauge, fitted_cuts(gauge, edges), edges), gauge.sequence] = True
    return replace(result, _changes=changes)


def _across_gaps(gauge: Gauge, cuts: Cuts, edges: Ints) -> Ints:
    """The changes left once segments without cells are gone. Across a gap one stays, if its sides differ."""
    after_gap = gauge.sums.count(cuts.start, cuts.position) == 0
    kept = gauge.sums.count(cuts.position, cuts.end) > 0
    cuts = cuts.keeping(kept, edges)
    contrast = cuts.measure(gauge)[1]
    return cuts.position[~after_gap[kept] | (np.abs(contrast.estimate) > _CLEAR * contrast.error)]


def _with_carriers(result: _Fitted, kept: Bools) -> _Fitted:
    """Of the baseline model, with only these of the (R, J) carriers."""
    assert isinstance(result, RegionResult)
    (start, end, before), shifts, signal = result._spans(), result._shifts(), result._signal.copy(order="F")
    for r, j in np.argwhere(before & ~kept):
        signal[start[r] : end[r], j] = result.preparation.centre[j]
    left = (before & kept).any(axis=1)
    carriers = (before & kept)[left]
    shift = (shifts / result.preparation.scale)[left].sum(axis=1, where=carriers) / carriers.sum(axis=1)
    regions = Regions(start=start[left], end=end[left], carriers=carriers, columns={"shift": shift})
    return replace(result, _regions=regions, _changes=regions.changes(result.panel), _signal=signal)
