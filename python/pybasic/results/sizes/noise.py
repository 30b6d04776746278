"""How far the means of two neighbouring stretches differ by chance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pybasic._types import Floats, Ints

_GRID = np.unique(np.geomspace(1, 1e4, 50).round())


@dataclass(frozen=True)
class Dependence:
    """Noise of variance 1, of which a `share` is an autoregression and the rest is white."""

    phi: float = 0.0
    share: float = 0.0

    def gap_variance(self, before: Floats | Ints, after: Floats | Ints) -> Floats:
        """Of the difference between the means of so many cells before a position, and so many from it on."""
        a, b = np.maximum(before, 1.0), np.maximum(after, 1.0)
        white = 1 / a + 1 / b
        if not self.share:
            return white
        phi = min(self.phi, 1 - 1e-5)  # nearer 1, the terms below cancel to nothing
        reach = phi / (1 - phi) ** 2
        fall_a, fall_b = 1 - phi**a, 1 - phi**b
        within = white * (1 + phi) / (1 - phi) - 2 * reach * (fall_a / a**2 + fall_b / b**2)
        shared = np.maximum(within - 2 * reach * fall_a * fall_b / (a * b), 0)
        return (1 - self.share) * white + self.share * shared

    @cached_property
    def window(self) -> int | None:
        """The number of cells on each side beyond which the noise's wander starts to blur a jump, if any."""
        rises = np.flatnonzero(np.diff(self.gap_variance(_GRID, _GRID)) > 0)
        return int(_GRID[rises[0]]) if len(rises) else None
