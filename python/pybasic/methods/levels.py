"""The signal of a method that fits a plain mean to each segment."""

import numpy as np

from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.results import tables


def segment_levels(
    panel: Panel, changes: Bools, outliers: Bools, values: Floats | None = None, weights: Floats | None = None
) -> Floats:
    """(T, J) The mean of each cell's segment, less missing and masked cells; NaN if it has no others.

    `values` stands in for the panel's own.
    """
    values = panel.values if values is None else values
    sequence, start, end = tables.segment_bounds(changes, panel.group_edges)
    means = tables.segment_means(values, ~(np.isnan(values) | outliers), sequence, start, weights)[1]
    return np.repeat(means, end - start).reshape(panel.shape, order="F")
