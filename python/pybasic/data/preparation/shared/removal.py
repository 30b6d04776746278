"""Parts the shared noise from the changes, by fitting each in turn given the other.

The changes come from a fit of each sequence alone. A pooled fit would take the waves for shared changes, and
leave none of them in its residuals.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pybasic._types import Bools, Floats
from pybasic.data.preparation import constants
from pybasic.data.preparation.background import selection
from pybasic.data.preparation.background.hypothesis import Hypothesis, Series
from pybasic.data.preparation.shared import factors, positions

_ROUNDS = 2  # a third alters few changes


@dataclass(frozen=True, eq=False)
class Removed:
    noise: Floats  # (T, J)
    share: Floats  # (J,) of the variance about the levels
    precisions: Floats | None  # (T,)


def remove(
    series: Series, loadings: Floats, known: list[Floats], *, sloped: bool, strays: Bools | None
) -> Removed:
    """`known` has (T,) covariates.

    With `strays`, the (T, J) cells that were masked as outliers, each position gets a precision.
    """
    root = 1.0 if series.weights is None else np.sqrt(series.weights)
    explained = _of_covariates(series, known)
    noise, precisions = explained, None
    for _ in range(_ROUNDS):
        corrected = replace(series, values=np.asfortranarray(series.values - noise))
        if precisions is not None:
            corrected = corrected.weighted(np.broadcast_to(precisions[:, None], noise.shape))
        fit = selection.rough(corrected, sloped, stepped=series.timed and loadings.size > 0)
        columns = [np.broadcast_to(column[:, None], noise.shape) for column in known]
        if known:
            explained = _regress(corrected, fit, series.values, columns)
        if loadings.size:
            residuals = _shared_residuals(corrected, fit, series.values - explained, loadings, root)
            columns += [own / root for own in _predictions(loadings, residuals, series.timed)]
        if columns:
            noise = _regress(corrected, fit, series.values, columns)
        if strays is not None:
            left = _left(series, corrected, fit, series.values - noise)
            precisions = positions.precisions(
                np.where(strays, constants.GROSS, np.nan_to_num(left / _sd(left)))
            )
    before, after = (
        _sd(_residuals(corrected, fit, x) * root) for x in (series.values, series.values - noise)
    )
    share = 1 - (after / before) ** 2
    return Removed(noise, np.maximum(share, 0), precisions)


def _left(series: Series, corrected: Series, fit: Hypothesis, values: Floats) -> Floats:
    """Each cell's own noise under the weights of `series`. Where noise lasts, that is its innovation."""
    left = _residuals(corrected, fit, values) * (1 if series.weights is None else np.sqrt(series.weights))
    if (lasting := fit.persistence(series.least) > constants.LASTING).any():
        left[:, lasting] = fit.whiten(series, replace(series, values=values).detrended(fit.slope))[0][
            :, lasting
        ]
    return left


def _shared_residuals(
    series: Series, fit: Hypothesis, values: Floats, loadings: Floats, root: Floats | float
) -> Floats:
    """Of variance 1. A segment's mean holds some shared noise too, and the other sequences say how much."""
    residuals = _residuals(series, fit, values) * root
    sd = _sd(residuals)
    for _ in range(2):
        shared = factors.Scores(loadings, residuals / sd).from_the_others() * (sd / root)
        residuals = (_residuals(series, fit, values - shared) + shared) * root
    return residuals / _sd(residuals)


def _predictions(loadings: Floats, residuals: Floats, timed: bool) -> Iterator[Floats]:
    """Of each sequence by the others. Waves hardly show in differences, and get loadings of their own."""
    yield factors.Scores(loadings, residuals).from_the_others()
    cells = np.clip(np.nan_to_num(residuals), -constants.GROSS, constants.GROSS) * loadings.any(axis=1)
    slow = _moving_means(cells, 3 * constants.LOCAL_CELLS)  # it may hold changes that the fits missed
    waves = _moving_means(cells, constants.LOCAL_CELLS) - slow
    sd = _sd(waves)
    if (own := factors.of_dependent(waves / sd)).size:
        both = factors.within(np.hstack([loadings, own * sd[:, None]]), cells)
        # Along a genome the noise cannot hide a broad change, so there waves are followed at any length.
        yield factors.Scores(both, residuals - slow if timed else residuals).from_the_others()


