"""The depth that each cell would have without a gain or a loss, and the noise of its log ratio."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.genomics import bias
from pybasic.noise import counts
from pybasic.noise.given import Given
from pybasic.noise.shared import known


class Expected:
    """Arrays are (T, J). A cell's depth is its sample's size × `base` × 2^response.

    Attributes:
        depths: The expected ones.
        variances: Of the log2 ratios. At first, half of a typical cell's comes from counting.
    """

    def __init__(self, cells: Floats, base: Floats, autosomes: Bools, edges: Ints) -> None:
        self._cells, self._autosomes, self._edges = cells, autosomes, edges
        self._base, self._response = base, np.zeros(cells.shape)
        self._rescale()
        self.variances = 0.01 * (1 + _medians(self.depths) / self.depths)

    @classmethod
    def of(
        cls,
        cells: Floats,
        shares: Floats,
        normal: Bools,
        curved: Sequence[Floats],
        autosomes: Bools,
        edges: Ints,
    ) -> "Expected":
        """The `normal` samples give each bin a factor, once their own responses are out of the way."""
        response = np.zeros(cells.shape)
        if curved and normal.any():
            first = cls.of(cells, shares, normal, (), autosomes, edges)
            first.respond_in_pairs(bias.Design.of(curved, (), len(cells)))
            response = first._response - _medians(first._response)
        base = shares * 2**response
        if normal.any():
            factors = counts.shared_exposure((cells / base)[:, normal])
            base *= np.where(factors > 0, factors, np.nan)[:, None]
        return cls(cells, base, autosomes, edges)

    def take(self, columns: slice) -> "Expected":
        return Expected(self._cells[:, columns], self._base[:, columns], self._autosomes, self._edges)

    @property
    def ratios(self) -> Floats:
        """NaN where there are no reads."""
        return np.log2(np.where(self._cells > 0, self._cells, np.nan) / self.depths)

    def patterns(self) -> list[Floats]:
        """(T,) each: the main ways in which these samples differ from each other."""
        return known.regressors(Given(reference=self.ratios), self._edges, counts=False)

    def spread(self) -> Floats:
        """(T,) Each bin's variance among these samples, which no one sample's variant sways."""
        squares = pd.DataFrame(self.ratios**2).median(axis=1)
        return squares.fillna(squares.median()).to_numpy()

    def respond_in_pairs(self, design: bias.Design) -> None:
        """A first fit, which needs no segments: two neighbours nearly always have the same copies."""
        seen = ~np.isnan(self.ratios)
        self._respond(design, seen, np.cumsum(seen, axis=0) // 2)

    def respond_in_segments(self, design: bias.Design, sources: Sequence[Floats]) -> None:
        """Also learns the variances. They have a constant, a term for counting and one for each source."""
        ratios = self.ratios
        segment, outliers = bias.segments(ratios, np.nan_to_num(1 / self.variances), self._edges)
        used = ~np.isnan(ratios) & ~outliers
        for j in np.flatnonzero(used.any(axis=0)):
            counting = np.nanmedian(self.depths[:, j]) / self.depths[:, j]
            own = np.nan_to_num(np.column_stack([np.ones(len(ratios)), counting, *sources]))
            self.variances[:, j] = bias.variances(ratios[:, j], used[:, j], segment[:, j], own)
        self._respond(design, used, segment)

    def _respond(self, design: bias.Design, used: Bools, segment: Ints) -> None:
        values, weights = self.ratios + self._response, np.where(used, 1 / self.variances, 0)
        for j in range(values.shape[1]):
            self._response[:, j] = design.response(values[:, j], weights[:, j], segment[:, j])
        self._rescale()

    def _rescale(self) -> None:
        self.depths = self._base * 2**self._response
        self.depths *= 2 ** _medians(self.ratios[self._autosomes])


def _medians(cells: Floats) -> Floats:
    return pd.DataFrame(cells).median().to_numpy()
