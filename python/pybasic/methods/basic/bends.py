"""Where a bend is reported."""

import numpy as np

from pybasic._types import Bools, Floats, Ints


def centre_bends(changes: Bools, probability: Floats, sloped: Bools, edges: Ints) -> None:
    """Moves each change that only `sloped` sequences have from its mode to its posterior median.

    A segment's line need not meet the last one. So a bend's posterior is broad, and its mode is wherever the
    noise looks most like a small jump.
    """
    if not sloped.any():
        return
    for t in np.flatnonzero(changes.any(axis=1) & ~changes[:, ~sloped].any(axis=1)).tolist():
        carriers = np.flatnonzero(changes[t])
        if probability[t, carriers].mean() > 0.5:  # its place is sure
            continue
        others = np.union1d(np.flatnonzero(changes[:, carriers].any(axis=1)), edges)
        place = int(np.searchsorted(others, t))
        first, stop = (others[place - 1] + t) // 2 + 1, (t + others[place + 1] + 1) // 2
        mass = np.cumsum(probability[first:stop, carriers].sum(axis=1))
        if mass[-1] > 0:
            changes[t, carriers] = False
            changes[first + np.searchsorted(mass, mass[-1] / 2), carriers] = True
