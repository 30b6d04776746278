"""Where a bend is reported."""

import numpy as np

from pybasic._arrays import Matrix
from pybasic._types import Bools, Ints


def centre_bends(cells: Ints, probability: Matrix, sloped: Bools, edges: Ints) -> Ints:
    """Moves each change that only `sloped` sequences have from its mode to its posterior median.

    A segment's line need not meet the last one. So a bend's posterior is broad, and its mode is wherever the
    noise looks most like a small jump. The changes are `cells`, as sequence × T + position.
    """
    length = probability.shape[0]
    sequence, position = np.divmod(cells, length)
    for t in np.setdiff1d(position, position[~sloped[sequence]]).tolist():
        here = position == t
        carriers = sequence[here]
        if probability[t : t + 1, carriers].mean() > 0.5:  # its place is sure
            continue
        others = np.union1d(position[np.isin(sequence, carriers)], edges)
        place = int(np.searchsorted(others, t))
        first, stop = (others[place - 1] + t) // 2 + 1, (t + others[place + 1] + 1) // 2
        mass = np.cumsum(probability[first:stop, carriers].sum(axis=1))
        if mass.size and mass[-1] > 0:
            position[here] = first + np.searchsorted(mass, mass[-1] / 2)
    return np.unique(sequence * length + position)
