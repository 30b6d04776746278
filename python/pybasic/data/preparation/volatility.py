"""Noise whose size varies along a sequence. It is read from second differences, which slopes leave alone."""

import numpy as np

from pybasic._engine import noise as engine
from pybasic._types import Floats, Ints
from pybasic.data.preparation import constants, noise


def squared_bends(
    values: Floats, edges: Ints, times: Floats, resolution: Floats, weights: Floats | None
) -> Floats:
    """(T, J) The square of each cell's distance from the line through its observed neighbours.

    It is scaled as if the three cells were evenly spaced and had weight 1.
    """
    squares = np.full(values.shape, np.nan, order="F")
    group = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    for j in range(values.shape[1]):
        at = np.flatnonzero(~np.isnan(values[:, j]))
        steps, gaps = np.diff(values[at, j]), np.diff(times[at])
        share = gaps[:-1] / (gaps[:-1] + gaps[1:])
        distance = steps[:-1] - share * (steps[:-1] + steps[1:])
        own = np.ones(len(at)) if weights is None else 1 / weights[at, j]
        variance = own[1:-1] + (1 - share) ** 2 * own[:-2] + share**2 * own[2:]
        bends = distance**2 * 1.5 / variance + resolution[j] ** 2 / 8
        squares[at[1:-1], j] = np.where(group[at[:-2]] == group[at[2:]], bends, np.nan)
    return squares


def learn(squares: Floats, threads: int) -> tuple[Floats, Floats]:
    """Each sequence's typical square, and the hazard of a new variance; 0 if the noise is steady."""
    observed = ~np.isnan(squares)
    typical = np.array([_typical(own[seen]) for own, seen in zip(squares.T, observed.T, strict=True)])
    hazards, count = np.array([0, *constants.VOLATILITY_HAZARDS]), squares.shape[1]
    scaled = squares / typical
    evidence = np.array(
        [engine.volatility(scaled, np.full(count, h), constants.STRAY, False, threads)[0] for h in hazards]
    )
    evidence[1:] -= np.log(np.maximum(observed.sum(axis=0), constants.FEWEST_CELLS)) / 2
    return typical, hazards[evidence.argmax(axis=0)]


def precisions(squares: Floats, typical: Floats, hazards: Floats, threads: int) -> Floats | None:
    """(T, J), or None if all noise is steady."""
    varying = np.flatnonzero(hazards)
    if not varying.size:
        return None
    weights = np.ones(squares.shape, order="F")
    scaled = squares[:, varying] / typical[varying]
    weights[:, varying] = np.exp(
        -engine.volatility(scaled, hazards[varying], constants.STRAY, True, threads)[1]
    )
    return weights


def _typical(squares: Floats) -> float:
    positive = squares[squares > 1e-20]
    return noise.median(positive) / 0.5 if positive.size else 1.0  # 0.5: the median of the engine's law
