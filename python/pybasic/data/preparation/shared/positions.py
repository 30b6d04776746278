"""Positions that are noisy in all sequences, such as poor bins."""

import numpy as np

from pybasic._types import Floats
from pybasic.data.preparation import constants


def differ(cells: Floats) -> bool:
    """Whether some positions are noisier than others, by enough to matter. A cell is 0 where missing."""
    _, between, within = _variances(cells)
    by_chance = constants.GROSS * within.mean() * np.sqrt(3 / max(len(cells), 1)) if len(cells) else 0
    return bool(between > max(constants.UNEVEN, by_chance))


def precisions(residuals: Floats) -> Floats:
    """(T,) From each position's mean square, shrunk towards 1 by its sampling error."""
    means, between, within = _variances(residuals)
    return 1 / (1 + (means - 1) * between / np.maximum(between + within, 1e-300))


def _variances(cells: Floats) -> tuple[Floats, float, Floats]:
    """Each position's mean square; the variance of the true ones; and the sampling variance of each."""
    squares = np.minimum(cells * cells, constants.GROSS**2)
    counts = np.count_nonzero(squares, axis=1)
    if not (several := counts > 1).any():
        return np.ones(len(cells)), 0.0, np.ones(len(cells))
    squares *= np.count_nonzero(squares, axis=0) / np.maximum(squares.sum(axis=0), 1e-300)
    means = np.where(counts > 0, squares.sum(axis=1) / np.maximum(counts, 1), 1)
    scatter = np.einsum("tj,tj->", squares, squares) - counts @ means**2
    within = scatter / (counts[several] - 1).sum() / np.maximum(counts, 1)
    return means, max(float(means[several].var() - within[several].mean()), 0.0), within
