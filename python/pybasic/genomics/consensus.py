"""A clone's mean, whose calls guide those of its members."""

import numpy as np

from pybasic._arrays import Matrix
from pybasic._types import Floats, Ints
from pybasic.data.panel import Panel
from pybasic.genomics.calls import Calls
from pybasic.genomics.rule import CallSettings, Guide
from pybasic.genomics.thresholds import Profile
from pybasic.noise import Preparation
from pybasic.results.sums import CorrectedData


def guide(
    panel: Panel, cells: CorrectedData, changes: Matrix, members: Ints, neutral: Floats | None
) -> Guide:
    """The mean has the changes of half of the members. It is called as a sequence on its own is."""
    sums, mass, cuts = np.zeros((3, panel.shape[0], 1))
    levels = np.zeros(len(members))
    for k, j in enumerate(members.tolist()):
        values, weights = cells.read(slice(None), j)
        values = np.where(weights > 0, values, 0)
        weights = weights / (weights.mean() or 1)
        levels[k] = np.mean(values * weights) if neutral is None else neutral[j]
        sums[:, 0] += (values - levels[k]) * weights
        mass[:, 0] += weights
        cuts[:, 0] += changes[:, j]
    mean = Panel(values=levels.mean() + sums / np.where(mass > 0, mass, np.nan), groups=panel.groups)
    given = CallSettings(neutral=None if neutral is None else levels.mean(keepdims=True))
    plain = CorrectedData(Preparation._as_given(mean.shape), mean._values)
    common = 2 * cuts >= len(members)
    calls = Calls.of(mean, plain, common, callable_=np.array([True]), is_rate=np.array([False]), given=given)
    shifts = Profile(np.r_[calls.start, panel.shape[0]], np.where(calls.sign != 0, calls.shift, 0))
    return Guide(members, calls.rule.neutral + levels - levels.mean(), shifts)
