"""Robust measures of a sequence's noise. Each takes the observed cells alone."""

from collections.abc import Sequence

import numpy as np

from pybasic._types import Floats, Ints
from pybasic.data.preparation import constants
from pybasic.data.preparation.artefacts import is_stuck

_MEDIAN_ABS_NORMAL = 0.6744897501960817
_QUARTILE_ABS_NORMAL = 0.3186
_KEPT_VARIANCE = 0.9939  # of a normal law within constants.TRIM


def median(x: Floats) -> float:
    """As `np.median`, without its overhead on short arrays."""
    low, high = (len(x) - 1) // 2, len(x) // 2
    ordered = np.partition(x, high)
    return float(ordered[: low + 1].max() / 2 + ordered[high] / 2)


def step_sd(x: Floats) -> float:
    """The noise sd, from the steps between neighbours, which few changes disturb. It is 0 for a constant."""
    with np.errstate(over="ignore"):
        return _trimmed_sd(np.abs(np.diff(x[~is_stuck(x)])), terms=2)


def spread_sd(x: Floats) -> float:
    """The typical sd about the median. It is 0 for a constant."""
    x = x[~is_stuck(x)]
    return _trimmed_sd(np.abs(x - median(x)), terms=1) if x.size else 0.0


def _trimmed_sd(sizes: Floats, terms: int) -> float:
    """From the root mean square of the sizes that are not gross; each holds the noise of `terms` cells.

    Where ties are common the median may be 0, so the other sizes say what is gross. The values may also be
    rounded, and rounding alone is noise of about a third of its unit.
    """
    positive = sizes[sizes > 0]
    if not positive.size:
        return 0.0
    cut, least = constants.TRIM * median(sizes) / _MEDIAN_ABS_NORMAL, 0.0
    if positive.size <= (1 - constants.TIED) * sizes.size:
        quartile = float(np.partition(positive, positive.size // 4)[positive.size // 4])
        cut, least = max(cut, constants.TRIM * quartile / _QUARTILE_ABS_NORMAL), float(positive.min()) / 3
    if cut == np.inf:
        return cut
    kept = sizes[sizes <= cut] / cut
    return max(cut * float(np.sqrt(np.square(kept).mean() / _KEPT_VARIANCE / terms)), least)


def small_sample_factor(cells: Ints) -> Floats:
    """The factor on noise sds that come from so many cells each.

    One that is too low shows changes in noise, and among more sequences the lowest is lower.
    """
    a, b = constants.SMALL_SAMPLE
    u = (a + b * np.log(max(1, len(cells)))) / cells
    return np.sqrt(np.expm1(u) / u)


def inflation(sequences: Sequence[Floats]) -> Floats:
    """For each sequence of unit noise, how much more its local means vary than independent noise would.

    Estimates are shrunk towards their median, and that towards 1, by their sampling errors.
    """
    estimates = np.array([_long_run_variance(x) for x in sequences])
    known = estimates > 0
    result = np.ones(len(sequences))
    if not known.any():
        return result
    logs = np.log(estimates[known])
    cells = np.array([len(x) for x in sequences])[known]
    error = 2.4 * constants.WINDOW / cells  # variances, found by simulation
    pooled, pooled_error = median(logs), 1.5 / (1 / error).sum()
    between = max(
        0.0, float(np.mean((logs - pooled) ** 2 - error)) - 2 * error.mean() * np.sqrt(2 / len(logs))
    )
    shared = (
        pooled * max(0.0, 1 - (4 * pooled_error + constants.SLIGHT**2) / pooled**2) if pooled > 0 else 0.0
    )
    excess = np.expm1(np.maximum(0, shared + (logs - pooled) * between / (between + error)))
    # Windows of b cells miss at least 3/(2b) of the excess.
    result[known] += excess / (1 - 1.5 / constants.WINDOW)
    return result


def _long_run_variance(x: Floats) -> float:
    """From windows of eight cells; 0 if the sequence is too short.

    Dense changes fill every such window but few narrow ones, whereas strong correlation shows in both. So the
    narrow ones set a cap, which an autoregression of order one never reaches.
    """
    sums = np.cumsum(x[~is_stuck(x)])
    if len(sums) < 8 * constants.WINDOW:
        return 0.0
    return min(_window_variance(sums, constants.WINDOW), 3 * max(1, _window_variance(sums, 2)) ** 3)


def _window_variance(sums: Floats, b: int) -> float:
    """b/2 times the robust variance of the steps between neighbouring means of b cells.

    Real changes would count as correlation, so the windows around large steps are left out.
    """
    steps = np.abs(sums[2 * b :] - 2 * sums[b:-b] + sums[: -2 * b])
    sd = median(steps) / _MEDIAN_ABS_NORMAL
    for _ in range(3):
        large = np.cumsum(np.r_[np.zeros(b + 1, bool), steps > constants.TRIM * sd, np.zeros(b, bool)])
        quiet = steps[large[2 * b + 1 :] == large[: -2 * b - 1]]
        if not 2 * b < quiet.size < steps.size:
            break
        sd = median(quiet) / _MEDIAN_ABS_NORMAL
    return sd**2 / (2 * b)
