"""The axis of positions. x is always the 0-based index; the ticks show the user's labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from pybasic import _checks
from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel
from pybasic.results.plots.figures import BINS, BLUE, literal, literals

_LETTERS_ACROSS = 105


@dataclass(frozen=True)
class Viewport:
    """The positions [start, end) that a figure shows, and the bins in which it draws them."""

    start: int
    end: int

    @classmethod
    def of(cls, panel: Panel, start: int, end: int | None) -> "Viewport":
        length = panel.shape[0]
        start = _checks.whole("start", start, 0, length - 1)
        return cls(start, length if end is None else _checks.whole("end", end, start + 1, length))

    @property
    def rows(self) -> slice:
        return slice(self.start, self.end)

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def bin_edges(self) -> Ints:
        return np.linspace(self.start, self.end, min(self.size, BINS) + 1).round().astype(np.int64)

    def reduce(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Combines, bin by bin, values that have a row for each position in the window."""
        return operation.reduceat(values, self.bin_edges[:-1] - self.start)

    def group_edges(self, panel: Panel) -> Ints:
        return np.unique(np.clip(panel.group_edges, self.start, self.end))


def draw_track(ax: Axes, view: Viewport, title: str, values: Floats, least_top: float = 0.2) -> None:
    """(T,) values from 0 to 1. A bin shows its largest, so that no peak is lost."""
    peaks = view.reduce(np.fmax, values[view.rows])
    ax.stairs(
        peaks,
        view.bin_edges - 0.5,
        fill=True,
        facecolor=(*to_rgb(BLUE), 0.45),
        edgecolor=BLUE,
        linewidth=0.6,
    )
    ax.set_ylabel(title)
    top = np.fmax.reduce(peaks, initial=least_top)
    ax.set_ylim(0, 1.05 * (top if top < 0.6 else 1))


def label_positions(axes: list[Axes], panel: Panel, view: Viewport) -> None:
    """Rules off the groups in all the axes, and labels the lowest."""
    edges, bottom = view.group_edges(panel), axes[-1]
    bottom.set_xlim(view.start - 0.5, view.end - 0.5)
    if len(edges) <= 100:
        for ax in axes:
            ax.vlines(edges[1:-1] - 0.5, 0, 1, "0.55", transform=ax.get_xaxis_transform(), linewidth=0.4)
    shown = panel.labels.iloc[view.rows]
    if "date" in shown and _are_ordered_dates(shown["date"]):
        _tick_dates(bottom, shown["date"], view)
    elif panel.groups is not None and len(edges) > 2:
        _tick_groups(bottom, panel.groups[edges[:-1]], edges)
        bottom.set_xlabel("Chromosome" if "chromosome" in shown else "Group")
        for ax in axes:
            ax.tick_params(axis="x", length=0)
    else:
        _tick_labels(bottom, panel, view)


def _are_ordered_dates(column: "pd.Series[Any]") -> bool:
    is_dates = pd.api.types.is_datetime64_any_dtype(column)
    return is_dates and column.is_monotonic_increasing and column.iloc[0] < column.iloc[-1]


def _tick_dates(ax: Axes, column: "pd.Series[Any]", view: Viewport) -> None:
    """Round dates, each where it falls among the rows."""
    days = dates.date2num(column.dt.tz_localize(None).to_numpy())
    locator = dates.AutoDateLocator(minticks=4, maxticks=9)
    ticks = np.asarray(locator.tick_values(*dates.num2date([days[0], days[-1]])))
    ticks = ticks[(days[0] <= ticks) & (ticks <= days[-1])]
    words = dates.ConciseDateFormatter(locator)
    texts = words.format_ticks(ticks) if len(ticks) else []
    ax.set_xticks(np.interp(ticks, days, np.arange(view.start, view.end)), texts)
    ax.set_xlabel(f"Date ({words.get_offset()})" if words.get_offset() else "Date")


def _tick_groups(ax: Axes, names: NDArray[Any], edges: Ints) -> None:
    """Each group's name at its middle, unless it would run into the one before."""
    letter = (edges[-1] - edges[0]) / _LETTERS_ACROSS
    ticks, free_from = {}, -np.inf
    texts = literals([_text(name).removeprefix("chr") for name in names])
    for text, middle in zip(texts, (edges[:-1] + edges[1:] - 1) / 2, strict=True):
        half = (len(text) + 0.4) * letter / 2
        if middle - half >= free_from:
            ticks[middle], free_from = text, middle + half
    ax.set_xticks(list(ticks), list(ticks.values()))


def _tick_labels(ax: Axes, panel: Panel, view: Viewport) -> None:
    kind = next((name for name in ("coordinate", "date", "label") if name in panel.labels), None)
    labels = np.arange(panel.shape[0]) if kind is None else panel.labels[kind].array

    def label_at(x: float, _: int) -> str:
        if not 0 <= round(x) < len(labels):
            return ""
        return f"{labels[round(x)]:,.12g}" if kind == "coordinate" else _short(labels[round(x)])

    measured = range(view.start, view.end, -(-view.size // 50)) if kind == "label" else [view.start]
    longest = max(len(label_at(x, 0)) for x in (*measured, view.end - 1))
    most = np.clip(_LETTERS_ACROSS // (longest + 6), 1, 9)
    ax.xaxis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5], integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(label_at))
    title = "Position" if kind is None else kind.capitalize()
    if "chromosome" in panel.labels:
        title += f" on chromosome {_short(panel.labels['chromosome'].iloc[view.start]).removeprefix('chr')}"
    ax.set_xlabel(title)


def _short(label: object) -> str:
    return literal(_text(label))


def _text(label: object) -> str:
    return f"{label:.12g}" if isinstance(label, float) else str(label).removesuffix(" 00:00:00")
