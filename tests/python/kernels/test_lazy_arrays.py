"""Each array that is not held whole reads as the dense one does."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

from pybasic._arrays import Block, Piecewise, Sparse, Stacked, cells_above, files, marked_cells, zarrs
from pybasic._arrays.scratch import Spilled
from pybasic.results import packed_draws

SHAPE = (97, 11)
EDGES = [0, 30, 31, 97]


def blocks_of(dense):
    flat = [dense[a:b].ravel(order="F") for a, b in itertools.pairwise(EDGES)]
    blocks = [Block.of(len(own) // SHAPE[1], np.flatnonzero(own), own[own != 0]) for own in flat]
    return Sparse(SHAPE[1], tuple(blocks))


def made(kind, dense, folder):
    """The lazy array, and what it must hold."""
    if kind == "sparse":
        return blocks_of(dense), dense
    if kind == "piecewise":
        clock, trend = np.arange(SHAPE[0]) / 7, np.arange(SHAPE[1])
        sums = np.vstack([own.cumsum(axis=0) for own in np.split(dense, EDGES[1:-1])])
        lazy = Piecewise(
            levels=blocks_of(dense), slopes=blocks_of(2 * dense), clock=clock, trend=trend, times=clock
        )
        return lazy, sums + (2 * sums + trend) * clock[:, None]
    if kind == "stacked":
        return Stacked([dense[:40], Spilled(dense[40:])]), dense
    if kind == "patched":
        return files.Patched(files.Widened(np.ones(SHAPE, "int8")), blocks_of(dense)), np.where(
            dense, dense, 1
        )
    if kind in "CF":
        np.save(folder / "a.npy", np.array(dense, order=kind))
        return files.Mapped(np.load(folder / "a.npy", mmap_mode="r")), dense
    if kind == "zarr":
        array = pytest.importorskip("zarr").open(
            str(folder), mode="w", shape=SHAPE, chunks=(8, 4), dtype="f8"
        )
        array[:] = dense
        return zarrs.Zarr(array), dense
    pd.DataFrame(dense).rename(columns=str).to_parquet(folder / "a.parquet", row_group_size=13)
    return files.Parquet([folder / "a.parquet"], [*map(str, range(SHAPE[1]))]), dense


@pytest.mark.parametrize("slab", [20, 400])
@pytest.mark.parametrize("kind", ["sparse", "piecewise", "stacked", "patched", "C", "F", "zarr", "parquet"])
def test_any_part_reads_as_the_dense_array(kind, slab, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "SLAB_CELLS", slab)
    monkeypatch.setattr(zarrs, "SLAB_CELLS", slab)
    monkeypatch.setattr(files, "_AHEAD_CELLS", slab)
    rng = np.random.default_rng(slab)
    lazy, dense = made(kind, rng.normal(size=SHAPE) * (rng.random(SHAPE) < 0.2), tmp_path)
    np.testing.assert_allclose(np.asarray(pickle.loads(pickle.dumps(lazy))), dense, atol=1e-9)
    for _ in range(40):
        start, end = sorted(rng.integers(0, SHAPE[0] + 1, 2).tolist())
        for rows in (slice(start, end), slice(start, start + 2), slice(None)):
            for columns in (int(rng.integers(SHAPE[1])), slice(2, 5), rng.permutation(SHAPE[1])[:4]):
                np.testing.assert_allclose(lazy[rows, columns], dense[rows, columns], atol=1e-9)
        if end > start:
            np.testing.assert_allclose(np.asarray(lazy.rows(start, end)), dense[start:end], atol=1e-9)


def test_sums_and_marks_of_sparse_arrays():
    rng = np.random.default_rng(0)
    first, second = rng.random((2, *SHAPE)) * (rng.random((2, *SHAPE)) < 0.3)
    total = Sparse(SHAPE[1], tuple(map(Block.plus, blocks_of(first).blocks, blocks_of(second).blocks)))
    np.testing.assert_allclose(np.asarray(total), first + second)
    np.testing.assert_array_equal(marked_cells(cells_above(total, 0.7)), np.nonzero((first + second).T > 0.7))


@pytest.mark.parametrize("counts", [(8, 8), (3, 13, 1), (62, 63, 125)])
def test_packed_draws_join_as_dense_ones(counts):
    dense = np.random.default_rng(0).random((sum(counts), *SHAPE)) < 0.02
    pieces = []
    for own in np.split(dense, np.cumsum(counts)[:-1]):
        cells = [np.flatnonzero(draw.T) for draw in own]
        offsets = np.cumsum([0, *map(len, cells)])
        pieces.append((packed_draws.packed(SHAPE[0], np.concatenate(cells), offsets), len(own)))
    draws = packed_draws.Draws(count=len(dense), bits=Sparse(SHAPE[1], (packed_draws.joined(pieces),)))
    np.testing.assert_array_equal(draws.dense(), dense)
    np.testing.assert_array_equal(draws.counts(), dense.sum(axis=(1, 2)))
    chosen = np.array([7, 2])
    np.testing.assert_array_equal(draws.any_within(5, 40, chosen), dense[:, 5:40, chosen].any(axis=1).T)
    found = np.zeros((SHAPE[0], len(dense)), int)
    for positions, own in draws.counts_by_position(0):
        found[positions] = own
    np.testing.assert_array_equal(found, dense.sum(axis=2).T)
