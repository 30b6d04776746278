"""Shared noise that is slow. Any of its turns may pass for a change, so the two are judged as rivals."""

from dataclasses import replace

import numpy as np

from pybasic._engine import shared as engine
from pybasic._linalg import dot, least_squares
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants
from pybasic.noise.background import Fit, Freedoms, Series, row_medians, taken
from pybasic.noise.shared import factors
from pybasic.noise.shared.residuals import about_segments, clipped, moving_means, sds

_BLOCKS = (4, 16, 64)  # rows
_SLOW = 0.75  # the φ of a factor
_FEWER = 0.1  # of the sequences must no longer change, before a step counts as a leak
_REACH = 100  # rows on each side, whose means give a jump
_STANDING_OUT = 1.5  # times the median jump; a change in under 40% leaks less into the others
_MOST_CHANGES = 12  # of a sequence; an error in its response to a wander makes fewer


def search(series: Series, fit: Fit, freedoms: Freedoms, known: Floats | None = None) -> tuple[Floats, Bools]:
    """For what sequences share that is too slow to show between neighbouring rows, but shows between blocks.

    Returns the (J, K) loadings of a wander, and (T,) where what they share changes. What is left of the
    `known` shared noise is no new wander.
    """
    values, count = fit.deviations(series), len(fit.evidence)
    weighted, private = fit.weigh(series), without_broad_changes(fit, values)
    cells = clipped(about_segments(weighted, private, values))
    if known is not None:
        known = np.nan_to_num(about_segments(weighted, private, known))
        cells -= known * (known * cells).sum(axis=0) / np.maximum((known * known).sum(axis=0), 1e-300)
    for rows in _BLOCKS:
        if (blocks := len(cells) // rows) <= constants.FEWEST_CELLS:
            break
        means = np.einsum("jbr->jb", cells[: blocks * rows].T.reshape(count, blocks, rows)).T / rows
        steps = factors.differences(means, None, np.array([0, blocks]))
        if not factors.of_differences(steps).size:
            continue
        among = ~factors.redundant(factors.differences(series.readings, None, series.edges))
        if (found := factors.of_differences(steps[:, among])).size:
            loadings = np.zeros((count, found.shape[1]))
            loadings[among] = factors.within(
                found * sds(np.diff(means[:, among], axis=0))[:, None], cells[:, among]
            )
            common = of_factors(series, freedoms, loadings, cells)
            return loadings if is_slow(common) else loadings[:, :0], np.asarray(common.starts.any(axis=1))
    return np.empty((count, 0)), np.zeros(len(cells), dtype=bool)


def smoothed(cells: Floats, theta: float) -> Floats:
    """Wiener's filter for a walk under white noise, whose differences are a moving average with this θ."""
    return engine.smoothed(cells, theta / max(1 - theta, 1e-4) ** 2)


def is_slow(common: Fit) -> bool:
    """Whether any factor's turns may pass for changes."""
    return bool(common.background.phi.max() > _SLOW)


def without_broad_changes(fit: Fit, values: Floats) -> Fit:
    """Where most sequences change, the factors' own fit is to judge. Only the jumps that stand out stay."""
    is_broad = _changing_nearby(fit.starts) > fit.starts.shape[1] / 2
    if not (rows := np.flatnonzero(is_broad & fit.starts.any(axis=1))).size:
        return fit
    reach, starts = 2 * constants.NEARBY, fit.starts.copy(order="F")
    sizes = np.abs(_jumps(values, rows - reach, rows, rows + reach)[0]) / fit.background.innovation_sd
    starts[rows] &= sizes > _STANDING_OUT * row_medians(sizes)[:, None]
    return replace(fit, starts=starts)


def _changing_nearby(starts: Bools) -> Ints:
    """(T,) The number of sequences that change within reach of each row."""
    length, reach = len(starts), constants.NEARBY
    sequence, row = np.divmod(np.flatnonzero(starts.T), length)
    begins, ends = (row - reach).clip(0), (row + reach + 1).clip(max=length)
    follows = np.flatnonzero(np.diff(sequence) == 0) + 1
    begins[follows] = np.maximum(begins[follows], ends[follows - 1])
    return np.cumsum(np.bincount(begins, minlength=length + 1) - np.bincount(ends, minlength=length + 1))[:-1]


def _jumps(values: Floats, before: Ints, rows: Ints, after: Ints) -> tuple[Floats, Floats]:
    """(rows, J) Between the means up to each row and from it on; and their variances, over a cell's."""
    cuts = np.clip([before, rows, after], 0, len(values))
    edges = np.union1d(cuts, [0, len(values)])

    def between_cuts(cells: Floats | Bools) -> Floats:
        totals = np.zeros((len(edges), cells.shape[1]))
        totals[1:] = np.cumsum(np.add.reduceat(cells.T, edges[:-1], axis=1, dtype=float), axis=1).T
        return np.diff(totals[np.searchsorted(edges, cuts.T)], axis=1)

    if (missing := np.isnan(values)).any():
        sums, counts = between_cuts(np.where(missing, 0, values)), between_cuts(~missing)
    else:
        sums, counts = between_cuts(values), np.diff(cuts.T)[..., None]
    means = sums / np.where(counts > 0, counts, np.nan)
    return means[:, 1] - means[:, 0], (1 / np.maximum(counts, 1)).sum(axis=1)


def leaked_steps(fit: Fit, values: Floats, responses: Floats, common: Bools) -> Floats:
    """(T, J) The steps that a change in some sequences has left in all, by way of the factors.

    The factors may take any share of a jump. The share that leaves the fewest sequences changing is the right
    one. `responses` is (J, K), to one sd of each factor, and `values` lacks the noise as it was first found.
    """
    own, leaks = fit.background, np.zeros(values.shape, order="F")
    counts = moving_means(fit.starts.sum(axis=1, keepdims=True), 2)[:, 0] * 5
    rows = _peaks(np.where(counts > 1.5, counts + fit.starts.mean(axis=1), 0) + len(own.sd) * common)
    edges, is_own = np.r_[0, rows, len(values)], ~common[rows]
    before = np.maximum(edges[:-2], rows - _REACH)[is_own]
    after = np.minimum(edges[2:], rows + _REACH)[is_own]
    if not (rows := rows[is_own]).size:
        return leaks
    jumps, variances = _jumps(values, before, rows, after)
    errors = (own.sd * np.sqrt(own.inflation * variances))[..., None]
    jumps = np.nan_to_num(jumps[..., None] / errors)
    design = np.nan_to_num(responses / errors)
    shifts = np.zeros((len(rows), responses.shape[1], 1))
    largest = np.maximum(np.abs(jumps).max(axis=1), 1)
    for power in np.linspace(1, 0, 12):  # Cauchy's weights, ever narrower
        weighted = (
            design / (1 + ((jumps - dot(design, shifts)) / largest[:, None] ** power) ** 2)
        ).transpose(0, 2, 1)
        shifts = least_squares(dot(weighted, design) + np.eye(shifts.shape[1]), dot(weighted, jumps))
    still, was_still = (
        np.mean(np.abs(left) < 2, axis=(1, 2)) for left in (jumps - dot(design, shifts), jumps)
    )
    is_leak = (still > np.maximum(was_still + _FEWER, 0.5)) & (
        (shifts**2).sum(axis=(1, 2)) < constants.GROSS**2 / 2
    )
    leaks[rows[is_leak]] = dot(shifts[is_leak, :, 0], responses.T)
    return np.cumsum(leaks, axis=0)


def _peaks(heights: Floats) -> Ints:
    """The middles of the highest runs of equal heights, each far from any higher one."""
    firsts = np.flatnonzero(np.diff(heights, prepend=-1))
    middles = (firsts + np.r_[firsts[1:], len(heights)] - 1) // 2
    tops = np.r_[np.inf, heights[firsts], np.inf]
    is_free, reach = np.ones(len(heights), dtype=bool), 2 * constants.NEARBY - 1
    peaks, kept = middles[(tops[1:-1] > tops[:-2]) & (tops[1:-1] > tops[2:])], []
    for t in peaks[np.argsort(-heights[peaks], kind="stable")].tolist():
        if is_free[t]:
            kept.append(t)
            is_free[max(t - reach, 0) : t + reach + 1] = False
    return np.sort(np.array(kept, np.int64))


def without_broad_slopes(fit: Fit, loadings: Floats, units: Floats) -> Fit:
    """If most sequences drift, as much of that as the loadings explain is the factors' own."""
    slope = fit.background.slope
    if np.count_nonzero(slope) <= len(slope) / 2:
        return fit
    responses = loadings * units[:, None]
    own = slope - dot(responses, least_squares(dot(responses.T, responses), dot(responses.T, slope)))
    return replace(fit, background=replace(fit.background, slope=own))


def sharpened(loadings: Floats, residuals: Floats) -> Floats:
    """One step of subspace iteration. The levels show a wander's loadings far better than the differences."""
    cells = clipped(residuals) * loadings.any(axis=1)
    return factors.within(dot(cells.T, dot(cells, loadings)), cells)


def of_factors(series: Series, freedoms: Freedoms, loadings: Floats, residuals: Floats) -> Fit:
    """The noise and the changes of the factors' scores. Each is one witness, however many share it."""
    scores = factors.scores(loadings, residuals, sds(residuals)).values
    scores[np.isnan(residuals).all(axis=1)] = np.nan
    strongest = np.abs(loadings).argmax(axis=0)
    own = replace(series, values=scores, weights=None, resolution=np.zeros(len(strongest)))
    return Fit.learn(own, taken(freedoms, strongest))


def without_needless_changes(series: Series, fit: Fit, values: Floats, columns: list[Floats]) -> Fit:
    """A change or a slope goes if it is not worth its price once the response to the `columns` is free.

    `values` lacks the fit's steady slopes.
    """
    starts = fit.starts.copy(order="F")
    slope = fit.background.slope.copy()
    slope_sd = fit.background.slope_sd.copy()
    calm = replace(fit, starts=starts & False, background=replace(fit.background, slope_sd=0 * slope_sd))
    changes, rows = starts.sum(axis=0), np.arange(len(values))[:, None]
    sloped = (slope != 0) | (slope_sd > 0)
    price = 2 * np.log(values.size) + 2  # that of a change in one cell of all
    free = [np.asfortranarray(own) for own in (*columns, values + np.outer(series.times, slope))]
    for j in np.flatnonzero((sloped | (changes > 0)) & (changes <= _MOST_CHANGES)).tolist():
        cuts, times = np.flatnonzero(starts[:, j]), series.times[:, None]
        steps = rows >= cuts
        hinges = (steps * (times - times[cuts, 0]))[:, : len(cuts) * bool(slope_sd[j])]
        design = np.hstack([steps, hinges, times[:, : int(sloped[j])]])
        prices = np.r_[np.full(design.shape[1], price), np.zeros(len(columns))]
        kept, coefficients = _eliminated(calm.products(series, design, free, [j])[0], prices)
        bends = kept[len(cuts) :][: hinges.shape[1]]
        starts[cuts[~kept[: len(cuts)]], j] = False
        starts[cuts[: len(bends)][bends], j] = True
        slope[j] = coefficients[design.shape[1] - 1] if sloped[j] and not bends.any() else 0
        slope_sd[j] *= bends.any()
    return replace(fit, starts=starts, background=replace(fit.background, slope=slope, slope_sd=slope_sd))


def _eliminated(gram: Floats, prices: Floats) -> tuple[Bools, Floats]:
    """Backward elimination: which columns are worth their prices, and their coefficients."""
    covariance = least_squares(gram[:-1, :-1], np.eye(len(prices)))
    coefficients, kept = dot(covariance, gram[:-1, -1]), np.ones(len(prices), dtype=bool)
    while True:
        gains = np.where(kept, coefficients**2 / np.where(kept, covariance.diagonal(), 1) - prices, 0)
        if gains[k := int(gains.argmin())] >= 0:
            return kept, coefficients * kept
        pivot = covariance[k] / covariance[k, k]
        coefficients = coefficients - pivot * coefficients[k]
        covariance = covariance - np.outer(pivot, covariance[k])
        kept[k] = False
