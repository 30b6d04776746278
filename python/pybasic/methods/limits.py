"""`min_size` and `min_length`: leaving out the changes that are too small or too brief to matter."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pybasic import _checks
from pybasic._arrays import Sparse, evolve, marked_cells
from pybasic._notes import Note
from pybasic._types import Bools, Ints
from pybasic._wording import counted
from pybasic.noise import Preparation
from pybasic.results.draws import SampledResult
from pybasic.results.packed_draws import Draws, packed
from pybasic.results.regions import RegionResult, Regions
from pybasic.results.result import Result
from pybasic.results.sizes.changes import fitted_cuts
from pybasic.results.sizes.cuts import Cuts
from pybasic.results.sizes.effect_size import EffectSize

_Fitted = TypeVar("_Fitted", bound=Result)
_CLEAR = 4.0  # standard errors by which the sides of a late excursion must differ for a change to stay


def checked_limits(min_size: object, min_length: object) -> dict[str, Any]:
    return {
        "min_size": None if min_size is None else _checked_size(min_size),
        "min_length": None if min_length is None else _checks.whole("min_length", min_length, 1),
    }


def _checked_size(size: object) -> float | str:
    if not isinstance(size, str):
        return _checks.real("min_size", size, 0, ends="[)")
    if not (share := re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*", size)):
        raise TypeError(f"min_size must be a number, or a percentage such as '5%', not {size!r}")
    return f"{share[1]}%"


def limited(
    fit: Callable[[Preparation], _Fitted],
    preparation: Preparation,
    min_size: float | str | None,
    min_length: int | None,
) -> _Fitted:
    """Fits, and if that gives short segments, masks them and fits once more. `signal` is the last fit's."""
    result = _without_small(fit(preparation), min_size)
    if min_length is not None and (short := _short_cells(result, min_length)).size:
        result = _without_small(fit(_masked(preparation, short, min_length)), min_size)
        result = _without_small(_without_late_excursions(result, min_length), min_size)
    if min_size:
        size = min_size if isinstance(min_size, str) else f"{min_size:g}"
        text = f"Changes smaller than {size} are left out (min_size)."
        result = replace(result, notes=(*result.notes, Note(text, "limit", "min_size", size=min_size)))
    return result if not isinstance(result, SampledResult) else _with_large_draws(result, min_size)


def _without_small(result: _Fitted, size: float | str | None) -> _Fitted:
    if not size:
        return result
    if isinstance(result, RegionResult):
        least = float(size[:-1]) / 100 * np.abs(result.preparation.centre) if isinstance(size, str) else size
        return _with_carriers(result, np.abs(result._shifts()) >= least)
    edges = result.panel.group_edges
    return _with_changes(
        result,
        [fitted_cuts(own, edges).at_least(size, own, edges).position for own in result._effect_sizes()],
    )


def _with_changes(result: _Fitted, positions: list[Ints]) -> _Fitted:
    """Those of each sequence, kept in the same way as its earlier ones."""
    changes = Sparse.of_columns(result.panel.shape[0], positions)
    return replace(result, _changes=changes if isinstance(result._changes, Sparse) else np.asarray(changes))


def _with_large_draws(result: _Fitted, size: float | str | None) -> _Fitted:
    """Each draw loses its small changes too, and the probabilities are those of what is left."""
    assert isinstance(result, SampledResult)
    if not size:
        return result
    length = result.panel.shape[0]
    edges = result.panel.group_edges
    draws = result._sampled
    rows, bits, chances = [], [], []
    for effect_size in result._effect_sizes():
        draw, position = draws.changes_of(effect_size.sequence)
        kept = Cuts.of(position, edges, draw).at_least(size, effect_size, edges)
        block = packed(length, kept.position, np.searchsorted(kept.draw, np.arange(len(draws) + 1)))
        rows.append(block.cells.astype(np.int64))
        bits.append(block.values)
        chances.append(np.bincount(kept.position)[block.cells] / len(draws))
    left = Draws(count=len(draws), bits=Sparse.of_columns(length, rows, bits))
    return replace(result, _probability=Sparse.of_columns(length, rows, chances), _draws=left)


