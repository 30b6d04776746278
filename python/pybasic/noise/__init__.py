"""The model of the noise: all that a sequence has besides its changes. docs/noise.md writes it down."""

from pybasic.noise.given import Given, for_saving
from pybasic.noise.model import NoiseModel
from pybasic.noise.plan import Kind, Period, Periods, Plan, Traits, Trend, checked_period, checked_trend
from pybasic.noise.preparation import Preparation, prepare, prepare_levels

__all__ = [
    "Given",
    "Kind",
    "NoiseModel",
    "Period",
    "Periods",
    "Plan",
    "Preparation",
    "Traits",
    "Trend",
    "checked_period",
    "checked_trend",
    "for_saving",
    "prepare",
    "prepare_levels",
]
