"""EM for BARD's prior.

The steps for the lengths, the return probability and the affected share use the backward pass's expected
counts. The step for the shift's range draws each segment's carriers once, so it is Monte Carlo EM. Each step
shrinks to the vague prior with about the weight of one segment, so that noise leaves the estimates in place.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pybasic._engine import bard as engine
from pybasic._linalg import dot
from pybasic._notes import Note
from pybasic._types import Floats
from pybasic.methods.bard.prior import BardPrior, Pair, length_law, mean_length
from pybasic.methods.bard.start import LEAST_SHIFT

Infer = Callable[[BardPrior], engine.Posterior]

_MOST_ROUNDS = 30
# The log likelihood, over that of no region at all, that tuning the prior can win from noise.
_CHANCE_GAIN = 6.0


class BardFit(NamedTuple):
    prior: BardPrior
    posterior: engine.Posterior  # under that prior
    notes: tuple[Note, ...] = ()


def unless_by_chance(fit: BardFit, infer: Infer, vague: BardPrior) -> BardFit:
    """The fit, or the vague prior's if noise could have taught this prior."""
    if fit.posterior.log_ratio > _CHANCE_GAIN:
        return fit
    text = "There was too little to learn a prior from, so a vague one was used."
    return BardFit(vague, infer(vague), (Note(text, "prior", "prior", log_ratio=fit.posterior.log_ratio),))


def learn(infer: Infer, start: BardPrior, vague: BardPrior) -> BardFit:
    """Repeats EM until a round gains less than 0.1 in log likelihood, plus 0.002 an abnormal segment."""
    prior, posterior = start, infer(start)
    least_shift = min(LEAST_SHIFT, start.shift[0])
    for rounds in range(1, _MOST_ROUNDS + 1):
        carried, weights, sums, cells = posterior.carrier_statistics()
        prior = BardPrior(
            *_process_step(prior, vague, posterior.counts()),
            affected=_affected_step(prior, vague, carried, weights.sum()),
            shift=_shift_step(prior.shift, least_shift, weights, sums, cells),
        )
        before = posterior.log_ratio
        del posterior  # its filters are the bulk of the memory
        posterior = infer(prior)
        # The first round may lose likelihood, as it brings in the vague prior.
        converged = rounds > 1 and posterior.log_ratio - before < 0.1 + 0.002 * weights.sum()
        if converged:
            text = f"The prior was learnt in {rounds} rounds of EM."
            break
    else:
        text = f"EM was still gaining after {_MOST_ROUNDS} rounds; give this result's prior to go on."
    return BardFit(
        prior, posterior, (Note(text, "prior", "learn_prior", rounds=rounds, converged=converged),)
    )


def _process_step(prior: BardPrior, vague: BardPrior, counts: Floats) -> tuple[Pair, Pair, float]:
    """The two length laws and the return probability, which the stationary first segment ties together."""
    terms = np.flatnonzero(counts > 1e-10)
    longest = max(1, (int(terms[-1]) + 2) // 8)
    counts, centre = counts[terms], _coordinates(vague)
    spread = np.array([2.0, 2.0, 2.0, 2.0, 1.5])

    def objective(x: Floats) -> float:
        return (
            dot(counts, engine.prior_terms(*_process(x), longest)[terms])
            - (((x - centre) / spread) ** 2).sum() / 2
        )

    sizes = [
        (0.0, 0.0) if size == 1 else (-1.5, 7.0) for size, _ in (prior.normal_length, prior.abnormal_length)
    ]
    bounds = [sizes[0], (-5.0, 25.0), sizes[1], (-5.0, 25.0), (-10.0, 10.0)]
    return _process(_maximise(objective, _coordinates(prior), bounds))


def _coordinates(prior: BardPrior) -> Floats:
    """Each law's log size and log (mean − 1), then the log odds of a return."""
    laws = [(law[0], mean_length(law) - 1) for law in (prior.normal_length, prior.abnormal_length)]
    odds = prior.return_probability / max(1 - prior.return_probability, 1e-9)
    return np.log(np.maximum([*laws[0], *laws[1], odds], 1e-9))


def _process(x: Floats) -> tuple[Pair, Pair, float]:
    e = np.exp(x)
    return length_law(e[0], 1 + e[1]), length_law(e[2], 1 + e[3]), float(e[4] / (1 + e[4]))


def _affected_step(
    prior: BardPrior, vague: BardPrior, carried: Floats, segments: float
) -> float | tuple[float, ...]:
    """A share for each sequence if the prior has that, drawn to the pooled one by one more carrier."""
    pooled = float((carried.mean() + vague.affected) / (segments + 1))
    if isinstance(prior.affected, float):
        return pooled
    return tuple((carried + 1) / (segments + 1 / pooled))


def _shift_step(shift: Pair, least: float, weights: Floats, sums: Floats, cells: Floats) -> Pair:
    """Given its carriers, a segment's likelihood is normal in the shift, and integrates in closed form.

    With the shifts themselves as EM's missing data, the ends of a uniform law could never move.
    """
    from scipy.special import log_ndtr

    weights = weights[cells > 0]
    sums = sums[cells > 0]
    root = np.sqrt(cells[cells > 0])
    scores = np.abs(sums) / root

    def log_between(low: Floats, high: Floats) -> Floats:
        """log P(low < Z < high), from the nearer tail."""
        near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
        return near + np.log(-np.expm1(np.minimum(far - near, -1e-300)))

    def objective(x: Floats) -> float:
        low, high = np.exp(x)[0], np.exp(x).sum()
        halves = [log_between(low * root + side, high * root + side) for side in (-scores, scores)]
        penalty = (x[0] / 2) ** 2 + ((x[1] - x[0] - 0.5) / 0.7) ** 2  # a least shift of 1, and a most of 2.6
        return dot(weights, np.logaddexp(*halves) - x[1]) - penalty / 2

    start = np.log([max(shift[0], 0.01), shift[1] - shift[0]])
    low, width = np.exp(_maximise(objective, start, [(np.log(max(least, 0.01)), 15.0), (-4.0, 15.0)]))
    return float(low), float(low + width)


def _maximise(objective: Callable[[Floats], float], start: Floats, bounds: list[Pair]) -> Floats:
    from scipy.optimize import minimize

    start = np.clip(start, *np.transpose(bounds))
    options = {"ftol": 1e-7, "eps": 1e-6, "maxiter": 50}
    return minimize(lambda x: -objective(x), start, method="L-BFGS-B", bounds=bounds, options=options).x
