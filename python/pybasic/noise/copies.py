"""Sequences that are copies of others, perhaps in other units. They are one witness, not two."""

import numpy as np

from pybasic._linalg import dot
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants

_SAMPLE = 64  # rows, whose differences pick the pairs that are compared in full
_TOLERANCE = 1e-9  # of the range


def originals(values: Floats, wanted: Bools) -> tuple[Ints, Floats]:
    """(J,) each: the first sequence of which each is a copy, or its own number; and the factor on that."""
    source, gain = np.arange(len(wanted)), np.ones(len(wanted))
    if wanted.sum() < 2 or len(values) < constants.FEWEST_CELLS:
        return source, gain
    with np.errstate(all="ignore"):
        steps = np.nan_to_num(np.diff(values[:: len(values) // _SAMPLE + 1], axis=0))
        sizes = np.abs(steps).sum(axis=0)
        keys = np.abs(dot(np.sin(np.arange(len(steps)) ** 2), steps) / sizes)
        order = np.flatnonzero(wanted & np.isfinite(keys))[np.argsort(keys[wanted & np.isfinite(keys)])]
        for alike in np.split(order, np.flatnonzero(np.diff(keys[order]) > _TOLERANCE) + 1):
            first = alike.min(initial=len(wanted))
            for j in alike[alike > first].tolist():
                factor = (
                    np.sign(dot(steps[:, j] / sizes[j], steps[:, first] / sizes[first]))
                    * sizes[j]
                    / sizes[first]
                )
                gap = values[:, j] - factor * values[:, first]
                is_flat = np.nanmax(gap) - np.nanmin(gap) <= _TOLERANCE * sizes[j]
                if is_flat and np.array_equal(np.isnan(values[:, j]), np.isnan(values[:, first])):
                    source[j], gain[j] = first, factor
    return source, gain
