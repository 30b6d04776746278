"""What each test is called, what its figure means, and what cures its misfit."""

from typing import NamedTuple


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
        'fit their square roots with fit_basic and model="normal_mean"',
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
        "fit the logarithm of the data, or the square root of counts",
        (VARYING, TAILS),
    ),
    VARYING: Test(
        "the variance is {figure} times as large in the noisiest stretches as in the rest",
        'use fit_basic with model="normal_mean_var"',
        (TAILS,),
    ),
    TAILS: Test("{figure}% of the changes lie at single outliers", "pass mask_outliers=True"),
    BETWEEN: Test(
        "shared noise makes pooled evidence vary {figure} times as much as the model allows",
        "pass shared_noise=True if it is off, give a reference or covariates, or fit each sequence alone",
    ),
}

# For a fit that masked outliers already.
STILL_HEAVY = "transform the data to shorten its tails, with a logarithm or ranks"


def number(figure: float) -> str:
    """Three significant digits, or a whole number."""
    return f"{figure:.0f}" if 100 <= figure < 1e6 else f"{figure:.3g}"
