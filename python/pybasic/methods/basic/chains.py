"""The MCEM driver: runs all chains in rounds, and updates the priors between the rounds of the burn-in."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pybasic._engine import basic as engine
from pybasic._types import Bools, Floats, Ints
from pybasic.methods.basic.frequency import learn_weights
from pybasic.methods.basic.likelihoods import Pool
from pybasic.methods.basic.settings import BasicSettings
from pybasic.methods.basic.tasks import Maximisation, Part, Priors, State, Steps, Sweeps
from pybasic.methods.basic.workers import Workers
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
    def statistics(self) -> Floats:
        """(K, S) Of each drawn segment."""
        return np.hstack([out["statistics"] for chain in self.outputs for out in chain])

    def by_model(self, priors: Priors) -> list[Ints]:
        """The indices of the drawn segments under each model."""
        model = np.array(priors.model_of)[self.joined("sequence")]
        ends = np.cumsum(np.bincount(model, minlength=len(priors.models)))
        return np.split(np.argsort(model, kind="stable"), ends[:-1])

    def summaries(self, priors: Priors, columns: Ints, shape: tuple[int, int]) -> tuple[Floats, Floats]:
        """P(change) and the posterior mean signal, with the engine's sequences put in these columns."""
        own = [(part, out) for chain in self.outputs for part, out in zip(self.parts, chain, strict=True)]
        shift = np.concatenate([np.full(len(out["start"]), part.start) for part, out in own])
        start, end = self.joined("start") + shift, self.joined("end") + shift
        first, draws = columns[self.joined("sequence")] * shape[0], self.joined("draws")

        def at_starts(amounts: Floats, ends: Ints | int = 0) -> Floats:
            cells = np.bincount(first + start + ends, amounts, shape[0] * shape[1] + 1)
            return cells[:-1].astype(float, copy=False).reshape(shape, order="F")

        def painted(values: Floats) -> Floats:
            """Each segment adds its value where it starts, and takes it away where it ends."""
            amounts = values * (draws / self.draws)
            steps = at_starts(amounts) - at_starts(amounts * (end < shape[0]), end - start)
            return np.cumsum(steps, axis=0, out=steps)

        probability = at_starts(draws) / self.draws
        for part in self.parts:
            probability[np.add(part.edges[:-1], part.start)] = 0
        level, slope = lines = np.empty((2, len(draws)))
        for model, chosen in zip(priors.models, self.by_model(priors), strict=True):
            if chosen.size:
                lines[:, chosen] = engine.signals(model._for_engine(), self.statistics[:, chosen])
        if not slope.any():
            return probability, painted(level)
        middle = np.concatenate([part.middles(out["start"], out["end"]) for part, out in own])
        times = np.concatenate([part.data.clock() for part in self.parts])
        return probability, painted(level - slope * middle) + painted(slope) * times[:, None]

    def sparse_draws(self, columns: Ints, shape: tuple[int, int]) -> Draws:
        """All draws, chain after chain, with the engine's sequences put in these columns."""
        sizes = np.concatenate([sum(out["sizes"] for out in chain) for chain in self.outputs])
        offsets = np.r_[0, np.cumsum(sizes)]
        cells = np.empty(offsets[-1], dtype=np.int64)
        for c, chain in enumerate(self.outputs):
            keys = []
            for part, out in zip(self.parts, chain, strict=True):
                sequence, position = np.divmod(out["cells"], len(part))
                draw = np.repeat(np.arange(self.sweeps), out["sizes"])
                keys.append((draw * shape[1] + columns[sequence]) * shape[0] + position + part.start)
            ordered = np.sort(np.concatenate(keys), kind="stable")
            cells[offsets[c * self.sweeps] : offsets[(c + 1) * self.sweeps]] = ordered % (shape[0] * shape[1])
        return Draws(shape=shape, cells=cells, offsets=offsets)


class Chains:
    """Every chain's state on every part. Chains start without changes."""

    def __init__(self, parts: list[Part], settings: BasicSettings, workers: Workers, steps: Steps) -> None:
        self._parts, self._settings, self._workers, self._steps = parts, settings, workers, steps
        self._states = [[State() for _ in parts] for _ in range(settings.chains)]
        self._done = 0

    def run(self, priors: Priors, sweeps: int, keep_draws: bool = False) -> Round:
        """The candidates' chances are learnt until draws are kept, and fixed from then on."""
        numbers, seed = (self._done, self._done + sweeps), self._settings.seed
        learning = not (keep_draws or self._settings.full_sweeps)
        jobs = [
            (Sweeps(priors, state, seed, chain, numbers, learning, keep_draws, self._steps), part)
            for chain, states in enumerate(self._states)
            for state, part in zip(states, self._parts, strict=True)
        ]
        flat = iter(self._workers.run(jobs, sweeps))
        outputs = [[next(flat) for _ in states] for states in self._states]
        self._states = [[State(out["state"], out["chances"]) for out in chain] for chain in outputs]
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
                    pool.learn(model, drawn.statistics[:, own], weights[own])
                    for pool, model, own in zip(pools, priors.models, drawn.by_model(priors), strict=True)
                ]
                priors = replace(
                    priors, frequency=learn_weights(start.frequency, drawn.histogram()), models=tuple(models)
                )
        return priors

    def mode(self, priors: Priors, start: Bools, most: Ints) -> tuple[Bools, int]:
        """The local mode that the (T, J) `start` leads to, and how many positions `most` holds back."""
        changes = np.zeros_like(start)
        rows = [slice(part.start, part.start + len(part)) for part in self._parts]
        climbs = [Maximisation(priors, np.flatnonzero(start[own].T), most[own]) for own in rows]
        found = self._workers.run(list(zip(climbs, self._parts, strict=True)))
        for own, (cells, _) in zip(rows, found, strict=True):
            changes[own].T.flat[cells] = True
        return changes, sum(held for _, held in found)
