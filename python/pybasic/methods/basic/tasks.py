"""The units of work: one chain on one part of the data. They can run in another process.

A task returns the chain's new state, which may stay where it is, and a small report for the driver.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pybasic._engine import basic as engine
from pybasic._types import Floats, Ints
from pybasic.methods.basic.frequency import FrequencyPrior
from pybasic.methods.basic.kept import Kept
from pybasic.methods.basic.parts import Part
from pybasic.methods.workers import Listener
from pybasic.models import Model

Report = dict[str, Any]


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


@dataclass(frozen=True, eq=False)
class State:
    """Where a chain is: its changes, the probabilities that it expects, and its draws. All start empty."""

    changes: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    expected: tuple[Ints, Floats] = field(default_factory=lambda: (np.empty(0, np.int64), np.empty(0)))
    kept: Kept | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweeps:
    """Runs a chain on from a state. Its two kinds of run are tasks."""

    priors: Priors
    seed: int
    chain: int
    numbers: tuple[int, int]  # [first, end)
    block: int | None
    full: bool
    steps: Steps
    focus: tuple[int, ...]  # positions at which to regroup more often
    learning: bool  # whether the burn-in reports its segments
    most_segments: int | None  # to report; more are resampled
    negligible: float  # smaller probabilities are dropped

    def burn_in(self, part: Part, state: State, threads: int, listener: Listener) -> tuple[State, Report]:
        out = engine.burn_in(*self._for_engine(part, state, threads), self.learning, threads, listener)
        chosen, weight = resampled(out["weight"], self.most_segments)
        segments = {
            "sequence": out["sequence"][chosen],
            "statistics": out["statistics"][chosen],
            "weight": weight,
        }
        report = {"contested": out["contested"], "histogram": out["histogram"], **segments}
        return State(out["state"], out["expected"]), report

    def draw(self, part: Part, state: State, threads: int, listener: Listener) -> tuple[State, Report]:
        out = engine.draw(*self._for_engine(part, state, threads), threads, listener)
        kept, occupied = Kept.of(out, self.negligible), np.flatnonzero(out["counts"])
        report = {
            "contested": out["contested"],
            "log_density": out["log_density"],
            "sizes": np.diff(out["offsets"]),
            "counts": (occupied + part.start, out["counts"][occupied]),
        }
        return replace(
            state, changes=out["state"], kept=state.kept.plus(kept) if state.kept else kept
        ), report

    def _for_engine(
        self, part: Part, state: State, threads: int
    ) -> tuple[engine.Problem, engine.Priors, engine.Stretch]:
        priors, stream = self.priors.for_engine(), (self.seed, self.chain, part.start)
        options = part.block(self.block), self.full, self.steps, self.focus
        stretch = engine.Stretch(state.changes, state.expected, stream, self.numbers, *options)
        return part.problem(priors, threads), priors, stretch


def resampled(weights: Floats, most: int | None) -> tuple[slice | Ints, Floats]:
    """At most so many items, by systematic resampling, and their new weights, which have the same sum."""
    if most is None or len(weights) <= most:
        return slice(None), weights
    running = np.cumsum(weights)
    unit = running[-1] / most
    chosen, copies = np.unique(np.searchsorted(running, unit * (np.arange(most) + 0.5)), return_counts=True)
    return chosen, unit * copies
