"""Prepares large data a window of rows at a time, with what was learnt from a pilot sample of its rows."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pybasic._arrays import LazyArray, Matrix, Sparse, Stacked, evolve, stored
from pybasic._arrays.scratch import Spilled
from pybasic._blas import one_blas_thread
from pybasic._notes import Note
from pybasic._types import Floats, Ints
from pybasic.data.excerpts import Span, divided, loaded
from pybasic.data.panel import Panel, sequences_name
from pybasic.data.preparation import alleles, counts
from pybasic.data.preparation.clock import Clock
from pybasic.data.preparation.draft import Draft
from pybasic.data.preparation.effects import TOPICS, Effects
from pybasic.data.preparation.given import Context, Given
from pybasic.data.preparation.masks import Masks
from pybasic.data.preparation.plan import Plan
from pybasic.data.preparation.record import Preparation
from pybasic.data.preparation.shared import known

LAYERS = {"weights": 1.0, "shared_noise": 0.0, "exposure": 1.0}  # each with its value where there is none
_WINDOW_CELLS = 500_000  # preparing a cell takes up to 200 bytes
_SHORTEST_WINDOW = 4_000  # rows; each window tells its own shared noise from its changes


def window_spans(part: Span, sequences: int) -> list[Span]:
    return divided(part, max(_WINDOW_CELLS // sequences, _SHORTEST_WINDOW))


def in_context(panel: Panel, given: Given, plan: Plan | None, clock: Clock | None) -> Given:
    """Of the whole data, ready to be cut into excerpts."""
    clock, weights = clock or Clock.of(panel), given.weights
    are_counts = plan is not None and bool(plan.of_kind("count")[plan.correctable].all())
    context = Context(
        clock=clock,
        times=clock.times(panel),
        regressors=known.regressors(given, panel.group_edges, counts=are_counts),
        mean_weight=None if weights is None else _mean_above_zero(weights),
    )
    return replace(given, context=context)


def _mean_above_zero(weights: Floats) -> Floats:
    cells = np.count_nonzero(weights, axis=0)
    return np.where(cells > 0, weights.sum(axis=0) / np.maximum(cells, 1), 1)


def count_units(pilot: Panel, preparation: Preparation) -> dict[str, Any]:
    """The rest of the context, which the prepared pilot settles."""
    plan, own, learnt = preparation._plan, preparation._dispersion, preparation._learnt.dispersion
    if plan is None or own is None or not plan.rates.any():
        return {}
    typical = np.divide(own, learnt, out=np.ones(len(own)), where=learnt > 0)
    return {"depth": counts.depths(pilot.values[:, plan.rates]), "typical_exposure": typical}


@one_blas_thread()
def applied(learnt: Preparation, panel: Panel, given: Given, threads: int) -> tuple[Preparation, Draft]:
    """To an excerpt whose cells are read."""
    assert learnt._plan is not None and given.context is not None
    draft = Draft(panel, learnt._plan, given, given.context.times, threads)
    return evolve(learnt, _times=None if learnt._clock is None else draft.times)._applied(draft), draft


@dataclass(frozen=True, eq=False)
class Findings:
    """All that travels of a prepared window. Cells count within it."""

    masks: Masks
    unused: Ints
    effects: Effects
    volatility: Floats  # (J,) the hazards of its noise
    samples: dict[str, dict[Span, Floats]]  # of each layer that it has


@dataclass(eq=False)
class Window:
    """Its layers are dense. They are made again where they are missing, and wait in a temporary file."""

    panel: Panel
    given: Given
    learnt: Preparation
    sample: tuple[list[Span], Ints]  # the rows and the sequences that the check of the fit examines
    findings: Findings | None = None
    _layers: dict[str, Spilled] | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def prepare(self, cells: Panel, threads: int) -> Findings:
        """`cells` is its panel, read."""
        done, draft = applied(self.learnt, cells, self.given, threads)
        layers = {name: own for name in LAYERS if (own := stored(done, name)) is not None}
        self._layers = {name: Spilled(own) for name, own in layers.items()}
        spans, sequences = self.sample
        samples = {name: {(a, b): own[a:b, sequences] for a, b in spans} for name, own in layers.items()}
        unused = np.empty(0, np.int64) if draft.unused is None else np.flatnonzero(draft.unused.T)
        self.findings = Findings(draft.final_masks, unused, draft.effects(), done._learnt.volatility, samples)
        return self.findings

    def read(self, name: str, start: int, end: int, columns: Ints) -> Floats:
        assert self.findings is not None
        if name not in self.findings.samples:
            return np.full((end - start, len(columns)), LAYERS[name], order="F")
        if (start, end) in self.findings.samples[name] and np.array_equal(columns, self.sample[1]):
            return self.findings.samples[name][start, end].copy(order="F")
        with self._lock:
            if self._layers is None:
                self.prepare(loaded(self.panel), 1)
        assert self._layers is not None
        return self._layers[name].read(start, end, columns)

    def __sizeof__(self) -> int:
        """Of what it would take to send, so that Dask leaves it where it is."""
        return 8 * len(self._layers or ()) * self.panel.shape[0] * self.panel.shape[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Window, (self.panel, self.given, self.learnt, self.sample, self.findings, self._layers)


class _Layer(LazyArray):
    def __init__(self, window: Window, name: str) -> None:
        self.shape, self._window, self._name = window.panel.shape, window, name

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        return self._window.read(self._name, start, end, columns)


def layers_of(windows: Sequence[Window]) -> dict[str, Matrix | None]:
    """The fields of a preparation for these windows, one after the other."""
    present = {name for own in windows if own.findings is not None for name in own.findings.samples}
    return {
        name: Stacked([_Layer(own, name) for own in windows]) if name in present else None for name in LAYERS
    }


def assembled(learnt: Preparation, panel: Panel, given: Given, windows: Sequence[Window]) -> Preparation:
    """For the whole data, from all its prepared windows; from none, if the data is used as given."""
    assert given.context is not None
    length, found = panel.shape[0], [own.findings for own in windows if own.findings is not None]
    if not found:
        return evolve(
            learnt, outliers=Sparse.of_cells(panel.shape), notes=tuple(learnt._without_notes(TOPICS))
        )
    lengths = [own.panel.shape[0] for own in windows]

    def placed(cells: list[Ints]) -> Ints:
        pieces = zip(cells, lengths, np.cumsum([0, *lengths]), strict=False)
        return np.concatenate([own // rows * length + own % rows + first for own, rows, first in pieces])

    masks = Masks(
        {name: placed([own.masks.faults[name] for own in found]) for name in found[0].masks.faults},
        placed([own.masks.held for own in found]),
        placed([own.masks.jump for own in found]),
    )
    effects = Effects.of_all([own.effects for own in found], lengths)
    unused = placed([own.unused for own in found])
    frequencies = given.allele_frequencies
    shares = None if frequencies is None else alleles.mirrored(frequencies, panel.group_edges)
    notes = [*masks.notes(length), *effects.notes(given, shares), *learnt._without_notes(TOPICS)]
    hazards = np.max([own.volatility for own in found], axis=0)
    if (more := np.flatnonzero(hazards > learnt._learnt.volatility)).size:
        text = f"The noise varies in size in some windows of {sequences_name(panel, more)}."
        notes.append(Note(text, "windows", "varying_noise", count=len(more)))
    return evolve(
        learnt,
        notes=tuple(notes),
        _background=evolve(learnt._learnt, volatility=hazards),
        outliers=Sparse.of_cells(panel.shape, *masks.faults.values()),
        held=Sparse.of_cells(panel.shape, masks.held) if masks.held.size else None,
        allele_frequencies=shares,
        _unused=Sparse.of_cells(panel.shape, unused) if unused.size else None,
        _shared_share=effects.share,
        _given=given.names(),
        _times=None if learnt._clock is None else given.context.times,
        **layers_of(windows),
    )
