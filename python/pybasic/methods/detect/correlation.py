"""Which sequences start or stop moving together."""

import numpy as np

from pybasic._contrasts import best_run, in_blocks
from pybasic._linalg import dot
from pybasic._types import Floats
from pybasic.noise import constants

_SHORTEST_BLOCK = 25  # rows
# The least change of a correlation. Partners that always move together would hide their shared changes.
_PLAIN = 0.3
_PAIRS_AT_ONCE = 50_000


def partners(moves: Floats) -> dict[int, int]:
    """For each sequence whose correlation with some other changes, the one for which that is surest.

    The rows are cut into blocks, and each run of blocks is set against the rest. The error is the larger of
    what white noise would give and what the blocks show, so a correlation that always wavers is no change.
    """
    cut = in_blocks(moves, _SHORTEST_BLOCK)
    blocks, _, count = cut.shape
    if blocks < 4 or count < 2:
        return {}
    cut = cut - cut.mean(axis=1, keepdims=True)
    sizes = np.sqrt((cut**2).sum(axis=1, keepdims=True))
    cut = cut / np.where(sizes > 0, sizes, np.inf)
    least = 1.5 / (cut.shape[1] - 3)  # neighbouring moves share a cell
    price = 2 * np.log((blocks * count) ** 2 / 4 / constants.BY_CHANCE)
    found, step = {}, max(_PAIRS_AT_ONCE // count, 1)
    for first in range(0, count, step):
        correlations = dot(cut[:, :, first : first + step].transpose(0, 2, 1), cut)
        scores = best_run(np.arctanh(correlations.clip(-0.99, 0.99))).squared_t(least)
        scores[np.abs(best_run(correlations).gap) < _PLAIN] = 0
        np.fill_diagonal(scores[:, first:], 0)
        for j in np.flatnonzero(scores.max(axis=1) > price).tolist():
            found[first + j] = int(scores[j].argmax())
    return found
