"""What each test is called, what its figure means, and what cures its misfit."""

from typing import NamedTuple

import numpy as np

from pybasic._types import Floats


class Test(NamedTuple):
    """`reading` is a format of the `figure`. A misfit also fails the tests it `explains`."""

    reading: str
    cure: str
    explains: tuple[str, ...] = ()


HELD = "held values"
NOISE_SIZE = "noise size"
OVERDISPERSION = "overdispersion"
CYCLE = "cycle"
TREND = "trend"
IN_TIME = "dependence in time"
WITH_LEVEL = "noise that grows with the level"
VARYING = "noise that varies"
TAILS = "tails"
BETWEEN = "dependence between sequences"
LEVEL_LEFT = "unreported change of level"
SPREAD_LEFT = "unreported change of spread"
RHYTHM_LEFT = "unreported change of rhythm"
UNREPORTED = (LEVEL_LEFT, RHYTHM_LEFT, SPREAD_LEFT)
_DETECT = "use detect, which looks for such changes, or model='autoregressive'"

# Causes come before their symptoms.
TESTS = {
    HELD: Test(
        "a value lasts {figure} times as long as rounding explains",
        "keep one row for each reading, or use fit_basic with its defaults",
        (NOISE_SIZE, OVERDISPERSION, IN_TIME, VARYING, TAILS, BETWEEN),
    ),
    NOISE_SIZE: Test(
        "the noise sd is {figure} times what the model assumes", "pass standardize=True", (TAILS,)
    ),
    OVERDISPERSION: Test(
        "the counts vary {figure} times as much as the model allows",
        "fit their square roots with fit_basic and model='normal_mean'",
    ),
    CYCLE: Test(
        "the data repeats about every {figure} positions",
        "use fit_basic with its defaults, or pass it period= with the exact length",
        (IN_TIME, BETWEEN),
    ),
    TREND: Test(
        "the level drifts by {figure} noise sds within the fitted segments",
        "use fit_basic with its defaults, or with trend=True",
        (BETWEEN,),
    ),
    IN_TIME: Test(
        "local means vary {figure} times as much as the model allows",
        "use fit_basic with its defaults, which models dependent noise",
    ),
    WITH_LEVEL: Test(
        "the variance is {figure} times as large at high levels as at low ones",
        "use detect, or fit_basic with model='normal_mean_var'",
        (VARYING, TAILS),
    ),
    VARYING: Test(
        "the variance is {figure} times as large in the noisiest stretches as in the rest",
        "use detect, or fit_basic with model='normal_mean_var'",
        (TAILS,),
    ),
    TAILS: Test("{figure}% of the changes lie at single outliers", "pass mask_outliers=True"),
    BETWEEN: Test(
        "shared noise makes pooled evidence vary {figure} times as much as the model allows",
        "pass shared_noise=True if it is off, give a reference or covariates, or fit each sequence alone",
    ),
    LEVEL_LEFT: Test("one stretch lies {figure} sds from the rest", _DETECT),
    RHYTHM_LEFT: Test(
        "an autocorrelation differs by {figure} between one stretch and the rest", _DETECT, (SPREAD_LEFT,)
    ),
    SPREAD_LEFT: Test("the moves differ {figure}-fold in size between one stretch and the rest", _DETECT),
}

# For a fit that masked outliers already.
STILL_HEAVY = "use fit_basic with transform='ranks'"


def cure_for_level(values: Floats) -> str:
    """For noise that grows with the level. It depends on what the cells are."""
    seen = values[~np.isnan(values)]
    if np.isin(seen, (0, 1)).all():
        return "use fit_basic with model='bernoulli'"
    if ((seen >= 0) & (seen <= 1e10) & (seen == np.floor(seen))).all():
        return "use fit_basic with model='negative_binomial'"
    return "use fit_basic with transform='log'" if (seen > 0).all() else TESTS[WITH_LEVEL].cure


def number(figure: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{figure:.0f}" if 100 <= figure < 1e6 else f"{figure:.3g}"
