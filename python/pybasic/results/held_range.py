"""Says when the model of the noise, and not the changes, accounts for most of what a plot would show."""

import numpy as np

from pybasic._arrays import Matrix, bands
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel, sequences_name
from pybasic.noise import Preparation, transforms
from pybasic.noise.background import rough_sds


def sentences(panel: Panel, preparation: Preparation, signal: Matrix, of_level: Bools) -> list[str]:
    """That is so if the changes and white noise together span under half of it. `signal` has no cycle."""
    if (model := preparation._model) is None:
        return []
    noise = model.background
    times = preparation._times
    is_held = np.zeros(len(of_level), dtype=bool)
    is_taken = (noise.share > 0) | (noise.slope != 0) | model.cycles.carriers().any(axis=0)
    if preparation._shared_share is not None:
        is_taken |= preparation._shared_share > 0
    if not (wanted := is_taken & of_level & ~model.plan.of_kind("count")).any():
        return []
    for band in bands(panel.shape):
        where = slice(None), band
        raw = transforms.applied(model.transforms, panel._values[where], band)
        raw = np.where(preparation._outliers[where], np.nan, raw)
        trend = 0.0 if times is None else np.outer(times, model.modelled.slope[band])
        sds = np.minimum(rough_sds(raw), np.where(noise.sd[band] > 0, noise.sd[band], np.inf))
        scatter = 2 * np.sqrt(2 * np.log(len(raw))) * sds
        is_held[band] = _range(raw) / 2 > _range(signal[where] - trend) + scatter
    if not (held := np.flatnonzero(is_held & wanted)).size:
        return []
    where_it_is = f" of {sequences_name(panel, held)}" if panel.shape[1] > 1 else ""
    return [
        f"Most of the range{where_it_is} is a cycle, a drift, or slow or shared noise, which is not counted "
        "as change. Look at plot(raw=True)."
    ]


def _range(cells: Floats) -> Floats:
    return np.fmax.reduce(cells) - np.fmin.reduce(cells)
