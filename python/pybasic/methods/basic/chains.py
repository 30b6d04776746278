"""The MCEM driver: runs all chains in rounds, and updates the priors between the rounds of the burn-in."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from pybasic._types import Bools, Floats, Ints
from pybasic.methods.basic import stopping
from pybasic.methods.basic.frequency import learn_weights
from pybasic.methods.basic.kept import Kept
from pybasic.methods.basic.likelihoods import Pool
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.tasks import Maximisation, Part, Priors, State, Steps, Sweeps
from pybasic.methods.basic.workers import Task, Workers
from pybasic.models import Model

if TYPE_CHECKING:
    from pybasic._engine.basic import Burnt, Drawn

_Output = TypeVar("_Output", "Burnt", "Drawn")

# The paper's schedule, as shares of the burn-in.
_UPDATES = (0.1, 0.2, 0.4, 0.6, 1.0)
# The rows of the mode may put changes in the cells whose probability is above this.
_PLAUSIBLE = 0.005


class Chains:
    """Every chain's state on every part."""

    def __init__(self, parts: list[Part], settings: BasicSettings, workers: Workers, steps: Steps) -> None:
        self._parts, self._settings, self._workers, self._steps = parts, settings, workers, steps
        self._states = [State()] * (settings.chains * len(parts))  # chain after chain
        self._contested: list[set[int]] = [set() for _ in parts]
        self._done = 0
        self._full = settings.full_sweeps or settings.burn_in == 0  # the burn-in finds the quiet cells

    def burn_in(self, start: Priors, pools: list[Pool], sweeps: int, learn: bool) -> Priors:
        """Returns the learnt priors. Each update uses all chains' sweeps since the last one."""
        priors = start
        ends = sorted({0, *(int(np.ceil(share * sweeps - 1e-9)) for share in (_UPDATES if learn else [1]))})
        for first, end in pairwise(ends):
            outputs = self._run(lambda own: partial(own.burn_in, learning=learn), priors, end - first)
            self._states = [State(out["state"], out["expected"]) for out in outputs]
            if learn:
                histogram = (
                    np.sum([out["histogram"] for out in outputs], axis=0)
                    / (end - first)
                    / self._settings.chains
                )
                frequency = learn_weights(start.frequency, histogram, tied=self._settings.frequency is None)
                priors = replace(priors, frequency=frequency, models=_learn_models(priors, pools, outputs))
        return priors

    def draw(self, priors: Priors) -> Kept:
        """As many draws as the settings give, or else as many as are needed."""
        given = self._settings.draws
        kept = Kept(self._parts, self._settings.chains)
        for end in stopping.rounds(given):
            focused = kept.sweeps >= stopping.FEWEST
            outputs = self._run(lambda own: own.draw, priors, end - kept.sweeps, focused)
            self._states = [
                state._replace(changes=out["state"]) for state, out in zip(self._states, outputs, strict=True)
            ]
            kept.rounds.append(outputs)
            if given is None and stopping.is_enough(kept, len(priors.model_of), any(self._contested)):
                break
        return kept

    def mode(self, priors: Priors, probability: Floats, typical: Ints, leeway: int) -> tuple[Bools, int]:
        """The local mode that the probable changes lead to, and how many positions its limits hold back.

        A position may have `leeway` more changes than is typical there, or than it starts with.
        """
        changes = np.zeros(probability.shape, dtype=bool, order="F")
        rows = [slice(part.start, part.start + len(part)) for part in self._parts]
        climbs = []
        for own, part in zip(rows, self._parts, strict=True):
            chances = probability[own].ravel("F")
            cells = np.flatnonzero(chances > _PLAUSIBLE)
            start = cells[chances[cells] > 0.5]
            most = np.maximum(typical[own], np.bincount(start % len(part), minlength=len(part))) + leeway
            climbs.append(Maximisation(priors, start, None if self._full else cells, most))
        found = self._workers.run(list(zip(climbs, self._parts, strict=True)))
        for own, (cells, _) in zip(rows, found, strict=True):
            changes[own].T.flat[cells] = True
        return changes, sum(held for _, held in found)

    def _run(
        self, task: Callable[[Sweeps], Task[_Output]], priors: Priors, sweeps: int, focused: bool = False
    ) -> list[_Output]:
        numbers, seed = (self._done, self._done + sweeps), self._settings.seed
        jobs = []
        for k, state in enumerate(self._states):
            chain, part = divmod(k, len(self._parts))
            focus = tuple(self._contested[part]) if focused else ()
            own = Sweeps(priors, state, seed, chain, numbers, self._full, self._steps, focus)
            jobs.append((task(own), self._parts[part]))
        self._done += sweeps
        outputs = self._workers.run(jobs, sweeps)
        for contested, out in zip(cycle(self._contested), outputs):
            if (
                numbers[1] > self._settings.burn_in // 2
            ):  # before that every change is still finding its place
                contested.update(out["contested"])
        return outputs


def _learn_models(priors: Priors, pools: list[Pool], outputs: list["Burnt"]) -> tuple[Model, ...]:
    statistics = np.concatenate([out["statistics"] for out in outputs])
    weights = np.concatenate([out["weight"] for out in outputs])
    model_of = np.array(priors.model_of)[np.concatenate([out["sequence"] for out in outputs])]
    ends = np.cumsum(np.bincount(model_of, minlength=len(pools)))
    segments = np.split(np.argsort(model_of, kind="stable"), ends[:-1])
    return tuple(
        pool.learn(model, statistics.take(own, axis=0).T, weights[own])
        for pool, model, own in zip(pools, priors.models, segments, strict=True)
    )
