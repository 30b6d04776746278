"""Counts as rates: their exposures and their dispersion."""

import numpy as np
import pandas as pd

from pybasic._linalg import dot
from pybasic._types import Floats
from pybasic.noise import constants

_MOST_DISPERSION = 100.0  # beyond it nearly all counts are 0


def depths(counts: Floats) -> Floats:
    """(J,) The mean counts, above 0."""
    return np.maximum(pd.DataFrame(counts).mean().fillna(0).to_numpy(), 1e-300)


def shared_exposure(counts: Floats, whole: Floats | None = None) -> Floats:
    """(T,) How many counts each position draws, with a mean of 1. It is 0 where no sequence has any.

    Each sequence is first put on the cohort's local level, so that a minority's changes do not move it.
    A run of zeros where another sequence has ample counts is a deletion, however many share it.
    For an excerpt, `whole` has the `depths` of all the data, and the mean is about 1 over that.
    """
    from scipy.ndimage import median_filter

    depth = depths(counts) if whole is None else whole
    highest = np.fmax.reduce(counts / depth, axis=1)[:, None]
    absent = (counts == 0) & (highest * depth > constants.AMPLE)
    beside = np.pad(absent, ((1, 1), (0, 0)))
    counts = np.where(absent & (beside[:-2] | beside[2:]), np.nan, counts)
    departures = _about_median(np.log((counts + 0.5) / depth))
    levels = median_filter(np.nan_to_num(departures), (constants.FEWEST_CELLS + 1, 1))
    expected = depth * np.exp(_about_median(levels))
    ratios = counts / expected
    typical = _median(ratios)
    sd = np.maximum(_median(np.abs(ratios - typical)) / 0.6745, np.sqrt(typical * expected + 1) / expected)
    kept = np.clip(ratios, typical - constants.HUBER * sd, typical + constants.HUBER * sd)
    exposure = np.nansum(kept * expected, axis=1) / np.maximum(np.nansum(expected + 0 * kept, axis=1), 1e-300)
    exposure = np.fmax(exposure, pd.DataFrame(ratios).mean(axis=1).to_numpy() / constants.AMPLE)
    return exposure / max(exposure.mean(), 1e-300) if whole is None else exposure


def _median(cells: Floats) -> Floats:
    return pd.DataFrame(cells).median(axis=1).to_numpy()[:, None]


def _about_median(cells: Floats) -> Floats:
    return cells - _median(cells)


def dispersion(counts: Floats, exposure: Floats) -> float:
    """The d in variance = mean + d × mean², from how neighbours split their total.

    Changes hardly touch that. Given the total n, the first count is about beta-binomial, with
    1 + (n − 1) ρ times a binomial's variance.
    """
    from scipy.optimize import brentq

    least = constants.LEAST_EXCESS / max(counts.mean() if counts.size else 0, 1)
    total = counts[:-1] + counts[1:]
    used = total > 1
    share = (exposure[:-1] / (exposure[:-1] + exposure[1:]))[used]
    total, spread = total[used], share * (1 - share)
    squares = (counts[:-1][used] - total * share) ** 2 / (total * spread)

    def excess(log_dispersion: float) -> float:
        odds = 2 * np.exp(log_dispersion) * spread
        factor = 1 + (total - 1) * odds / (1 + odds)
        return float(dot(np.minimum(squares / factor, constants.GROSS**2) - 1, (total - 1) / factor))

    low, high = np.log(least), np.log(_MOST_DISPERSION)
    if excess(low) <= 0:
        return float(least)
    return _MOST_DISPERSION if excess(high) >= 0 else float(np.exp(brentq(excess, low, high, xtol=1e-3)))


def normal_scores(rates: Floats, exposure: Floats, dispersion: float) -> Floats:
    """The counts less those of the mean rate, on the scale that makes their variance 1 at any level."""
    dispersion = max(dispersion, 1e-14)
    mean = np.nansum(rates * exposure) / max(exposure[~np.isnan(rates)].sum(), 1e-300)
    observed, expected = (np.arcsinh(np.sqrt(dispersion * (own * exposure + 0.375))) for own in (rates, mean))
    return (observed - expected) * 2 / np.sqrt(dispersion)


def effective_exposure(
    rates: Floats, exposure: Floats, dispersion: float, typical: float | None = None
) -> tuple[Floats, float]:
    """The weights and the dispersion under which the engine's negative binomial stands in for the true one.

    Its cell of weight w and dispersion d has variance (rate + d × rate²) / w. That is exact if exposures are
    equal. Otherwise the weights make it right at the sequence's median rate. The `typical` exposure is by
    default the mean.
    """
    seen = ~np.isnan(rates)
    if not seen.any():
        return exposure, dispersion * (typical or 1)
    typical = typical or exposure[seen].mean()
    rate = np.median(rates[seen]) or np.average(rates[seen], weights=exposure[seen])
    weights = exposure * (1 + dispersion * rate * typical) / (1 + dispersion * rate * exposure)
    return weights, dispersion * typical
