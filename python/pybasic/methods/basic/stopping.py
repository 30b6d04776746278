"""When the draws are enough: the chains agree, on the number of changes and on their places."""

import numpy as np

from pybasic.methods.basic.tasks import Report
from pybasic.results.convergence import FEWEST_EFFECTIVE, LARGEST_R_HAT, figures

FEWEST = 125  # draws of each chain
_ROUNDS = (FEWEST // 2, FEWEST, 250, 500, 1000)
# A contested change may stay in one place for a hundred sweeps, in every chain.
_FEWEST_IF_CONTESTED = 500
_FEWEST_EFFECTIVE = 40  # of the number of changes
# The largest standard error of the number of changes at a position: this share of the sequences, but at
# least this many changes.
_ERROR_SHARE = 0.05
_ERROR_COUNT = 0.15


def rounds(draws: int | None, in_parts: bool) -> list[int]:
    """After how many draws each round ends. A given number repeats the run that stopped there by itself.

    The first round only makes a batch, but in parts each round drops its own negligible probabilities.
    """
    ends = _ROUNDS if in_parts else _ROUNDS[1:]
    return list(_ROUNDS) if draws is None else [*(end for end in ends if end < draws), draws]


class Traces:
    """What the driver learns of the draws, summed over the parts. Each round of each chain is a batch.

    Attributes:
        log_density: (chains, draws)
        sizes: (chains, draws) The number of changes.
    """

    def __init__(self, chains: int, positions: int) -> None:
        self.log_density, self.sizes = np.empty((2, chains, 0))
        self._batches, (self._sums, self._squares) = 0, np.zeros((2, positions))

    @property
    def sweeps(self) -> int:
        """Of each chain."""
        return self.sizes.shape[1]

    def add(self, reports: list[Report]) -> None:
        """They are of one round: each part's chains, part after part."""
        by_chain = [reports[chain :: len(self.sizes)] for chain in range(len(self.sizes))]
        densities, sizes = (
            [sum(out[key] for out in own) for own in by_chain] for key in ("log_density", "sizes")
        )
        self.log_density, self.sizes = np.c_[self.log_density, densities], np.c_[self.sizes, sizes]
        self._batches += len(by_chain)
        for out in reports:
            positions, counts = out["counts"]
            self._sums[positions] += counts
            self._squares[positions] += np.square(counts, dtype=float) / len(out["sizes"])

    def close(self) -> None:
        """Frees what only `are_enough` needs."""
        self._sums = self._squares = np.empty(0)

    def are_enough(self, sequences: int, contested: bool) -> bool:
        if self.sweeps < (_FEWEST_IF_CONTESTED if contested else FEWEST):
            return False
        r_hats, sizes = figures({"changes": self.sizes, "log_posterior": self.log_density})
        if (r_hats > LARGEST_R_HAT).any() or (sizes < [_FEWEST_EFFECTIVE, FEWEST_EFFECTIVE]).any():
            return False
        return self._largest_error() <= max(_ERROR_SHARE * sequences, _ERROR_COUNT)

    def _largest_error(self) -> float:
        """Of the mean number of changes at a position, by batch means."""
        scatter = max(float(np.max(self._squares - self._sums**2 / self.sizes.size)), 0)
        return float(np.sqrt(scatter / (self._batches - 1) / self.sizes.size))
