"""What is kept of the draws on one part of the data. All of it is sparse."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pybasic._arrays import Block
from pybasic._types import Floats, Ints
from pybasic.results import packed_draws

if TYPE_CHECKING:
    from pybasic._engine.basic import Drawn


@dataclass(frozen=True, eq=False, kw_only=True)
class Kept:
    """Each field but `draws` is a sum over the draws."""

    draws: tuple[tuple[Block, int], ...]  # packed, with their number, round after round
    probability: Block
    levels: Block  # the steps of the signal, which is level + slope × time
    slopes: Block
    counts: Ints  # (T,) of the changes at each position
    squares: Ints  # (T,) of those counts
    prevalence: Floats  # (T,)

    @classmethod
    def of(cls, out: "Drawn", negligible: float) -> "Kept":
        length, sweeps, (cells, sums) = len(out["counts"]), len(out["log_density"]), out["probability"]
        if negligible:
            matters = sums > negligible * sweeps
            cells, sums = cells[matters], sums[matters]
        return cls(
            draws=((packed_draws.packed(length, out["cells"], out["offsets"]), sweeps),),
            probability=Block.of(length, cells, sums),
            levels=Block.of(length, *out["levels"]),
            slopes=Block.of(length, *out["slopes"]),
            counts=_narrow(out["counts"]),
            squares=_narrow(out["squares"]),
            prevalence=out["prevalence"],
        )

    @property
    def sweeps(self) -> int:
        return sum(count for _, count in self.draws)

    def plus(self, later: "Kept") -> "Kept":
        return Kept(
            draws=self.draws + later.draws,
            probability=self.probability.plus(later.probability),
            levels=self.levels.plus(later.levels),
            slopes=self.slopes.plus(later.slopes),
            counts=_narrow(self.counts.astype(np.int64) + later.counts),
            squares=_narrow(self.squares.astype(np.int64) + later.squares),
            prevalence=self.prevalence + later.prevalence,
        )

    def mean(self, sums: Block) -> Block:
        return Block(sums.length, sums.cells, sums.values / self.sweeps)

    def typical_count(self) -> Ints:
        """(T,) How many sequences change together at each position, averaged over its drawn changes."""
        return np.ceil(self.squares / np.maximum(self.counts, 1) - 1e-9).astype(np.int64)


def _narrow(counts: Ints) -> Ints:
    """In as few bytes as they need, which matters for one long series."""
    return counts.astype(np.min_scalar_type(-1 - int(counts.max(initial=0))))
