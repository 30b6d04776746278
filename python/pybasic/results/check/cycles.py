"""The test for a cycle."""

from collections.abc import Iterator

import numpy as np

from pybasic._types import Floats, Ints
from pybasic.results.check import limits, rows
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
    for j, frequency in _sharp_peaks(data, moves):
        turns = np.exp(2j * np.pi * frequency * np.arange(data.z.shape[1]))
        change = np.diff(turns)
        coefficient = 2 * np.vdot(change, moves[j]) / abs(change[0]) ** 2 / data.cells[j]
        coefficient /= 2 if frequency == 0.5 else 1  # that frequency is its own mirror image
        period[j], amplitude[j] = 1 / frequency, abs(coefficient)
        left[j], error[j] = _left_in_segments(data, j, (coefficient * turns).real)
    smooth = beyond(left, error, limits.CYCLE_LEFT)
    half_turn = 2 * period * (amplitude / np.pi) ** 2  # the square of its sum over half a turn, for each cell
    # An allowance is no excuse: one that a cycle has raised hides true changes.
    large = 1 + half_turn >= limits.VARIANCE_FACTOR
    return Measure(np.where(smooth, period, np.nan), smooth & large)


def _sharp_peaks(data: Residuals, moves: Floats) -> Iterator[tuple[int, float]]:
    """Each sequence with a significant peak in its periodogram, and that peak's frequency."""
    length = data.z.shape[1]
    size = _quick_size(length)
    lowest = -(-limits.FEWEST_TURNS * size // length)
    if size // 2 <= 2 * lowest or not data.readable.any():
        return
    spectrum = np.fft.rfft(moves, size)
    power = spectrum.real**2 + spectrum.imag**2
    gain = 4 * np.sin(np.pi * np.arange(power.shape[1]) / size) ** 2  # of differencing
    whitened = power / (gain + (rows.dot(data.jumps, data.jumps) / length)[:, None])
    peak = lowest + whitened[:, lowest:].argmax(axis=1)
    chance = np.exp(_log_tail(whitened, peak)) * size / 2 * data.readable.sum()
    for j in np.flatnonzero(data.readable & (chance < limits.CHANCE)).tolist():
        yield j, _between_bins(power[j], peak[j]) / size


def _left_in_segments(data: Residuals, j: int, wave: Floats) -> tuple[float, float]:
    """The share of a wave's shape within segments that a sequence's residuals have, and its error."""
    z, wave = data.z[j, data.observed[j]], wave[data.observed[j]]
    segment = data.segment[j, : len(z)] - data.segment[j, 0]
    sizes = np.maximum(np.bincount(segment), 1)
    wave -= (np.bincount(segment, wave) / sizes)[segment]
    leverage = wave @ wave
    return z @ wave / leverage, np.sqrt(z @ z / (len(z) - len(sizes)) / leverage)


def _quick_size(length: int) -> int:
    """The next length with no prime factor above 13."""
    unit = 1 << max(length.bit_length() - 4, 0)
    return -(-length // unit) * unit


def _log_tail(power: Floats, peak: Ints) -> Floats:
    """(J,) The log chance that one frequency stands so far above the median of its neighbours.

    Ordinates are exponential, so their order statistics are sums of independent exponentials. The neighbours
    lie evenly on both sides, so a sloping spectrum makes no peak.
    """
    offsets = np.r_[-limits.PEAK_REACH : -1, 2 : limits.PEAK_REACH + 1]
    top, row = power.shape[1] - 1, np.arange(len(peak))
    around = power[row[:, None], np.abs(top - np.abs(top - peak[:, None] - offsets)).clip(0, top)]
    used = np.abs(offsets) < np.minimum(peak, top)[:, None]
    ratio, count = power[row, peak] / rows.quantile(around, used, 0.5), rows.count(used)[:, None]
    rank = np.arange(limits.PEAK_REACH)
    return -np.sum(np.log1p(ratio[:, None] / (count - rank)), axis=1, where=rank <= count // 2)


def _between_bins(power: Floats, peak: int) -> float:
    """The frequency of a sinusoid, in bins, from the heights of its two highest."""
    if peak == len(power) - 1:
        return peak
    below, height, above = np.sqrt(power[peak - 1 : peak + 2])
    return peak + (above / (height + above) if above > below else -below / (height + below))
