"""Parts the shared noise from the changes, by fitting each in turn given the other.

The changes come from a fit of each sequence alone. A pooled fit would take the waves for shared changes, and
leave none of them in its residuals.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pybasic._linalg import dot, least_squares
from pybasic._types import Floats
from pybasic.noise import constants
from pybasic.noise.background import Fit, Freedoms, Series
from pybasic.noise.shared import factors, positions, wander
from pybasic.noise.shared.residuals import about_segments, clipped, moving_means, sds


class Removal:
    """Arrays are (T, J), in the units of the series.

    Attributes:
        noise: What the covariates and the factors explain.
        share: (J,) Its share of the variance about the levels.
        precisions: (T,) Of the positions, or None.
        common: (T,) Where the factors themselves change.
    """

    def __init__(self, series: Series, loadings: Floats, known: list[Floats], timed: bool) -> None:
        """`known` has (T,) covariates."""
        self._series, self._loadings, self._timed = series, loadings, timed
        self._covariates = [np.broadcast_to(column[:, None], series.values.shape) for column in known]
        weights = series.weights
        self._root = None if weights is None else np.sqrt(np.where(weights > 0, weights, 1))
        self._last: tuple[Floats, Floats] | None = None
        self.noise = self._explained = _of_differences(series, self._covariates)
        self.precisions: Floats | None = None
        self.common = np.zeros(len(series.values), dtype=bool)
        self._is_slow = False
        self.share = np.zeros(len(loadings))

    def run(self, freedoms: Freedoms, uneven: bool) -> "Removal":
        """If the noise is `uneven`, each position gets a precision."""
        series, none = self._series, freedoms.varying & False
        quick = replace(freedoms, varying=none, thorough=none, changing=freedoms.changing & ~freedoms.steady)
        learnt: tuple[Floats, Fit] | None = None  # the last fit, and the noise that was taken out for it
        for turn in range(3):
            if turn == 2 and not self._is_slow:  # a third round would alter few changes
                break
            weighted = series
            if self.precisions is not None:
                weighted = series.weighted(np.broadcast_to(self.precisions[:, None], self.noise.shape))
            corrected = weighted.less(self.noise)
            if learnt is None or uneven or not np.array_equal(learnt[0], self.noise):
                learnt = self.noise, Fit.learn(corrected, quick)
            fit = learnt[1]
            if turn == 1 and self._timed and self._loadings.size:
                more = wander.search(corrected, fit, freedoms, self.noise)[0] * self._loadings.any(
                    axis=1, keepdims=True
                )
                self._loadings = np.hstack([self._loadings, more * np.sqrt(1 - self.share)[:, None]])
            weighted = fit.weigh(weighted)
            fit = self._refit(weighted, fit, freedoms)
            values = self._deviations(fit) - self.noise
            left = self._in_sds(about_segments(weighted, fit, values))
            if uneven:
                lasting = fit.background.is_lasting
                own = (
                    np.where(lasting, fit.whiten(fit.weigh(series), values), left) if lasting.any() else left
                )
                self.precisions = positions.precisions(np.where(fit.outliers, constants.GROSS, clipped(own)))
            before = self._in_sds(about_segments(weighted, fit, self._deviations(fit)))
            self.share = np.maximum(1 - (sds(left) / sds(before)) ** 2, 0)
        return self

    def _refit(self, weighted: Series, fit: Fit, freedoms: Freedoms) -> Fit:
        """Finds the noise anew, given each sequence's fit. Returns that with the changes that still stand."""
        columns, shared, smoothing = self._covariates, self.noise - self._explained, 0.0
        if columns and not self._loadings.size:
            fit = wander.without_needless_changes(weighted, fit, self._deviations(fit), columns)
        if columns:
            self._explained = _regressed(weighted, fit, self._deviations(fit), columns)
        if self._loadings.size and self._timed:
            fit, shared, common = self._with_common_changes(weighted, fit, freedoms, shared)
            smoothing = max(float(common.background.theta.max()), 0.75)
            self._is_slow = wander.is_slow(common)
            if self._is_slow:
                fit = wander.without_broad_slopes(
                    fit, self._loadings, sds(self._residuals(weighted, fit, shared))
                )
                self._loadings = wander.sharpened(self._loadings, self._residuals(weighted, fit, shared))
                for _ in range(2):  # one sequence's needless change makes the others' seem needed
                    predicted = [*columns, *self._predictions(weighted, fit, shared, smoothing)]
                    before = fit
                    fit = wander.without_needless_changes(weighted, fit, self._deviations(fit), predicted)
                    fit = replace(fit, starts=fit.starts | self.common[:, None])
                    if np.array_equal(fit.starts, before.starts):
                        break
        if self._loadings.size:
            columns = [*columns, *self._predictions(weighted, fit, shared, smoothing)]
        if columns:
            self.noise = _regressed(weighted, fit, self._deviations(fit), columns)
        if self._is_slow and shared.any():
            responses = self._loadings * sds(self._residuals(weighted, fit, shared))[:, None]
            values = np.where(fit.outliers, np.nan, self._deviations(fit) - self.noise)
            self.noise = self.noise + wander.leaked_steps(fit, values, responses, self.common)
        return fit

    def _with_common_changes(
        self, weighted: Series, fit: Fit, freedoms: Freedoms, shared: Floats
    ) -> tuple[Fit, Floats, Fit]:
        """The factors' changes go into every sequence's fit, and out of the `shared` noise."""
        fit = wander.without_broad_changes(fit, self._deviations(fit) - self.noise)
        own = fit.background
        flat = replace(fit, background=replace(own, slope_sd=0 * own.slope_sd))
        residuals = self._residuals(weighted, flat, shared)
        common = wander.of_factors(weighted, freedoms, self._loadings, residuals)
        self.common = np.asarray(common.starts.any(axis=1))
        if not self.common.any():
            return fit, shared, common
        bends = dot(np.abs(self._loadings), common.background.slope_sd * common.starts.any(axis=0)) * sds(
            residuals
        )
        starts = fit.starts | self.common[:, None]
        alike = replace(
            fit, starts=starts & self.common[:, None], background=replace(own, slope_sd=bends, phi=0 * bends)
        )
        fit = replace(fit, starts=starts, background=replace(own, slope_sd=np.maximum(own.slope_sd, bends)))
        return fit, np.nan_to_num(about_segments(weighted, alike, shared)), common

    def _deviations(self, fit: Fit) -> Floats:
        """The last ones are kept, since most steps leave the medians and the slopes alone."""
        key = np.array([fit.background.median, fit.background.slope])
        if self._last is None or not np.array_equal(key, self._last[0]):
            self._last = key, fit.deviations(self._series)
        return self._last[1]

    def _in_sds(self, cells: Floats) -> Floats:
        """Scales them in place, so that their given weights are 1."""
        return cells if self._root is None else np.multiply(cells, self._root, out=cells)

    def _residuals(self, weighted: Series, fit: Fit, shared: Floats) -> Floats:
        """About the levels that the sequences have without the `shared` noise, which itself stays in."""
        values = self._deviations(fit) - shared
        if self._covariates:
            values -= self._explained
        residuals = about_segments(weighted, fit, values)
        residuals += shared
        return self._in_sds(residuals)

    def _from_the_others(self, loadings: Floats, residuals: Floats, units: Floats) -> Floats:
        found = factors.scores(loadings, residuals, units, self._series.threads).from_the_others
        return found if self._root is None else found / self._root

    def _predictions(self, weighted: Series, fit: Fit, shared: Floats, smoothing: float) -> Iterator[Floats]:
        """Of each sequence by the others. Waves hardly show in differences, and get loadings of their own."""
        loadings = self._loadings
        residuals = self._residuals(weighted, fit, shared)
        sd, ones = sds(residuals), np.ones(len(loadings))
        for _ in range(2):  # a segment's mean holds some shared noise too, and the others say how much
            residuals = self._residuals(weighted, fit, self._from_the_others(loadings, residuals, sd))
        residuals /= sds(residuals)
        yield (plain := self._from_the_others(loadings, residuals, ones))
        if self._is_slow:
            yield wander.smoothed(plain, smoothing)
            residuals -= plain if self._root is None else plain * self._root
        cells = clipped(residuals)
        cells[:, ~loadings.any(axis=1)] = 0
        slow = moving_means(cells, 3 * constants.NEARBY)  # it may hold changes that the fits missed
        waves = moving_means(cells, constants.NEARBY)
        waves -= slow
        sd = sds(waves)
        waves /= sd
        if (own := factors.of_dependent(waves)).size:
            both = factors.within(np.hstack([loadings, own * sd[:, None]]), cells)
            if self._timed:  # along a genome the noise cannot hide a broad change, so waves have any length
                residuals -= slow
            yield self._from_the_others(both, residuals, ones)


