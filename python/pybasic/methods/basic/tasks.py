"""The units of work: one chain on one part of the data. They can run in another process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pybasic._engine import basic as engine
from pybasic._types import Floats, Ints
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.models import Model

if TYPE_CHECKING:
    from pybasic._engine.basic import Sampled

Listener = Callable[[int], object] | None

# Short groups are joined into parts of at least this many positions, which fill the vector lanes.
_SHORTEST_PART = 1500


class Steps(NamedTuple):
    """The steps of a sweep."""

    rows: bool = True
    columns: bool = True
    swaps: int = 1  # passes along the positions


SWEEP = Steps()


@dataclass(frozen=True, eq=False)
class Priors:
    """Sequence j follows `models[model_of[j]]`."""

    frequency: FrequencyPrior
    models: tuple[Model, ...]
    model_of: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Part:
    """Whole groups, which are independent of all other positions once the priors are given."""

    start: int
    values: Floats  # (positions of the part, J)
    edges: list[int]
    block: int
    single_precision: bool

    def problem(self, priors: Priors) -> engine.Problem:
        prior = priors.frequency
        betas = zip(prior.weights[len(prior.support) :], prior.betas, strict=True)
        return engine.Problem(
            self.values,
            self.edges,
            [model._for_engine() for model in priors.models],
            priors.model_of,
            points=list(zip(prior.weights, prior.support, strict=False)),
            betas=[(weight, a, b) for weight, (a, b) in betas],
            block=self.block,
            single_precision=self.single_precision,
        )


def split(values: Floats, edges: Ints, block: int, single_precision: bool) -> list[Part]:
    """The parts depend on the groups alone, so the result does not depend on where they run."""
    joined = [[0]]
    for edge in edges[1:].tolist():
        joined[-1].append(edge)
        if min(edge - joined[-1][0], len(values) - edge) >= _SHORTEST_PART:
            joined.append([edge])
    return [
        Part(e[0], np.asfortranarray(values[e[0] : e[-1]]), [t - e[0] for t in e], block, single_precision)
        for e in joined
    ]


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Runs a chain on from `state`."""

    priors: Priors
    state: Ints
    seed: int
    chain: int
    numbers: tuple[int, int]  # [first, end)
    keep_draws: bool
    steps: Steps

    def __call__(self, part: Part, threads: int, listener: Listener = None) -> "Sampled":
        stream = (self.seed, self.chain, part.start)
        return engine.sample(
            part.problem(self.priors),
            self.state,
            stream,
            self.numbers,
            self.keep_draws,
            self.steps,
            threads,
            listener,
        )


@dataclass(frozen=True, eq=False)
class Climb:
    """Finds the mode that `state` leads to, and counts the positions that `most` holds back."""

    priors: Priors
    state: Ints
    most: Ints  # changes at each position

    def __call__(self, part: Part, threads: int, listener: Listener = None) -> tuple[Ints, int]:
        return engine.maximise(part.problem(self.priors), self.state, self.most, threads, listener)
