"""The further columns of the autoregressive likelihood: a cycle, a partner's moves and covariates."""

import numpy as np

from pybasic._types import Floats
from pybasic.noise import Preparation
from pybasic.noise.background import moves
from pybasic.noise.clock import ELAPSED

_MOST = 4  # as in the engine's sums/lagged.hpp


def regressors(values: Floats, preparation: Preparation) -> tuple[Floats | None, ...]:
    """(T, C) for each sequence that has some. `values` are the prepared ones."""
    model = preparation._model
    if model is None or not (dynamic := model.plan.of_kind("dynamics")).any():
        return ()
    found: list[Floats | None] = [None] * len(dynamic)
    for j in np.flatnonzero(dynamic).tolist():
        columns = [] if preparation._covariates is None else list(preparation._covariates.T)
        partner = -1 if model.plan.partners is None else model.plan.partners[j]
        for cycle in _cycles(preparation, j, may_split=not columns and partner < 0):
            columns += [cycle, np.r_[cycle[0], cycle[:-1]]]  # the lagged values need its lag too
        if partner >= 0:
            columns.append(moves(values[:, [partner]])[:, 0])
        if len(columns) > _MOST:
            raise ValueError(
                f"the autoregressive model takes {_MOST} columns, and {model.names[j]!r} has {len(columns)}: "
                "one for each covariate, two for a cycle and one for a partner; leave some out"
            )
        found[j] = np.array(columns).T if columns else None
    return tuple(found)


def _cycles(preparation: Preparation, j: int, may_split: bool) -> list[Floats]:
    """Their sum, or two parts of it.

    Two periods that were searched for may be one cycle before and after a change. Within an octave, the lag
    alone cannot tell them apart.
    """
    assert preparation._model is not None
    cycles = preparation._model.cycles.take(np.array([j])).without_unused()
    if not cycles.periods.size:
        return []
    total = np.asarray(preparation._cycle((slice(None), j))) / preparation.scale[j]
    searched = np.flatnonzero(cycles.clocks == ELAPSED)
    if not may_split or len(searched) < 2 or np.ptp(np.log2(cycles.periods[searched[:2]])) >= 1:
        return [total]
    assert preparation._clock_times is not None
    first = cycles.only(np.arange(len(cycles.periods))[:, None] == searched[0])
    part = first.at(preparation._clock_times)[:, 0] / preparation.scale[j]
    if preparation._still is not None:
        part[preparation._still[:, j]] = 0
    return [part, total - part]
