"""A descent is a chain of models with one change or region fewer each, from a full one down to none."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pybasic._engine.mscbs import Cohort
from pybasic._types import Bools, Floats, Ints
from pybasic.methods.modified_bic import Criterion, Totals, carrier_log_prior


@dataclass(frozen=True)
class Segmentation:
    """Changes or regions, and their carriers."""

    places: Ints  # (m,) positions, or (m, 2) starts and ends
    carriers: Bools  # (m, J)
    shifts: Floats | None = None  # (m, J) of regions


@dataclass(frozen=True)
class Descent:
    """Entry m of each array is the model with m changes or regions."""

    totals: Totals
    values: Floats  # the criterion; −inf for a model that it does not apply to
    model: Callable[[int], Segmentation]


@dataclass(frozen=True)
class Penalties:
    """The criterion near one model, made linear: a price for each carrier and each change."""

    jump: float  # ½ log(2ℓ/M), for the size of one carrier's jump
    share: float  # π
    poisson: bool = False

    def carrier(self, share: Floats | float) -> Floats:
        return self.jump - np.log(share) + (0 if self.poisson else np.log1p(-share))

    def change(self, share: Floats | float, sequences: int) -> Floats:
        return sequences * np.asarray(share if self.poisson else -np.log1p(-share))


@dataclass(frozen=True)
class ChangeMoves:
    """The mixture model's moves."""

    cohort: Cohort
    criterion: Criterion

    def descend(self, cuts: Ints, penalties: Penalties, near: Segmentation | None = None) -> Descent:
        """Chooses the carriers of `cuts`, then drops changes. `near` gives its changes their own shares."""
        share = np.full(len(cuts), penalties.share)
        if near is not None and self.criterion.prior == "per_change":
            shares = (near.carriers.sum(axis=1) + 0.5) / (self.criterion.sequences + 1)
            share[np.searchsorted(cuts, near.places)] = shares
        prices = penalties.carrier(share), penalties.change(share, self.criterion.sequences)
        carriers = self.cohort.choose_carriers(cuts, prices[0])

        def model(count: int) -> Segmentation:
            left = self.cohort.eliminate(cuts, carriers, *prices, count)[1]
            kept = left.any(axis=1)
            return Segmentation(cuts[kept], left[kept])

        *sums, faint = _running_sums(self.cohort.eliminate(cuts, carriers, *prices, 0)[0])
        totals = Totals(np.arange(len(faint), dtype=float), *sums)
        return Descent(totals, _values(self.criterion, totals, faint == 0), model)

    def adjust(self, model: Segmentation) -> Segmentation:
        """Each change at its likeliest position. Two that meet stand twice."""
        return Segmentation(self.cohort.relocate(model.places, model.carriers), model.carriers)


@dataclass(frozen=True)
class RegionMoves:
    """The baseline model's moves."""

    cohort: Cohort
    criterion: Criterion

    def descend(self, cuts: Ints, penalties: Penalties, near: Segmentation | None = None) -> Descent:
        """Chooses regions between `cuts`, then drops the weakest. All have the pooled prices."""
        count, carrier = self.criterion.sequences, penalties.carrier(penalties.share)
        # A carrier's price is negative if most sequences carry. All of them then do, and the region is paid.
        fixed = float(penalties.change(penalties.share, count) + count * np.minimum(carrier, 0))
        ends = 1 + math.log(max(self.criterion.positions, 1)) / 2  # well under what the criteria ask
        return self.with_price(cuts, penalties, max(fixed, 0) + ends)

    def with_price(self, cuts: Ints, penalties: Penalties, price: float) -> Descent:
        """The descent from the best regions at this price each. They do not interact, so it is a ranking."""
        carrier = float(penalties.carrier(penalties.share))
        bounds, sums, counts = self.cohort.choose_regions(cuts, max(carrier, 0), price)
        shifts = sums / np.maximum(counts, 1)
        gains = np.where(counts > 0, sums * shifts / 2, -np.inf)
        carriers = (
            _best_prefix(gains, penalties.jump) if self.criterion.prior == "per_change" else gains > carrier
        )

        def total(cells: Floats | float) -> Floats:
            return np.where(carriers, cells, 0).sum(axis=1)

        pairs, squares = total(1.0), total(shifts**2)
        count_logs = carrier_log_prior(pairs, self.criterion.sequences)
        terms = [
            total(gains),
            pairs,
            total(np.log(np.maximum(counts, 1))),
            squares,
            np.log(squares),
            count_logs,
        ]
        prices = (
            penalties.jump * pairs - count_logs if self.criterion.prior == "per_change" else carrier * pairs
        )
        order = np.argsort(prices + 2 * np.log(squares) - total(gains), kind="stable")

        def model(count: int) -> Segmentation:
            kept = np.sort(order[:count])
            return Segmentation(bounds[kept], carriers[kept], shifts[kept])

        totals = Totals(np.arange(len(order) + 1.0), *_running_sums(np.array(terms)[:, order]))
        return Descent(totals, _values(self.criterion, totals), model)

    def adjust(self, model: Segmentation) -> Segmentation:
        """The engine has already moved each end to its best position."""
        return model


def _best_prefix(gains: Floats, price: float) -> Bools:
    """(R, J) The best carriers when each region has its own probability: those that gain most."""
    sequences = gains.shape[1]
    ranked = -np.sort(-gains, axis=1)
    value = (ranked - price).cumsum(axis=1) + carrier_log_prior(np.arange(1, sequences + 1), sequences)
    return gains >= np.take_along_axis(ranked, value.argmax(axis=1)[:, None], axis=1)


def _running_sums(terms: Floats) -> Floats:
    return np.hstack([np.zeros((len(terms), 1)), terms.cumsum(axis=1)])


def _values(criterion: Criterion, totals: Totals, allowed: Bools | bool = True) -> Floats:
    values = criterion(totals)
    return np.where(allowed & np.isfinite(values), values, -np.inf)
