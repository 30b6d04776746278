"""The test for a cycle."""

from collections.abc import Iterator

import numpy as np

from pybasic._linalg import dot
from pybasic._types import Floats
from pybasic.noise.spectrum import Spectrum
from pybasic.results.check import limits
from pybasic.results.check.measure import Measure, beyond
from pybasic.results.check.residuals import Residuals


def cycle(data: Residuals) -> Measure:
    """The period of each sequence's sharpest peak, where it has one.

    Steps can follow a cycle, so the peak is sought with them put back. True steps can be regular, so the wave
    must show within the segments too.
    """
    period, amplitude, left, error = np.full((4, len(data.z)), np.nan)
    moves = np.diff(data.z) + data.jumps
    moves -= moves.mean(axis=1, keepdims=True)
    for j, frequency in _peaks(data, moves):
        turns = np.exp(2j * np.pi * frequency * np.arange(data.z.shape[1]))
        change = np.diff(turns)
        coefficient = 2 * (change.conj() * moves[j]).sum() / abs(change[0]) ** 2 / data.cells[j]
        coefficient /= 2 if frequency == 0.5 else 1  # that frequency is its own mirror image
        period[j], amplitude[j] = 1 / frequency, abs(coefficient)
        left[j], error[j] = _left_in_segments(data, j, (coefficient * turns).real)
    smooth = beyond(left, error, limits.CYCLE_LEFT)
    half_turn = 2 * period * (amplitude / np.pi) ** 2  # the square of its sum over half a turn, for each cell
    # An allowance is no excuse: one that a cycle has raised hides true changes.
    large = 1 + half_turn >= limits.VARIANCE_FACTOR
    return Measure(np.where(smooth, period, np.nan), smooth & large)


def _peaks(data: Residuals, moves: Floats) -> Iterator[tuple[int, float]]:
    """Each sequence whose spectrum has a peak beyond chance, and that peak's frequency."""
    if not (readable := np.flatnonzero(data.readable)).size:
        return
    values = np.cumsum(np.pad(moves[readable], ((0, 0), (1, 0))), axis=1).T
    rows = np.arange(float(len(values)))[:, None].repeat(2, axis=1)
    if spectrum := Spectrum.of(values, rows, np.array([0, len(values)]), (0, len(values))):
        for k, frequency in spectrum.own_peaks():
            yield int(readable[k]), frequency


def _left_in_segments(data: Residuals, j: int, wave: Floats) -> tuple[float, float]:
    """The share of a wave's shape within segments that a sequence's residuals have, and its error."""
    z, wave = data.z[j, data.observed[j]], wave[data.observed[j]]
    segment = data.segment[j, : len(z)] - data.segment[j, 0]
    sizes = np.maximum(np.bincount(segment), 1)
    wave -= (np.bincount(segment, wave) / sizes)[segment]
    leverage = dot(wave, wave)
    return dot(z, wave) / leverage, np.sqrt(dot(z, z) / (len(z) - len(sizes)) / leverage)
