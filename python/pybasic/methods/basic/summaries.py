"""The last task on a part: from its chains' draws to its mode, its probabilities and its signal."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from pybasic._arrays import Block, Piecewise, Sparse
from pybasic._engine import basic as engine
from pybasic._types import Bools, Floats, Ints
from pybasic.methods.basic.bends import centre_bends
from pybasic.methods.basic.kept import Kept
from pybasic.methods.basic.observations import Observations
from pybasic.methods.basic.parts import Part
from pybasic.methods.basic.tasks import Priors, State
from pybasic.methods.workers import Listener
from pybasic.results import packed_draws
from pybasic.results.packed_draws import Draws
from pybasic.results.sums import Sums

# The rows of the mode may put changes in the cells whose probability is above this.
_PLAUSIBLE = 0.005
_OWN_ODDS = 3  # less is not worth a mention, on Kass and Raftery's scale


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    """Of one part, in the engine's sequences and in the units of the prepared data."""

    changes: Block
    held: int  # positions at which the mode's limits hold it back
    probability: Block
    levels: Block
    slopes: Block
    clock: Floats | None  # (T,) on which the slopes run, if any sequence may have one
    prevalence: Floats
    draws: Block


@dataclass(frozen=True, eq=False, kw_only=True)
class Summarising:
    priors: Priors
    block: int | None
    full: bool
    leeway: int  # a position may have so many more changes than is typical there, or than it starts with
    sloped: Bools  # (J,) whether each segment has a slope of its own
    dependent: Bools  # (J,) whether the noise is
    precision: type[np.floating]  # of the probabilities
    powers: Floats | None  # (J,) of the likelihoods, if a carrier must have evidence of its own
    thinning: int  # one in so many draws is kept

    def __call__(
        self, part: Part, states: list[State], threads: int, listener: Listener
    ) -> tuple[None, Summary]:
        kept = reduce(Kept.plus, (state.kept for state in states if state.kept is not None))
        chances = np.minimum(kept.mean(kept.probability).values, 1).astype(self.precision, copy=False)
        probability = Block(len(part), kept.probability.cells, chances)
        changes, held = self._mode(part, probability, kept.typical_count(), threads, listener)
        draws, levels = packed_draws.joined(kept.draws), kept.mean(kept.levels)
        followed, clock = self.dependent & ~self.sloped, None
        if self.sloped.any() or followed.any():
            data, edges = part.observations(), np.array(part.edges)
            clock = data.clock() if self.sloped.any() else None
            changes = centre_bends(changes, Sparse(part.sequences, (probability,)), self.sloped, edges)
            drawn = Draws(count=kept.sweeps, bits=Sparse(part.sequences, (draws,)))
            levels = _following_the_data(levels, drawn, data, edges, followed)
        return None, Summary(
            changes=Block.of(len(part), changes),
            held=held,
            probability=probability,
            levels=levels,
            slopes=kept.mean(kept.slopes),
            clock=clock,
            prevalence=kept.prevalence / kept.sweeps,
            draws=packed_draws.thinned(draws, kept.sweeps, self.thinning),
        )

    def _mode(
        self, part: Part, probability: Block, typical: Ints, threads: int, listener: Listener
    ) -> tuple[Ints, int]:
        """The local mode that the probable changes lead to."""
        cells, start = (probability.cells[probability.values > p].astype(np.int64) for p in (_PLAUSIBLE, 0.5))
        most = np.maximum(typical, np.bincount(start % len(part), minlength=len(part))) + self.leeway
        priors, candidates = self.priors.for_engine(), None if self.full else cells
        problem = part.problem(priors, threads)
        mode, held = engine.maximise(
            problem, priors, start, candidates, most, part.block(self.block), threads, listener
        )
        if self.powers is None:
            return mode, held
        sequence, position = np.divmod(mode, len(part))
        is_weak = engine.own_evidence(problem, priors, mode) / self.powers[sequence] < np.log(_OWN_ODDS)
        # An event that only the sum of its carriers shows keeps them all.
        return mode[~(is_weak & np.isin(position, position[~is_weak]))], held


def _following_the_data(levels: Block, draws: Draws, data: Observations, edges: Ints, which: Bools) -> Block:
    """In these sequences, with each drawn segment at its data's mean.

    The level to which a slow noise would return can lie far from all the data, and is not what one looks for.
    """
    length = levels.length
    steps = Sparse(len(which), (levels,))
    rows, values = map(list, zip(*map(steps.column, range(len(which))), strict=True))
    for j in np.flatnonzero(which).tolist():
        (start, end, share), x = draws.segments_of(j, edges), data.values[:, j]
        weights = np.where(np.isnan(x), 0, 1.0 if data.weights is None else data.weights[:, j])
        means = Sums(x, weights).mean_and_mass(start, end)[0]
        if np.isnan(means).any():
            means = np.where(np.isnan(means), Piecewise(levels=steps)[:, j][start], means)
        amounts, rows[j] = share * means, start[np.diff(start, prepend=-1) > 0]
        values[j] = (np.bincount(start, amounts, length + 1) - np.bincount(end, amounts, length + 1))[rows[j]]
    return Sparse.of_columns(length, rows, values).blocks[0]
