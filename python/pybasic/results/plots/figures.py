"""The pieces that every figure shares: its frame, its colours, a prior and the traces of chains."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from pybasic.results.plots.fonts import LegibleLayout, drawable
from pybasic.results.plots.names import shortened

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
GREY = "#8c8c8c"
FONT_SIZE = 8
WIDTH = 7.2  # inches: two columns of a journal
BINS = 900  # a little under the pixels across a plot; longer sequences are drawn in bins
_LEGEND_LETTERS = 115  # that fit in one line


def new_figure(
    heights: int | Sequence[float] = 1, width: float = WIDTH, figure: Figure | None = None
) -> tuple[Figure, list[Axes]]:
    """Axes one above the other with a shared x axis, given by their number or their heights in inches.

    They go into `figure`, which must be empty, or into a new figure of pyplot's.
    """
    heights = [2.4 if heights == 1 else 1.3] * heights if isinstance(heights, int) else heights
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(width, sum(heights) + 0.6), dpi=170)
    elif not isinstance(figure, Figure):
        raise TypeError(f"figure must be a matplotlib Figure, not {figure!r}")
    figure.set_layout_engine(LegibleLayout())
    axes = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=FONT_SIZE, length=2.5)
        for text in (ax.xaxis.label, ax.yaxis.label, ax.xaxis.offsetText, ax.yaxis.offsetText):
            text.set_fontsize(FONT_SIZE)
    return figure, axes


def literal(label: object) -> str:
    """A user's label as matplotlib text: at most 24 characters, and dollar signs do not start a formula."""
    return literals([str(label)])[0]


def literals(names: Sequence[str], most: int = 24) -> list[str]:
    """The same for names that must stay distinguishable."""
    for letters in (most, most // 2, 8):  # a letter that no font has is spelled out in five
        texts = [drawable(text) for text in shortened(names, letters)]
        if max(map(len, texts), default=0) <= most + 12:
            break
    return [text.replace("$", r"\$") for text in texts]


def add_legend(figure: Figure, axes: Sequence[Axes], may_wrap: bool) -> None:
    """One for all the axes, above them."""
    keys = {key.get_label(): key for ax in axes for key in ax.get_legend_handles_labels()[0]}
    is_long = len(keys) > 6 or sum(len(str(label)) + 8 for label in keys) > _LEGEND_LETTERS
    if keys:
        figure.legend(
            handles=list(keys.values()),
            loc="outside upper right",
            ncols=4 if may_wrap and is_long else 6,
            frameon=False,
            fontsize=FONT_SIZE,
        )


def name_correction(ax: Axes, words: str, raw: bool) -> None:
    """A title that says which data is drawn, if there are two kinds."""
    if words:
        title = f"Raw data, before {words}" if raw else f"Corrected data: {words}"
        ax.set_title(title, loc="left", fontsize=FONT_SIZE, pad=6, wrap=True)


def plot_prior(ax: Axes, support: ArrayLike, weights: ArrayLike) -> None:
    """Point masses, on a log scale because most of the weight is usually at 0."""
    least = 1e-5
    points, masses = np.asarray(support), np.asarray(weights)
    points, masses = points[masses > least], masses[masses > least]
    ax.vlines(points, least, masses, color=BLUE, linewidth=1)
    ax.plot(points, masses, "o", color=BLUE, markersize=3)
    ax.set(yscale="log", xlim=(-0.02, 1.02), ylim=(least, 1.5))
    ax.set(xlabel="Share of the sequences that change", ylabel="Prior weight")


def plot_traces(traces: Mapping[str, ArrayLike], figure: Figure | None = None) -> Figure:
    """A panel for each named (chains, sweeps) array, with a line for each chain."""
    figure, axes = new_figure(len(traces), figure=figure)
    for ax, (name, values) in zip(axes, traces.items(), strict=True):
        ax.set_prop_cycle(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY])
        ax.plot(np.transpose(values), linewidth=0.7, alpha=0.85)
        ax.set_ylabel(name)
        ax.margins(x=0)
    axes[-1].set_xlabel("Sweep")
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.align_ylabels()
    return figure
