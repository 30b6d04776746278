"""The first pass over large data: it checks the cells, and picks the rows from which the noise is learnt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pybasic._arrays import Block, LazyArray, Sparse, evolve
from pybasic._arrays.files import Patched
from pybasic._types import Bools, Ints
from pybasic.data import empty_bins
from pybasic.data.cells import infinite_cell
from pybasic.data.excerpts import Span, divided
from pybasic.data.panel import Panel, cell_name
from pybasic.noise.given import Given

_STRETCHES = 6  # in the pilot; each is a quarter of a window
_GOLDEN = (5**0.5 - 1) / 2
_FEWEST_MOVES = 200  # of each sequence in the pilot, if it has so many in any one stretch


@dataclass(frozen=True, eq=False)
class Survey:
    """Of one window."""

    observed: Ints  # (J,) cells
    stretches: list[Span]
    used: Bools  # (stretches, J) whether any observed cell has a weight
    moves: Ints  # (stretches, J) how often such a cell differs from the one before it

    @classmethod
    def of(cls, window: Panel, given: Given, check: Callable[[Panel], None]) -> "Survey":
        """The window's cells are read. `check` refuses cells that the models cannot take."""
        assert window._positions is not None
        length, first = window.shape[0], int(window._positions[0])
        if (infinite := np.isinf(window.values)).any():
            raise infinite_cell(cell_name(window, *divmod(int(infinite.argmax()), window.shape[1])))
        check(window)
        spans, seen = divided((0, length), max(length // 4, 1)), ~np.isnan(window.values)
        observed, edges = seen.sum(axis=0), [0, *(end for _, end in spans)]
        for factor in (given.weights, given.exposure, given.trials):
            seen &= factor is None or factor > 0
        moves = np.zeros((len(spans), window.shape[1]), np.int64)
        for j, (x, rows) in enumerate(zip(window.values.T, map(np.flatnonzero, seen.T), strict=True)):
            moves[:, j] = np.diff(np.searchsorted(rows[1:][x[rows[1:]] != x[rows[:-1]]], edges))
        used = np.array([seen[a:b].any(axis=0) for a, b in spans])
        return cls(observed, [(first + a, first + b) for a, b in spans], used, moves)


class Patches(NamedTuple):
    """The values that stand in for a part's bins without reads."""

    cells: Block
    kinds: Ints  # how many there are of each kind
    gaps: Bools  # its rows that no sample covers


def patch(part: Panel, whole: empty_bins.Whole | None) -> Patches:
    """Settles those bins of a part whose cells are read. `whole` is None if the data has no chromosomes."""
    zeros = part._empty_bins is None
    found = None if whole is None else empty_bins.settle(part.values, part.group_edges, None, whole, zeros)
    cells = np.empty(0, np.int64)
    kinds = np.zeros(3, np.int64)
    gaps = np.zeros(part.shape[0], bool)
    if found is not None:
        cells = np.flatnonzero(((found.values != part.values) & ~np.isnan(part.values)).T)
        kinds, gaps = found.counts, found.gaps
        part._set({"values": found.values})
    return Patches(Block.of(part.shape[0], cells, part.values.ravel(order="F")[cells]), kinds, gaps)


def settled(panel: Panel, parts: Sequence[Patches]) -> Panel:
    """With its bins without reads as deletions or as missing."""
    kinds = np.sum([own.kinds for own in parts], axis=0)
    gaps = np.concatenate([own.gaps for own in parts])
    if not (kinds.any() or gaps.any()) or not isinstance(panel._values, LazyArray):
        return panel
    patches = Sparse(panel.shape[1], tuple(own.cells for own in parts)).rows(0, panel.shape[0])
    cells, values = patches.blocks[0].cells, patches.blocks[0].values
    return evolve(
        panel,
        values=Patched(panel._values, patches),
        empty_bins=Sparse.of_cells(panel.shape, cells[~np.isnan(values)]) if kinds[0] else None,
        notes=(*panel.notes, *empty_bins.described(kinds, gaps, panel.labels)),
    )


def varying(surveys: Sequence[Survey]) -> Bools:
    """(J,) Whether each sequence takes more than one value in some window."""
    return np.any([own.moves.any(axis=0) for own in surveys], axis=0)


def pilot_spans(surveys: Sequence[Survey]) -> list[Span]:
    """A whole window, stretches from all over, and the richest one of each sequence that hardly moves there.

    The window shows the cycles. The stretches are unevenly spaced, so that no cycle can pass for another.
    """
    stretches = [span for own in surveys for span in own.stretches]
    moves = np.concatenate([own.moves for own in surveys])
    used = np.concatenate([own.used for own in surveys])
    strata = np.arange(_STRETCHES)
    chosen = set(
        ((strata + (strata + 1) ** 2 * _GOLDEN % 1) * len(stretches) // _STRETCHES).astype(int).tolist()
    )
    middle = sum(len(own.stretches) for own in surveys[: len(surveys) // 2])
    chosen.update(range(middle, middle + len(surveys[len(surveys) // 2].stretches)))
    wanted = np.minimum(moves.max(axis=0) // 2 + moves.any(axis=0), _FEWEST_MOVES)
    for counts, least in ((moves, wanted), (used, used.any(axis=0))):
        while (lacking := counts[list(chosen)].sum(axis=0) < least).any():
            chosen.add(int(counts[:, lacking.argmax()].argmax()))
    spans: list[Span] = []
    for start, end in (stretches[k] for k in sorted(chosen)):
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
    return spans
