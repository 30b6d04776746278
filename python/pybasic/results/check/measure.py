"""A test's figure for each sequence, and the rule that decides which are beyond its limit."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pybasic._types import Bools, Floats
from pybasic.results.check import limits, rows


@dataclass(frozen=True, eq=False)
class Measure:
    """The outcome of one test.

    Attributes:
        figure: (J,) What the table shows; NaN where the test does not apply.
        affected: (J,) Whether the misfit is established, and large enough to make false changes.
    """

    figure: Floats
    affected: Bools


def beyond(effect: Floats, error: Floats, limit: float, feigned: float = 0.0) -> Bools:
    """Where the effect reaches the limit, and is significantly more than sound data can feign.

    The last axis is the sequences, and NaN is unknown. Sequences that are too short to tell alone count if
    their median effect passes the same test.
    """
    known = np.atleast_2d(np.isfinite(effect) & np.isfinite(error))
    if not known.any():
        return np.zeros(effect.shape, dtype=bool)
    typical, typical_error = (rows.median(np.atleast_2d(x), known) for x in (effect, error))
    typical_error *= np.sqrt(np.pi / 2 / rows.count(known))
    common = (typical >= limit) & (typical - critical(len(known)) * typical_error >= feigned)
    alone = effect - critical(int(known.sum())) * error >= feigned
    return (known & (effect >= limit) & (common[:, None] | alone)).reshape(effect.shape)


def factor(ratio: Floats, log_error: Floats, applies: Bools, limit: float) -> Measure:
    """For a ratio of variances, which is 1 on sound data."""
    ratio = np.where(applies & np.isfinite(ratio), ratio, np.nan)
    return Measure(ratio, beyond(np.log(ratio), log_error, np.log(limit)))


def critical(tests: int) -> float:
    """The standard errors that none of so many estimates is likely to exceed."""
    return -NormalDist().inv_cdf(limits.CHANCE / tests)
