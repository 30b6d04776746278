"""From what the sampler found to a result in the data's units."""

from dataclasses import replace

import numpy as np

from pybasic._arrays import Block, Matrix, Piecewise, Sparse, marked_cells
from pybasic._types import Bools, Floats
from pybasic.data.panel import Panel
from pybasic.methods.basic.inference import Inference
from pybasic.methods.basic.result import BasicResult
from pybasic.models import Model
from pybasic.noise import Preparation


def assembled(
    panel: Panel, preparation: Preparation, settings: dict[str, object], found: Inference, empty: Bools
) -> BasicResult:
    """The `empty` sequences have no observed cell."""
    origin = preparation.centre * [model._steady_mean() is None for model in found.models]
    return BasicResult(
        panel=panel,
        preparation=preparation,
        settings=settings | {"draws": found.sweeps},
        notes=found.notes,
        frequency=found.frequency,
        models=_with_dispersions(found.models, preparation),
        prevalence=found.prevalence,
        _changes=_at_fresh_readings(found.changes, preparation._held, panel),
        _signal=_in_units(found.signal, preparation, np.where(empty, np.nan, origin)),
        _probability=found.probability,
        _draws=found.draws,
        _log_density=found.log_density,
    )


def _in_units(signal: Piecewise, preparation: Preparation, origin: Floats) -> Piecewise:
    def scaled(steps: Sparse, firsts: Floats | None = None) -> Sparse:
        blocks = []
        for own in steps.blocks:
            own.values[:] *= preparation.scale[own.cells // own.length]
            start = (
                None if firsts is None else Block.of(own.length, own.length * np.arange(steps.width), firsts)
            )
            blocks.append(own if start is None else own.plus(start))
        return Sparse(steps.width, tuple(blocks))

    signal = replace(
        signal, levels=scaled(signal.levels, origin), slopes=signal.slopes and scaled(signal.slopes)
    )
    if preparation._times is None or not preparation._learnt.slope.any():
        return signal
    return replace(signal, trend=preparation._learnt.slope, times=preparation._times)


def _with_dispersions(models: tuple[Model, ...], preparation: Preparation) -> tuple[Model, ...]:
    if preparation._model is None:
        return models
    pairs = zip(models, preparation._model.dispersion.tolist(), strict=True)
    return tuple(model._with_dispersion(dispersion) if dispersion else model for model, dispersion in pairs)


def _at_fresh_readings(changes: Sparse, held: Matrix | None, panel: Panel) -> Sparse:
    """A change among held cells could lie at any of them. Unless others share it, it goes where it shows."""
    if held is None:
        return changes
    length, _ = panel.shape
    edges = panel.group_edges
    sequence, position = marked_cells(changes)
    columns, rows = marked_cells(held)
    is_held = np.isin(sequence * length + position, columns * length + rows)
    for k in np.flatnonzero(is_held & ~np.isin(position, position[~is_held])).tolist():
        t = position[k]
        end = edges[np.searchsorted(edges, position[k], side="right")]
        position[k] += np.argmin(held[t:end, int(sequence[k])])
    return Sparse.of_cells(panel.shape, sequence * length + position)
