"""Draws from BASIC's model."""

from dataclasses import replace

import numpy as np

from pybasic.methods.basic import FrequencyPrior
from pybasic.models import Model, NormalMean
from pybasic.simulate._simulation import Simulation, assemble, generator, given


def basic(
    positions: int = 100,
    sequences: int = 9,
    model: Model | None = None,
    frequency: FrequencyPrior | None = None,
    seed: int = 0,
) -> Simulation:
    """A draw from BASIC's model. The defaults are those of Fan and Mackey's Table 1.

    Args:
        model: One of `pybasic.models`; by default `NormalMean(mu0=0, lam=0.2, sigma2=1)`.
        frequency: By default each sequence changes with probability 2/9 at one position in ten.

    Returns:
        A `Simulation` with the `data`, its true `changes` and its true `signal`.

    Examples:
        >>> truth = pb.simulate.basic(200, 5, pb.models.Poisson(alpha=4, beta=1))
        >>> truth.values.shape, truth.changes.shape
        ((200, 5), (200, 5))

    References:
        Fan and Mackey (2017), Empirical Bayesian analysis of simultaneous changepoints in multiple data
        sequences, sections 2 and 4.1.
    """
    rng = generator(positions, sequences, seed)
    model = given("model", model, Model, NormalMean(mu0=0, lam=0.2, sigma2=1))
    frequency = given("frequency", frequency, FrequencyPrior, FrequencyPrior((0, 2 / 9), (0.9, 0.1)))
    starts = rng.random((sequences, positions)) < frequency._draw(rng, positions)
    starts[:, 0] = True
    drawn = model._draw(rng, np.diff(np.flatnonzero(starts), append=starts.size))
    signal, values = (np.asarray(cells, float).reshape(starts.shape).T for cells in drawn)
    starts[:, 0] = False
    return replace(assemble(values, signal), changes=starts.T)
