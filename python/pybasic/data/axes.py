"""Whether a column's numbers behave as an index, a clock or a coordinate, and not as measurements."""

from typing import Any

import numpy as np
import pandas as pd

from pybasic._types import Floats

_JUDGED_ROWS = 5_000
_FEWEST_STEPS = 5
EPOCH = (6e8, 4e9)  # seconds from 1970: the years 1989 to 2096


def is_numeric(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "iuf"


def is_whole(column: "pd.Series[Any]") -> bool:
    numbers = _known(column) if is_numeric(column) else np.empty(0)
    return len(numbers) > 0 and bool((np.isfinite(numbers) & (numbers == np.floor(numbers))).all())


def is_ordered(column: "pd.Series[Any]", share: float = 1) -> bool:
    """Whether it moves, and that share of its moves go one way."""
    steps = _steps(_known(column))
    return len(steps) > 0 and bool(max((steps > 0).mean(), (steps < 0).mean()) >= share)


def is_even(column: "pd.Series[Any]", tolerance: float = 0.04, fewest: int = _FEWEST_STEPS) -> bool:
    """Whether most moves have one size, as a counter's do, also one with repeats, gaps or a new start."""
    steps = _steps(_known(column.iloc[:_JUDGED_ROWS]))
    if len(steps) < max(fewest, 1):
        return fewest == 0
    usual = np.sort(steps)[len(steps) // 2]
    return bool((np.abs(steps - usual) <= tolerance * abs(usual)).mean() >= 0.7)


def is_counter(column: "pd.Series[Any]") -> bool:
    """Whether its content alone shows a counter or a clock. A tally of rare events rests unevenly."""
    numbers = _known(column.iloc[:_JUDGED_ROWS])
    if len(numbers) <= _FEWEST_STEPS or not is_ordered(column.iloc[:_JUDGED_ROWS]):
        return False
    seconds = numbers[0] / 1000.0 ** np.arange(4)
    if ((EPOCH[0] < seconds) & (seconds < EPOCH[1])).any() and np.ptp(numbers) < 0.02 * numbers[0]:
        return True
    rests = np.diff(np.flatnonzero(np.diff(numbers)))
    return is_even(column) and np.bincount(rests).max() >= 0.7 * len(rests)


def run_changes(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """True where a row differs from the one above."""
    return pd.Series(np.diff(pd.factorize(column)[0], prepend=0) != 0)


def is_in_runs(column: "pd.Series[Any]") -> bool:
    """Whether no value comes back after another."""
    return bool(run_changes(column).sum() < column.nunique(dropna=False))


def restarts_with(coordinate: "pd.Series[Any]", groups: "pd.Series[Any]") -> bool:
    """Whether the coordinate falls, and only where one run of the groups gives way to the next."""
    falls = np.flatnonzero(coordinate.diff() < 0)
    changes = run_changes(groups)
    is_few = 0 < changes.sum() <= min(3 * len(falls), len(groups) / 2)
    return bool(is_few and changes.iloc[falls].all() and is_in_runs(groups))


def _known(column: "pd.Series[Any]") -> Floats:
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    return numbers[~np.isnan(numbers)]


def _steps(numbers: Floats) -> Floats:
    steps = np.diff(numbers[np.abs(numbers) < 1e300])
    return steps[steps != 0]
