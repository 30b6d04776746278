"""The whole cohort: a heat map with the changes or regions, above a track on the same axis."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from pybasic._arrays import bands
from pybasic._types import Bools, Floats, Ints
from pybasic.results.plots.axis import Viewport, draw_track, label_positions
from pybasic.results.plots.course import transitions_of
from pybasic.results.plots.figures import (
    FONT_SIZE,
    GREEN,
    PURPLE,
    add_legend,
    literals,
    name_correction,
    new_figure,
)
from pybasic.results.plots.marks import (
    LOH,
    incident_spans,
    loh_spans,
    marks_of,
    needs_own_sds,
    overall_sd,
    restless,
)
from pybasic.results.plots.scene import Scene
from pybasic.results.plots.symbols import draw_symbols, write_words

_MOST_NAMES = 50
_MOST_WORDED = 20  # sequences; more leave no room for words in a row
_NAME_LETTERS = 32
_LETTER_WIDTH = 0.06  # inches
# Without the darkest ends, on which a black mark would not show.
_COLOURS = ListedColormap(colormaps["RdBu_r"](np.linspace(0.07, 0.93, 255))).with_extremes(bad="0.85")


def plot_cohort(scene: Scene, view: Viewport, raw: bool, figure: Figure | None) -> Figure:
    count = scene.panel.shape[1]
    figure, axes = new_figure([_height(scene), 0.9], figure=figure)
    words = scene.correction.words(range(count))
    _draw_heat_map(axes[0], scene, view, raw, "Raw" if raw else "Corrected" if words else "")
    name_correction(axes[0], words, raw)
    if scene.regions is None:
        _mark_changes(axes[0], scene, view)
    else:
        width = float(np.interp(len(scene.regions[0]), [10, 150], [0.6, 0.2]))
        _outline(axes[0], scene, scene.regions, "black", width)
    if scene.sizes is not None:
        _tell_changes(axes[0], scene, view)
    if (loh := loh_spans(scene)) is not None:
        _outline(axes[0], scene, loh, GREEN, 0.8).set(label=LOH, hatch="////")
    if scene.sizes is not None or loh is not None:
        add_legend(figure, axes, may_wrap=True)
    _name_sequences(axes[0], [scene.panel.names[j] for j in scene.order])
    _mark_clones(axes[0], scene)
    draw_track(axes[1], view, *scene.track)
    label_positions(axes, scene.panel, view)
    return figure


def _height(scene: Scene) -> float:
    """Of the heat map, in inches."""
    count = scene.panel.shape[1]
    least = 1.6 if scene.sizes is None else min(1.6 + 0.08 * count, 3.2)
    return float(np.clip(0.1 * count, least, 4.6))


def _draw_heat_map(ax: Axes, scene: Scene, view: Viewport, raw: bool, kind: str) -> None:
    count = scene.panel.shape[1]
    departures = _raw_departures if raw else _departures
    cells, noise = map(np.array, zip(*(departures(scene, j, view) for j in range(count)), strict=True))
    known = noise[noise > 0]
    if scene.is_scale.all() and not raw:
        title = "log₂ of the fitted scale over its median"
    elif needs_own_sds(scene):
        title = f"{kind + ' data' if kind else 'Value'} less the median,\nin the sequence's sds"
        _standardise(cells, scene, view, raw)
    elif scene.is_scale.any() or (
        len(known) and np.ptp(np.log(np.quantile(known, [0.05, 0.95]))) > np.log(8)
    ):
        title = "Departure,\nin units of noise"
        title = f"{kind} data less the median,\nin units of its noise" if kind else title
        cells = cells / np.where(noise > 0, noise, 1)[:, None]
    else:
        title = (f"{kind} data\n" if kind else "Value ") + "less the sequence's median"
    if scene.cycle is not None and not raw and not (scene.is_scale | scene.is_dynamic).all():
        title += ",\nwithout steady cycles" if scene.is_dynamic.any() else ",\nwithout cycles"
    sizes = np.abs(cells[np.isfinite(cells)])
    limit = (min(1.3 * np.quantile(sizes, 0.995), sizes.max()) or sizes.max() or 1) if len(sizes) else 1
    image = ax.imshow(
        cells[scene.order],
        cmap=_COLOURS,
        vmin=-limit,
        vmax=limit,
        aspect="auto",
        interpolation="nearest" if count <= 700 else "antialiased",
        extent=(view.start - 0.5, view.end - 0.5, count - 0.5, -0.5),
    )
    ax.spines[["top", "right"]].set_visible(True)
    left = 1.045 if scene.clones else 1.015  # beyond the clones' titles
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((left, 0, 0.018, 1)), extend="both")
    bar.set_label(title, fontsize=FONT_SIZE)
    bar.ax.tick_params(labelsize=FONT_SIZE, length=2.5)


def _departures(scene: Scene, sequence: int, view: Viewport) -> tuple[Floats, float]:
    """How far each bin of the sequence is from its usual level or spread, and the size of its noise."""
    values = np.where(scene.outliers[:, sequence], np.nan, scene.values[:, sequence])
    seen = ~np.isnan(values)
    if not seen.any():
        return np.full(len(view.bin_edges) - 1, np.nan), 0
    distance = np.abs(values - scene.mean[:, sequence])
    noise = float(np.mean(distance[seen]))
    if scene.cycle is not None and not scene.is_dynamic[sequence]:
        values = values - scene.cycle[:, sequence]
    if not scene.is_scale[sequence]:
        return _bin_means(values - np.median(values[seen]), view), noise
    # One value says little about a spread, so the colour is the fitted one.
    spread = _bin_means(np.where(seen, scene.signal[:, sequence], np.nan), view)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log2(spread / np.median(scene.signal[:, sequence])), 0.25


def _raw_departures(scene: Scene, sequence: int, view: Viewport) -> tuple[Floats, float]:
    """How far each bin of the data as it was given is from its median, and the size of its noise."""
    cells = slice(None), sequence
    values = scene.correction.raw[cells]
    distance = np.abs(values - scene.correction.undone(scene.mean[cells], scene.values[cells], cells))
    known = ~np.isnan(values)
    used = ~np.isnan(distance) & ~scene.outliers[cells]
    median = np.median(values[known]) if known.any() else 0
    return _bin_means(values - median, view), float(np.mean(distance[used])) if used.any() else 0


def _standardise(cells: Floats, scene: Scene, view: Viewport, raw: bool) -> None:
    """Where the spread or rhythm changes, a bin shows one of its cells and not their mean."""
    is_restless = restless(scene)
    for j in np.flatnonzero(~scene.is_scale | raw).tolist():
        values = np.where(scene.outliers[:, j], np.nan, (scene.correction.raw if raw else scene.values)[:, j])
        if is_restless[j]:
            one = values[view.bin_edges[:-1]] - np.nanmedian(values)
            cells[j] = np.where(np.isnan(one), cells[j], one)
        cells[j] /= overall_sd(values)


def _bin_means(values: Floats, view: Viewport) -> Floats:
    shown = values[view.rows]
    counts = view.reduce(np.add, ~np.isnan(shown))
    return view.reduce(np.add, np.nan_to_num(shown)) / np.where(counts > 0, counts, np.nan)


def _mark_changes(ax: Axes, scene: Scene, view: Viewport) -> None:
    """A stroke for each bin with a change, fainter when there are so many that they would hide the data."""
    pieces = (scene.changes[view.rows, band] for band in bands(scene.panel.shape))
    marked = np.hstack([view.reduce(np.logical_or, piece) for piece in pieces])[:, scene.order]
    place, sequence = np.nonzero(marked)
    x = np.repeat(view.bin_edges[place] - 0.5, 3)
    y = (sequence[:, None] + [-0.5, 0.5, np.nan]).ravel()
    per_row = len(place) / marked.shape[1]
    width, alpha = np.interp(per_row, [5, 100], [0.5, 0.25]), np.interp(per_row, [10, 150], [0.9, 0.3])
    ax.plot(
        x, y, color="black", linewidth=width, alpha=alpha, solid_capstyle="butt", scalex=False, scaley=False
    )


def _tell_changes(ax: Axes, scene: Scene, view: Viewport) -> None:
    """Their kinds, the transitions and the incidents."""
    count, order = scene.panel.shape[1], scene.order.tolist()
    rows = {float(y): marks_of(scene, j) for y, j in enumerate(order)}
    draw_symbols(ax, rows, view, ax.transData, size=float(np.clip(150 / count, 1.5, 4.5)))
    if count <= _MOST_WORDED:
        for y, marks in rows.items():
            write_words(ax, marks, y, view, ax.transData)
    width = float(np.clip(50 / count, 0.5, 2))
    bars = [
        (y, start - 0.5, end - 0.5) for y, j in enumerate(order) for start, end in transitions_of(scene, j)
    ]
    if bars:
        y, left, right = np.transpose(bars)
        ax.hlines(y, left, right, GREEN, linewidth=width, label="Transition")
    if (spans := incident_spans(scene)) is not None:
        _outline(ax, scene, spans, PURPLE, min(width, 1.2)).set(label="Incident", zorder=1.5)


def _outline(
    ax: Axes, scene: Scene, spans: tuple[Ints, Ints, Bools], colour: str, width: float
) -> PolyCollection:
    """A box round each run of neighbouring carriers of each span."""
    start, end, carriers = spans
    steps = np.diff(carriers[:, scene.order].astype(np.int8), axis=1, prepend=0, append=0)
    region, top = np.nonzero(steps == 1)
    bottom = np.nonzero(steps == -1)[1]
    left, right = start[region], end[region]
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(2, 0, 1) - 0.5
    boxes = PolyCollection(list(corners), facecolors="none", edgecolors=colour, linewidths=width)
    ax.add_collection(boxes, autolim=False)
    return boxes


def _name_sequences(ax: Axes, names: list[str]) -> None:
    step = 1 if len(names) <= _MOST_NAMES else -(-len(names) // 25)
    size = FONT_SIZE if len(names) <= 12 else FONT_SIZE - 2
    ax.set_yticks(range(0, len(names), step), literals(names, _NAME_LETTERS)[::step], fontsize=size)
    ax.set_ylabel("Sequence")


def _mark_clones(ax: Axes, scene: Scene) -> None:
    """A line where each begins, and at the right its title, or its number if there is no room."""
    count, top = scene.panel.shape[1], -0.5
    for title, members in scene.clones:
        if top > 0:
            ax.axhline(top, xmax=1.035, color="black", linewidth=1, clip_on=False)
        letters = _height(scene) * len(members) / count / _LETTER_WIDTH
        shown = title if len(title) <= letters else title.removeprefix("Clone ")
        if len(shown) <= letters:
            text = ax.text(1.021, top + len(members) / 2, shown, transform=ax.get_yaxis_transform())
            text.set(rotation=90, ha="center", va="center", fontsize=FONT_SIZE - 1)
        top += len(members)
