"""How log depths respond to GC content and the like, and how noisy they are, apart from the copy number.

Both are learnt within segments, so that a gain of a GC-rich region is not taken for the response to GC.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pybasic._linalg import cholesky, dot, solve
from pybasic._types import Bools, Floats, Ints
from pybasic.noise import constants
from pybasic.noise.background import Fit, Freedoms, Series
from pybasic.results.sums import MEDIAN_SIZE

_PIECES = 8  # of a spline; the evidence chooses how freely they bend
_STIFFNESSES = np.geomspace(1e-3, 1e8, 23)
_MOST_FROM_COUNTING = 1.0  # about the largest variance of a log2 count, which it has near two reads


@dataclass(frozen=True, eq=False)
class Design:
    columns: Floats  # (T, K)
    penalty: Floats  # (K, K) on the curves' bends
    bends: int  # its rank

    @classmethod
    def of(cls, curved: Sequence[Floats], straight: Sequence[Floats], length: int) -> "Design":
        """A cubic P-spline (Eilers and Marx 1996) in each of the `curved`, and a line in each other."""
        from scipy.interpolate import BSpline
        from scipy.linalg import block_diag

        knots = np.arange(-3.0, _PIECES + 4) / _PIECES
        bends = np.diff(np.eye(_PIECES + 3), 2, axis=0)
        units = [(x - np.nanmin(x)) / span for x in curved if (span := np.nanmax(x) - np.nanmin(x)) > 0]
        splines = [BSpline.design_matrix(np.nan_to_num(x), knots, 3).toarray() for x in units]
        penalty = block_diag(*[dot(bends.T, bends)] * len(splines), np.zeros((len(straight),) * 2))
        columns = np.column_stack([np.empty((length, 0)), *splines, *straight])
        return cls(columns, penalty, len(bends) * len(splines))

    def response(self, values: Floats, weights: Floats, segment: Ints) -> Floats:
        """(T,) One sample's, up to a constant, by Huber's regression. A weight of 0 leaves a cell out."""
        used = weights > 0
        freedom = used.sum() - len(np.unique(segment[used]))
        if not self.columns.size or freedom < 2 * (len(self.penalty) - self.bends):
            return np.zeros(len(values))
        cells = np.column_stack([self.columns[used], values[used]])
        trust = weights[used]
        for _ in range(3):
            within = about_means(cells, trust, segment[used])
            coefficients = self._smoothest(dot(within.T * trust, within), freedom)
            sizes = np.abs(dot(within, np.r_[-coefficients, 1])) * np.sqrt(weights[used])
            limit = constants.HUBER * np.median(sizes) / MEDIAN_SIZE + 1e-9
            trust = weights[used] * limit / np.maximum(sizes, limit)
        return dot(self.columns, coefficients)

    def _smoothest(self, products: Floats, freedom: int) -> Floats:
        """The coefficients under the stiffness that has the most evidence."""
        gram, right, total = products[:-1, :-1], products[:-1, -1], products[-1, -1]
        grams = gram + _STIFFNESSES[:, None, None] * self.penalty + 1e-3 * np.eye(len(gram))
        coefficients = np.array([solve(own, right) for own in grams])
        left = np.maximum(total - dot(coefficients, right), 1e-12)
        log_determinants = 2 * np.log([cholesky(own).diagonal() for own in grams]).sum(axis=1)
        costs = freedom * np.log(left) + log_determinants - self.bends * np.log(_STIFFNESSES)
        return coefficients[costs.argmin()]


def about_means(cells: Floats, weights: Floats, segment: Ints) -> Floats:
    """(T, K) Less the weighted mean of their segment. Segments are numbered in order."""
    firsts = np.flatnonzero(np.diff(segment, prepend=-1))
    means = np.add.reduceat(cells * weights[:, None], firsts) / np.add.reduceat(weights, firsts)[:, None]
    return cells - np.repeat(means, np.diff(firsts, append=len(segment)), axis=0)


def segments(values: Floats, weights: Floats, edges: Ints) -> tuple[Ints, Bools]:
    """(T, J) The number of each cell's segment, from a quick fit of each sample alone; and the outliers."""
    length, count = values.shape
    yes, no = np.ones(count, bool), np.zeros(count, bool)
    freedoms = Freedoms(
        changes=yes,
        outliers=yes,
        dependent=no,
        varying=no,
        thorough=no,
        flat=yes,
        steady=no,
        changing=no,
        memory=np.ones(count),
        frugal=no,
    )
    cells = np.asfortranarray(values), np.asfortranarray(weights)
    fit = Fit.learn(Series(*cells, np.arange(float(length)), edges, np.zeros(count)), freedoms)
    return np.cumsum(fit.starts | np.isin(np.arange(length), edges)[:, None], axis=0), fit.outliers


def variances(values: Floats, used: Bools, segment: Ints, sources: Floats) -> Floats:
    """(T,) One sample's, as a sum of (T, K) `sources`. The first is constant and the second counting."""
    from scipy.optimize import nnls

    if used.sum() < constants.FEWEST_CELLS:
        return sources[:, :2].sum(axis=1)
    squares = about_means(values[used, None], np.ones(used.sum()), segment[used])[:, 0] ** 2
    found = np.full(len(values), squares.mean() + 1e-12)
    for _ in range(3):  # a gamma regression, in which no cell counts as more than gross
        ratios = np.minimum(squares / found[used], constants.GROSS**2)
        shares, _ = nnls(sources[used] / found[used, None], ratios)
        found = dot(sources, shares) + 1e-12
        found = np.maximum(found, np.median(found[used]) / constants.GROSS**2)
    return found - np.maximum(sources[:, 1] * shares[1] - _MOST_FROM_COUNTING, 0)
