"""Where the sampler's parts come from: prepared data that is all in memory."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pybasic._notes import Note
from pybasic._types import Bools, Floats, Ints
from pybasic.data.panel import Panel
from pybasic.methods.basic import likelihoods, parts
from pybasic.methods.basic.chains import HeldPart
from pybasic.methods.basic.likelihoods import Pool
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.running import progress_bar, require_room, thread_count
from pybasic.methods.workers import Workers
from pybasic.noise import Plan, Preparation, prepare
from pybasic.noise.copies import originals

_SLOW = 500_000  # cells, from which learning takes long enough to announce
# A fit's peak in bytes: for each cell, with and without the search for its noise, and for each row.
_LEARNING, _PLAIN, _ROW = 100, 70, 110
_CHAINS = 20  # for each cell, beside its sums
_CURE = "give groups= and in_parts=True, or fit fewer sequences"


@dataclass(frozen=True, eq=False)
class SamplerInput:
    """The data as the sampler takes it."""

    pools: list[Pool]
    used: Ints  # the sequences with data; one without could only echo the prior, so the engine lacks it
    parts: list[HeldPart]
    digests: list[str]  # of the parts, if they were asked for
    copies: tuple[Ints, Floats] | None = None  # as from `originals`; the engine lacks them too


class Source(Protocol):
    panel: Panel
    preparation: Preparation
    empty: Bools  # (J,) the sequences without an observed cell

    def notes(self) -> tuple[Note, ...]: ...

    def open(self, preparation: Preparation, digests: bool) -> SamplerInput:
        """Under its own preparation, or that with more outliers."""


class InMemory:
    def __init__(
        self, panel: Panel, settings: BasicSettings, workers: Workers, progress: bool | None
    ) -> None:
        self.panel, self._settings, self._workers = panel, settings, workers
        likelihoods.check_cells(panel, settings.choices(panel))
        plan = settings.preparation or settings.plan(panel)
        is_learnt = isinstance(plan, Plan) and plan.searched.any()
        require_room(panel.shape, (_LEARNING if is_learnt else _PLAIN) + _ROW / panel.shape[1], _CURE)
        self.empty: Bools = np.asarray(np.isnan(panel.values).all(axis=0))
        given, threads = settings.given(panel), thread_count(workers.threads)
        with progress_bar(progress, "BASIC, learning", 1, at_once=panel.values.size > _SLOW):
            self.preparation = prepare(panel, given, plan, threads)

    def notes(self) -> tuple[Note, ...]:
        return ()

    def open(self, preparation: Preparation, digests: bool) -> SamplerInput:
        data = Observations.of(self.panel, preparation, self._settings.powers(self.panel))
        chains = self._settings.sampler.chains
        require_room(self.panel.shape, _CHAINS + data.bytes_of_sums(), _CURE)
        choices, model = self._settings.choices(self.panel), preparation._model
        pools = likelihoods.make_pools(choices, data)
        likelihoods.check_ranges(self.panel, data, pools, thread_count(self._workers.threads))
        alike = np.array([choice == choices[0] for choice in choices]) & (data.companions is None)
        copies = originals(data.values, alike & (model is not None and model.plan.shared & model.plan.scaled))
        used = np.flatnonzero(~np.isnan(data.values).all(axis=0) & (copies[0] == np.arange(len(choices))))
        pieces = parts.split(data.columns(used), self.panel.group_edges) if used.size else []
        replicas = self._workers.copies(len(pieces), chains)
        return SamplerInput(
            pools,
            used,
            [
                HeldPart([self._workers.hold(own) for _ in range(replicas)] * chains, len(own))
                for own in pieces
            ],
            [parts.digest(own.observations(), own.edges) for own in pieces if digests],
            copies,
        )
