"""The search for the model that the criterion chooses."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic._types import Floats, Ints
from pybasic.methods.mscbs.candidates import Candidates
from pybasic.methods.mscbs.descent import ChangeMoves, Descent, Penalties, RegionMoves, Segmentation
from pybasic.methods.running import Advance

WORK = 1000  # units of progress in a search
_SPARE = 32  # candidates beyond three for each chosen change
_ROUNDS = 4


@dataclass(frozen=True)
class Found:
    """The chosen model, the best one seen of each size, and the number of candidates behind them."""

    model: Segmentation
    path: pd.DataFrame
    candidates: int


def search(
    moves: ChangeMoves | RegionMoves,
    candidates: Candidates,
    group_edges: Ints,
    min_evidence: float,
    advance: Advance,
) -> Found:
    """Collects candidates until most of them are left unused, then improves the models that they give."""
    criterion, left = moves.criterion, WORK
    # Carriers may be few and clear, or all and faint, and a search that starts at one rarely finds the other.
    poisson = criterion.prior == "poisson"
    starts = [
        Penalties(jump=1.5, share=0.1, poisson=poisson),
        Penalties(jump=0.5, share=0.9, poisson=poisson),
    ]
    wanted = _SPARE + math.isqrt(criterion.positions)
    while True:
        cuts = candidates.best(wanted)
        descents = [moves.descend(cuts, start) for start in starts]
        advance(left // 4)
        left -= left // 4
        needed = _SPARE + 3 * criterion.ends * first_peak(_table(descents).max(axis=0))
        if len(cuts) < wanted or needed <= len(cuts):
            break
        wanted = max(needed, 3 * len(cuts) // 2)
    descents += [better for start in list(descents) for better in _improve(moves, start, cuts, group_edges)]
    if isinstance(moves, RegionMoves):  # so that the path goes on beyond its peak
        descents.append(moves.with_price(cuts, starts[0], 0))
    advance(left)
    return _choose(descents, len(cuts), min_evidence)


def first_peak(values: Floats, floor: float = 0) -> int:
    """The first m with a value above `floor` that no model up to 2m + 4 beats; 0 if there is none.

    The criteria reward tiny jumps, so they may rise again far beyond their maximum. Nearby they zigzag,
    because one end of a short segment is worth little without the other.
    """
    peak = int(np.argmax(values > floor))
    while peak > 0 and (ahead := int(np.argmax(values[peak : 2 * peak + 5]))) > 0:
        peak += ahead
    return peak


def _improve(
    moves: ChangeMoves | RegionMoves, descent: Descent, cuts: Ints, group_edges: Ints
) -> list[Descent]:
    """Descents from the best model so far, with its own prices and its changes moved to their best places."""
    descents: list[Descent] = []
    for attempt in range(_ROUNDS):
        if len(descent.values) == 1:
            break
        count = first_peak(descent.values) or 1 + int(np.argmax(descent.values[1:]))
        model, value = moves.adjust(descent.model(count)), descent.values[count]
        places = np.setdiff1d(model.places, group_edges)
        # The first prices were a guess, so every candidate has a second chance.
        descent = moves.descend(
            np.union1d(places, cuts) if attempt == 0 else places, _prices(moves, descent, count), model
        )
        descents.append(descent)
        if attempt > 0 and descent.values[1:].max(initial=-np.inf) <= value + 1e-3:
            break
    return descents


def _prices(moves: ChangeMoves | RegionMoves, descent: Descent, count: int) -> Penalties:
    likelihood, pairs = descent.totals.likelihood[count], descent.totals.pairs[count]
    return Penalties(
        jump=math.log(max(2 * likelihood / pairs, 1)) / 2,
        share=(pairs + 0.5) / (moves.criterion.sequences * count + 1),
        poisson=moves.criterion.prior == "poisson",
    )


def _table(descents: list[Descent]) -> Floats:
    """(descents, most changes + 1) values, and −inf where a descent has no such model."""
    table = np.full((len(descents), max(len(descent.values) for descent in descents)), -np.inf)
    for row, descent in zip(table, descents, strict=True):
        row[: len(descent.values)] = descent.values
    return table


def _choose(descents: list[Descent], candidates: int, min_evidence: float) -> Found:
    table = _table(descents)
    owner, values = table.argmax(axis=0), table.max(axis=0)
    count, sizes = first_peak(values, min_evidence), np.flatnonzero(np.isfinite(values))
    if count:  # more changes must be worth as much evidence as the first
        count = 1 + int(np.argmax(values[1:] >= values[count] - min_evidence))
    path = pd.DataFrame(
        {
            "m": sizes,
            "n_carriers": [round(descents[owner[m]].totals.pairs[m]) for m in sizes],
            "log_likelihood_ratio": [descents[owner[m]].totals.likelihood[m] for m in sizes],
            "criterion": values[sizes],
            "chosen": sizes == count,
        }
    )
    return Found(descents[owner[count]].model(count), path, candidates)
