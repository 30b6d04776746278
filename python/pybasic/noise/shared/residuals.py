"""What is left of sequences once their own changes are taken out."""

import numpy as np

from pybasic._engine import shared as engine
from pybasic._types import Floats
from pybasic.noise import constants
from pybasic.noise.background import Fit, Series

_LEVELS, _LINES, _WALK = range(3)  # the engine's courses

moving_means = engine.moving_means


def about_segments(series: Series, fit: Fit, values: Floats) -> Floats:
    """About their means, or their lines. A walk has no mean to return to, so it loses only its jumps."""
    own = fit.background
    is_walk = (own.phi > constants.WALK) & own.is_lasting
    courses = np.where(own.slope_sd > 0, _LINES, np.where(is_walk, _WALK, _LEVELS))
    return engine.about_segments(
        values, series.known_weights, series.times, series.edges, fit.starts, courses, series.threads
    )


def sds(residuals: Floats) -> Floats:
    """(J,) With gross cells clipped."""
    return engine.clipped_sds(residuals, constants.GROSS)


def clipped(residuals: Floats) -> Floats:
    """In units of their sds, and 0 where missing."""
    return engine.clipped_scores(residuals, constants.GROSS)
