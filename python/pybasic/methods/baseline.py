"""The data as the methods that find regions see it: in units of the noise, with a baseline of 0."""

from dataclasses import replace

import numpy as np

from pybasic._notes import Note
from pybasic._types import Floats
from pybasic.data.panel import Panel, cell_name
from pybasic.methods.level_settings import LevelSettings
from pybasic.noise import Preparation

LARGEST = 1e6  # noise sds; beyond this the engine's cumulative sums would lose the noise to rounding
_BLOCK = 8
_SHORT = 50


def on_baseline(panel: Panel, settings: LevelSettings, threads: int) -> tuple[Floats, Preparation]:
    """The prepared values, with each centre moved to the quiet stretches."""
    values, preparation = settings.prepare(panel, threads)
    standardize = settings.standardize
    if np.fmax.reduce(values, axis=None) > LARGEST or np.fmin.reduce(values, axis=None) < -LARGEST:
        position, sequence = np.argwhere(np.abs(values) > LARGEST)[0]
        cure = "make it a missing cell or clip it" if standardize else "rescale it or pass standardize=True"
        raise ValueError(
            f"{cell_name(panel, position, sequence)} is more than {LARGEST:,.0f} noise sds "
            f"from the baseline; {cure}"
        )
    if not standardize:
        return values, preparation
    level = _quiet_level(values) if len(values) >= 4 * _BLOCK else 0
    note = Note("Each baseline is the level of its quiet stretches.", "baseline", "standardize")
    centre = preparation.centre + level * preparation.scale
    preparation = replace(preparation, centre=centre, notes=(*preparation.notes, note))
    return np.clip(values - level, -LARGEST, LARGEST), preparation


def in_data_units(shifts: Floats, panel: Panel, preparation: Preparation) -> Floats:
    """(T, J) The signal for these shifts from the baseline. A sequence with no observed cell has none."""
    centre = np.where(np.isnan(panel.values).all(axis=0), np.nan, preparation.centre)
    return centre + preparation.scale * shifts


def rough_scale_notes(panel: Panel, standardize: bool) -> tuple[Note, ...]:
    """Among many short sequences, one whose noise is small by luck can look like a finding."""
    if not standardize or panel.shape[0] >= _SHORT:
        return ()
    text = (
        f"Under {_SHORT} positions give a rough noise scale, and so more false changes. If it is known, "
        "divide by it and use standardize=False."
    )
    return (Note(text, "noise scale", "standardize", positions=panel.shape[0]),)


def _quiet_level(values: Floats) -> Floats:
    """(J,) The mean of the blocks that lie within 2.5 standard errors of it, iterated from 0.

    The median will not do: a region over a sixth of a sequence moves it by a quarter of the noise sd, which
    is enough to make all the rest look abnormal.
    """
    starts = np.arange(0, len(values), _BLOCK)
    observed = ~np.isnan(values)
    sums = np.add.reduceat(np.where(observed, values, 0), starts)
    counts = np.add.reduceat(observed, starts, dtype=float)
    reach = 2.5 * np.sqrt(counts)
    level = np.zeros(values.shape[1])
    for _ in range(5):
        quiet = np.abs(sums - level * counts) <= reach
        level = (sums * quiet).sum(axis=0) / np.maximum((counts * quiet).sum(axis=0), 1)
    return level
