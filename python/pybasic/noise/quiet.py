"""Dense faint changes look like dependent noise in each sequence alone. A cohort's quiet stretches tell."""

import numpy as np

from pybasic._linalg import components, dot
from pybasic.noise import constants
from pybasic.noise.background import Fit, Series, rough_sds


def refutes_dependence(series: Series, fit: Fit) -> bool:
    """Whether far more stretches are quiet in all sequences than steady noise allows, and as if white.

    The statistic is the sum of the squared steps between the means of two blocks. It leaves out the fit's own
    changes, and the main direction, in which a shared wander would come and go.
    """
    from scipy.special import bdtrc, chdtr

    rows, sds = constants.NEARBY, rough_sds(series.readings)
    columns, blocks = np.flatnonzero(sds > 0), len(series.values) // rows
    if len(columns) < 2 or blocks < constants.FEWEST_CELLS or not fit.background.share.any():
        return False
    cells = np.where(fit.outliers | fit.starts, np.nan, series.readings)[: blocks * rows, columns]
    steps = np.diff(cells.reshape(blocks, rows, -1).mean(axis=1), axis=0) * np.sqrt(rows / 2) / sds[columns]
    steps = steps[(~np.isnan(steps)).sum(axis=1) > 1]
    if len(steps) < constants.FEWEST_CELLS:
        return False
    seen, steps = ~np.isnan(steps), np.nan_to_num(steps)
    main = components(steps, 1)[1][:, 0]
    squares = (steps - np.outer(dot(steps, main), main)) ** 2 * seen
    freedom, totals = seen.sum(axis=1) - 1, squares.sum(axis=1)
    quiet = np.count_nonzero(chdtr(freedom, totals * freedom.sum() / totals.sum()) < 0.1)
    are_white = np.mean(chdtr(freedom, totals) < 0.5) > 0.125  # as if a quarter of the stretches were
    return bool(are_white and bdtrc(quiet - 1, len(steps), 0.1) < constants.BY_CHANCE)
