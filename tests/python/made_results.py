"""Results built by hand, so that the shared tables and plots are tested apart from any method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pybasic.data.panel import Panel
from pybasic.noise import Preparation
from pybasic.results.draws import SampledResult
from pybasic.results.packed_draws import ListedDraws
from pybasic.results.regions import RegionResult
from pybasic.results.result import Result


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


def make_result(panel, changes=None, signal=None, outliers=None, kind=Plain, **fields):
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
        **fields,
    )


def make_draws(dense):
    cells = [np.flatnonzero(draw.T) for draw in dense]
    return ListedDraws(
        shape=dense.shape[1:], cells=np.concatenate(cells), offsets=np.cumsum([0, *map(len, cells)])
    )
