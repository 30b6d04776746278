"""The order of the steps, and the record of what they did."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel, cell_name
from pybasic.data.preparation import artefacts, noise, outliers

# What changes in a sequence: its level under steady noise, its spread about a steady level, or both.
# Counts are never rescaled.
Kind = Literal["level", "spread", "both", "count"]


@saved("Preparation")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Preparation:
    """What was done to the data before the fit: the method saw (data − centre) / scale, less the outliers.

    Attributes:
        centre: (J,) The value taken from each sequence.
        scale: (J,) Its noise sd, widened a little if it is short, times the square root of `inflation`.
        inflation: (J,) The factor on the noise variance that allows for correlated noise; 1 is none.
        outliers: (T, J) The cells that were masked.
        notes: Each step that was taken, in words.
    """

    centre: Floats
    scale: Floats
    inflation: Floats
    outliers: Bools
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Preparation: {' '.join(self.notes) or 'Used as given.'}>"


def prepare(
    panel: Panel,
    *,
    standardize: bool | Sequence[bool],
    mask_outliers: bool | Sequence[bool],
    correlated_noise: bool = True,
    kind: Kind | Sequence[Kind] = "level",
) -> tuple[Floats, Preparation]:
    """The (T, J) values for the engine, in Fortran order with NaN where masked, and the record of the steps.

    Standardised values have median 0 and noise of sd 1; a constant sequence becomes all missing.
    `correlated_noise` acts only with `standardize`. Other arguments hold for all sequences or for each.
    """
    count = panel.shape[1]
    kinds = np.broadcast_to(kind, count)
    scaled = np.broadcast_to(standardize, count) & (kinds != "count")
    screened = np.broadcast_to(mask_outliers, count)
    values = panel.values.copy(order="F") if scaled.any() or screened.any() else panel.values
    masked, notes = np.zeros(panel.shape, dtype=bool, order="F"), []
    centre, scale, inflation = np.zeros(count), np.ones(count), np.ones(count)
    if screened.any():
        notes += _mask(values, masked, panel, np.flatnonzero(screened).tolist(), kinds.tolist())
    if scaled.any():
        constant = [
            j for j in np.flatnonzero(scaled).tolist() if not _measure(values, j, kinds[j], centre, scale)
        ]
        varying = np.setdiff1d(np.flatnonzero(scaled), constant).astype(np.int64)
        notes += _scaling_notes(panel, int(scaled.sum()), constant)
        scale[varying] *= _doubt(np.count_nonzero(~np.isnan(values), axis=0)[varying])
        _standardise(values, centre, scale, panel)
    if correlated_noise and (steady := np.flatnonzero(scaled & (kinds == "level"))).size:
        inflation[steady] = noise.inflation([_observed(values[:, j]) for j in steady])
        values /= np.sqrt(inflation)
        notes += _inflation_notes(inflation[steady])
    return values, Preparation(
        centre=centre,
        scale=scale * np.sqrt(inflation),
        inflation=inflation,
        outliers=masked,
        notes=tuple(notes),
    )


def _observed(cells: Floats) -> Floats:
    missing = np.isnan(cells)
    return cells[~missing] if missing.any() else cells


def _mask(values: Floats, masked: Bools, panel: Panel, columns: list[int], kinds: list[Kind]) -> list[str]:
    """Blanks the cells of each step before the next one looks."""
    spreads = [j for j in columns if kinds[j] in ("spread", "both")]
    steps: dict[str, Callable[[], Ints]] = {
        "placeholders far off the scale": lambda: artefacts.placeholders(values, columns),
        "constant stretches": lambda: artefacts.cells_where(artefacts.is_stuck, values, spreads),
        "exact repeats of the centre": lambda: artefacts.cells_where(artefacts.is_idle, values, spreads),
        "isolated outliers": lambda: outliers.isolated(values, columns, kinds, panel.group_edges),
    }
    notes = []
    for name, find in steps.items():
        cells = find()
        if cells.size:
            values.ravel(order="F")[cells] = np.nan
            masked.ravel(order="F")[cells] = True
            notes.append(f"Masked {cells.size:,} {'cell' if cells.size == 1 else 'cells'} as {name}.")
    return notes


def _measure(values: Floats, j: int, kind: Kind, centre: Floats, scale: Floats) -> bool:
    """Sets sequence j's centre and scale, or blanks it and returns False if it does not vary."""
    x = _observed(values[:, j])
    centre[j] = noise.median(x) if x.size else 0
    sd = noise.spread_sd(x) if kind == "spread" else noise.step_sd(x)
    if sd == 0:
        values[:, j] = np.nan
        return False
    scale[j] = sd
    return True


def _doubt(cells: Ints) -> Floats:
    """The factor on noise sds that come from so many cells each.

    One that is too low shows changes in noise, and among more sequences the lowest is lower. The constants
    come from simulations of pure noise.
    """
    u = (20 + 3.3 * np.log(max(1, len(cells)))) / cells
    return np.sqrt(np.expm1(u) / u)


def _standardise(values: Floats, centre: Floats, scale: Floats, panel: Panel) -> None:
    with np.errstate(over="ignore", invalid="ignore"):
        values -= centre
        values /= scale
    if not np.isfinite(scale).all() or np.isinf(values).any():
        j = int(np.argmax(~np.isfinite(scale) | np.isinf(values).any(axis=0)))
        position = int(np.nanargmax(np.abs(panel.values[:, j])))
        raise ValueError(f"{cell_name(panel, position, j)} is too large to standardise; rescale or remove it")


def _scaling_notes(panel: Panel, scaled: int, constant: Sequence[int]) -> list[str]:
    which = "Each sequence was" if scaled == panel.shape[1] else f"{scaled:,} of the sequences were each"
    notes = [f"{which} put on its own centre and noise scale."]
    if constant:
        names = ", ".join(panel.names[j] for j in constant[:5]) + (", ..." if len(constant) > 5 else "")
        notes.append(f"Left out as constant or empty ({len(constant):,}): {names}.")
    return notes


def _inflation_notes(inflation: Floats) -> list[str]:
    low, high = f"{inflation.min():.2f}", f"{inflation.max():.2f}"
    if high == "1.00":
        return []
    factor = high if low == high else f"{low} to {high}"
    return [f"Neighbouring noise is correlated: its variance counts {factor} times (see correlated_noise)."]
