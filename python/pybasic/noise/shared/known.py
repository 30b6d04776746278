"""What the user knows of the shared noise, as columns to regress on."""

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.noise import constants
from pybasic.noise.background import rough_sds
from pybasic.noise.given import Given
from pybasic.noise.shared import factors


def regressors(given: Given, edges: Ints, *, counts: bool) -> list[Floats]:
    """Each is (T,), has mean 0 and variance 1, and is 0 where it is unknown.

    Gaps in a covariate are bridged by straight lines.
    """
    covariates = pd.DataFrame(given.covariates).interpolate(limit_direction="both")
    columns = [column.to_numpy() for _, column in covariates.items()]
    if given.reference is not None:
        if counts and (given.reference < 0).any():
            raise ValueError("the reference has a negative value; for a model of counts, give its counts")
        columns += _of_normals(np.log(given.reference + 0.5) if counts else given.reference, edges)
    varying = [column for column in columns if np.fmax.reduce(column) > np.fmin.reduce(column)]
    return [np.nan_to_num((column - np.nanmean(column)) / np.nanstd(column)) for column in varying]


def _of_normals(samples: Floats, edges: Ints) -> list[Floats]:
    """Their median, and the main ways in which they differ from it. One sample's variants move neither."""
    table = pd.DataFrame(samples, copy=True)
    table -= table.median()
    typical = table.median(axis=1).to_numpy()
    rest = table.to_numpy() - typical[:, None]
    sds = rough_sds(rest)
    rest = rest[:, sds > 0] / sds[sds > 0]
    # Their median has noise of its own, which holds its coefficient down. Its running median has less.
    smooth = pd.Series(typical).rolling(2 * constants.NEARBY + 1, min_periods=1, center=True).median()
    if rest.shape[1] < 3:
        return [typical, smooth.to_numpy()]
    loadings = factors.of_differences(factors.differences(rest, None, edges), constraints=1)
    return [typical, smooth.to_numpy(), *factors.scores(loadings, rest, np.ones(rest.shape[1])).values.T]
