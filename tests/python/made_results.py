"""Results built by hand, so that the shared tables and plots are tested apart from any method.

It knows a result's private fields, so that the tests need not.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from pybasic import Panel, Result
from pybasic._saved import SAVED_TYPES
from pybasic.noise import Preparation
from pybasic.results.draws import SampledResult
from pybasic.results.packed_draws import ListedDraws
from pybasic.results.regions import RegionResult, Regions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plain(Result):
    method = "Plain"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regional(RegionResult):
    method = "Regional"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sampled(SampledResult):
    method = "Sampled"


def make_panel(values, groups=None, **labels):
    values = np.asarray(values, dtype=float)
    cells = np.asfortranarray(values.reshape(len(values), -1))
    return Panel(
        values=cells,
        names=tuple(f"s{j}" for j in range(cells.shape[1])),
        labels=pd.DataFrame(labels, index=range(len(cells))),
        groups=None if groups is None else np.asarray(groups),
        one_dimensional=values.ndim == 1,
        notes=("Read by hand.",),
    )


def make_result(panel, changes=None, signal=None, outliers=None, kind=Plain, **own):
    nothing, ones = np.zeros(panel.shape, dtype=bool), np.ones(panel.shape[1])
    preparation = Preparation(
        centre=0 * ones,
        scale=ones,
        inflation=ones,
        outliers=nothing if outliers is None else outliers,
        notes=("Scaled.",),
    )
    return kind(
        panel=panel,
        preparation=preparation,
        settings={},
        _changes=nothing if changes is None else changes,
        _signal=np.zeros(panel.shape) if signal is None else signal,
        **own,
    )


def make_regional(panel, **columns):
    """From `start`, `end` and `carriers`. Any "shift" among its `columns` is the signal of the carriers."""
    regions = Regions(**columns)
    shift = regions.columns.get("shift")
    signal = None if shift is None else regions.paint(panel, shift[:, None])
    return make_result(panel, regions.changes(panel), signal, kind=Regional, _regions=regions)


def make_sampled(panel, draws, outliers=None):
    return make_result(panel, outliers=outliers, kind=Sampled, **_sampled(draws))


def with_draws(result, draws):
    return replace(result, **_sampled(draws))


def _sampled(dense):
    cells = [np.flatnonzero(draw.T) for draw in dense]
    offsets = np.cumsum([0, *map(len, cells)])
    draws = ListedDraws(shape=dense.shape[1:], cells=np.concatenate(cells), offsets=offsets)
    return {"_probability": dense.mean(axis=0), "_draws": draws}


def saved_fields():
    """The fields of each kind of record that a saved file may hold."""
    return {name: {field.name for field in fields(kind)} for name, kind in SAVED_TYPES.items()}
