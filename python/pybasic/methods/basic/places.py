"""Whether the chains agree on where the changes are."""

import numpy as np

from pybasic._engine import basic as engine
from pybasic._types import Floats
from pybasic.results.draws import Draws
from pybasic.results.summary import counted

# Far above the limit for one trace, because thousands of positions are judged.
_LARGEST_R_HAT = 1.5
_SHORTEST_HALF = 10  # draws
_LEAST_GAP = 0.5  # changes
_WARNED_SHARE = 0.2  # of the sequences


def disputes(draws: Draws, chains: int) -> Floats:
    """(T,) By how many changes the halves of the chains differ at each position, or 0 where they agree.

    They disagree where the number of changes has a split R-hat above 1.5, and its means differ by 1/2.
    """
    length, each = draws.shape[0], len(draws) // chains
    half = each // 2
    if half < _SHORTEST_HALF:
        return np.zeros(length)
    firsts = [first + skip for first in range(0, len(draws), each) for skip in (0, each - half)]
    lowest, highest = np.full(length, np.inf), np.zeros(length)
    total, squares, within = np.zeros((3, length))
    for first in firsts:
        mean, square = (
            engine.count_moments(draws.cells, draws.offsets[first : first + half + 1], length) / half
        )
        lowest, highest = np.minimum(lowest, mean), np.maximum(highest, mean)
        total += mean
        squares += mean**2
        within += (square - mean**2) / len(firsts)
    between = (squares - total**2 / len(firsts)) / (len(firsts) - 1)
    gap = highest - lowest
    return np.where((within + between > _LARGEST_R_HAT**2 * within) & (gap >= _LEAST_GAP), gap, 0)


def advice(gaps: Floats, sequences: int, draws: int) -> str | None:
    """Smaller disputes show in the events alone."""
    large = np.count_nonzero(gaps >= max(_WARNED_SHARE * sequences, _LEAST_GAP))
    if not large:
        return None
    return (
        f"The chains disagree on the changes at {counted(int(large), 'position')}, most at {gaps.argmax()}; "
        f"events() marks them as disputed: raise draws to {max(250, 4 * draws)}."
    )