def _moving_means(cells: Floats, reach: int) -> Floats:
    sums = np.cumsum(np.pad(cells.T, ((0, 0), (reach + 1, reach))), axis=1)
    return (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]).T / (2 * reach + 1)


def _sd(residuals: Floats) -> Floats:
    """(J,) With gross cells clipped."""
    sizes = np.nan_to_num(np.abs(residuals))
    cells = np.maximum(np.count_nonzero(sizes, axis=0), 1)
    np.minimum(sizes, constants.GROSS * np.sqrt(np.pi / 2) * sizes.sum(axis=0) / cells, out=sizes)
    return np.maximum(np.sqrt(np.einsum("tj,tj->j", sizes, sizes) / cells), 1e-6)


def _residuals(series: Series, fit: Hypothesis, values: Floats) -> Floats:
    """About the segments' means. A walk has no mean to return to, so there only its jumps are taken out."""
    values = replace(series, values=values).detrended(fit.slope)
    firsts, means = series.segment_means(values, fit.starts)
    residuals = values - np.repeat(means, np.diff(firsts, append=values.size)).reshape(
        values.shape, order="F"
    )
    walks = (fit.parameters(series.least)[0] > constants.WALK) & (
        fit.persistence(series.least) > constants.LASTING
    )
    for j in np.flatnonzero(walks):
        seen = ~np.isnan(values[:, j])
        moves = np.diff(values[seen, j]) * (np.diff(np.cumsum(fit.starts[:, j])[seen]) == 0)
        path = np.r_[0, np.cumsum(moves)]
        residuals[seen, j] = path - path.mean()
    return residuals


def _regress(series: Series, fit: Hypothesis, values: Floats, columns: list[Floats]) -> Floats:
    """The fit of the (T, J) columns under each sequence's own changes and noise, if it is worth its BIC."""
    missing = 0 * values
    target = fit.whiten(series, replace(series, values=values).detrended(fit.slope))[0]
    inputs = [fit.whiten(series, column + missing)[0] for column in columns]
    return _least_squares(inputs, target, columns, len(columns) * np.log(len(values)))


def _of_covariates(series: Series, known: list[Floats]) -> Floats:
    """A first fit, to the differences."""
    if not known:
        return np.zeros(series.values.shape, order="F")
    steps = np.diff(series.values, axis=0)
    steps = np.clip(steps, -2 * constants.GROSS, 2 * constants.GROSS)
    columns = [np.broadcast_to(column[:, None], series.values.shape) for column in known]
    return _least_squares([np.diff(column, axis=0) + 0 * steps for column in columns], steps, columns, 0)


def _least_squares(inputs: list[Floats], target: Floats, columns: list[Floats], price: float) -> Floats:
    """The columns times the coefficients of `target` on `inputs`; 0 where they gain less than the `price`."""
    design = np.nan_to_num(np.stack([own.T for own in inputs], axis=1), copy=False)  # (J, K, T)
    gram, right = design @ design.transpose(0, 2, 1), design @ np.nan_to_num(target.T)[..., None]
    ridge = 1e-9 * np.trace(gram, axis1=1, axis2=2)[:, None, None] + 1e-300
    coefficients = np.linalg.solve(gram + ridge * np.eye(len(inputs)), right)[..., 0]
    coefficients[(coefficients * right[..., 0]).sum(axis=1) < price] = 0
    fitted = np.zeros(columns[0].shape, order="F")
    for column, own in zip(columns, coefficients.T, strict=True):
        fitted += column * own
    return fitted
