"""Preparation: what a sequence has besides its changes is learnt, and then taken out or allowed for."""

from pybasic.data.preparation.given import Given, for_saving
from pybasic.data.preparation.plan import Kind, Period, Periods, Plan, Trend, checked_period, checked_trend
from pybasic.data.preparation.record import Preparation
from pybasic.data.preparation.steps import is_timed, learn, prepare

__all__ = [
    "Given",
    "Kind",
    "Period",
    "Periods",
    "Plan",
    "Preparation",
    "Trend",
    "checked_period",
    "checked_trend",
    "for_saving",
    "is_timed",
    "learn",
    "prepare",
]
