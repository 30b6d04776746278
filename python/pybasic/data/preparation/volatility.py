"""Noise whose size varies along a sequence. It is read from second differences, which slopes leave alone."""

import numpy as np

from pybasic._engine import noise as engine
from pybasic._types import Floats, Ints
from pybasic.data.preparation import constants, noise

# n times the variance of the log of the median of n squares: 5.4 if they are independent. Neighbours share
# cells, and the median that it is held against has an error too.
_MEDIAN_VARIANCE = 16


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
    typical, counts = _typical_and_counts(squares)
    price = np.log(np.maximum(counts, constants.FEWEST_CELLS)) / 2
    return typical, _hazards(squares / typical, price, threads)


def departures(squares: Floats, expected: Floats, threads: int) -> Floats:
    """The hazards in a window of noise that was steady, with the `expected` squares, where it was learnt.

    The noise may vary within the window, or have another size in all of it. Windows are many, so either
    must pay the log of the number of cells.
    """
    (typical, counts), price = _typical_and_counts(squares), np.log(squares.size)
    is_apart = counts * np.log(typical / expected) ** 2 / _MEDIAN_VARIANCE / 2 > price
    return np.maximum(_hazards(squares / typical, price, threads), is_apart * constants.VOLATILITY_HAZARDS[0])


def _typical_and_counts(squares: Floats) -> tuple[Floats, Ints]:
    observed = ~np.isnan(squares)
    typical = np.array([_typical(own[seen]) for own, seen in zip(squares.T, observed.T, strict=True)])
    return typical, observed.sum(axis=0)


def _hazards(scaled: Floats, price: Floats, threads: int) -> Floats:
    hazards, count = np.array([0, *constants.VOLATILITY_HAZARDS]), scaled.shape[1]
    evidence = np.array(
        [engine.volatility(scaled, np.full(count, h), constants.STRAY, False, threads)[0] for h in hazards]
    )
    evidence[1:] -= price
    return hazards[evidence.argmax(axis=0)]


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
