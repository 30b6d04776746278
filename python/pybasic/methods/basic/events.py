"""How sure each shared change is, and where it may lie."""

from dataclasses import replace

import numpy as np

from pybasic._arrays import Matrix
from pybasic._types import Bools, Floats, Ints
from pybasic.results.events import Events, gather_events
from pybasic.results.packed_draws import Draws

MERGED = 2  # changes of different sequences this close are one event
_REACH = 100  # the farthest that an interval extends on either side
_COVERAGE = 0.95


def describe_events(
    changes: Matrix, edges: Ints, probability: Matrix, prevalence: Floats, draws: Draws, disputed: Bools
) -> Events:
    """`disputed` marks the positions on which the chains disagree. An event at one spans its rivals."""
    events = gather_events(changes, edges, reach=MERGED)
    lower, upper = np.zeros((2, len(events.position)), dtype=np.int64)
    chance, each = np.empty(len(lower)), np.empty(len(events.event))
    windows = _windows(events, edges)
    before = np.r_[0, np.cumsum(disputed)]
    flagged = before[events.last + 1] > before[events.first]
    for e, own in enumerate(events.carriers()):
        low, high = windows[:, own]
        carriers = events.sequence[own]
        span = np.arange(low.min(), high.max() + 1)
        inside = (span[:, None] >= low) & (span[:, None] <= high)
        mass = (probability[span[0] : span[-1] + 1, carriers] * inside).sum(axis=1)
        wanted = _COVERAGE * min(mass.sum(), len(carriers))
        held = np.array([events.first[e], events.last[e]]) - span[0]
        if flagged[e]:
            held = np.r_[held, np.flatnonzero(disputed[span] & (mass > 0))]
        lower[e], upper[e] = span[list(_shortest(mass, wanted, held.min(), held.max()))]
        seen = draws.any_within(lower[e], upper[e] + 1, carriers)
        chance[e], each[own] = seen.any(axis=0).mean(), seen.mean(axis=1)
    figures = {
        "lower": lower,
        "upper": upper,
        "probability": chance,
        "prevalence": prevalence[events.position],
        "disputed": flagged,
    }
    return replace(events, columns=figures, carrier_probability=each)


def _windows(events: Events, edges: Ints) -> Ints:
    """(2, changes) The first and last position that are nearer to each than to its sequence's others."""
    order = events.by_sequence()
    sequence, event = events.sequence[order], events.event[order]
    position = events.position[event]
    group = np.searchsorted(edges, position, side="right")
    low = np.maximum(position - _REACH, edges[group - 1] + 1)
    high = np.minimum(position + _REACH, edges[group] - 1)
    middle = (position[1:] + position[:-1]) // 2
    same = sequence[1:] == sequence[:-1]
    low[1:][same] = np.maximum(low[1:], middle + 1)[same]
    high[:-1][same] = np.minimum(high[:-1], middle)[same]
    low, high = np.minimum(low, events.first[event]), np.maximum(high, events.last[event])
    return np.array([low, high])[:, np.argsort(order)]


def _shortest(mass: Floats, wanted: float, first: int, last: int) -> tuple[int, int]:
    """The ends of the shortest stretch that holds `first`, `last` and the wanted mass."""
    running = np.r_[0, np.cumsum(mass)]
    lower = np.arange(first + 1)
    upper = np.maximum(np.searchsorted(running, running[lower] + wanted) - 1, last)
    best = int(np.argmin(np.where(upper < len(mass), upper - lower, len(mass))))
    return best, int(upper[best])
