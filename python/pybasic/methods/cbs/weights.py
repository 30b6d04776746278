"""The weights of `fit_cbs`."""

from dataclasses import replace

import numpy as np

from pybasic._notes import Note
from pybasic._types import Floats
from pybasic.data.panel import Panel
from pybasic.noise import Preparation, prepare_levels

_WIDEST_RATIO = 1e12  # beyond it, the light cells are lost in the rounding of the sums


def prepare_weighted(panel: Panel, weights: Floats, mask_outliers: bool) -> tuple[Floats, Preparation]:
    """As `prepare_levels`, for (T, 1) or (T, J) weights. A cell of weight 0 is missing from the start."""
    _check_range(panel, weights)
    left_out = int(np.count_nonzero((weights == 0) & ~np.isnan(panel.values))) if not weights.all() else 0
    seen = replace(panel, values=np.where(weights > 0, panel.values, np.nan)) if left_out else panel
    values, preparation = prepare_levels(seen, standardize=False, mask_outliers=mask_outliers)
    text = f"Weighted each {'position' if weights.shape[1] == 1 else 'cell'}"
    text += f", and left out the cells of weight 0 ({left_out:,})" if left_out else ""
    note = Note(f"{text} (weights=False counts all alike).", "weights", "weights", left_out=left_out)
    cells = np.broadcast_to(weights, panel.shape)
    return values, replace(preparation, weights=cells, notes=(*preparation.notes, note))


def _check_range(panel: Panel, weights: Floats) -> None:
    for name, column in zip(panel.names, weights.T, strict=False):
        least = column.min(where=column > 0, initial=np.inf)
        if column.max() / _WIDEST_RATIO > least:
            raise ValueError(
                f"the weights of sequence {name!r} run from {least:g} to {column.max():g}, a ratio over "
                f"{_WIDEST_RATIO:g}; set the smallest to 0 to leave their cells out"
            )