def _regressed(series: Series, fit: Fit, values: Floats, columns: list[Floats]) -> Floats:
    """The fit of the (T, J) columns under each sequence's own changes and noise, if it is worth its price."""
    grams = fit.products(series, np.empty((len(values), 0)), [*columns, values])
    return _fitted(grams, columns, np.log(len(values)) + 2 * len(columns))


def _of_differences(series: Series, columns: list[Floats]) -> Floats:
    """A first fit of the covariates."""
    if not columns:
        return np.zeros(series.values.shape, order="F")
    steps = np.clip(np.diff(series.readings, axis=0), -2 * constants.GROSS, 2 * constants.GROSS)
    inputs = [np.nan_to_num(np.diff(column, axis=0) + 0 * steps) for column in columns]
    design = np.stack([own.T for own in (*inputs, np.nan_to_num(steps))], axis=1)  # (J, K + 1, T)
    return _fitted(dot(design, design.transpose(0, 2, 1)), columns, 0)


def _fitted(grams: Floats, columns: list[Floats], price: float) -> Floats:
    """The columns' fit of a target, which is last in each Gram matrix; 0 where it gains under the `price`."""
    right = grams[:, :-1, -1:]
    coefficients = least_squares(grams[:, :-1, :-1], right)[..., 0]
    coefficients[(coefficients * right[..., 0]).sum(axis=1) < price] = 0
    fitted = np.zeros(columns[0].shape, order="F")
    for column, own in zip(columns, coefficients.T, strict=True):
        fitted += column * own
    return fitted
