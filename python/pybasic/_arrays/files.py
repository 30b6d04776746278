"""The user's data where it lies: in a .npy or Parquet file, or in single precision."""

import mmap
import threading
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybasic._arrays.lazy import LazyArray, overlaps
from pybasic._arrays.sparse import Sparse
from pybasic._arrays.stamps import StampedPath
from pybasic._memory import available_bytes
from pybasic._types import Floats, Ints

SLAB_CELLS = 1_000_000  # are read at once
_AHEAD_CELLS = 4_000_000  # are kept for the next reads, when sequences are read one after the other


class Widened(LazyArray):
    """An array of any numbers in any order, which are read as doubles."""

    def __init__(self, cells: NDArray[Any]) -> None:
        self.shape, self.cells = (cells.shape[0], cells.shape[1]), cells

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        return np.asfortranarray(self.cells[start:end, columns], np.float64)

    def rows(self, start: int, end: int) -> "Widened":
        return Widened(self.cells[start:end])


class Patched(LazyArray):
    """Other values stand in some cells."""

    def __init__(self, cells: LazyArray, patches: Sparse) -> None:
        self.shape = cells.shape
        self._cells = cells
        self._patches = patches

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        cells = self._cells.read(start, end, columns)
        which, position, values = self._patches.entries(start, end, columns)
        cells[position - start, which] = values
        return cells

    def rows(self, start: int, end: int) -> "Patched":
        return Patched(self._cells.rows(start, end), self._patches.rows(start, end))


class OnDisk(LazyArray):
    """A copy that is sent to another process holds only where the data is."""

    _ahead: tuple[range, range, Floats] | None = None

    @abstractmethod
    def _load(self, start: int, end: int, columns: Ints, out: Floats) -> None: ...

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        """Tables ask for one sequence after the other, or for a few rows, so more is read than that."""
        if not (len(columns) and end > start):
            return np.empty((end - start, len(columns)))
        first = int(columns.min())
        last = int(columns.max())
        ahead = self._ahead
        if (
            ahead is None
            or not all(k in ahead[0] for k in (start, end - 1))
            or not (first in ahead[1] and last in ahead[1])
        ):
            if (wider := self._wider(start, end, first, last)) is None:
                return self._loaded(start, end, columns)
            self._ahead = ahead = None
            rows, sequences = wider
            self._ahead = ahead = rows, sequences, self._loaded(rows.start, rows.stop, np.array(sequences))
        rows, sequences, cells = ahead
        return np.asfortranarray(cells[start - rows.start : end - rows.start, columns - sequences.start])

    def _wider(self, start: int, end: int, first: int, last: int) -> tuple[range, range] | None:
        length, count = self.shape
        if end - start == length and last - first < (step := _AHEAD_CELLS // length):
            return range(length), range(first, min(first + step, count))
        if 10 * (end - start) < (step := SLAB_CELLS // count):
            return range(max(start - step // 10, 0), min(start + step, length)), range(count)
        return None

    def _loaded(self, start: int, end: int, columns: Ints) -> Floats:
        cells = np.empty((end - start, len(columns)), order="F")
        self._load(start, end, columns, cells)
        return cells

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_ahead", "_open", "_due")}


class Mapped(OnDisk):
    """A plain array in a file. Each slab is mapped anew, so that pages do not pile up in this process."""

    _open: NDArray[Any] | None = None  # the user's own mapping, which outlasts the file's name

    def __init__(self, array: "np.memmap[Any, Any]") -> None:
        self._open = array.reshape(len(array), -1)
        self.shape = (self._open.shape[0], self._open.shape[1])
        self._file = StampedPath(Path(str(array.filename)))
        self._inode = self._file.path.stat().st_ino
        self._layout = array.dtype, "r", array.offset, self.shape, "C" if array.flags.c_contiguous else "F"

    @staticmethod
    def suits(array: object) -> bool:
        """Whether it is all of a mapping whose file shows the same cells.

        A write through a mapping may leave no trace on the file, so such a one is copied if there is room.
        """
        if not isinstance(array, np.memmap) or not isinstance(array.base, mmap.mmap) or array.mode == "c":
            return False
        if array.mode != "r" and 4 * array.nbytes < available_bytes():
            return False
        return array.filename is not None and Path(array.filename).is_file()

    def _load(self, start: int, end: int, columns: Ints, out: Floats) -> None:
        by_rows = self._layout[-1] == "C"
        step = max(1, SLAB_CELLS // self.shape[by_rows])
        for k in range(0, end - start if by_rows else len(columns), step):
            if by_rows:
                out[k : k + step] = self._mapping()[start + k : min(start + k + step, end), columns]
            else:
                out[:, k : k + step] = self._mapping()[start:end, columns[k : k + step]]

    def _mapping(self) -> NDArray[Any]:
        path = self._file.path
        if self._open is not None and not (path.is_file() and path.stat().st_ino == self._inode):
            return self._open
        return np.memmap(self._file.checked(), *self._layout)  # type: ignore[call-overload]


class Parquet(OnDisk):
    """Some columns of numbers, in files that follow each other.

    A read unpacks each row group that it touches, in those columns. Only the last file read stays open.
    """

    _open: tuple[StampedPath, Any, threading.Lock] | None = None

    def __init__(self, paths: Sequence[Path], names: Sequence[str]) -> None:
        self._names, self._edges = list(names), [0]
        self._groups: list[tuple[StampedPath, int]] = []
        for file in map(StampedPath, paths):
            facts = self._opened(file)[0].metadata
            for k in range(facts.num_row_groups):
                self._groups.append((file, k))
                self._edges.append(self._edges[-1] + facts.row_group(k).num_rows)
        self.shape = (self._edges[-1], len(names))

    def _load(self, start: int, end: int, columns: Ints, out: Floats) -> None:
        for k, first, stop in overlaps(self._edges, start, end):
            step = max(1, SLAB_CELLS // max(self._edges[k + 1] - self._edges[k], 1))
            for j in range(0, len(columns), step):
                names = [self._names[own] for own in columns[j : j + step]]
                table = self._row_group(*self._groups[k], names).slice(first - self._edges[k], stop - first)
                for place, name in enumerate(names, j):
                    cells = table[name]
                    if str(cells.type).startswith("decimal"):  # by way of text, which rounds rightly
                        cells = cells.cast("string").cast("float64")
                    out[first - start : stop - start, place] = cells.to_numpy()
        self.release_memory()

    @staticmethod
    def release_memory() -> None:
        """Arrow would keep what it has freed."""
        import pyarrow

        pyarrow.default_memory_pool().release_unused()

    def _row_group(self, file: StampedPath, number: int, names: list[str]) -> Any:
        import pyarrow

        parquet, lock = self._opened(file)
        try:
            with lock:
                return parquet.read_row_group(number, list(dict.fromkeys(names)), use_threads=False)
        except (OSError, pyarrow.ArrowException) as error:
            raise ValueError(f"{file.path} is damaged ({error}); copy or write it again") from error

    def _opened(self, file: StampedPath) -> tuple[Any, threading.Lock]:
        import pyarrow.parquet

        if (held := self._open) is None or held[0] is not file:
            self._open = held = file, pyarrow.parquet.ParquetFile(file.checked()), threading.Lock()
        elif file.path.is_file():
            file.checked()
        return held[1:]
