"""What is left of sequences once their own changes are taken out."""

import numpy as np

from pybasic._types import Floats
from pybasic.noise import constants
from pybasic.noise.background import Fit, Series


def about_segments(series: Series, fit: Fit, values: Floats) -> Floats:
    """About their means, or their lines. A walk has no mean to return to, so it loses only its jumps."""
    assert series.weights is not None
    seen, starts = ~np.isnan(series.readings), fit.starts.copy(order="F")
    starts[series.edges[:-1]] = True
    firsts, weights = np.flatnonzero(starts.T), (series.weights * seen).T.ravel()
    masses, lengths = np.maximum(np.add.reduceat(weights, firsts), 1e-300), np.diff(firsts, append=seen.size)

    def means(cells: Floats) -> Floats:
        sums = np.add.reduceat(np.where(seen, cells, 0).T.ravel() * weights, firsts)
        return np.repeat(sums / masses, lengths).reshape(seen.shape, order="F")

    residuals, own = np.where(seen.T, (values - means(values)).T, np.nan).T, fit.background
    if (sloped := own.slope_sd > 0).any():
        ramps = series.times[:, None] - means(series.times[:, None])
        residuals -= sloped * ramps * means(ramps * residuals) / np.maximum(means(ramps**2), 1e-300)
    for j in np.flatnonzero((own.phi > constants.WALK) & own.is_lasting & ~sloped):
        rows = seen[:, j]
        is_jump = np.diff(np.cumsum(starts[:, j])[rows]) > 0
        path = np.r_[0, np.cumsum(np.diff(values[rows, j]) * ~is_jump)]
        residuals[rows, j] = path - path.mean()
    return residuals


def sds(residuals: Floats) -> Floats:
    """(J,) With gross cells clipped."""
    sizes = np.fmax(np.abs(residuals), 0)
    cells = np.maximum(np.count_nonzero(sizes, axis=0), 1)
    np.minimum(sizes, constants.GROSS * np.sqrt(np.pi / 2) * sizes.sum(axis=0) / cells, out=sizes)
    return np.maximum(np.sqrt(np.einsum("tj,tj->j", sizes, sizes) / cells), 1e-6)


def clipped(residuals: Floats) -> Floats:
    """In units of their sds, and 0 where missing."""
    cells = (residuals / sds(residuals)).clip(-constants.GROSS, constants.GROSS)
    cells[np.isnan(cells)] = 0
    return cells


def moving_means(cells: Floats, reach: int) -> Floats:
    sums = np.cumsum(np.pad(cells.T, ((0, 0), (reach + 1, reach))), axis=1)
    return (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]).T / (2 * reach + 1)
