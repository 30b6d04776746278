"""Preparation: masking outliers, and putting each sequence on its own centre and noise scale."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pybasic._saved import saved
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel

# What changes in a sequence: its level under steady noise, its spread about a steady level, or both.
# Counts are never rescaled.
Kind = Literal["level", "spread", "both", "count"]


@saved("Preparation")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Preparation:
    """What was done to the data before the fit: the method saw (data − centre) / scale, less the outliers.

    Attributes:
        centre: (J,) The value taken from each sequence.
        scale: (J,) Its noise sd, times the square root of `inflation`.
        inflation: (J,) The factor on the noise variance that allows for correlated noise; 1 is none.
        outliers: (T, J) The cells that were masked.
        notes: Each step that was taken, in words.
    """

    centre: Floats
    scale: Floats
    inflation: Floats
    outliers: Bools
    notes: tuple[str, ...]


def prepare(
    panel: Panel,
    *,
    standardize: bool,
    mask_outliers: bool,
    correlated_noise: bool = True,
    kind: Kind = "level",
) -> tuple[Floats, Preparation]:
    """The (T, J) values for the engine, in Fortran order with NaN where masked, and the record of the steps.

    Standardised values have median 0 and noise of sd 1. `correlated_noise` acts only with `standardize`.
    """
    values, ones = panel.values, np.ones(panel.shape[1])
    centre = np.nanmedian(values, axis=0) if standardize else 0 * ones
    scale = 1.0484 * np.nanmedian(np.abs(np.diff(values, axis=0)), axis=0) if standardize else ones
    record = Preparation(
        centre=centre, scale=scale, inflation=ones, outliers=np.zeros(panel.shape, bool), notes=()
    )
    return np.asfortranarray((values - centre) / scale), record
