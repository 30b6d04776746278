"""The scale on which a sequence is fitted: its own, its logarithm, or the normal scores of its ranks."""

from dataclasses import dataclass

import numpy as np

from pybasic._saved import saved
from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel, cell_name

NAMES = ("log", "ranks")
_MOST_KNOTS = 256


@saved("Transform")
@dataclass(frozen=True, eq=False)
class Transform:
    """An increasing map. That of ranks is linear between its knots, and beyond them."""

    name: str
    knots: Floats | None = None  # (2, K) values, and their scores

    @classmethod
    def learn(cls, name: str, values: Floats, knots: int = _MOST_KNOTS) -> "Transform":
        from scipy.special import ndtri

        if name == "log":
            return cls(name)
        ordered = np.sort(values[~np.isnan(values)])
        if not ordered.size or ordered[0] == ordered[-1]:
            return cls(name, np.array([[0.0, 1.0], [0.0, 1.0]]))
        chosen = np.unique(ordered[np.linspace(0, len(ordered) - 1, knots).round().astype(int)])
        ranks = (np.searchsorted(ordered, chosen) + np.searchsorted(ordered, chosen, side="right")) / 2
        return cls(name, np.array([chosen, ndtri(ranks / len(ordered))]))

    def forward(self, values: Floats) -> Floats:
        """NaN where there is no logarithm."""
        if self.knots is None:
            return np.log(np.where(values > 0, values, np.nan))
        return _line_through(self.knots[0], self.knots[1], values)

    def back(self, values: Floats) -> Floats:
        if self.knots is None:
            with np.errstate(over="ignore"):
                return np.exp(values)
        return _line_through(self.knots[1], self.knots[0], values)

    def log_slope(self, values: Floats) -> Floats:
        """Of `forward`: what turns a log density on its scale into one of the values."""
        if self.knots is None:
            return -np.log(values)
        runs, rises = np.diff(self.knots)
        piece = np.searchsorted(self.knots[0, 1:-1], values)
        return np.log(rises / runs)[piece] + 0 * values


Transforms = tuple[Transform | None, ...]  # one for each sequence, or empty if none has any


def learn(names: tuple[str | None, ...], values: Floats) -> Transforms:
    return tuple(
        None if name is None else Transform.learn(name, values[:, j]) for j, name in enumerate(names)
    )


def check_cells(transforms: Transforms, values: Floats, panel: Panel) -> None:
    for j, own in enumerate(transforms):
        if own is not None and own.name == "log" and (wrong := values[:, j] <= 0).any():
            t = int(wrong.argmax())
            raise ValueError(
                f"{cell_name(panel, t, j)} is {values[t, j]:g}, which has no logarithm; "
                "make it NaN, or use transform='ranks'"
            )


def applied(
    transforms: Transforms, cells: Floats, sequences: int | slice | Ints, back: bool = False
) -> Floats:
    """To the cells of one sequence, or of several."""

    def mapped(own: Transform | None, values: Floats) -> Floats:
        return values if own is None else own.back(values) if back else own.forward(values)

    if not transforms:
        return cells
    if cells.ndim == 1:
        return mapped(transforms[sequences], cells)  # type: ignore[arg-type]
    result = np.empty(cells.shape, order="F")
    for k, j in enumerate(np.arange(len(transforms))[sequences]):
        result[:, k] = mapped(transforms[j], cells[:, k])
    return result


def _line_through(x: Floats, y: Floats, at: Floats) -> Floats:
    """Beyond the ends it has the mean slope."""
    return np.interp(at, x, y) + (at - np.clip(at, x[0], x[-1])) * (y[-1] - y[0]) / (x[-1] - x[0])
