"""How sure each shared change is, and where it may lie."""

from dataclasses import replace

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.models import Model
from pybasic.results.draws import Draws
from pybasic.results.sizes.gauge import Quantity
from pybasic.results.tables import Events, gather_events

_MERGED = 2  # changes of different sequences this close are one event
_REACH = 100  # the farthest that an interval extends on either side
_COVERAGE = 0.95


def quantity_of(model: Model) -> Quantity:
    """What the model's segments differ in."""
    if model.name in ("bernoulli", "binomial"):
        return "probability"
    if model.name == "laplace_scale":
        return "deviation"
    by_kind: dict[str, Quantity] = {"level": "level", "both": "level and sd", "spread": "sd", "count": "rate"}
    return by_kind[model._kind]


def describe_events(
    changes: Bools, edges: Ints, probability: Floats, prevalence: Floats, draws: Draws, disputed: Bools
) -> Events:
    """`disputed` marks the positions on which the chains disagree. An event at one spans its rivals."""
    events = gather_events(changes, edges, reach=_MERGED)
    columns = [np.flatnonzero(carriers) for carriers in events.carriers]
    lower, upper = np.zeros((2, len(columns)), dtype=np.int64)
    before = np.r_[0, np.cumsum(disputed)]
    flagged = before[events.last + 1] > before[events.first]
    for e, (low, high) in enumerate(_territories(events, edges)):
        span = np.arange(low.min(), high.max() + 1)
        inside = (span[:, None] >= low) & (span[:, None] <= high)
        mass = (probability[span[0] : span[-1] + 1, columns[e]] * inside).sum(axis=1)
        wanted = _COVERAGE * min(mass.sum(), len(columns[e]))
        held = np.array([events.first[e], events.last[e]]) - span[0]
        if flagged[e]:
            held = np.r_[held, np.flatnonzero(disputed[span] & (mass > 0))]
        lower[e], upper[e] = span[list(_shortest(mass, wanted, held.min(), held.max()))]
    chance, each = _chance_in_carriers(draws, events.carriers, lower, upper)
    figures = {
        "lower": lower,
        "upper": upper,
        "probability": chance,
        "prevalence": prevalence[events.position],
        "disputed": flagged,
    }
    return replace(events, columns=figures, carrier_probability=each)


def _territories(events: Events, edges: Ints) -> list[tuple[Ints, Ints]]:
    """By event and carrier, the first and last position nearer to it than to the carrier's others."""
    sequence, event = np.nonzero(events.carriers.T)
    position = events.position[event]
    group = np.searchsorted(edges, position, side="right")
    low = np.maximum(position - _REACH, edges[group - 1] + 1)
    high = np.minimum(position + _REACH, edges[group] - 1)
    middle, same = (position[1:] + position[:-1]) // 2, sequence[1:] == sequence[:-1]
    low[1:][same] = np.maximum(low[1:], middle + 1)[same]
    high[:-1][same] = np.minimum(high[:-1], middle)[same]
    low, high = np.minimum(low, events.first[event]), np.maximum(high, events.last[event])
    by_event = np.split(np.argsort(event, kind="stable"), np.cumsum(events.carriers.sum(axis=1)))[:-1]
    return [(low[own], high[own]) for own in by_event]


def _shortest(mass: Floats, wanted: float, first: int, last: int) -> tuple[int, int]:
    """The ends of the shortest stretch that holds `first`, `last` and the wanted mass."""
    running = np.r_[0, np.cumsum(mass)]
    lower = np.arange(first + 1)
    upper = np.maximum(np.searchsorted(running, running[lower] + wanted) - 1, last)
    best = int(np.argmin(np.where(upper < len(mass), upper - lower, len(mass))))
    return best, int(upper[best])


def _chance_in_carriers(draws: Draws, carriers: Bools, lower: Ints, upper: Ints) -> tuple[Floats, Floats]:
    """The share of the draws with a change in each event's interval: (E,) in any carrier, (E, J) in each."""
    keys = draws.cells * len(draws) + np.repeat(np.arange(len(draws)), draws.counts())
    keys.sort()
    any_carrier, each = np.empty(len(carriers)), np.zeros(carriers.shape)
    for e, own in enumerate(map(np.flatnonzero, carriers)):
        ends = np.searchsorted(keys, (own[:, None] * draws.shape[0] + [lower[e], upper[e] + 1]) * len(draws))
        seen = np.zeros((len(own), len(draws)), dtype=bool)
        for row, (first, end) in zip(seen, ends, strict=True):
            row[keys[first:end] % len(draws)] = True
        any_carrier[e], each[e, own] = seen.any(axis=0).mean(), seen.mean(axis=1)
    return any_carrier, each
