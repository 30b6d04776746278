"""The draws of all chains on all parts, and the summaries that are put together from them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import TYPE_CHECKING, Literal

import numpy as np

from pybasic._types import Floats, Ints
from pybasic.methods.basic.tasks import Part
from pybasic.results.draws import Draws

if TYPE_CHECKING:
    from pybasic._engine.basic import Drawn

Shape = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Kept:
    """A round holds an output for each chain and part, chain after chain.

    `columns` says where each of the engine's sequences goes in a result of some `shape`.
    """

    parts: list[Part]
    chains: int
    rounds: list[list["Drawn"]] = field(default_factory=list)

    @property
    def sweeps(self) -> int:
        """Of each chain."""
        return sum(len(outputs[0]["log_density"]) for outputs in self.rounds)

    def of_chain(self, chain: int) -> list[list["Drawn"]]:
        """By round and part."""
        count = len(self.parts)
        return [outputs[chain * count : (chain + 1) * count] for outputs in self.rounds]

    def log_density(self) -> Floats:
        """(chains, sweeps)"""
        rounds = map(self.of_chain, range(self.chains))
        return np.array([np.hstack([sum(out["log_density"] for out in own) for own in r]) for r in rounds])

    def sizes(self) -> Ints:
        """(chains, sweeps) The number of changes."""
        rounds = map(self.of_chain, range(self.chains))
        return np.array(
            [np.hstack([np.diff(sum(out["offsets"] for out in own)) for own in r]) for r in rounds]
        )

    def batch_counts(self) -> Iterator[tuple[int, Floats]]:
        """For each round of each chain, its sweeps and the (T,) mean number of changes in them."""
        for chain in range(self.chains):
            for own in self.of_chain(chain):
                sweeps = len(own[0]["log_density"])
                yield sweeps, np.concatenate([out["counts"] for out in own]) / sweeps

    def prevalence(self) -> Floats:
        return self._by_position("prevalence")

    def typical_count(self) -> Ints:
        """(T,) How many sequences change together at each position, averaged over its drawn changes."""
        counts, squares = self._by_position("counts"), self._by_position("squares")
        return np.ceil(squares / np.where(counts > 0, counts, 1) - 1e-9).astype(np.int64)

    def probability(self, columns: Ints, shape: Shape) -> Floats:
        mean = self._by_cell("probability", columns, shape)
        return np.minimum(mean, 1, out=mean)

    def signal(self, columns: Ints, shape: Shape) -> Floats:
        signal = self._stepped("levels", columns, shape)
        if any(out["slopes"][0].size for _, out in self._outputs()):
            slopes = self._stepped("slopes", columns, shape)
            slopes *= np.concatenate([part.data.clock() for part in self.parts])[:, None]
            signal += slopes
        return signal

    def sparse_draws(self, columns: Ints, shape: Shape) -> Draws:
        """All draws, chain after chain."""
        rounds = [own for chain in range(self.chains) for own in self.of_chain(chain)]
        cells = [self._joined(own, columns, shape) for own in rounds]
        joined = cells[0] if len(cells) == 1 else np.concatenate(cells)
        return Draws(shape=shape, cells=joined, offsets=np.r_[0, np.cumsum(self.sizes())])

    def _outputs(self) -> Iterator[tuple[Part, "Drawn"]]:
        return zip(cycle(self.parts), (out for outputs in self.rounds for out in outputs))

    def _by_position(self, key: Literal["counts", "squares", "prevalence"]) -> Floats:
        total = np.zeros(sum(map(len, self.parts)))
        for part, out in self._outputs():
            total[part.start : part.start + len(part)] += out[key]
        return total / (self.sweeps * self.chains)

    def _by_cell(
        self, key: Literal["probability", "levels", "slopes"], columns: Ints, shape: Shape
    ) -> Floats:
        total = np.zeros(shape[0] * shape[1])
        for part, out in self._outputs():
            total[_placed(out[key][0], part, columns, shape)] += out[key][1]
        total /= self.sweeps * self.chains
        return total.reshape(shape, order="F")

    def _stepped(self, key: Literal["levels", "slopes"], columns: Ints, shape: Shape) -> Floats:
        steps = self._by_cell(key, columns, shape)
        for part in self.parts:
            own = steps[part.start : part.start + len(part)]
            np.cumsum(own, axis=0, out=own)
        return steps

    def _joined(self, outputs: list["Drawn"], columns: Ints, shape: Shape) -> Ints:
        """The cells of the same draws on every part, draw after draw."""
        cells = [
            _placed(out["cells"], part, columns, shape) for part, out in zip(self.parts, outputs, strict=True)
        ]
        if len(cells) == 1:
            return cells[0]
        size = shape[0] * shape[1]
        firsts = size * np.arange(len(outputs[0]["log_density"]))
        keys = [
            own + np.repeat(firsts, np.diff(out["offsets"])) for own, out in zip(cells, outputs, strict=True)
        ]
        return np.sort(np.concatenate(keys)) % size


def _placed(cells: Ints, part: Part, columns: Ints, shape: Shape) -> Ints:
    """A part's cells as those of the whole."""
    if (len(part), len(columns)) == shape:
        return cells
    shifts = columns * shape[0] + part.start - np.arange(len(columns)) * len(part)
    return cells + shifts[cells // len(part)]
