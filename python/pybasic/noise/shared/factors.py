"""A factor model of the noise: sequence j has Σ_k loadings[j, k] × scores[k, t], and noise of its own."""

from typing import NamedTuple

import numpy as np

from pybasic._engine import shared as engine
from pybasic._linalg import cholesky, components, dot, orthonormal, solve
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants

_MOST_ROWS = 20_000  # are enough for the loadings; longer data is thinned, in runs of 64


def differences(values: Floats, weights: Floats | None, edges: Ints, threads: int = 1) -> Floats:
    """Of neighbours, which changes hardly touch: centred, clipped, of variance 1, and 0 where missing."""
    is_used = np.arange(len(values)) // 64 % (1 + len(values) // _MOST_ROWS) == 0
    is_used[edges[1:] - 1] = False
    return engine.standard_steps(values, weights, np.flatnonzero(is_used), constants.GROSS, threads)


def of_differences(cells: Floats, constraints: int = 0) -> Floats:
    """(J, K) The loadings of the principal components that are beyond chance.

    Each of the `constraints` is a direction that has no noise, since that was taken out before.
    """
    # One step that all sequences share would be a component, so no row may count for more than two.
    sizes = np.einsum("tj,tj->t", cells, cells) / max(cells.shape[1], 1)
    clipped = cells / np.sqrt(np.maximum(sizes / 2, 1))[:, None]
    return _loadings(clipped, 1.5, constraints)  # neighbouring differences share a cell


def redundant(cells: Floats) -> Bools:
    """(J,) The columns that earlier ones give all but exactly, such as a copy in other units, or a total.

    They have no noise of their own to tell the shared noise from. It takes many complete rows to find any.
    """
    cells = cells[cells.all(axis=1)]
    length, width = cells.shape
    found = np.zeros(width, dtype=bool)
    if 2 * width < length:
        root = cholesky(dot(cells.T, cells) / length + 1e-9 * np.eye(width))
        close = np.flatnonzero(root.diagonal() ** 2 < constants.LEAST_OWN_NOISE)
        left = dot(cells, solve(root.T, np.eye(width)[:, close]) * root.diagonal()[close])
        found[close] = np.median(np.abs(left), axis=0) < constants.EXACT
    return found


def of_dependent(cells: Floats) -> Floats:
    """The same for cells of variance 1 that depend on their neighbours, by Bartlett's formula."""
    from scipy import fft

    power = np.abs(fft.rfft(cells[:_MOST_ROWS].T, fft.next_fast_len(min(len(cells), _MOST_ROWS), True))) ** 2
    spectrum = (power / np.maximum(power.mean(axis=1, keepdims=True), 1e-300)).mean(axis=0)
    return _loadings(cells, float(np.mean(spectrum**2)), 0)


def within(directions: Floats, cells: Floats) -> Floats:
    """The loadings of the principal components of the cells, among the (J, K) directions."""
    basis = orthonormal(directions)
    variances, vectors = components(dot(cells, basis) / np.sqrt(len(cells)))
    rest = max(cells.shape[1] - variances.sum(), 0) / max(cells.shape[1] - len(variances), 1)
    return dot(basis, vectors) * np.sqrt(np.maximum(variances - rest, 0))


def _loadings(cells: Floats, redundancy: float, constraints: int) -> Floats:
    """So many rows are worth one independent row."""
    squares, width = np.einsum("tj,tj->j", cells, cells), cells.shape[1]
    if width < 2 or (rows := np.median(np.count_nonzero(cells, axis=0))) < constants.FEWEST_CELLS:
        return np.empty((width, 0))
    variances, vectors = components(cells / np.sqrt(np.maximum(squares, 1)), constants.MOST_COMPONENTS)
    # The upper edge of Marchenko and Pastur's law.
    edge = (1 + np.sqrt(redundancy * width / rows)) ** 2 * width / max(width - constraints, 1)
    # Each component is held against the noise that those before it leave.
    left = (width - np.cumsum(variances) + variances) / (width - np.arange(len(variances)))
    beyond = (variances > constants.BEYOND_CHANCE * edge * left)[: min(width // 2, constants.MOST_COMPONENTS)]
    count = int(np.argmin(np.r_[beyond, False]))
    rest = (width - variances[:count].sum()) / (width - count)
    return vectors[:, :count] * np.sqrt(np.maximum(variances[:count] - rest, 0))


class Scores(NamedTuple):
    values: Floats  # (T, K)
    # (T, J) Each sequence's shared noise as the others show it, so that none hides its own changes.
    from_the_others: Floats


def scores(loadings: Floats, residuals: Floats, units: Floats, threads: int = 1) -> Scores:
    """Huber's regression on the loadings at each position, under a standard normal prior.

    `residuals` is (T, J), with the sds `units` and NaN where missing.
    """
    own = np.maximum(1 - (loadings**2).sum(axis=1), constants.LEAST_OWN_NOISE)
    weighted = (loadings / own[:, None]).T
    gains = solve(np.eye(loadings.shape[1]) + dot(weighted, loadings), weighted).T
    limits = constants.HUBER * np.sqrt(own)
    return Scores(*engine.factor_scores(residuals, units, loadings, gains, limits, constants.GROSS, threads))
