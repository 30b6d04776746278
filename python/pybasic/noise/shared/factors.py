"""A factor model of the noise: sequence j has Σ_k loadings[j, k] × scores[k, t], and noise of its own."""

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants

_MOST_ROWS = 20_000  # are enough for the loadings; longer data is thinned, in runs of 64


def differences(values: Floats, weights: Floats | None, edges: Ints) -> Floats:
    """Of neighbours, which changes hardly touch: centred, clipped, of variance 1, and 0 where missing."""
    rows = np.setdiff1d(
        np.flatnonzero(np.arange(len(values)) // 64 % (1 + len(values) // _MOST_ROWS) == 0), edges - 1
    )
    columns = values.T
    steps = np.take(columns, rows + 1, axis=1) - np.take(columns, rows, axis=1)
    if weights is not None:
        first, second = np.take(weights.T, rows, axis=1), np.take(weights.T, rows + 1, axis=1)
        steps *= np.sqrt(first * (second / np.maximum(first + second, 1e-300)))
    missing = np.isnan(steps)
    cells = np.maximum(len(rows) - np.count_nonzero(missing, axis=1, keepdims=True), 1)
    steps[missing] = 0
    for _ in range(2):
        steps -= steps.sum(axis=1, keepdims=True) / cells
        steps[missing] = 0
        limit = constants.GROSS * np.sqrt(np.pi / 2) * np.abs(steps).sum(axis=1, keepdims=True) / cells
        np.clip(steps, -limit, limit, out=steps)
    steps /= np.maximum(np.sqrt(np.einsum("jt,jt->j", steps, steps)[:, None] / cells), 1e-300)
    return steps.T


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
        root = np.linalg.cholesky(cells.T @ cells / length + 1e-9 * np.eye(width))
        close = np.flatnonzero(root.diagonal() ** 2 < constants.LEAST_OWN_NOISE)
        left = cells @ (np.linalg.inv(root)[close].T * root.diagonal()[close])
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
    basis = np.linalg.qr(directions)[0]
    variances, vectors = _components(cells @ basis / np.sqrt(len(cells)))
    rest = max(cells.shape[1] - variances.sum(), 0) / max(cells.shape[1] - len(variances), 1)
    return basis @ vectors * np.sqrt(np.maximum(variances - rest, 0))


def _loadings(cells: Floats, redundancy: float, constraints: int) -> Floats:
    """So many rows are worth one independent row."""
    squares, width = np.einsum("tj,tj->j", cells, cells), cells.shape[1]
    if width < 2 or (rows := np.median(np.count_nonzero(cells, axis=0))) < constants.FEWEST_CELLS:
        return np.empty((width, 0))
    variances, vectors = _components(cells / np.sqrt(np.maximum(squares, 1)))
    # The upper edge of Marchenko and Pastur's law.
    edge = (1 + np.sqrt(redundancy * width / rows)) ** 2 * width / max(width - constraints, 1)
    # Each component is held against the noise that those before it leave.
    left = (width - np.cumsum(variances) + variances) / (width - np.arange(len(variances)))
    beyond = (variances > constants.BEYOND_CHANCE * edge * left)[: min(width // 2, constants.MOST_COMPONENTS)]
    count = int(np.argmin(np.r_[beyond, False]))
    rest = (width - variances[:count].sum()) / (width - count)
    return vectors[:, :count] * np.sqrt(np.maximum(variances[:count] - rest, 0))


def _components(cells: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues of cellsᵀ cells, from the largest down, and their vectors."""
    if cells.shape[1] > len(cells):
        _, roots, vectors = np.linalg.svd(cells, full_matrices=False)
        return roots**2, vectors.T
    variances, vectors = np.linalg.eigh(cells.T @ cells)
    return variances[::-1], vectors[:, ::-1]


class Scores:
    """Huber's regression on the loadings at each position, under a standard normal prior.

    Attributes:
        values: (K, T)
    """

    def __init__(self, loadings: Floats, residuals: Floats) -> None:
        """`residuals` is (T, J), with variance 1 and NaN where missing."""
        own = np.maximum(1 - (loadings**2).sum(axis=1), constants.LEAST_OWN_NOISE)[:, None]
        self._gain = np.linalg.solve(
            np.eye(loadings.shape[1]) + loadings.T @ (loadings / own), (loadings / own).T
        )
        self._loadings, limit = loadings, constants.HUBER * np.sqrt(own)
        missing = np.isnan(residuals.T)
        seen = np.where(missing, 0, residuals.T) if (has_gaps := missing.any()) else residuals.T
        self.values = self._gain @ np.clip(seen, -constants.GROSS, constants.GROSS)
        self._cells, rest = np.empty(seen.shape), np.empty(seen.shape)
        for _ in range(3):  # a missing or stray cell is drawn towards what the others say of it
            np.subtract(seen, np.matmul(loadings, self.values, out=self._cells), out=rest)
            np.maximum(np.minimum(rest, limit, out=rest), -limit, out=rest)
            if has_gaps:
                rest[missing] = 0
            self._cells += rest
            self.values = self._gain @ self._cells

    def from_the_others(self) -> Floats:
        """(T, J) Each sequence's shared noise as the others show it, so that none hides its own changes."""
        leverage = (self._loadings * self._gain.T).sum(axis=1)[:, None]
        return ((self._loadings @ self.values - leverage * self._cells) / (1 - leverage)).T
