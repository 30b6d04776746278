"""Whether the chains agree on where the changes are."""

import numpy as np

from pybasic._types import Floats
from pybasic._wording import counted
from pybasic.results.packed_draws import Draws

# Far above the limit for one trace, because thousands of positions are judged.
_LARGEST_R_HAT = 1.5
_SHORTEST_HALF = 10  # draws
_LEAST_GAP = 0.5  # changes
_LEAST_WIDE_GAP = 10  # changes
_DISPUTED_SHARE = 0.1  # of the sequences
_WARNED_SHARE = 0.2  # of the sequences


def disputes(draws: Draws, chains: int) -> Floats:
    """(T,) By how many changes the halves of the chains differ at each position, or 0 where they agree.

    They disagree where the number of changes has a split R-hat above 1.5, and its means differ by 1/2.
    They also do where those differ by a tenth of the sequences, however much each half wavers.
    """
    gaps, each = np.zeros(draws.bits.shape[0]), len(draws) // chains
    half = each // 2
    if half < _SHORTEST_HALF:
        return gaps
    for positions, counts in draws.counts_by_position(least=_LEAST_GAP * half):
        by_chain = counts.reshape(len(positions), chains, each)
        halves = np.concatenate([by_chain[..., :half], by_chain[..., each - half :]], axis=1)
        means, within = halves.mean(axis=2), halves.var(axis=2).mean(axis=1)
        apart = within + means.var(axis=1, ddof=1) > _LARGEST_R_HAT**2 * within
        gap = np.ptp(means, axis=1)
        apart |= gap >= max(_DISPUTED_SHARE * draws.bits.shape[1], _LEAST_WIDE_GAP)
        gaps[positions] = np.where(apart & (gap >= _LEAST_GAP), gap, 0)
    return gaps


def advice(gaps: Floats, sequences: int, draws: int) -> str | None:
    """Smaller disputes show in the events alone."""
    large = np.count_nonzero(gaps >= max(_WARNED_SHARE * sequences, _LEAST_GAP))
    if not large:
        return None
    return (
        f"The chains disagree on the changes at {counted(int(large), 'position')}, most at {gaps.argmax()}; "
        f"events() marks them as disputed: raise draws to {max(250, 4 * draws)}."
    )
