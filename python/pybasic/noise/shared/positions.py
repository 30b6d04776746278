"""Positions that are noisy in all sequences, such as poor bins."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pybasic._linalg import dot
from pybasic._types import Floats
from pybasic.noise import constants


def differ(steps: Floats) -> bool:
    """Whether some positions are noisier than others, by enough to matter. `steps` are their differences.

    A noisy position swells two differences in a row, and a shared change only one.
    """
    if len(steps) < constants.FEWEST_CELLS:
        return False
    excess, count = steps * steps - (steps != 0), steps.shape[1]
    totals = excess.sum(axis=1)
    products = (
        (totals[1:] * totals[:-1] - np.einsum("tj,tj->t", excess[1:], excess[:-1])) / count / (count - 1)
    )
    return bool(products.mean() > max(constants.UNEVEN, 3 * products.std() / np.sqrt(len(products))))


def precisions(residuals: Floats) -> Floats:
    """(T,) The variance of each position's stretch, times its own; each is shrunk by its sampling error."""
    means = _variances(residuals)[0]
    kernel = np.bartlett(constants.NEARBY + 3)[1:-1]
    reach, kernel = len(kernel) // 2, kernel / kernel.sum()
    lagged = max(float(np.mean((means[1:] - 1) * (means[:-1] - 1))), 0)  # the variance that stretches share
    local = dot(sliding_window_view(np.pad(means, reach, mode="reflect"), len(kernel)), kernel)
    local = 1 + (local - 1) * min(lagged / max(local.var(), 1e-300), 1)
    local = np.maximum(local, 1 / constants.GROSS**2)
    means, between, within = _variances(residuals / np.sqrt(local)[:, None])
    return 1 / (local * (1 + (means - 1) * between / np.maximum(between + within, 1e-300)))


def _variances(cells: Floats) -> tuple[Floats, float, Floats]:
    """Each position's mean square; the variance of the true ones; and the sampling variance of each."""
    squares = np.minimum(cells * cells, constants.GROSS**2)
    counts = np.count_nonzero(squares, axis=1)
    if not (several := counts > 1).any():
        return np.ones(len(cells)), 0.0, np.ones(len(cells))
    squares *= np.count_nonzero(squares, axis=0) / np.maximum(squares.sum(axis=0), 1e-300)
    means = np.where(counts > 0, squares.sum(axis=1) / np.maximum(counts, 1), 1)
    scatter = np.einsum("tj,tj->", squares, squares) - dot(counts, means**2)
    within = scatter / (counts[several] - 1).sum() / np.maximum(counts, 1)
    return means, max(float(means[several].var() - within[several].mean()), 0.0), within