def _short_cells(result: Result, length: int) -> Ints:
    """The unmasked cells of the segments, or the regions, with fewer than `length` of them.

    They are given as sequence × T + position.
    """
    cells = [np.empty(0, np.int64)]
    for effect_size in result._effect_sizes():
        start, end = _short_spans(result, effect_size, length)
        if len(start):
            used = effect_size.cells.read(slice(None), effect_size.sequence)[1] > 0
            origin = effect_size.sequence * result.panel.shape[0]
            cells += [origin + a + np.flatnonzero(used[a:b]) for a, b in zip(start, end, strict=True)]
    return np.unique(np.concatenate(cells))


def _short_spans(result: Result, effect_size: EffectSize, length: int) -> tuple[Ints, Ints]:
    """A group's longest segment is never one: the others are excursions from it."""
    if isinstance(result, RegionResult):
        start, end, carriers = result._spans()
        short = carriers[:, effect_size.sequence] & (effect_size.sums.count(start, end) < length)
        return start[short], end[short]
    start = effect_size.starts
    end = np.r_[effect_size.starts[1:], result.panel.shape[0]]
    count = effect_size.sums.count(start, end)
    group = np.searchsorted(result.panel.group_edges, start, side="right")
    short = count < length
    short[np.lexsort((-count, group))[np.diff(group, prepend=0) > 0]] = False
    return start[short], end[short]


def _masked(preparation: Preparation, cells: Ints, length: int, late: bool = False) -> Preparation:
    count, before = len(cells), preparation._outliers
    text = f"Masked {counted(count, 'cell')} as excursions of under {length:,} rows (min_length)."
    if late:
        text = f"Masked {counted(count, 'more cell')} likewise, after the last fit."
    note = Note(text, "masking", "min_length", reason="short excursions", cells=count)
    rows, columns = before.shape
    sequence, position = marked_cells(before)
    marks = Sparse.of_cells((rows, columns), sequence * rows + position, cells)
    return evolve(
        preparation,
        outliers=marks if isinstance(before, Sparse) else np.asarray(marks),
        notes=(*preparation.notes, note),
    )


def _without_late_excursions(result: _Fitted, length: int) -> _Fitted:
    """The second fit may have short segments of its own. They are masked without a third."""
    if (short := _short_cells(result, length)).size:
        result = replace(result, preparation=_masked(result.preparation, short, length, late=True))
    if isinstance(result, RegionResult):
        start, end, _ = result._spans()
        counts = np.column_stack(
            [effect_size.sums.count(start, end) for effect_size in result._effect_sizes()]
        )
        return _with_carriers(result, counts > 0)
    edges = result.panel.group_edges
    return _with_changes(
        result, [_across_gaps(own, fitted_cuts(own, edges), edges) for own in result._effect_sizes()]
    )


def _across_gaps(effect_size: EffectSize, cuts: Cuts, edges: Ints) -> Ints:
    """The changes left once segments without cells are gone. Across a gap one stays, if its sides differ."""
    after_gap = effect_size.sums.count(cuts.start, cuts.position) == 0
    kept = effect_size.sums.count(cuts.position, cuts.end) > 0
    cuts = cuts.keeping(kept, edges)
    contrast = cuts.measure(effect_size)[1]
    return cuts.position[~after_gap[kept] | (np.abs(contrast.estimate) > _CLEAR * contrast.error)]


def _with_carriers(result: _Fitted, kept: Bools) -> _Fitted:
    """Of the baseline model, with only these of the (R, J) carriers."""
    assert isinstance(result, RegionResult)
    start, end, before = result._spans()
    shifts = result._shifts()
    signal = np.array(result._signal, order="F")
    for r, j in np.argwhere(before & ~kept):
        signal[start[r] : end[r], j] = result.preparation.centre[j]
    left = (before & kept).any(axis=1)
    carriers = (before & kept)[left]
    shift = (shifts / result.preparation.scale)[left].sum(axis=1, where=carriers) / carriers.sum(axis=1)
    regions = Regions(start=start[left], end=end[left], carriers=carriers, columns={"shift": shift})
    return replace(result, _regions=regions, _changes=regions.changes(result.panel), _signal=signal)
