"""A shared jump in the last row or two. Nothing shows that it ends, so it is a change and no outlier."""

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.data.preparation import constants, noise, outliers

RECENT = 300  # rows against which the last ones are held
_FEWEST_SHARERS = 2  # it is one test, not one at every position


def shared_jump(values: Floats, levels: Bools, first: int, found: Ints) -> Ints:
    """Its cells, as sequence × T + position, given the outliers `found`. The last group starts at `first`."""
    length = len(values)
    single = found[found % length == length - 1]
    if len(single) < outliers.too_many((len(found) - len(single)) / max(length - 1, 1), 1, _FEWEST_SHARERS):
        single = single[:0]
    recent = values[max(first, length - RECENT) :]
    if len(recent) < constants.FEWEST_CELLS:
        return single
    ends = length * (1 + _double(recent, np.flatnonzero(levels)))
    return np.union1d(single, np.r_[ends - 2, ends - 1])


def _double(recent: Floats, columns: Ints) -> Ints:
    """The sequences whose last two cells are both far to one side of the median of the three before."""
    x = recent[:, columns]
    with np.errstate(all="ignore"):
        usual = np.clip(x[:-4], np.minimum(x[1:-3], x[2:-2]), np.maximum(x[1:-3], x[2:-2]))
        a, b = x[3:-1] - usual, x[4:] - usual
        distance = np.maximum(np.minimum(a, b), -np.maximum(a, b))
        sd = np.array([noise.step_sd(own[~np.isnan(own)]) for own in x.T])
        far = (distance > constants.GROSS * sd) & (sd > 0)
    shared = far[-1].sum() >= outliers.too_many(float(far[:-1].sum(axis=1).mean()), 1, _FEWEST_SHARERS)
    return columns[far[-1] & shared]
