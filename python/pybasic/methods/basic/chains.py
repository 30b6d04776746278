"""The MCEM driver: runs all chains in rounds, and updates the priors between the rounds of the burn-in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from pybasic._engine import basic as engine
from pybasic.methods.basic import stopping
from pybasic.methods.basic.checkpoint import Checkpoint
from pybasic.methods.basic.frequency import learn_weights
from pybasic.methods.basic.likelihoods import Pool
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.summaries import Summarising, Summary
from pybasic.methods.basic.tasks import SWEEP, Priors, Report, State, Steps, Sweeps
from pybasic.methods.running import Advance
from pybasic.methods.workers import Job, Workers
from pybasic.models import Model

# The paper's schedule, as shares of the burn-in.
_UPDATES = (0.1, 0.2, 0.4, 0.6, 1.0)
# In a fit in parts, so that what the driver holds does not grow with the cells:
NEGLIGIBLE = 1e-4  # a probability that is kept as 0
MOST_SEGMENTS = 100_000  # from which MCEM updates the likelihoods
LONG = 100_000  # rows for each sequence, from which a chain's own arrays are most of the memory
_SEGMENTS_FOR_A_MODEL = 20  # from each task, at least


@dataclass(frozen=True, eq=False)
class HeldPart:
    """The workers' handles on a part: one for each chain, which are mostly the same."""

    handles: Sequence[Any]
    length: int


class Chains:
    """Every chain's state on every part."""

    def __init__(
        self,
        parts: list[HeldPart],
        settings: BasicSettings,
        workers: Workers,
        advance: Advance,
        checkpoint: Checkpoint | None = None,
        steps: Steps = SWEEP,
        sequences: int = 1,
    ) -> None:
        self._sampler, self._priors = settings.sampler, settings.priors
        # The burn-in finds the quiet cells.
        self.full = self._sampler.full_sweeps or self._sampler.burn_in == 0
        self._parts, self._workers, self._advance = parts, workers, advance
        self._checkpoint, self._steps = checkpoint, steps
        self._states: list[Any] | None = [State()] * (settings.sampler.chains * len(parts))  # part after part
        self._contested: list[set[int]] = [set() for _ in parts]
        self._is_long = len(parts) == 1 and parts[0].length > LONG * sequences
        self._done, self._positions = 0, sum(part.length for part in parts)

    def burn_in(self, start: Priors, pools: list[Pool], sweeps: int, learn: bool) -> Priors:
        """Returns the learnt priors. Each update uses all chains' sweeps since the last one."""
        priors = start
        ends = sorted({0, *(int(np.ceil(share * sweeps - 1e-9)) for share in (_UPDATES if learn else [1]))})
        for first, end in pairwise(ends):
            reports = self._round("burn_in", priors, end - first, learning=learn)
            if learn:
                priors = replace(priors, models=_learn_models(priors, pools, reports))
            if learn and self._priors.expected_events is None:
                total = np.sum([out["histogram"] for out in reports], axis=0)
                histogram = total / (end - first) / self._sampler.chains
                frequency = learn_weights(start.frequency, histogram, tied=self._priors.frequency is None)
                priors = replace(priors, frequency=frequency)
        return priors

    def draw(self, priors: Priors) -> stopping.Traces:
        """As many draws as the settings give, or else as many as are needed."""
        given = self._sampler.draws
        traces = stopping.Traces(self._sampler.chains, self._positions)
        for end in stopping.rounds(given, self._sampler.in_parts):
            traces.add(
                self._round("draw", priors, end - traces.sweeps, focused=traces.sweeps >= stopping.FEWEST)
            )
            if given is None and traces.are_enough(len(priors.model_of), any(self._contested)):
                break
        traces.close()
        return traces

    def summaries(self, task: Summarising) -> list[Summary]:
        """Of each part. This ends the chains."""
        states, chains = self._current_states(), self._sampler.chains
        jobs = [
            Job(task, (part.handles[0], states[k * chains : (k + 1) * chains]))
            for k, part in enumerate(self._parts)
        ]
        self._states = None
        return self._run(jobs)[1]

    def _run(self, jobs: list[Job]) -> tuple[list[Any], list[Any]]:
        """The chains of one long series run in turn, since each needs as much memory as its sums."""
        if not self._is_long or type(self._workers) is not Workers:
            return self._workers.run(jobs, self._advance)
        kept, reports = [], []
        for job in jobs:
            engine.return_freed_memory()
            (state,), (report,) = self._workers.run([job], self._advance)
            kept.append(state)
            reports.append(report)
        return kept, reports

    def _round(
        self,
        kind: Literal["burn_in", "draw"],
        priors: Priors,
        sweeps: int,
        learning: bool = False,
        focused: bool = False,
    ) -> list[Report]:
        """The reports of each part's chains, part after part. A checkpoint may have them already."""
        own, end = self._sampler, self._done + sweeps
        if self._checkpoint is not None and (reports := self._checkpoint.reports(end)) is not None:
            self._states = None
            self._advance(sweeps * self._positions * own.chains)
        else:
            jobs = []
            for k, state in enumerate(self._current_states()):
                number, chain = divmod(k, own.chains)
                part = self._parts[number]
                task = Sweeps(
                    priors=priors,
                    seed=own.seed,
                    chain=chain,
                    numbers=(self._done, end),
                    block=own.block,
                    full=self.full,
                    steps=self._steps,
                    focus=tuple(sorted(self._contested[number])) if focused else (),
                    learning=learning,
                    most_segments=self._most_segments(part, priors) if own.in_parts else None,
                    negligible=NEGLIGIBLE if own.in_parts else 0,
                )
                jobs.append(Job(getattr(task, kind), (part.handles[chain], state), sweeps * part.length))
            self._states, reports = self._run(jobs)
            if self._checkpoint is not None:
                self._checkpoint.write(end, reports, map(self._workers.fetch, self._states))
        self._done = end
        if end > own.burn_in // 2:  # before that every change is still finding its place
            for k, out in enumerate(reports):
                self._contested[k // own.chains].update(out["contested"])
        return reports

    def _most_segments(self, part: HeldPart, priors: Priors) -> int:
        share = part.length / self._positions / self._sampler.chains
        return max(int(share * MOST_SEGMENTS), _SEGMENTS_FOR_A_MODEL * len(priors.models))

    def _current_states(self) -> list[Any]:
        if self._states is None:
            assert self._checkpoint is not None
            saved = self._checkpoint.states(self._done, self._sampler.chains * len(self._parts))
            self._states = [self._workers.hold(state) for state in saved]
        return self._states


def _learn_models(priors: Priors, pools: list[Pool], reports: list[Report]) -> tuple[Model, ...]:
    statistics = np.concatenate([out["statistics"] for out in reports])
    weights = np.concatenate([out["weight"] for out in reports])
    model_of = np.array(priors.model_of)[np.concatenate([out["sequence"] for out in reports])]
    ends = np.cumsum(np.bincount(model_of, minlength=len(pools)))
    segments = np.split(np.argsort(model_of, kind="stable"), ends[:-1])
    return tuple(
        pool.learn(model, statistics.take(own, axis=0).T, weights[own])
        for pool, model, own in zip(pools, priors.models, segments, strict=True)
    )
