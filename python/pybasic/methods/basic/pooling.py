"""Gives each member of a clone the changes of the clone's mean, besides its own about that mean."""

from dataclasses import replace

import numpy as np

from pybasic._arrays import Block, Sparse, marked_cells
from pybasic._types import Bools, Floats, Ints
from pybasic.methods.basic.inference import Inference
from pybasic.methods.basic.result import BasicResult
from pybasic.results.packed_draws import Draws

_NEAR = 2  # rows within which a member's own change is the clone's, at another size


def with_clone(own: Inference, means: BasicResult, is_member: Bools, scale: Floats) -> Inference:
    """`means` is the fit of the clone's mean, with as many draws. `own` is in units of the `scale`."""
    length, count = own.changes.shape
    labels = is_member - 1

    def members(sparse: object, factors: Floats | None = None) -> Block:
        assert isinstance(sparse, Sparse)
        return sparse.rows(0, length).blocks[0].gathered(labels, factors)

    steps = np.diff(np.nan_to_num(means._signal[:, :]), axis=0, prepend=0).T.ravel()
    cells = np.flatnonzero(steps)
    shared_steps = members(Sparse(1, (Block.of(length, cells, steps[cells]),)), 1 / scale)
    levels = _in_one_block(own.signal.levels).plus(shared_steps)
    shared = _marked(Sparse(count, (members(means._changes),)))
    private = _marked(own.changes)
    resized = np.isin(private, _around(shared))
    has_private = np.isin(shared, _around(private))
    is_undone = np.abs(_step_at(levels, shared)) < np.abs(_step_at(shared_steps, shared)) / 2
    lacking = shared[has_private & is_undone]
    not_own = _around(shared[has_private])
    not_shared = _around(lacking)

    def both(of_members: Sparse, of_mean: object, join: np.ufunc) -> Block:
        kept = _without(of_members.rows(0, length).blocks[0], not_own)
        return kept.plus(_without(members(of_mean), not_shared), join)

    chances = both(own.probability, means._probability, np.add)
    carriers = means._probability[:, 0] * is_member.mean()
    return replace(
        own,
        prevalence=np.minimum(own.prevalence + carriers, 1),
        probability=Sparse(count, (replace(chances, values=np.minimum(chances.values, 1)),)),
        signal=replace(own.signal, levels=Sparse(count, (levels,))),
        changes=Sparse.of_cells((length, count), np.setdiff1d(shared, lacking), private[~resized]),
        draws=Draws(
            count=own.draws.count,
            bits=Sparse(count, (both(own.draws.bits, means._sampled.bits, np.bitwise_or),)),
        ),
        log_density=own.log_density + means._log_density,
    )


def _marked(changes: Sparse) -> Ints:
    """As sequence × T + position."""
    sequence, position = marked_cells(changes)
    return sequence * changes.shape[0] + position


def _in_one_block(steps: Sparse) -> Block:
    """Each block's steps start from 0, so the one before must first return to it."""
    length = steps.shape[0]
    whole = steps.rows(0, steps.shape[0]).blocks[0]
    for block, end in zip(steps.blocks[:-1], steps.edges[1:], strict=False):
        totals = np.bincount(block.cells // block.length, block.values, steps.width)
        whole = whole.plus(Block.of(length, np.arange(steps.width) * length + end, -totals))
    return whole


def _around(cells: Ints) -> Ints:
    return np.unique(cells[:, None] + np.arange(-_NEAR, _NEAR + 1))


def _step_at(steps: Block, cells: Ints) -> Floats:
    """The sum of those near each cell."""
    sums = np.r_[0, np.cumsum(steps.values)]
    first = np.maximum(cells - _NEAR, cells // steps.length * steps.length + 1)
    end = np.minimum(cells + _NEAR + 1, (cells // steps.length + 1) * steps.length)
    return sums[np.searchsorted(steps.cells, end)] - sums[np.searchsorted(steps.cells, first)]


def _without(block: Block, cells: Ints) -> Block:
    kept = ~np.isin(block.cells, cells)
    return Block(block.length, block.cells[kept], block.values[kept])
