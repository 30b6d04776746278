"""The steps of MSCBS's search, of which a result shows only the model that was chosen."""

import numpy as np
import pytest
from backgrounds import white

import pybasic as pb
from pybasic._engine.mscbs import Cohort
from pybasic.methods.modified_bic import PRIORS, Criterion
from pybasic.methods.mscbs.descent import ChangeMoves, Penalties
from pybasic.methods.mscbs.search import first_peak


@pytest.mark.parametrize("prior", PRIORS)
def test_every_model_of_a_descent_has_the_value_of_the_public_criterion(prior):
    values, edges = white((300, 8)), np.array([0, 75, 76, 300])
    values[60:90, :3] += [6, -6, 7]
    values[200:210, [2, 5]] -= 7
    values[white((300, 8), 1) > 1.3] = np.nan
    groups = np.repeat([0, 1, 2], np.diff(edges))
    moves = ChangeMoves(Cohort(values, edges, 1), Criterion.on(~np.isnan(values), edges, "bic1", prior, 1))
    descent = moves.descend(np.sort(np.r_[3:300:10, 59, 60, 61, 90, 200, 210]), Penalties(0.5, 0.3))
    sizes = np.flatnonzero(np.isfinite(descent.values))
    assert len(sizes) > 15
    for size in sizes:
        model, changes = descent.model(size), np.zeros(values.shape, dtype=bool)
        changes[model.places] = model.carriers
        expected = pb.criteria.mixture(values, changes, prior=prior, sigma=1, groups=groups)
        assert descent.values[size] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "peak"),
    [
        ([0], 0),
        ([0, -1, -2], 0),
        ([0, -3, 5, 2, 9, 8], 4),
        ([0, 4, 3, 2, 1, 0, -1, 0, 9], 1),
        ([0, -np.inf, 2], 2),
    ],
)
def test_the_first_peak_looks_past_a_zigzag_but_not_to_a_late_rise(values, peak):
    assert first_peak(np.array(values, dtype=float)) == peak
