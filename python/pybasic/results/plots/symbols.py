"""Draws the kind of each change: a symbol, and a few words where there is room."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.transforms import Transform

from pybasic.results.plots.axis import Viewport
from pybasic.results.plots.figures import FONT_SIZE
from pybasic.results.plots.marks import Mark

_SYMBOLS = {"slope": "^", "spread": "D", "rhythm": "o", "correlation": "s"}
_LETTERS_ACROSS = 80
_GROUND = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.8}


def draw_symbols(
    ax: Axes, rows: Mapping[float, list[Mark]], view: Viewport, transform: Transform, size: float = 4.5
) -> None:
    """`rows` are the marks at each height."""
    for kind, symbol in _SYMBOLS.items():
        places = [
            (mark.position - 0.5, y) for y in rows for mark in _within(rows[y], view) if mark.kind == kind
        ]
        if places:
            ax.plot(
                *zip(*places, strict=True),
                symbol,
                color="black",
                markerfacecolor="white",
                markersize=size,
                mew=size / 6,
                transform=transform,
                clip_on=False,
                scalex=False,
                scaley=False,
                zorder=4,
                label=f"Change of {kind}",
            )


def write_words(ax: Axes, marks: list[Mark], y: float, view: Viewport, transform: Transform) -> None:
    """After the symbol, or else before it, if they reach no other change or words."""
    marks, free_from = _within(marks, view), float(view.start)
    ends = [*(mark.position for mark in marks), view.end][1:]
    for mark, end in zip(marks, ends, strict=True):
        width = (len(mark.words) + 3) * view.size / _LETTERS_ACROSS
        side = 1 if mark.position + width <= end else -1 if mark.position - width >= free_from else 0
        free_from = mark.position + width * (side > 0 and bool(mark.words))
        if side and mark.words:
            ax.annotate(
                mark.words,
                (mark.position - 0.5, y),
                xycoords=transform,
                xytext=(6 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=FONT_SIZE - 1,
                bbox=_GROUND,
            ).set_in_layout(False)


def _within(marks: list[Mark], view: Viewport) -> list[Mark]:
    return [mark for mark in marks if view.start <= mark.position < view.end]
