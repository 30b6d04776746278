"""What a BASIC fit claims about its residuals, for the model check."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pybasic._arrays import Computed, Sparse, Where
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.methods.basic.cures import cures
from pybasic.models import Autoregressive, Model
from pybasic.noise import Preparation
from pybasic.noise.background import Series, taken, whitened
from pybasic.results.check import Evidence, Sample, limits


def evidence(
    plain: Evidence,
    sample: Sample,
    panel: Panel,
    preparation: Preparation,
    models: Sequence[Model],
    signal: Floats,
    changes: Bools,
    settings: Mapping[str, Any],
) -> Evidence:
    """`plain` assumes flat segments under steady, independent noise. Arrays are the sample's."""
    sequences, plan = sample.sequences, preparation._plan
    residuals, units = plain.residuals, preparation.scale[sequences]
    starts = changes | np.isin(sample.positions, panel.group_edges)[:, None]
    starts[1:] |= (np.diff(sample.positions) > 1)[:, None]
    if preparation._held is not None:
        residuals[sample.cells(preparation._held)] = np.nan
    if preparation._clones is not None and preparation._clones.pooled:
        residuals = _about_clones(residuals, preparation._clones.labels[sequences], units)
    dynamic = np.array([model._kind == "dynamics" for model in models])
    whole = residuals.copy()
    if preparation._still is not None:
        residuals[still := sample.cells(preparation._still)] = np.nan
        whole[still & (_segment_means(still * 1.0, starts) > 0.8)] = np.nan  # other runs were not reported
    if (noise := preparation._model) is not None:  # data without noise leaves only rounding errors
        floor = noise.background.floor[sequences] * (noise.resolution[sequences] == 0)
        residuals[:, np.nanmax(np.abs(residuals), axis=0, initial=0) < floor] = np.nan
    dependent = preparation._learnt.share[sequences] > 0
    sloped = (preparation._learnt.slope_sd[sequences] > 0) | (preparation._learnt.slope[sequences] != 0)
    weights = None if preparation._weights is None else sample.cells(preparation._weights)
    left = moves = None
    slopes = preparation._learnt.slope[sequences]
    times = preparation._times
    if "chromosome" not in panel.labels:
        whole[:, np.isnan(residuals).all(axis=0)] = np.nan
        left = whole + sample.cells(Computed(panel.shape, partial(_taken_out, preparation)))
        moves = np.abs(np.diff(left, axis=0, prepend=np.nan))
        moves[starts] = np.nan
        if dynamic.any():  # their signal has a share of each unsure change
            cells, cuts = (left + signal)[:, dynamic], starts[:, dynamic]
            left[:, dynamic] = cells - _segment_means(cells, cuts)
            sizes = _segment_means(moves[:, dynamic], cuts)
            floors = np.sqrt([model.floor for model in models if isinstance(model, Autoregressive)])
            is_under_floor = sizes < floors * units[dynamic]  # the fit saw the rest
            moves[:, dynamic] /= np.where(is_under_floor, sizes, np.nan)
    residuals[:, dynamic] = np.nan  # no other test applies to them
    if dependent.any():
        times = (
            sample.positions.astype(float)
            if preparation._times is None
            else preparation._times[sample.positions]
        )
        series = Series(residuals, weights, times, np.array([0, len(times)]), np.zeros(len(sequences)))
        no_slopes = np.zeros(len(sequences))  # they are gone from the residuals
        flat = replace(taken(preparation._learnt, sequences), slope_sd=no_slopes)
        innovations = whitened(series, flat, starts) * flat.sd + 0 * residuals
        residuals[:, dependent] = innovations[:, dependent]
    scale = np.ones(signal.shape, order="F")
    variance = np.full(len(sequences), np.nan)
    for j, model in enumerate(models):
        if preparation._dispersion is not None:
            model = model._with_dispersion(preparation._dispersion[sequences[j]])
        sd = model._sd(signal[:, j], units[j])
        scale[:, j] = _segment_sds(residuals[:, j], np.cumsum(starts[:, j])) if sd is None else sd
        if model._sd_is_assumed and not (plan is not None and plan.scaled[sequences[j]]):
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
        allowance=1.0 if noise is None else noise.tempering[sequences],
        pooled=True,
        cures={**plain.cures, **cures(models, plan, settings)},
        left=left,
        trend=0.0 if times is None or not slopes.any() else np.outer(times[sample.positions], slopes),
        slow=None if left is None else _without_cycles(left, sample, preparation),
        moves=moves,
    )


def _about_clones(residuals: Floats, labels: Ints, units: Floats) -> Floats:
    """What a clone's members have in common counted once in the fit, as the noise of their mean."""
    for k in np.unique(labels[labels >= 0]):
        if (members := np.flatnonzero(labels == k)).size > 1:
            weights = ~np.isnan(residuals[:, members]) * (units[members].min() / units[members]) ** 2
            mean = np.nansum(residuals[:, members] * weights, axis=1) / weights.sum(axis=1)
            residuals[:, members] -= mean[:, None]
    return residuals


def _without_cycles(cells: Floats, sample: Sample, preparation: Preparation) -> Floats:
    """At so many rows as show what a long stretch does."""
    rows = slice(None, None, len(cells) // limits.SLOW_ROWS + 1)
    if preparation._basis is None:
        return cells[rows]
    cycles = Computed(sample.shape, lambda where: np.asarray(preparation._cycle(where)))
    return cells[rows] - sample.cells(cycles)[rows]


def _taken_out(preparation: Preparation, where: Where) -> Floats:
    """The cycles and the shared noise."""
    shared = preparation._shared_noise
    if shared is None:
        shared = Sparse.zeros(preparation._outliers.shape)
    return shared[where] + preparation._cycle(where)


def _segment_means(cells: Floats, starts: Bools) -> Floats:
    """In each cell, that of its segment's known cells."""
    segment = np.cumsum(starts.ravel(order="F"))
    flat = cells.ravel(order="F")
    means = np.bincount(segment, np.nan_to_num(flat)) / np.bincount(segment, ~np.isnan(flat))
    return means[segment].reshape(cells.shape, order="F")


def _segment_sds(residuals: Floats, segment: Ints) -> Floats:
    return pd.Series(residuals).groupby(segment).transform("std").to_numpy()
