"""Sequences one at a time: the values, the fit and the masked cells, above the probability of a change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pybasic._types import Bools, Floats, Ints
from pybasic.results.plots.axis import Viewport, draw_track, label_positions
from pybasic.results.plots.course import Course, transitions_of
from pybasic.results.plots.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    add_legend,
    literals,
    name_correction,
    new_figure,
)
from pybasic.results.plots.marks import LOH, incident_spans, loh_spans, marks_of
from pybasic.results.plots.scene import Scene
from pybasic.results.plots.symbols import draw_symbols, write_words

_MOST_POINTS = 100_000
_MOST_JOINED = 5_000  # points


def plot_sequences(
    scene: Scene, sequences: Sequence[int], view: Viewport, raw: bool, figure: Figure | None
) -> Figure:
    tall = 2.4 if len(sequences) == 1 else 1.5
    each = [tall] if scene.probability is None else [tall, 0.35 * tall]
    if (shares := scene.genome.cells.preparation.allele_frequencies) is not None:
        each.insert(1, 0.45 * tall)
    shared_track = scene.regions is not None
    heights = each * len(sequences)
    figure, axes = new_figure([*heights, 0.8] if shared_track else heights, figure=figure)
    words = scene.correction.words(sequences)
    name_correction(axes[0], words, raw)
    name = "data" if not words else "raw data" if raw else "corrected data"
    titles = _titles(scene.panel.names)
    for row, sequence in enumerate(sequences):
        _draw_sequence(axes[row * len(each)], scene, sequence, view, raw, name)
        axes[row * len(each)].set_ylabel(titles[sequence])
        if shares is not None:
            _draw_alleles(axes[row * len(each) + 1], shares[view.rows, sequence], scene, sequence, view)
        if scene.probability is not None:
            draw_track(
                axes[(row + 1) * len(each) - 1],
                view,
                "P(change)",
                scene.probability[:, sequence],
                least_top=1,
            )
    if shared_track:
        draw_track(axes[-1], view, *scene.track)
    label_positions(axes, scene.panel, view)
    add_legend(figure, axes, may_wrap=bool(words) or scene.sizes is not None)
    figure.align_ylabels()
    return figure


def _draw_sequence(ax: Axes, scene: Scene, sequence: int, view: Viewport, raw: bool, name: str) -> None:
    cells, correction = (view.rows, sequence), scene.correction
    x, masked = np.arange(view.start, view.end), scene.outliers[cells]
    values = (correction.raw if raw else scene.values)[cells]
    _draw_data(ax, view, np.where(masked, np.nan, values), name)
    if scene.is_dynamic[sequence] and view.size <= _MOST_JOINED:  # dots alone do not show a rhythm
        ax.plot(x, np.where(masked, np.nan, values), color=GREY, linewidth=0.3, alpha=0.7, zorder=1.2)
    if not raw and correction.alters(sequence) and correction.keeps_units(sequence):
        _draw_data(ax, view, np.where(masked, np.nan, correction.raw[cells]), "raw data", faint=True)
    if raw and correction.divides(sequence):
        _draw_expected(ax, scene, sequence, view, RED, "Expected count")
    else:
        _draw_fit(ax, scene, sequence, view)
        if raw and correction.shifts(sequence):
            _draw_expected(ax, scene, sequence, view, SKY, "Fit with the shared noise")
    marks = marks_of(scene, sequence)
    if any(mark.words for mark in marks):
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.12 * (high - low))
        draw_symbols(ax, {0.94: marks}, view, ax.get_xaxis_transform())
        write_words(ax, marks, 0.94, view, ax.get_xaxis_transform())
    if masked.any():  # a gross outlier is drawn at the edge, so that it does not flatten the rest
        low, high = ax.set_ylim(ax.get_ylim())
        at = np.clip(values[masked], low, high)
        ax.plot(x[masked], at, "x", color="black", markersize=3.5, mew=0.7, clip_on=False, label="Masked")
    _shade(ax, _carried(scene.regions, sequence), view, ORANGE, 0.25, "Region")
    _shade(ax, _carried(incident_spans(scene), sequence), view, PURPLE, 0.9, "Incident", height=0.035)
    _shade(ax, transitions_of(scene, sequence), view, GREEN, 0.18, "Transition")
    _shade(ax, _carried(loh_spans(scene), sequence), view, GREEN, 0.18, LOH)
    if scene.regions is None and scene.changes[cells].any():
        cuts = x[scene.changes[cells]] - 0.5
        whole_height = ax.get_xaxis_transform()
        ax.plot(
            cuts, 0 * cuts, "|", color=BLUE, markersize=11, mew=0.8, transform=whole_height, label="Change"
        )


def _draw_alleles(ax: Axes, shares: Floats, scene: Scene, sequence: int, view: Viewport) -> None:
    _draw_data(ax, view, shares, "data")
    for drawn in (*ax.lines, *ax.collections):
        drawn.set_label("_")  # the legend has the values' dots
    _shade(ax, _carried(loh_spans(scene), sequence), view, GREEN, 0.18, LOH)
    ax.set(ylim=(0.48, 1.02), ylabel="Major\nallele")


def _carried(spans: tuple[Ints, Ints, Bools] | None, sequence: int) -> list[tuple[int, int]]:
    if spans is None:
        return []
    start, end, carriers = spans
    return list(zip(start[carriers[:, sequence]], end[carriers[:, sequence]], strict=True))


def _shade(
    ax: Axes,
    spans: list[tuple[int, int]],
    view: Viewport,
    colour: str,
    alpha: float,
    label: str,
    height: float = 1,
) -> None:
    bars = [(start - 0.5, end - start) for start, end in spans if start < view.end and end > view.start]
    if bars:
        style: dict[str, Any] = {"color": colour, "alpha": alpha, "lw": 0.5, "zorder": 0, "label": label}
        ax.broken_barh(bars, (0, height), transform=ax.get_xaxis_transform(), **style)


def _titles(names: tuple[str, ...]) -> list[str]:
    if names == ("0",):
        return ["Value"]
    return [f"Sequence {j}" if text == str(j) else text for j, text in enumerate(literals(names))]


def _draw_data(ax: Axes, view: Viewport, values: Floats, name: str, faint: bool = False) -> None:
    colour = SKY if faint else GREY
    style: dict[str, Any] = {"alpha": 0.4, "zorder": 1} if faint else {}
    if view.size > _MOST_POINTS:
        low, high = view.reduce(np.fmin, values), view.reduce(np.fmax, values)
        style.setdefault("alpha", 0.6)
        ax.vlines(
            view.bin_edges[:-1],
            low,
            high,
            colour,
            linewidth=0.7,
            label=f"Range of the {name}",
            **style,
        )
        return
    size = np.clip(60 / view.size**0.4, 1.2, 6)
    x = np.arange(view.start, view.end)
    style |= {"markersize": size, "mew": 0, "rasterized": view.size > 5000}
    ax.plot(x, values, ".", color=colour, label=name.capitalize(), **style)


def _step_axis(scene: Scene, view: Viewport) -> tuple[Floats, Ints]:
    """The abscissae of a line of steps, and the rows of the view at which groups break it."""
    groups = view.group_edges(scene.panel)[1:-1] - view.start
    return _as_steps(np.arange(view.start, view.end, dtype=float), groups, half_width=0.5), groups


def _draw_expected(ax: Axes, scene: Scene, sequence: int, view: Viewport, colour: str, label: str) -> None:
    """The fit with all put back that was taken out. It may jump at every position, so it is thin."""
    cells = view.rows, sequence
    x, groups = _step_axis(scene, view)
    expected = scene.correction.undone(scene.mean[cells], scene.values[cells], cells)
    ax.plot(x, _as_steps(expected, groups), color=colour, linewidth=0.6, alpha=0.8, zorder=1.4, label=label)


def _draw_fit(ax: Axes, scene: Scene, sequence: int, view: Viewport) -> None:
    cells = view.rows, sequence
    x, groups = _step_axis(scene, view)
    course = Course.of(scene, sequence)
    signal = course.signal[view.rows]
    if scene.is_scale[sequence]:
        for sign, label in ((1, "Mean ± 2 × scale"), (-1, None)):
            bound = scene.mean[cells] + 2 * sign * signal
            ax.plot(x, _as_steps(bound, groups), color=RED, linewidth=1, label=label)
        return
    if course.band is not None:
        low, high = (_as_line(side[view.rows], scene.changes[cells], groups) for side in course.band)
        style: dict[str, Any] = {"alpha": 0.15, "lw": 0, "rasterized": view.size > 5000}
        ax.fill_between(x, low, high, color=RED, zorder=0.5, label="Mean ± 2 sd", **style)
    if course.cycle is not None and course.cycle[view.rows].any():
        whole = np.insert(course.mean[view.rows], groups, np.nan)
        at = np.insert(np.arange(view.start, view.end, dtype=float), groups, np.nan)
        ax.plot(at, whole, color=ORANGE, linewidth=0.6, zorder=1.5, label="Fit with the cycle")
    ax.plot(x, _as_line(signal, scene.changes[cells], groups), color=RED, linewidth=1.1, label="Fit")
    if scene.signal_sd is not None:
        reach = 2 * scene.signal_sd[cells]
        low, high = view.reduce(np.fmin, signal - reach), view.reduce(np.fmax, signal + reach)
        ax.stairs(
            high, view.bin_edges - 0.5, baseline=low, fill=True, color=RED, alpha=0.2, lw=0, label="± 2 sd"
        )
        ax.use_sticky_edges = False


def _as_line(values: Floats, changes: Bools, breaks: Ints) -> Floats:
    """As `_as_steps`, but each position leans as its neighbours do, so that a slope is no staircase."""
    steps = np.where(changes[1:], np.nan, np.diff(values))
    before, after = np.r_[np.nan, steps], np.r_[steps, np.nan]
    lean = np.nan_to_num(np.where(np.isnan(after) | (np.abs(before) < np.abs(after)), before, after))
    return np.insert((values[:, None] + lean[:, None] * [-0.5, 0.5]).ravel(), 2 * breaks, np.nan)


def _as_steps(values: Floats, breaks: Ints, half_width: float = 0) -> Floats:
    """The two ends of each position's step, with a gap before each of the `breaks`."""
    return np.insert((values[:, None] + [-half_width, half_width]).ravel(), 2 * breaks, np.nan)
