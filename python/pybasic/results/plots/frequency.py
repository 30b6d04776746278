"""How often each position is gained and lost."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pybasic.genomics.genome import Genome
from pybasic.results.plots.axis import Viewport, label_positions
from pybasic.results.plots.figures import BLUE, FONT_SIZE, GREEN, RED, new_figure
from pybasic.results.plots.marks import LOH


def plot_frequency(genome: Genome, view: Viewport, figure: Figure | None) -> Figure:
    """A bin shows its largest share, so that no focal peak is lost."""
    panel = genome.panel
    _, start, end = genome.neutral_loh
    gained, lost = genome.calls.frequency(panel.shape[0])
    figure, (ax,) = new_figure(1, figure=figure)
    top = 0.2
    for shares, sign, colour, name in ((gained, 1, RED, "Gain"), (lost, -1, BLUE, "Loss")):
        peaks = view.reduce(np.maximum, shares[view.rows])
        ax.stairs(sign * peaks, view.bin_edges - 0.5, fill=True, color=colour, linewidth=0.3, label=name)
        top = max(top, peaks.max())
    if len(start):
        peaks = view.reduce(np.maximum, genome.calls.share(start, end, panel.shape[0])[view.rows])
        ax.stairs(-peaks, view.bin_edges - 0.5, color=GREEN, hatch="////", linewidth=0.6, label=LOH)
        top = max(top, peaks.max())
    ax.axhline(0, color="0.2", linewidth=0.5)
    ax.set(ylim=(-1.08 * top, 1.08 * top), ylabel=f"Share of the sequences (of {panel.shape[1]:,})")
    ax.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 2.5, 5], symmetric=True))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * abs(share):.3g}%"))
    ax.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=FONT_SIZE, borderpad=0
    )
    label_positions([ax], panel, view)
    return figure
