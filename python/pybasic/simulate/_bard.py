"""Draws from BARD's model, and the scenarios of its paper."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pybasic import _checks
from pybasic._types import Floats
from pybasic.methods.bard.prior import BardPrior, affected_shares, mean_length
from pybasic.simulate._simulation import Simulation, assemble, draw_noise, generator, given


def bard(
    positions: int = 1000, sequences: int = 200, prior: BardPrior | None = None, seed: int = 0
) -> Simulation:
    """A draw from BARD's model, by default with `BardPrior()`. In the model a region may have no carrier.

    Returns:
        A `Simulation` with the true `regions`.

    Examples:
        >>> truth = pb.simulate.bard(500, 20, pb.BardPrior(affected=0.2))
        >>> truth.values.shape, truth.abnormal.shape
        ((500, 20), (500,))

    References:
        Bardwell and Fearnhead (2017), Bayesian detection of abnormal segments in multiple time series,
        section 2.
    """
    rng = generator(positions, sequences, seed)
    prior = given("prior", prior, BardPrior, BardPrior())
    laws = prior.normal_length, prior.abnormal_length
    times = prior.return_probability * mean_length(laws[0]), mean_length(laws[1])
    abnormal = bool(rng.random() * sum(times) < times[1])
    end = _rest_of_segment(rng, *laws[abnormal])
    regions = [(0, end)] if abnormal else []
    while end < positions:
        abnormal = not abnormal or rng.random() > prior.return_probability
        start = end
        end = end + 1 + int(rng.negative_binomial(*laws[abnormal]))
        regions += [(start, end)] if abnormal else []
    carriers = rng.random((len(regions), sequences)) < affected_shares(prior, sequences)
    shifts = rng.choice([-1, 1], len(regions)) * rng.uniform(*prior.shift, len(regions))
    return _shifted(draw_noise(rng, (positions, sequences)), regions, carriers * shifts[:, None])


def bardwell(
    shift: tuple[float, float] = (0.3, 0.7), return_probability: float = 0.8, seed: int = 0
) -> Simulation:
    """The data of Bardwell and Fearnhead's Tables 1 and 2: 200 sequences of a little over 1,000 positions.

    Lengths follow `BardPrior()`. Each region raises exactly 8 sequences by a uniform `shift`.

    Returns:
        A `Simulation` with the true `regions`.

    Examples:
        >>> truth = pb.simulate.bardwell(shift=(0.5, 0.9))
        >>> start, end = truth.regions[0]
        >>> int(np.count_nonzero(truth.signal[start]))
        8

    References:
        Bardwell and Fearnhead (2017), Bayesian detection of abnormal segments in multiple time series.
    """
    rng = generator(1000, 200, seed)
    prior = BardPrior(shift=shift, return_probability=return_probability)
    regions, end, abnormal = [], 0, False
    while end < 1000:
        law = prior.abnormal_length if abnormal else prior.normal_length
        start, end = end, end + 1 + int(rng.negative_binomial(*law))
        regions += [(start, end)] if abnormal else []
        abnormal = not abnormal or rng.random() > prior.return_probability
    shifts = [rng.uniform(*prior.shift) * (rng.permutation(200) < 8) for _ in regions]
    return _shifted(draw_noise(rng, (end, 200)), regions, shifts)


def bardwell_misspecified(mean_shift: float = 0.6, seed: int = 0) -> Simulation:
    """The data of Bardwell and Fearnhead's Table 3: 1,000 × 200, with seven regions of Poisson lengths.

    Two pairs of regions lie back to back. Each region moves 3% to 6% of the sequences by a normal shift
    with this mean and sd 0.4.

    Returns:
        A `Simulation` with the true `regions`.

    Examples:
        >>> [start for start, end in pb.simulate.bardwell_misspecified().regions][2:6]
        [300, 500, 600, 750]

    References:
        Bardwell and Fearnhead (2017), Bayesian detection of abnormal segments in multiple time series.
    """
    rng = generator(1000, 200, seed)
    mean_shift = _checks.real("mean_shift", mean_shift)
    regions: list[tuple[int, int]] = []
    for first, count in ((200, 2), (300, 1), (500, 1), (600, 1), (750, 2)):
        ends = first + rng.poisson(rng.choice([20, 25, 30, 35, 40], count)).clip(1, 50 * (3 - count)).cumsum()
        regions += pairwise([first, *ends])
    shifts = [rng.normal(mean_shift, 0.4) * (rng.permutation(200) < rng.integers(6, 13)) for _ in regions]
    return _shifted(draw_noise(rng, (1000, 200)), regions, shifts)


def bardwell_cnv(sequences: int = 50, affected: float = 0.04, seed: int = 0) -> Simulation:
    """The data of Bardwell and Fearnhead's Tables 4 to 7: 20,000 positions with rare, short regions.

    The noise is Student's, with 15 degrees of freedom. Regions have 1 to 200 positions. The gaps between
    them are geometric, with a mean of 1,429. The paper draws shifts from a histogram that it does not
    tabulate. Here their size is uniform from 0.3 to 0.7, up or down.

    Returns:
        A `Simulation` with the true `regions`.

    Examples:
        >>> pb.simulate.bardwell_cnv(sequences=25).values.shape
        (20000, 25)

    References:
        Bardwell and Fearnhead (2017), Bayesian detection of abnormal segments in multiple time series.
    """
    rng = generator(20_000, sequences, seed)
    carriers = max(1, round(sequences * _checks.real("affected", affected, 0, 1, "(]")))
    regions, end = [], 0
    while (start := end + int(rng.geometric(0.0007))) < 20_000:
        end = start + int(rng.integers(1, 201))
        regions.append((start, end))
    sizes = rng.choice([-1, 1], len(regions)) * rng.uniform(0.3, 0.7, len(regions))
    shifts = [size * (rng.permutation(sequences) < carriers) for size in sizes]
    return _shifted(draw_noise(rng, (20_000, sequences), degrees=15), regions, shifts)


def _rest_of_segment(rng: np.random.Generator, size: float, success: float) -> int:
    """What is left of the segment that covers a fixed position: a uniform part of a length-biased length.

    Weighting 1 + NB(size) by its value gives a mixture of itself and 2 + NB(size + 1).
    """
    longer = int(rng.random() * (1 + size * (1 - success) / success) > 1)
    return int(rng.integers(1 + longer + rng.negative_binomial(size + longer, success))) + 1


def _shifted(cells: Floats, regions: list[tuple[int, int]], shifts: Iterable[ArrayLike]) -> Simulation:
    """Adds each region's (J,) shifts to the noise in `cells`."""
    signal = np.zeros_like(cells)
    for (start, end), shift in zip(regions, shifts, strict=True):
        signal[start:end] += np.asarray(shift)
    return assemble(cells + signal, signal, [(start, min(end, len(cells))) for start, end in regions])
