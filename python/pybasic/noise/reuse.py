"""What must hold, and what deserves a warning, when a learnt model meets other data."""

import numpy as np

from pybasic._types import Bools, Floats
from pybasic._warn import warn_caller
from pybasic.data.panel import Panel, sequences_name
from pybasic.noise import constants
from pybasic.noise.given import Given, in_order_of
from pybasic.noise.model import Findings, NoiseModel

_FAR = 5  # standard errors


def check_suits(model: NoiseModel | None, sequences: int, panel: Panel, given: Given) -> None:
    if panel.shape[1] != sequences:
        raise ValueError(
            f"the preparation is of {sequences} sequences and the data has {panel.shape[1]}; "
            "give the same sequences"
        )
    if model is None and given.names():
        raise ValueError(f"the preparation was learnt without {given.names()[0]}; leave out one of them")
    if lacking := [name for name in (model.given if model else ()) if name not in given.names()]:
        raise ValueError(f"the preparation was learnt with {lacking[0]}=; give that for this data too")


def matched(model: NoiseModel, panel: Panel) -> NoiseModel:
    return model.take(in_order_of(panel.names, model.names, "the preparation"), panel.names)


def warn_of_varying(model: NoiseModel, panel: Panel, varies: Bools) -> None:
    if (woken := np.flatnonzero(model.constant & varies)).size:
        warn_caller(
            f"Left out, although it varies now: {sequences_name(panel, woken)}. It was constant when "
            "the preparation was learnt; fit without the preparation to include it."
        )


def warn_of_jump(model: NoiseModel | None, ends: Floats | None, panel: Panel, first: Findings) -> None:
    """A fit of the new data alone cannot see a change that lies between the old data and the new.

    `ends` are those of the old data, and `first` is of the new data's first window.
    """
    if model is None or ends is None or not model.plan.timed:
        return
    start, end = ends[..., in_order_of(panel.names, model.names, "")]
    mean, sd = first.ends[0]
    if np.allclose(start[0], mean, atol=0.1, equal_nan=True) and np.allclose(
        start[1], sd, atol=0.1, equal_nan=True
    ):
        return  # the old data again
    model, rows = matched(model, panel), constants.NEARBY
    own, least = model.modelled, model.plan.scaled
    scatter = 2 * (np.fmax(end[1], least) ** 2 + np.fmax(sd, least) ** 2) / rows
    wander = 2 * least * own.share * (1 - own.phi**rows) + (rows * own.slope_sd / model.scale) ** 2
    is_far = ((mean - end[0]) ** 2 > _FAR**2 * (scatter + wander)) & ~model.plan.of_kind("spread")
    if (far := np.flatnonzero(is_far & ~model.constant)).size:
        jump = (mean - end[0])[far[0]] * model.scale[far[0]]
        warn_caller(
            f"The data starts far from where that of the preparation ended, in {sequences_name(panel, far)}: "
            f"{abs(jump):.3g} {'higher' if jump > 0 else 'lower'}. This fit cannot show a change before its "
            "first row; to see it, fit the old rows and the new ones together."
        )
