"""The units of work: one chain on one part of the data. They can run in another process."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pybasic._engine import basic as engine
from pybasic._types import Floats, Ints
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.observations import Observations
from pybasic.models import Model

if TYPE_CHECKING:
    from pybasic._engine.basic import Burnt, Drawn

Listener = Callable[[int], object] | None

# Short groups are joined into parts of at least this many positions, which fill the vector lanes.
_SHORTEST_PART = 1500


class Steps(NamedTuple):
    """The steps of a sweep."""

    rows: bool = True
    columns: bool = True
    swaps: int = 1  # passes along the positions
    shifts: bool = True
    regroupings: bool = True


SWEEP = Steps()


@dataclass(frozen=True, eq=False)
class Priors:
    """Sequence j follows `models[model_of[j]]`."""

    frequency: FrequencyPrior
    models: tuple[Model, ...]
    model_of: tuple[int, ...]

    def for_engine(self) -> engine.Priors:
        prior = self.frequency
        betas = zip(prior.weights[len(prior.support) :], prior.betas, strict=True)
        return engine.Priors(
            [model._for_engine() for model in self.models],
            self.model_of,
            points=list(zip(prior.weights, prior.support, strict=False)),
            betas=[(weight, a, b) for weight, (a, b) in betas],
        )


@dataclass(eq=False)
class Part:
    """Whole groups, which are independent of all other positions once the priors are given."""

    start: int
    data: Observations
    edges: list[int]
    block: int
    _problem: engine.Problem | None = field(default=None, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    def __len__(self) -> int:
        return self.edges[-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Part, (self.start, self.data, self.edges, self.block)

    def problem(self, priors: engine.Priors, threads: int) -> engine.Problem:
        """The data's sums. They are taken once, and serve every chain and round in this process."""
        with self._lock:
            if self._problem is None:
                own = self.data
                arrays = own.values, own.weights, own.times, own.backgrounds
                self._problem = engine.Problem(*arrays, self.edges, priors, threads, own.companions)
            return self._problem


def split(data: Observations, edges: Ints, block: int | None) -> list[Part]:
    """The parts depend on the groups alone, so the result does not depend on where they run."""
    joined = [[0]]
    for edge in edges[1:].tolist():
        joined[-1].append(edge)
        if min(edge - joined[-1][0], edges[-1] - edge) >= _SHORTEST_PART:
            joined.append([edge])
    if len(joined) > 1 and data.times is None:
        data = replace(data, times=data.clock())
    return [
        Part(e[0], data.rows(e[0], e[-1]), [t - e[0] for t in e], min(block or e[-1], e[-1] - e[0]))
        for e in joined
    ]


class State(NamedTuple):
    """Where a chain is: its changes, and the probabilities that it expects. Both start empty."""

    changes: Ints = np.empty(0, np.int64)
    expected: tuple[Ints, Floats] = (np.empty(0, np.int64), np.empty(0))


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Runs a chain on from `state`. Its two kinds of run are tasks."""

    priors: Priors
    state: State
    seed: int
    chain: int
    numbers: tuple[int, int]  # [first, end)
    full: bool
    steps: Steps
    focus: tuple[int, ...]  # positions at which to regroup more often

    def burn_in(self, part: Part, threads: int, listener: Listener, *, learning: bool) -> "Burnt":
        return engine.burn_in(*self._for_engine(part, threads), learning, threads, listener)

    def draw(self, part: Part, threads: int, listener: Listener) -> "Drawn":
        return engine.draw(*self._for_engine(part, threads), threads, listener)

    def _for_engine(self, part: Part, threads: int) -> tuple[engine.Problem, engine.Priors, engine.Stretch]:
        priors, stream = self.priors.for_engine(), (self.seed, self.chain, part.start)
        stretch = engine.Stretch(
            *self.state, stream, self.numbers, part.block, self.full, self.steps, self.focus
        )
        return part.problem(priors, threads), priors, stretch


@dataclass(frozen=True, eq=False)
class Maximisation:
    """Finds the mode that `state` leads to, and counts the positions that `most` holds back."""

    priors: Priors
    state: Ints
    cells: Ints | None  # to which a row may move its changes; None is all
    most: Ints  # changes at each position

    def __call__(self, part: Part, threads: int, listener: Listener = None) -> tuple[Ints, int]:
        priors = self.priors.for_engine()
        problem = part.problem(priors, threads)
        return engine.maximise(
            problem, priors, self.state, self.cells, self.most, part.block, threads, listener
        )
