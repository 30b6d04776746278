"""The further columns of the autoregressive likelihood: a cycle, a partner's moves and covariates."""

import numpy as np

from pybasic._types import Floats
from pybasic.noise import Preparation
from pybasic.noise.background import moves

_MOST = 4  # as in the engine's sums/lagged.hpp


def regressors(values: Floats, preparation: Preparation) -> tuple[Floats | None, ...]:
    """(T, C) for each sequence that has some. `values` are the prepared ones."""
    model = preparation._model
    if model is None or not (dynamic := model.plan.of_kind("dynamics")).any():
        return ()
    found: list[Floats | None] = [None] * len(dynamic)
    for j in np.flatnonzero(dynamic).tolist():
        columns = [] if preparation._covariates is None else list(preparation._covariates.T)
        if model.cycles.amplitudes[:, j].any():  # the lagged values lack their cycle, so it needs a lag too
            cycle = np.asarray(preparation._cycle((slice(None), j))) / preparation.scale[j]
            columns += [cycle, np.r_[cycle[0], cycle[:-1]]]
        if model.plan.partners is not None and (k := model.plan.partners[j]) >= 0:
            columns.append(moves(values[:, [k]])[:, 0])
        if len(columns) > _MOST:
            raise ValueError(
                f"the autoregressive model takes {_MOST} columns, and {model.names[j]!r} has {len(columns)}: "
                "one for each covariate, two for a cycle and one for a partner; leave some out"
            )
        found[j] = np.array(columns).T if columns else None
    return tuple(found)
