"""The prior on q, the share of the sequences that change at a position, and its MCEM update."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from pybasic import _checks
from pybasic._engine import basic as engine
from pybasic._linalg import dot
from pybasic._saved import saved
from pybasic._types import Floats, Ints

_LARGEST_GRID = 256
_FEWEST_POSITIONS = 100
_FEWEST_EVENTS = 2  # pseudocounts, which keep the shape of the default prior beyond 0
_FREE_STEPS = 16
_EM_STEPS = 200  # the problem is convex, and f(l) settles long before the weights do


@saved("FrequencyPrior")
@dataclass(frozen=True, repr=False)
class FrequencyPrior:
    """A mixture of point masses and Beta laws for q, the chance that each sequence changes at a position.

    Attributes:
        support: The point masses, from 0 to 1.
        weights: One for each point and then one for each Beta law. They sum to 1.
        betas: The (a, b) of each Beta law. With any, a column costs O(J²) rather than O(JK).
    """

    support: tuple[float, ...]
    weights: tuple[float, ...]
    betas: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        support = _numbers("support", self.support, 1, "[]")
        weights = _numbers("weights", self.weights, 1, "[]")
        betas = tuple(_numbers(f"betas[{k}]", pair, 1e9, "(]") for k, pair in enumerate(self.betas))
        if any(len(pair) != 2 for pair in betas):
            raise ValueError(f"betas must be pairs (a, b), not {self.betas!r}")
        if len(weights) != len(support) + len(betas):
            raise ValueError(
                f"{len(weights)} weights for {len(support) + len(betas)} components; give one for each"
            )
        if abs(sum(weights) - 1) > 1e-6:
            raise ValueError(
                f"the weights sum to {sum(weights):g}; divide them by that, so that they sum to 1"
            )
        inside = [0 < q < 1 for q in support] + [True] * len(betas)
        if not dot(inside, weights) > 0:
            raise ValueError(
                "with weight only at 0 and 1 no single sequence can change; add a point between them"
            )
        for name, value in {"support": support, "weights": weights, "betas": betas}.items():
            object.__setattr__(self, name, value)

    @property
    def mean(self) -> float:
        """The prior probability of a change in a cell."""
        return float(dot(self.weights, [*self.support, *(a / (a + b) for a, b in self.betas)]))

    def __repr__(self) -> str:
        if len(self.weights) > 8:
            return f"<FrequencyPrior: {len(self.weights)} components, mean {self.mean:.3g}>"
        betas = f", betas={self.betas}" if self.betas else ""
        return f"FrequencyPrior(support={self.support}, weights={self.weights}{betas})"

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        """q at so many positions."""
        component = rng.choice(len(self.weights), count, p=np.divide(self.weights, sum(self.weights)))
        q = np.array([*self.support, *[0.0] * len(self.betas)])[component]
        for k, (a, b) in enumerate(self.betas, len(self.support)):
            q[component == k] = rng.beta(a, b, np.count_nonzero(component == k))
        return q


def _numbers(name: str, values: Any, most: float, ends: str) -> tuple[float, ...]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise TypeError(f"{name} must be a list of numbers, not {values!r}")
    values = tuple(values)
    if all(type(value) is float and 0 < value <= most for value in values):  # as MCEM's are
        return values
    return tuple(_checks.real(f"{name}[{k}]", value, 0, most, ends) for k, value in enumerate(values))


def default_prior(sequences: int, most: float = 1.0) -> FrequencyPrior:
    """Points from 0 to the `most` in J steps, with more towards 0 so that few sequences work too.

    Most weight is at 0 and the rest falls as 1/q, so MCEM starts from few changes.
    """
    steps = int(np.clip(sequences, 8, _LARGEST_GRID))
    support = np.r_[np.array([1 / 16, 1 / 4]) / max(sequences, 8), np.arange(1, steps + 1) / steps]
    weights = 1 / np.maximum(support, 1 / steps)
    return FrequencyPrior((0, *(most * support)), (0.98, *(0.02 * weights / weights.sum())))


def flat_prior(sequences: int, most: float, rate: float) -> FrequencyPrior:
    """A position has an event with the chance `rate`. Each q up to the `most` is then equally likely."""
    steps = int(np.clip(sequences, 8, _LARGEST_GRID))
    return FrequencyPrior(tuple(np.linspace(0, most, steps + 1)), (1 - rate, *[rate / steps] * steps))


def learn_weights(start: FrequencyPrior, histogram: Floats, tied: bool) -> FrequencyPrior:
    """Maximises Σ_l N_l log Σ_k w_k f_k(l), where N_l positions have l changes in an average draw.

    Pseudocounts in the shape of `start` make up a hundred positions, since fewer cannot tell rare changes
    from changes everywhere. There is always one: MCEM could not bring back a weight of 0.

    `tied` is for the default grid, whose close points then share a factor on their weights.
    """
    changes = np.flatnonzero(histogram)
    if not changes.size:  # no position can change
        return start
    logs = _log_patterns(start, changes, len(histogram) - 1)
    first = np.array(start.weights)
    logs[:, first == 0] = -np.inf
    patterns, counts = np.exp(logs - logs.max(axis=1, keepdims=True)), histogram[changes]
    band = _bands(len(first)) if tied else np.arange(len(first))
    weights: Floats = np.bincount(band, first).astype(float)
    within = first / np.where(weights > 0, weights, 1)[band]
    patterns = np.add.reduceat(patterns * within, np.flatnonzero(np.diff(band, prepend=-1)), axis=1)
    pseudocounts = weights * max(1, _FEWEST_POSITIONS - counts.sum())
    weights = engine.mixture_weights(patterns, counts, weights, pseudocounts, _EM_STEPS)
    weights = weights[band] * within
    if tied:  # one or two events would else teach it that their own count of carriers is the only one
        events, shape = histogram[1:].sum(), first[1:] / first[1:].sum()
        pseudo_events = _FEWEST_EVENTS * weights[1:].sum() * shape
        weights[1:] = (events * weights[1:] + pseudo_events) / (events + _FEWEST_EVENTS)
    return replace(start, weights=tuple(np.minimum(weights, 1).tolist()))


@cache
def _bands(points: int) -> Ints:
    """Numbers the default grid's points. Beyond its 16th step each octave is one band, and q = 1 another.

    Few positions are shared that widely. Free weights would peak at a chain's own counts, and hold it there.
    """
    step = np.arange(points) - 2
    octave = np.where(
        step > _FREE_STEPS, _FREE_STEPS + np.ceil(np.log2(np.maximum(step, 1) / _FREE_STEPS)), step
    )
    octave[-1] = points
    return np.unique(octave, return_inverse=True)[1]


def _log_patterns(prior: FrequencyPrior, changes: Ints, sequences: int) -> Floats:
    """(L, K): log ∫ q^l (1 − q)^(J − l) under each component."""
    from scipy.special import betaln, xlog1py, xlogy

    ones = changes[:, None]
    zeros = sequences - changes[:, None]
    q = np.array(prior.support)
    a, b = np.reshape(prior.betas, (-1, 2)).T
    return np.hstack([xlogy(ones, q) + xlog1py(zeros, -q), betaln(a + ones, b + zeros) - betaln(a, b)])
