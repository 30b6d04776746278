"""The MCEM driver: runs all chains in rounds, and updates the priors between the rounds of the burn-in."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pybasic._types import Bools, Floats, Ints
from pybasic.methods.basic.frequency import learn_weights
from pybasic.methods.basic.likelihoods import Pool
from pybasic.methods.basic.tasks import Climb, Part, Priors, Steps, Sweeps
from pybasic.methods.basic.workers import Workers
from pybasic.models import _Moments
from pybasic.results.draws import Draws

if TYPE_CHECKING:
    from pybasic._engine.basic import Sampled

# The paper's schedule, as shares of the burn-in.
_UPDATES = (0.1, 0.2, 0.4, 0.6, 1.0)


@dataclass(frozen=True, eq=False)
class Round:
    """What some sweeps of every chain gave. `outputs[c][p]` is from chain c on part p."""

    parts: list[Part]
    outputs: list[list["Sampled"]]
    sweeps: int

    @property
    def draws(self) -> int:
        return self.sweeps * len(self.outputs)

    def histogram(self) -> Floats:
        """(J + 1,) How many positions have l changes, in an average draw."""
        return np.sum([out["histogram"] for chain in self.outputs for out in chain], axis=0) / self.draws

    def prevalence(self) -> Floats:
        return self._over_chains("prevalence") / self.draws

    def typical_count(self) -> Ints:
        """(T,) How many sequences change together at each position, averaged over its drawn changes."""
        return -(-self._over_chains("squares") // np.maximum(1, self._over_chains("counts")))

    def _over_chains(self, key: str) -> NDArray[Any]:
        return self.joined(key).reshape(len(self.outputs), -1).sum(axis=0)

    def log_density(self) -> Floats:
        """(chains, sweeps)"""
        return np.array([sum(out["log_density"] for out in chain) for chain in self.outputs])

    def joined(self, key: str) -> NDArray[Any]:
        """One of the outputs' arrays, over all chains and parts."""
        return np.concatenate([out[key] for chain in self.outputs for out in chain])  # type: ignore[literal-required]

    @cached_property
    def moments(self) -> Floats:
        """(3, S) Of each drawn segment."""
        return np.array([self.joined(key) for key in ("count", "mean", "scatter")])

    def by_model(self, priors: Priors) -> list[Ints]:
        """The indices of the drawn segments under each model."""
        model = np.array(priors.model_of)[self.joined("sequence")]
        ends = np.cumsum(np.bincount(model, minlength=len(priors.models)))
        return np.split(np.argsort(model, kind="stable"), ends[:-1])

    def summaries(self, priors: Priors, columns: Ints, shape: tuple[int, int]) -> tuple[Floats, Floats]:
        """P(change) and the posterior mean signal, with the engine's sequences put in these columns."""
        shift = np.concatenate(
            [
                np.full(len(out["start"]), part.start)
                for chain in self.outputs
                for part, out in zip(self.parts, chain, strict=True)
            ]
        )
        start, end = self.joined("start") + shift, self.joined("end") + shift
        column, draws = columns[self.joined("sequence")], self.joined("draws")
        level = np.empty(len(draws))
        for model, own in zip(priors.models, self.by_model(priors), strict=True):
            level[own] = model._posterior_signal(_Moments(*self.moments[:, own]))
        probability, signal = np.zeros(shape, order="F"), np.zeros(shape, order="F")
        np.add.at(probability.ravel(order="F"), column * shape[0] + start, draws.astype(float))
        probability /= self.draws
        for part in self.parts:
            probability[np.add(part.edges[:-1], part.start)] = 0
        # Each segment adds its level where it starts and takes it away where it ends.
        steps, inside = level * (draws / self.draws), end < shape[0]
        np.add.at(signal.ravel(order="F"), column * shape[0] + start, steps)
        np.add.at(signal.ravel(order="F"), (column * shape[0] + end)[inside], -steps[inside])
        return probability, np.cumsum(signal, axis=0, out=signal)

    def sparse_draws(self, columns: Ints, shape: tuple[int, int]) -> Draws:
        """All draws, chain after chain, with the engine's sequences put in these columns."""
        sizes = np.concatenate([sum(out["sizes"] for out in chain) for chain in self.outputs])
        offsets = np.r_[0, np.cumsum(sizes)]
        cells = np.empty(offsets[-1], dtype=np.int64)
        for c, chain in enumerate(self.outputs):
            keys = []
            for part, out in zip(self.parts, chain, strict=True):
                sequence, position = np.divmod(out["cells"], len(part.values))
                draw = np.repeat(np.arange(self.sweeps), out["sizes"])
                keys.append((draw * shape[1] + columns[sequence]) * shape[0] + position + part.start)
            ordered = np.sort(np.concatenate(keys), kind="stable")
            cells[offsets[c * self.sweeps] : offsets[(c + 1) * self.sweeps]] = ordered % (shape[0] * shape[1])
        return Draws(shape=shape, cells=cells, offsets=offsets)


class Chains:
    """Every chain's state on every part. Chains start without changes."""

    def __init__(self, parts: list[Part], chains: int, seed: int, workers: Workers, steps: Steps) -> None:
        self._parts, self._seed, self._workers, self._steps = parts, seed, workers, steps
        self._states = [[np.empty(0, np.int64) for _ in parts] for _ in range(chains)]
        self._done = 0

    def run(self, priors: Priors, sweeps: int, keep_draws: bool = False) -> Round:
        numbers = (self._done, self._done + sweeps)
        jobs = [
            (Sweeps(priors, state, self._seed, chain, numbers, keep_draws, self._steps), part)
            for chain, states in enumerate(self._states)
            for state, part in zip(states, self._parts, strict=True)
        ]
        flat = iter(self._workers.run(jobs, sweeps))
        outputs = [[next(flat) for _ in states] for states in self._states]
        self._states = [[out["state"] for out in chain] for chain in outputs]
        self._done += sweeps
        return Round(self._parts, outputs, sweeps)

    def burn_in(self, start: Priors, pools: list[Pool], sweeps: int, learn: bool) -> Priors:
        """Returns the learnt priors. Each update uses all chains' draws since the last one."""
        priors = start
        ends = sorted({0, *(int(np.ceil(share * sweeps - 1e-9)) for share in (_UPDATES if learn else [1]))})
        for first, end in pairwise(ends):
            drawn = self.run(priors, end - first)
            if learn:
                weights = drawn.joined("draws").astype(float)
                models = [
                    pool.learn(model, drawn.moments[:, own], weights[own])
                    for pool, model, own in zip(pools, priors.models, drawn.by_model(priors), strict=True)
                ]
                priors = replace(
                    priors, frequency=learn_weights(start.frequency, drawn.histogram()), models=tuple(models)
                )
        return priors

    def mode(self, priors: Priors, start: Bools, most: Ints) -> tuple[Bools, int]:
        """The local mode that the (T, J) `start` leads to, and how many positions `most` holds back."""
        changes = np.zeros_like(start)
        rows = [slice(part.start, part.start + len(part.values)) for part in self._parts]
        climbs = [Climb(priors, np.flatnonzero(start[own].T), most[own]) for own in rows]
        found = self._workers.run(list(zip(climbs, self._parts, strict=True)))
        for own, (cells, _) in zip(rows, found, strict=True):
            changes[own].T.flat[cells] = True
        return changes, sum(held for _, held in found)
