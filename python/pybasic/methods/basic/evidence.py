"""What a BASIC fit claims about its residuals, for the model check."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.models import Model
from pybasic.noise import Preparation
from pybasic.noise.background import Series, taken, whitened
from pybasic.results.check import Evidence, Sample, wording

_SMOOTH = "take differences of the data, or thin it out, since its noise is smoother than the model's"
_WAVY = "give normal samples as reference=, or GC content as covariates=, since the data has long waves"
_CURES = {
    wording.NOISE_SIZE: "name the model, or pass preparation=result.preparation if it is from an earlier fit",
    wording.HELD: "keep one row for each reading, or make the copies NaN",
}
# For a fit that had every freedom already.
_LAST_CURES = {
    wording.CYCLE: "give its exact length with period=, or fit the logarithm if it grows with the level",
    wording.TREND: "pass trend=True",
    wording.IN_TIME: _SMOOTH,
}
_SPREAD_CURES = dict.fromkeys(
    (wording.CYCLE, wording.TREND, wording.IN_TIME),
    'use model="normal_mean_var", or take returns or differences first',
)
_COUNT_CURES = dict.fromkeys(
    (wording.CYCLE, wording.TREND, wording.IN_TIME), 'fit the square roots with model="normal_mean"'
)
_POISSON_CURES = {
    wording.OVERDISPERSION: 'use model="negative_binomial", with exposure="shared" if positions differ alike '
    "in all sequences, as exons do"
}


def evidence(
    plain: Evidence,
    sample: Sample,
    panel: Panel,
    preparation: Preparation,
    models: Sequence[Model],
    signal: Floats,
    changes: Bools,
) -> Evidence:
    """`plain` assumes flat segments under steady, independent noise. Arrays are the sample's."""
    own, plan = sample.sequences, preparation._plan
    residuals, units = plain.residuals, preparation.scale[own]
    for repeats in (preparation._held, preparation._still):
        if repeats is not None:
            residuals[sample.cells(repeats)] = np.nan
    if preparation._model is not None:  # data without noise leaves only rounding errors
        floor = preparation._model.background.floor[own] * (preparation._model.resolution[own] == 0)
        residuals[:, np.nanmax(np.abs(residuals), axis=0, initial=0) < floor] = np.nan
    dependent = preparation._learnt.share[own] > 0
    sloped = (preparation._learnt.slope_sd[own] > 0) | (preparation._learnt.slope[own] != 0)
    weights = None if preparation._weights is None else sample.cells(preparation._weights)
    starts = changes | np.isin(sample.positions, panel.group_edges)[:, None]
    starts[1:] |= (np.diff(sample.positions) > 1)[:, None]
    if dependent.any():
        times = (
            sample.positions.astype(float)
            if preparation._times is None
            else preparation._times[sample.positions]
        )
        series = Series(residuals, weights, times, np.array([0, len(times)]), np.zeros(len(own)))
        flat = replace(taken(preparation._learnt, own), slope_sd=np.zeros(len(own)))  # the slopes are gone
        innovations = whitened(series, flat, starts) * flat.sd + 0 * residuals
        residuals[:, dependent] = innovations[:, dependent]
    scale, variance = np.ones(signal.shape, order="F"), np.full(len(own), np.nan)
    for j, model in enumerate(models):
        if preparation._dispersion is not None:
            model = model._with_dispersion(preparation._dispersion[own[j]])
        sd = model._sd(signal[:, j], units[j])
        scale[:, j] = _segment_sds(residuals[:, j], np.cumsum(starts[:, j])) if sd is None else sd
        if model._sd_is_assumed and not (plan is not None and plan.scaled[own[j]]):
            variance[j] = 1
    if weights is not None:
        scale[:, ~dependent] /= np.sqrt(weights[:, ~dependent])
    return replace(
        plain,
        residuals=residuals / scale,
        steps=None if plain.steps is None else np.where(dependent | sloped, 0, plain.steps),
        scale=scale,
        kinds=[model._kind for model in models],
        variance=variance,
        allowance=1.0 if preparation._model is None else preparation._model.tempering[own],
        pooled=True,
        cures={**plain.cures, **_CURES, **_cures(models, preparation)},
    )


def _segment_sds(residuals: Floats, segment: Ints) -> Floats:
    return pd.Series(residuals).groupby(segment).transform("std").to_numpy()


def _cures(models: Sequence[Model], preparation: Preparation) -> dict[str, str]:
    kinds, plan = {model._kind for model in models}, preparation._plan
    if kinds <= {"spread", "count"}:
        poisson = any(model._quantity == "rate" and not model._dispersion() for model in models)
        return _COUNT_CURES | (_POISSON_CURES if poisson else {}) if "count" in kinds else _SPREAD_CURES
    if plan is not None and (plan.dependent & plan.modelled).any():
        return _LAST_CURES if plan.timed else _LAST_CURES | {wording.IN_TIME: _WAVY}
    return {
        wording.IN_TIME: "pass correlated_noise=True",
        wording.TREND: "pass trend=True",
        wording.CYCLE: "pass period=True",
    }
