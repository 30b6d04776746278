"""The period of a cycle whose phase may jump, as when a machine restarts."""

import numpy as np
from numpy.typing import NDArray

from pybasic._types import Floats, Ints

_FEWEST_REPEATS = 8
_SURE = 4  # sds
_SD_IN_MADS = 1.48


def local_period(period: float, values: Floats, elapsed: Floats) -> float:
    """The best single period bridges a jump by running fast or slow throughout. This one does not.

    It follows from the usual turn of the phase from one repeat to the next, in the (T, J) `values`. It
    must halve the scatter of the repeats between the jumps.
    """
    repeat = np.unique((elapsed - elapsed[0]) // period, return_inverse=True)[1]
    if repeat.max() < _FEWEST_REPEATS:
        return period
    wave = np.exp(-2j * np.pi / period * elapsed)
    amplitudes = np.zeros((repeat.max() + 1, values.shape[1]), complex)
    np.add.at(amplitudes, repeat, np.nan_to_num(np.diff(values, axis=0, prepend=np.nan)) * wave[:, None])
    amplitudes = amplitudes[:-1]  # the last repeat is cut short
    turns = np.angle((amplitudes[1:] * amplitudes[:-1].conj()).sum(axis=1))
    gaps = np.abs(turns - np.median(turns))
    is_jump = gaps > _SURE * _SD_IN_MADS * np.median(gaps)
    turn = turns[~is_jump].mean()
    starts = np.flatnonzero(np.r_[True, is_jump])
    turned_back = amplitudes * np.exp(-1j * turn * np.arange(len(amplitudes)))[:, None]
    if 2 * _scatter(turned_back, starts) >= _scatter(amplitudes, starts):
        return period
    return float(period / (1 + turn / (2 * np.pi)))


def _scatter(amplitudes: NDArray[np.complex128], starts: Ints) -> float:
    """The sum of squares about the means of the stretches that start there."""
    explained = np.abs(np.add.reduceat(amplitudes, starts)) ** 2
    lengths = np.diff(starts, append=len(amplitudes))[:, None]
    return float((np.abs(amplitudes) ** 2).sum() - (explained / lengths).sum())
