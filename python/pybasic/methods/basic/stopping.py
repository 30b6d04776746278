"""When the draws are enough: the chains agree, on the number of changes and on their places."""

import numpy as np

from pybasic.methods.basic.kept import Kept
from pybasic.results.convergence import FEWEST_EFFECTIVE, LARGEST_R_HAT, diagnose

FEWEST = 125  # draws of each chain
_ROUNDS = (FEWEST // 2, FEWEST, 250, 500, 1000)
# A contested change may stay in one place for a hundred sweeps, in every chain.
_FEWEST_IF_CONTESTED = 500
_FEWEST_EFFECTIVE = 40  # of the number of changes
# The largest standard error of the number of changes at a position: this share of the sequences, but at
# least this many changes.
_ERROR_SHARE = 0.05
_ERROR_COUNT = 0.15


def rounds(draws: int | None) -> list[int]:
    """After how many draws each round ends. A given number repeats the run that stopped there by itself."""
    return list(_ROUNDS) if draws is None else [*(end for end in _ROUNDS[1:] if end < draws), draws]


def is_enough(kept: Kept, sequences: int, contested: bool) -> bool:
    if kept.sweeps < (_FEWEST_IF_CONTESTED if contested else FEWEST):
        return False
    table = diagnose({"changes": kept.sizes().astype(float), "log_posterior": kept.log_density()})
    too_few = table["effective_draws"] < np.array([_FEWEST_EFFECTIVE, FEWEST_EFFECTIVE])
    if table["r_hat"].max() > LARGEST_R_HAT or too_few.any():
        return False
    return _largest_error(kept) <= max(_ERROR_SHARE * sequences, _ERROR_COUNT)


def _largest_error(kept: Kept) -> float:
    """Of the mean number of changes at a position, by batch means."""
    batches, draws = list(kept.batch_counts()), kept.sweeps * kept.chains
    mean = sum(sweeps * counts for sweeps, counts in batches) / draws
    scatter = sum(sweeps * (counts - mean) ** 2 for sweeps, counts in batches)
    return float(np.sqrt(np.max(scatter) / (len(batches) - 1) / draws))
