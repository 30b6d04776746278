"""Time, in typical steps between rows. Slopes, cycles and dependent noise run on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic._saved import saved
from pybasic._types import Floats
from pybasic.data.panel import Panel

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
        seconds = _seconds(panel)
        if seconds is None:
            return cls()
        gaps = _gaps(seconds, panel)
        if not gaps.size or not (gaps > 0).all():
            return cls()
        step = float(np.quantile(gaps, 0.5, method="lower"))
        months = np.round(gaps / _MONTH)
        if (
            months.min() >= 1
            and np.abs(gaps - months * _MONTH).max() < 5 * _DAY
            and np.ptp(gaps % (7 * _DAY))
        ):
            return cls("months", seconds[0], round(step / _MONTH) * _MONTH)
        if step == _DAY and np.ptp(seconds) > 7 * _DAY and (panel.labels["date"].dt.day_of_week < 5).all():
            return cls("weekdays", seconds[0], 7 * _DAY / 5)
        return cls("dates", seconds[0], step)

    def times(self, panel: Panel) -> Floats:
        """(T,) They may go back at the edge of a group."""
        if self.kind == "rows":
            return np.arange(float(panel.shape[0])) - self.origin
        seconds = _seconds(panel)
        if seconds is None or (_gaps(seconds, panel) <= 0).any():
            raise ValueError("the preparation was learnt on dates, so the data needs dates that rise too")
        if self.kind == "weekdays":
            days = np.round((seconds - self.origin) / _DAY) + (first := (self.origin / _DAY + 3.5) // 1 % 7)
            return days // 7 * 5 + np.minimum(days % 7, 4 + (days % 7 - 4) / 3) - first
        if self.kind == "months":
            return np.round((seconds - self.origin) / _MONTH) * _MONTH / self.step
        return (seconds - self.origin) / self.step

    def steps_in(self, duration: pd.Timedelta) -> float:
        if self.kind == "rows":
            raise ValueError(f"a period of {duration} needs dates that rise; give it as a number of rows")
        return duration.total_seconds() / self.step

    def calendar(self) -> dict[str, float]:
        """The periods that the dates suggest, in steps."""
        spans = {} if self.kind == "rows" else _CALENDAR
        return {name: round(span / self.step, 9) for name, span in spans.items() if span >= 2 * self.step}


def running(times: Floats) -> Floats | None:
    """Times that never go back, for the engine; None if they are as even as rows."""
    gaps = np.diff(times)
    gaps[gaps <= 0] = 1
    return None if (np.abs(gaps - 1) < 1e-9).all() else np.cumsum(np.r_[0, gaps], dtype=np.float64)


def rising(times: Floats) -> Floats:
    """The same, and the rows' numbers where it is None."""
    own = running(times)
    return np.arange(len(times), dtype=np.float64) if own is None else own


def _gaps(seconds: Floats, panel: Panel) -> Floats:
    return np.delete(np.diff(seconds), panel.group_edges[1:-1] - 1)


def _seconds(panel: Panel) -> Floats | None:
    dates = panel.labels.get("date")
    if dates is None or not pd.api.types.is_datetime64_any_dtype(dates) or dates.isna().any():
        return None
    return np.asarray((dates - pd.Timestamp(0, tz=dates.dt.tz)).dt.total_seconds(), dtype=np.float64)
