"""The criteria of Zhang and Siegmund (2007, 2012), as functions of a model's sums."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pybasic._types import Bools, Floats, Ints

CRITERIA = ("bic", "mbic", "bic1", "bic2")
PRIORS = ("pooled", "per_change", "poisson")

# E max and E log ∫ exp of a two-sided Brownian motion with drift −|t|/2.
KAPPA1 = 1.5
KAPPA2 = 1 + np.euler_gamma + math.log(2)


class Totals(NamedTuple):
    """Sums over a model's changes or regions, in units of the noise. Each entry of an array is one model."""

    changes: Floats  # m
    likelihood: Floats  # ℓ, the log likelihood ratio against no change
    pairs: Floats  # M, the (change, carrier) pairs
    log_lengths: Floats  # Σ log n over the segments, less that sum for the model without changes
    squares: Floats  # Σ_ij δ²
    log_jumps: Floats  # Σ_i log Σ_j δ²
    count_logs: Floats  # Σ_i carrier_log_prior(n_i, J), for n_i carriers


@dataclass(frozen=True)
class Criterion:
    """A criterion on data of one shape: ℓ less a term each for the jumps, the positions and the carriers."""

    name: str
    prior: str
    ends: int  # changes for each of the m: 2 if they are regions
    sequences: int  # J
    positions: int  # T
    places: int  # T − 1, or T less the number of groups

    @classmethod
    def on(cls, observed: Bools, group_edges: Ints, name: str, prior: str, ends: int) -> "Criterion":
        """Sequences and positions without any of the (T, J) `observed` cells do not count."""
        rows = observed.any(axis=1)
        groups = np.logical_or.reduceat(rows, group_edges[:-1]).sum()
        return cls(
            name, prior, ends, int(observed.any(axis=0).sum()), int(rows.sum()), int(rows.sum() - groups)
        )

    def __call__(self, model: Totals) -> Floats:
        """The approximate log Bayes factor against no change."""
        with np.errstate(divide="ignore", invalid="ignore"):
            value = model.likelihood - self._jumps(model) - self._positions(model) + self._carriers(model)
        return np.where(model.changes == 0, 0.0, value)

    def _jumps(self, model: Totals) -> Floats:
        if self.name == "bic":
            return model.pairs / 2 * np.log(self.positions)
        if self.name == "mbic":
            return model.log_lengths / 2
        if self.name == "bic1":
            return model.pairs / 2 * (np.log(np.maximum(2 * model.likelihood / model.pairs, 1)) + 1)
        return model.log_lengths / 2 + model.pairs / 2 * (np.log(model.squares / model.pairs) + 1)

    def _positions(self, model: Totals) -> Floats:
        cuts = self.ends * model.changes
        if self.name in ("bic", "mbic"):
            return cuts * np.log(self.positions) / (2 if self.name == "bic" else 1)
        return cuts * (KAPPA1 - KAPPA2) + self.ends * model.log_jumps + _log_choose(self.places, cuts)

    def _carriers(self, model: Totals) -> Floats:
        chances = self.sequences * model.changes
        if self.prior == "poisson":
            return model.pairs * (np.log(model.pairs / chances) - 1)
        return model.count_logs if self.prior == "per_change" else carrier_log_prior(model.pairs, chances)


def carrier_log_prior(carriers: ArrayLike, chances: ArrayLike) -> Floats:
    """n log π + (N − n) log(1 − π) at its maximum, π = n/N."""
    return _n_log_n(carriers) + _n_log_n(np.subtract(chances, carriers)) - _n_log_n(chances)


def _n_log_n(n: ArrayLike) -> Floats:
    return np.multiply(n, np.log(np.maximum(n, 1)))


def _log_choose(n: int, k: Floats) -> Floats:
    """log C(n, k); NaN where k > n, since there is no such model."""
    taken = np.arange(min(n, int(np.max(k))))
    table = np.r_[0, np.log((n - taken) / (taken + 1)).cumsum(), np.nan]
    return table[np.minimum(k, len(table) - 1).astype(int)]
