"""What is asked of the preparation."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from pybasic import _checks
from pybasic._saved import saved
from pybasic._types import Bools, Floats

# What changes in a sequence: its level under steady noise, its spread about a steady level, or both.
# Counts are never rescaled.
Kind = Literal["level", "spread", "both", "count"]
Trend = bool | Literal["steady", "changing"] | None
Period = float | str | datetime.timedelta | Iterable[float | str | datetime.timedelta] | None
Periods = tuple[float | str, ...]
_UNITS = {"d": "D", "w": "W", "h": "h", "s": "s"}


@saved("PreparationPlan")
@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """The steps that may be taken. Arrays say for which sequences."""

    kinds: tuple[Kind, ...]
    scaled: Bools
    masked: Bools
    holds: Bools  # repeats of a held value are left out, and rounding is allowed for
    cyclic: Bools
    periods: Periods  # if none are given, they are searched for
    inflated: Bools  # correlated noise widens the scale, or makes counts weigh less
    dependent: Bools  # correlated noise is modelled
    varying: Bools  # the size of the noise may vary
    uneven: Bools  # positions may be noisy in all of these
    sloped: Bools
    trend: Trend
    timed: bool  # whether the rows may be times; otherwise they lie along a genome
    shared: Bools  # noise that they share is learnt from them
    correctable: Bools  # a reference and covariates apply
    rates: Bools  # counts that take an exposure
    shares: Bools  # counts out of trials
    dispersion: Floats  # 0 for none, and NaN if it is to be learnt

    @property
    def modelled(self) -> Bools:
        """Which sequences have a background of their own."""
        return self.dependent | self.varying | self.sloped

    def of_kind(self, *kinds: Kind) -> Bools:
        return np.isin(self.kinds, kinds)


def checked_trend(trend: object) -> Trend:
    if trend is None or (isinstance(trend, str) and trend in ("steady", "changing")):
        return trend  # type: ignore[return-value]
    if isinstance(trend, bool | np.bool_):
        return bool(trend)
    error = ValueError if isinstance(trend, str) else TypeError
    raise error(f"trend must be None, True, False, 'steady' or 'changing', not {trend!r}")


def checked_period(period: object) -> Periods | bool | None:
    """None, a switch, or the periods as numbers of steps and as durations in words."""
    if period is None or isinstance(period, bool | np.bool_):
        return None if period is None else bool(period)
    several = isinstance(period, Iterable) and not isinstance(period, str)
    return tuple(map(_one_period, period if several else [period])) or False  # type: ignore[call-overload]


def _spelt(period: str | datetime.timedelta | np.timedelta64) -> Any:
    """With single letters in the case that pandas wants, so that "1d" and "24H" serve."""
    if not isinstance(period, str):
        return period
    return re.sub(r"(?i)(?<![a-z])[dwhs](?![a-z])", lambda unit: _UNITS[unit[0].lower()], period)


def _one_period(period: object) -> float | str:
    if not isinstance(period, str | datetime.timedelta | np.timedelta64):
        return _checks.real("period", period, 2, ends="[)")
    try:
        duration = None if str(period).replace(".", "").isdigit() else pd.Timedelta(_spelt(period))
    except ValueError:
        duration = None
    if duration is None or not duration > pd.Timedelta(0):
        raise ValueError(
            f"period must be a number of rows or a duration such as '24h' or '7D', not {period!r}"
        )
    return str(duration)
