"""One sequence's changes, in one segmentation or in many draws, with the segments on both sides."""

from dataclasses import dataclass

import numpy as np

from pybasic._types import Bools, Ints
from pybasic.results.sizes.effect_size import Contrast, EffectSize


@dataclass(frozen=True, eq=False)
class Cuts:
    """Arrays are (changes,), by draw and then by position."""

    draw: Ints
    position: Ints
    start: Ints  # of the segment before
    end: Ints  # of the segment after

    @classmethod
    def of(cls, position: Ints, edges: Ints, draw: Ints | None = None) -> "Cuts":
        draw = np.zeros_like(position) if draw is None else draw
        group = np.searchsorted(edges, position, side="right")
        start = edges[group - 1]
        end = edges[group]
        same = (np.diff(draw) == 0) & (np.diff(group) == 0)
        start[1:][same], end[:-1][same] = position[:-1][same], position[1:][same]
        return cls(draw, position, start, end)

    def keeping(self, kept: Bools, edges: Ints) -> "Cuts":
        return Cuts.of(self.position[kept], edges, self.draw[kept])

    def measure(self, effect_size: EffectSize) -> tuple[Ints, Contrast]:
        return effect_size.measure(self.start, self.position, self.end)

    def at_least(self, least: float | str, effect_size: EffectSize, edges: Ints) -> "Cuts":
        """Without the changes whose extent is under the `least`, which may be a percentage of the level.

        Each round drops those that are smaller than both their neighbours, and measures the rest anew.
        """
        cuts = self
        size = float(least[:-1]) / 100 if isinstance(least, str) else least
        while True:
            effect = effect_size.extent(cuts.start, cuts.position, cuts.end)
            if isinstance(least, str):
                with np.errstate(all="ignore"):
                    effect = effect / np.abs(effect_size.level_before(cuts.start, cuts.position, cuts.end))
            effect = np.nan_to_num(effect)
            dropped = effect < size
            if not dropped.any():
                return cuts
            beside = (np.diff(cuts.draw) == 0) & (cuts.end[:-1] == cuts.position[1:])
            dropped[1:] &= ~beside | (effect[1:] < effect[:-1])
            dropped[:-1] &= ~beside | (effect[:-1] <= effect[1:])
            cuts = cuts.keeping(~dropped, edges)
