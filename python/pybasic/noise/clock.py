"""Time, in typical steps between rows. Slopes, cycles and dependent noise run on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel

ELAPSED, LOCAL = 0, 1  # the columns of an array of times
_FEWEST_DATES = 10  # among which one can be a stray
_DAY = 86_400.0
_YEAR = 365.2425 * _DAY
_MONTH = _YEAR / 12
_CALENDAR = {"an hour": 3600.0, "a day": _DAY, "a week": 7 * _DAY, "a year": _YEAR}


@saved("Clock")
@dataclass(frozen=True)
class Clock:
    """Time is 0 at `origin`. Without dates both fields count rows; with dates they are in seconds."""

    kind: str = "rows"  # or "dates", "weekdays" or "months"
    origin: float = 0.0
    step: float = 1.0

    @classmethod
    def of(cls, panel: Panel) -> "Clock":
        """The dates' clock, if they are complete and rise within each group."""
        if (seconds := _seconds(panel)) is None:
            return cls()
        gaps, origin = _gaps(seconds[:, ELAPSED], panel), float(seconds[0, ELAPSED])
        step = float(np.quantile(gaps, 0.5, method="lower"))
        months = np.round(gaps / _MONTH)
        is_monthly = months.min() >= 1 and np.abs(gaps - months * _MONTH).max() < 5 * _DAY
        if is_monthly and np.ptp(gaps % (7 * _DAY)):
            return cls("months", origin, round(step / _MONTH) * _MONTH)
        if step == _DAY and gaps.sum() > 7 * _DAY and (panel.labels["date"].dt.day_of_week < 5).all():
            return cls("weekdays", origin, 7 * _DAY / 5)
        return cls("dates", origin, step)

    def times(self, panel: Panel) -> Floats:
        """(T, 2) As they elapse, and on the dates' local clock. They may go back at a group's edge."""
        if self.kind == "rows":
            return np.broadcast_to(
                np.arange(float(panel.shape[0]))[:, None] - self.origin, (panel.shape[0], 2)
            )
        if (seconds := _seconds(panel, least_gaps=0)) is None:
            raise ValueError("the preparation was learnt on dates, so the data needs dates that rise too")
        if self.kind == "dates":
            return (seconds - self.origin) / self.step
        since = seconds[:, [ELAPSED, ELAPSED]] - self.origin
        if self.kind == "months":
            return np.round(since / _MONTH) * _MONTH / self.step
        first = (self.origin / _DAY + 3.5) // 1 % 7
        weeks, days = np.divmod(np.round(since / _DAY) + first, 7)
        return weeks * 5 + np.minimum(days, 4 + (days - 4) / 3) - first

    def steps_in(self, period: float | str) -> float:
        if not isinstance(period, str):
            return period
        if self.kind == "rows":
            raise ValueError(f"a period of {period} needs dates that rise; give it as a number of rows")
        return pd.Timedelta(period).total_seconds() / self.step

    def calendar(self) -> dict[str, float]:
        """The periods that the dates suggest, in steps."""
        spans = {} if self.kind == "rows" else _CALENDAR
        return {name: round(span / self.step, 9) for name, span in spans.items() if span >= 2 * self.step}


def stray_rows(panel: Panel) -> Ints:
    """Those whose date lies farther from all the others than they span, as one of 1970 may."""
    dates = panel.labels.get("date")
    if dates is None or not pd.api.types.is_datetime64_any_dtype(dates) or len(dates) < _FEWEST_DATES:
        return np.empty(0, np.int64)
    seconds = _since_1970(dates.dt.tz_localize(None).to_numpy())
    low, high = np.partition(seconds, (1, -2))[[1, -2]]
    is_far = np.abs(seconds - (low + high) / 2) > 1.5 * (high - low)
    return np.flatnonzero(is_far & (len(panel.group_edges) == 2) & dates.notna().all())


def running(elapsed: Floats) -> Floats | None:
    """Times that never go back, for the engine; None if they are as even as rows."""
    gaps = np.diff(elapsed)
    gaps[gaps <= 0] = 1
    return None if (np.abs(gaps - 1) < 1e-9).all() else np.cumsum(np.r_[0, gaps], dtype=np.float64)


def _gaps(seconds: Floats, panel: Panel) -> Floats:
    return np.delete(np.diff(seconds), panel.group_edges[1:-1] - 1)


def _seconds(panel: Panel, least_gaps: int = 1) -> Floats | None:
    """(T, 2), or None unless the dates rise."""
    dates = panel.labels.get("date")
    if dates is None or not pd.api.types.is_datetime64_any_dtype(dates) or dates.isna().any():
        return None
    both = (dates, dates) if dates.dt.tz is None else (dates.dt.tz_convert(None), dates.dt.tz_localize(None))
    seconds = np.column_stack([_since_1970(own.to_numpy()) for own in both])
    for t in stray_rows(panel).tolist():  # it joins its neighbours
        inwards = 1 if t == 0 else -1
        is_inside = 0 < t < len(seconds) - 1
        seconds[t] = (
            seconds[[t - 1, t + 1]].mean(axis=0)
            if is_inside
            else 2 * seconds[t + inwards] - seconds[t + 2 * inwards]
        )
    gaps = _gaps(seconds[:, ELAPSED], panel)
    return seconds if gaps.size >= least_gaps and (gaps > 0).all() else None


def _since_1970(dates: NDArray[np.datetime64]) -> Floats:
    unit = np.timedelta64(1, np.datetime_data(dates.dtype)[0])  # type: ignore[call-overload]
    return dates.astype(np.int64) / (np.timedelta64(1, "s") / unit)
