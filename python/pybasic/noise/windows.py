"""Prepares large data a window of rows at a time, with what was learnt from a pilot sample of its rows."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pybasic._arrays import LazyArray, Matrix, Stacked
from pybasic._arrays.scratch import Spilled
from pybasic._types import Floats, Ints
from pybasic.data.excerpts import Span, divided, loaded
from pybasic.data.panel import Panel
from pybasic.noise import counts
from pybasic.noise.block import DataBlock
from pybasic.noise.model import LAYERS, Findings, NoiseModel

Samples = dict[str, dict[Span, Floats]]  # of each layer that a window has

_WINDOW_CELLS = 500_000  # preparing a cell takes up to 200 bytes
_SHORTEST_WINDOW = 4_000  # rows; each window tells its own shared noise from its changes


def window_spans(part: Span, sequences: int) -> list[Span]:
    return divided(part, max(_WINDOW_CELLS // sequences, _SHORTEST_WINDOW))


def count_units(pilot: Panel, model: NoiseModel, findings: Findings) -> dict[str, Any]:
    """The fields of a block that the pilot settles for all windows."""
    if not model.plan.rates.any():
        return {}
    learnt = model.dispersion
    typical = np.divide(findings.dispersion, learnt, out=np.ones(len(learnt)), where=learnt > 0)
    return {"depth": counts.depths(pilot.values[:, model.plan.rates]), "typical_exposure": typical}


@dataclass(eq=False)
class Window:
    """Its layers are dense. They are made again where they are missing, and wait in a temporary file."""

    block: DataBlock
    model: NoiseModel
    sample: tuple[list[Span], Ints]  # the rows and the sequences that the check of the fit examines
    samples: Samples = field(default_factory=dict)
    _layers: dict[str, Spilled] | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def prepare(self, cells: Panel, threads: int) -> tuple[Findings, Samples]:
        """All that travels of it. `cells` is its panel, read."""
        findings, layers = self.model.apply(replace(self.block, panel=cells), threads)
        self._layers = {name: Spilled(own) for name, own in layers.items()}
        spans, sequences = self.sample
        self.samples = {name: {(a, b): own[a:b, sequences] for a, b in spans} for name, own in layers.items()}
        return findings, self.samples

    def read(self, name: str, start: int, end: int, columns: Ints) -> Floats:
        if name not in self.samples:
            return np.full((end - start, len(columns)), LAYERS[name], order="F")
        if (start, end) in self.samples[name] and np.array_equal(columns, self.sample[1]):
            return self.samples[name][start, end].copy(order="F")
        with self._lock:
            if self._layers is None:
                self.prepare(loaded(self.block.panel), 1)
        assert self._layers is not None
        return self._layers[name].read(start, end, columns)

    def __sizeof__(self) -> int:
        """Of what it would take to send, so that Dask leaves it where it is."""
        return 8 * len(self._layers or ()) * self.block.panel.shape[0] * self.block.panel.shape[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Window, (self.block, self.model, self.sample, self.samples, self._layers)


class _Layer(LazyArray):
    def __init__(self, window: Window, name: str) -> None:
        self.shape, self._window, self._name = window.block.panel.shape, window, name

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        return self._window.read(self._name, start, end, columns)


def layers_of(windows: Sequence[Window]) -> dict[str, Matrix]:
    """The fields of a preparation for these windows, one after the other."""
    present = {name for own in windows for name in own.samples}
    return {name: Stacked([_Layer(own, name) for own in windows]) for name in present}
