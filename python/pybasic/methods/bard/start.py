"""The quick estimate of the prior from a PASS segmentation, which is also where EM starts."""

import numpy as np

from pybasic._types import Floats, Ints
from pybasic.methods.bard.prior import BardPrior, length_law, mean_length
from pybasic.methods.pass_.scan import Scanner

# Smaller shifts are not learnt: in real data they are drift of the baseline.
LEAST_SHIFT = 0.2


def vague_prior(positions: int, sequences: int) -> BardPrior:
    """What is assumed where the data says nothing: seldom a region, of 20 positions and a few carriers."""
    return BardPrior(
        normal_length=length_law(1, 3 * max(positions, 500)),
        abnormal_length=length_law(2, 20),
        return_probability=0.8,
        affected=float(np.clip(3 / sequences, 0.02, 0.5)),
        shift=(0.5, 3.0),
    )


def quick_prior(values: Floats, edges: Ints, threads: int) -> BardPrior:
    """Moments of the regions that PASS finds, with one more that is as the vague prior expects."""
    positions, sequences = values.shape
    vague = vague_prior(positions, sequences)
    regions, means = Scanner(edges, 100, 2, threads).regions(values, _rough_threshold(positions, sequences))
    count = len(regions.start)
    if count == 0:
        return vague
    lengths = regions.end - regions.start
    returns = count - np.count_nonzero(regions.start[1:] == regions.end[:-1])
    normal = (positions - lengths.sum()) / returns
    shifts = np.abs(means).mean(axis=1, where=regions.carriers)
    least = max(LEAST_SHIFT, 0.7 * shifts.min())
    return BardPrior(
        normal_length=length_law(1, max(normal, 2)),
        abnormal_length=_matching_law(np.append(lengths, mean_length(vague.abnormal_length))),
        return_probability=(returns + vague.return_probability) / (count + 1),
        affected=(regions.carriers.mean(axis=1).sum() + vague.affected) / (count + 1),
        shift=(least, max(1.1 * shifts.max(), 2 * least)),
    )


def _rough_threshold(positions: int, sequences: int) -> float:
    """Where noise raises about 0.1 false alarms, without simulation.

    A scan makes about 20 independent tests a position. At the lowest rank r each fails with probability
    (Jp)^r / r, and the statistic is then r / √(Jp).
    """
    rank = 2 if sequences >= 4 else 1
    return rank / (0.1 * rank / (20 * positions)) ** (0.5 / rank)


def _matching_law(lengths: Floats) -> tuple[float, float]:
    """By mean and variance. A few regions may agree by chance, so the size is at most their number."""
    failures = lengths.mean() - 1
    size = failures**2 / max(lengths.var() - failures, failures**2 / len(lengths))
    return length_law(float(np.clip(size, 0.5, 20)), failures + 1)
