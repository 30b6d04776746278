"""Sampled changes. Each cell that changes in any draw has a bit for every draw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pybasic._arrays import Block, Sparse
from pybasic._saved import saved
from pybasic._types import Bools, Floats, Ints

_AT_ONCE = 4_000_000  # bits are unpacked


@saved("PackedDraws")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws:
    count: int
    bits: Sparse  # a value is a row of bytes, from np.packbits

    def __len__(self) -> int:
        return self.count

    def counts(self, sequence: int | None = None) -> Ints:
        """(D,) The number of changes in each draw, in one sequence or in all."""
        return self._sizes.copy() if sequence is None else self._sum(self.bits.column(sequence)[1])

    def any_within(self, start: int, end: int, sequences: Ints) -> Bools:
        """(sequences, D) Whether each of those changes in [start, end)."""
        which, _, bits = self.bits.entries(start, end, sequences)
        found = np.zeros((len(sequences), bits.shape[1]), np.uint8)
        order = np.argsort(which, kind="stable")
        firsts = np.flatnonzero(np.diff(which[order], prepend=-1))
        found[which[order[firsts]]] = np.bitwise_or.reduceat(bits[order], firsts)
        return self._unpacked(found)

    def dense(self, sequence: int | None = None) -> Bools:
        """(D, T) for one sequence, or (D, T, J)."""
        columns = np.arange(self.bits.width) if sequence is None else np.array([sequence])
        which, position, bits = self.bits.entries(0, self.bits.shape[0], columns)
        dense = np.zeros((self.count, self.bits.shape[0], len(columns)), dtype=bool)
        dense[:, position, which] = self._unpacked(bits).T
        return dense if sequence is None else dense[:, :, 0]

    def changes_of(self, sequence: int) -> tuple[Ints, Ints]:
        """The draw and the position of each of its changes, in that order."""
        position, bits = self.bits.column(sequence)
        draw, index = np.divmod(np.flatnonzero(self._unpacked(bits).T), max(len(position), 1))
        return draw, position[index]

    def segments_of(self, sequence: int, group_edges: Ints) -> tuple[Ints, Ints, Floats]:
        """The start and end of its distinct segments, and their share of the draws."""
        length = self.bits.shape[0]
        draw, position = self.changes_of(sequence)
        fixed = (length * np.arange(self.count)[:, None] + group_edges[:-1]).ravel()
        keys = np.sort(np.r_[fixed, draw * length + position], kind="stable")
        start = keys % length
        end = start + np.diff(keys, append=self.count * length)
        spans, counts = np.unique(start * (length + 1) + end, return_counts=True)
        return spans // (length + 1), spans % (length + 1), counts / self.count

    def counts_by_position(self, least: float) -> Iterator[tuple[Ints, Ints]]:
        """Some positions at a time, with their (positions, D) numbers of changes.

        Those with fewer than `least` changes in all draws together are left out.
        """
        for origin, block in zip(self.bits.edges, self.bits.blocks, strict=False):
            rows = block.cells % block.length
            totals = np.bincount(rows, _ONES[block.values].sum(axis=1), block.length)
            order = np.flatnonzero(totals[rows] >= least)
            order = order[np.argsort(rows[order], kind="stable")]
            firsts = np.flatnonzero(np.diff(rows[order], prepend=-1))
            cuts = np.flatnonzero(np.diff(firsts * self.count // _AT_ONCE, prepend=-1))
            for own, cells in zip(np.split(firsts, cuts[1:]), np.split(order, firsts[cuts[1:]]), strict=True):
                if own.size:
                    cell, draw = np.divmod(np.flatnonzero(self._unpacked(block.values[cells])), self.count)
                    place = np.repeat(np.arange(len(own)), np.diff(own - own[0], append=len(cells)))[cell]
                    counts = np.bincount(place * self.count + draw, minlength=len(own) * self.count)
                    yield origin + rows[order[own]], counts.reshape(len(own), self.count)

    @cached_property
    def _sizes(self) -> Ints:
        return np.sum([self._sum(block.values) for block in self.bits.blocks], axis=0)

    def _sum(self, bits: NDArray[np.uint8]) -> Ints:
        total = np.zeros(self.count, np.int64)
        step = _AT_ONCE // self.count + 1
        for first in range(0, len(bits), step):
            total += self._unpacked(bits[first : first + step]).sum(axis=0, dtype=np.int32)
        return total

    def _unpacked(self, bits: NDArray[np.uint8]) -> Bools:
        return np.unpackbits(bits, axis=1, count=self.count).view(bool)


_ONES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.uint8)


@saved("Draws")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ListedDraws:
    """Draw d has its changes in `cells[offsets[d]:offsets[d + 1]]`, sorted, as sequence × T + position."""

    shape: tuple[int, int]  # (T, J)
    cells: Ints
    offsets: Ints  # (D + 1,), from 0

    def packed(self) -> Draws:
        bits = Sparse(self.shape[1], (packed(self.shape[0], self.cells, self.offsets),))
        return Draws(count=len(self.offsets) - 1, bits=bits)


def packed(length: int, cells: Ints, offsets: Ints) -> Block:
    """From draws that are listed as in `ListedDraws`."""
    drawn = np.zeros(cells.max(initial=0) + 1, dtype=bool)
    drawn[cells] = True
    distinct, count = np.flatnonzero(drawn), len(offsets) - 1
    index = np.empty(len(drawn), np.int32)
    index[distinct] = np.arange(len(distinct))
    bits = np.zeros((-(-count // 8), len(distinct)), np.uint8)
    for byte, row in enumerate(bits):
        own = offsets[8 * byte : 8 * byte + 9]
        masks = np.repeat(128 >> np.arange(len(own) - 1), np.diff(own))
        row[:] = np.bincount(index[cells[own[0] : own[-1]]], masks, len(distinct))
    return Block.of(length, distinct, np.ascontiguousarray(bits.T))


def thinned(draws: Block, count: int, step: int) -> Block:
    """Every `step`-th of so many draws."""
    if step == 1 or not len(draws.cells):
        return Block(draws.length, draws.cells, draws.values[:, : -(-count // step // 8)])
    pieces = np.array_split(draws.values, len(draws.cells) * count // _AT_ONCE + 1)
    bits = np.vstack(
        [np.packbits(np.unpackbits(own, axis=1, count=count)[:, ::step], axis=1) for own in pieces]
    )
    is_drawn = bits.any(axis=1)
    return Block(draws.length, draws.cells[is_drawn], bits[is_drawn])


def joined(pieces: Sequence[tuple[Block, int]]) -> Block:
    """The draws of each piece, which has so many, one after the other."""
    if len(pieces) == 1:
        return pieces[0][0]
    cells = np.sort(np.concatenate([block.cells for block, _ in pieces]), kind="stable")
    cells = cells[np.diff(cells, prepend=-1) > 0]
    total = sum(count for _, count in pieces)
    bits, done = np.zeros((len(cells), total // 8 + 2), np.uint8), 0
    for block, count in pieces:
        rows = np.searchsorted(cells, block.cells)
        byte, shift = divmod(done, 8)
        width = block.values.shape[1]
        moved = block.values.astype(np.uint16) << (8 - shift)
        bits[rows, byte : byte + width] |= (moved >> 8).astype(np.uint8)
        bits[rows, byte + 1 : byte + width + 1] |= moved.astype(np.uint8)
        done += count
    return Block(pieces[0][0].length, cells, np.ascontiguousarray(bits[:, : -(-total // 8)]))
