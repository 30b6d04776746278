"""The depth that each cell would have without a gain or a loss, and the noise of its log ratio."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.genomics import bias
from pybasic.noise import constants, counts
from pybasic.noise.given import Given
from pybasic.noise.shared import known
from pybasic.results.sums import MEDIAN_SQUARE

_LOCAL = 5  # bins; their median follows a change of three, so that is no noise


class Expected:
    """Arrays are (T, J). A cell's depth is its sample's size × `base` × 2^response.

    Attributes:
        depths: The expected ones.
        fitted: The same with the gains and losses, once segments were found.
        variances: Of the log2 ratios. At first, half of a typical cell's comes from counting.
    """

    def __init__(self, cells: Floats, base: Floats, autosomes: Bools, edges: Ints) -> None:
        self._cells = cells
        self._autosomes = autosomes
        self._edges = edges
        self._base, self._response = base, np.zeros(cells.shape)
        self._rescale()
        self.fitted = self.depths.copy()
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
            normals = (cells / base)[:, normal]
            factors = counts.shared_exposure(normals, _sizes(normals))
            base *= np.where(factors > 0, factors, np.nan)[:, None]
        return cls(cells, base, autosomes, edges)

    def take(self, columns: slice | Bools) -> "Expected":
        return Expected(self._cells[:, columns], self._base[:, columns], self._autosomes, self._edges)

    @property
    def ratios(self) -> Floats:
        """NaN where there are no reads."""
        return np.log2(np.where(self._cells > 0, self._cells, np.nan) / self.depths)

    def patterns(self) -> list[Floats]:
        """(T,) each: the main ways in which these samples differ from each other."""
        return known.regressors(Given(reference=self.ratios), self._edges, counts=False)

    def unrest(self) -> tuple[Floats, Floats]:
        """How far the other samples stray from their neighbours: in each bin, and in the bins around it.

        In the bin itself a gross cell is clipped, since a deletion that several samples share is no noise.
        Around it a cell counts in full, up to one lost copy. The last column is for a sample from outside.
        """
        from scipy.ndimage import convolve1d, median_filter

        ratios = self.ratios
        squares = (ratios - median_filter(np.nan_to_num(ratios), (_LOCAL, 1))) ** 2
        usual = np.fmax(_medians(squares.T), np.nanmedian(squares))[:, None] / MEDIAN_SQUARE
        kernel = np.bartlett(2 * constants.NEARBY + 1)
        kernel[constants.NEARBY] = 0
        around = convolve1d(_of_the_others(np.minimum(squares, 1)), kernel / kernel.sum(), axis=0)
        return _of_the_others(np.minimum(squares, constants.GROSS**2 * usual)), around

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
            kept = pd.Series(np.where(used[:, j], ratios[:, j], np.nan))
            levels = kept.groupby(segment[:, j]).transform("mean")
            self.fitted[:, j] = self.depths[:, j] * 2 ** levels.fillna(0).to_numpy()
            counting = np.nanmedian(self.depths[:, j]) / self.fitted[:, j]
            columns = np.ones(len(ratios)), counting, *(source[:, j] for source in sources)
            terms = np.nan_to_num(np.column_stack(columns))
            self.variances[:, j] = bias.variances(ratios[:, j], used[:, j], segment[:, j], terms)
        self._respond(design, used, segment)

    def widen(self, factors: Floats) -> None:
        """Adds what these multiples of each sample's usual variance have beyond it."""
        usual = _medians(np.where(np.isnan(self.ratios), np.nan, self.variances))
        self.variances += np.maximum(factors - 1, 0) * usual

    def _respond(self, design: bias.Design, used: Bools, segment: Ints) -> None:
        values = self.ratios + self._response
        weights = np.where(used, 1 / self.variances, 0)
        for j in range(values.shape[1]):
            self._response[:, j] = design.response(values[:, j], weights[:, j], segment[:, j])
        self._rescale()

    def _rescale(self) -> None:
        self.depths = self._base * 2**self._response
        self.depths *= 2 ** _medians(self.ratios[self._autosomes])


def _medians(cells: Floats) -> Floats:
    return pd.DataFrame(cells).median().to_numpy()


def _sizes(cells: Floats) -> Floats:
    """(J,) The samples' depths by the median of ratios, which their gains and losses hardly move."""
    cells = np.where(cells > 0, cells, np.nan)
    usual = _medians((cells / _medians(cells)).T)
    return np.nan_to_num(_medians(cells / usual[:, None]), nan=1)


def _of_the_others(cells: Floats) -> Floats:
    """(T, J + 1) Each row's mean without each cell, and then with all; as a multiple of the usual one."""
    padded = np.pad(cells, ((0, 0), (0, 1)), constant_values=np.nan)
    seen, values = ~np.isnan(padded), np.nan_to_num(padded)
    others = seen.sum(axis=1, keepdims=True) - seen
    means = (values.sum(axis=1, keepdims=True) - values) / np.where(others > 0, others, np.nan)
    return np.nan_to_num(means / (_medians(means) + 1e-12), nan=1)
