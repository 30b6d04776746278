"""Each sequence's baseline, which the paper takes as known."""

from itertools import pairwise

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.results import tables


def usual_levels(values: Floats, changes: Bools, group_edges: Ints) -> Floats:
    """(J,) The mean of the segments within three standard errors of the median one, by length.

    The cells' median would not do: a gain over a fifth of a sequence lifts it by a third of the noise sd.
    """
    sequence, start, _ = tables.segment_bounds(changes, group_edges)
    counts, means = tables.segment_means(values, ~np.isnan(values), sequence, start)
    filled = counts > 0
    sequence, counts, means = sequence[filled], counts[filled], means[filled]
    bounds = np.searchsorted(sequence, np.arange(values.shape[1] + 1))
    return np.array([_usual(means[a:b], counts[a:b]) if a < b else 0.0 for a, b in pairwise(bounds)])


def _usual(means: Floats, counts: Ints) -> float:
    order = np.argsort(means)
    middle = means[order[np.searchsorted(counts[order].cumsum(), counts.sum() / 2)]]
    return float(np.average(means, weights=counts * (np.abs(means - middle) * np.sqrt(counts) <= 3)))
