"""An array that waits in a temporary file."""

import mmap
import os
import tempfile
import threading
import weakref
from typing import Any

import numpy as np

from pybasic._arrays.lazy import LazyArray
from pybasic._types import Floats, Ints

_FILE_BYTES = 2**30  # arrays share a file up to this size, since a process may open only so many
_lock = threading.Lock()


class _File:
    """It has no name, so the system removes it when the last of its arrays goes, also after a crash."""

    def __init__(self) -> None:
        self.handle, self.size = tempfile.TemporaryFile(), 0  # noqa: SIM115
        weakref.finalize(self, self.handle.close)


_latest: "weakref.WeakValueDictionary[int, _File]" = weakref.WeakValueDictionary()  # by process


class Spilled(LazyArray):
    def __init__(self, cells: Floats) -> None:
        self.shape = (cells.shape[0], cells.shape[1])
        with _lock:
            file = _latest.get(os.getpid())
            if file is None or file.size > _FILE_BYTES:
                file = _latest[os.getpid()] = _File()
            self._file, self._offset = file, file.size
            try:
                file.handle.seek(file.size)
                file.handle.write(np.ascontiguousarray(cells.T, np.float64).data)
                file.handle.flush()
            except OSError as error:
                folder = tempfile.gettempdir()
                raise OSError(f"cannot write to {folder} ({error}); set TMPDIR to a larger disk") from error
            file.size += -(-8 * cells.size // mmap.ALLOCATIONGRANULARITY) * mmap.ALLOCATIONGRANULARITY

    def read(self, start: int, end: int, columns: Ints) -> Floats:
        length, count = self.shape
        mapped = mmap.mmap(
            self._file.handle.fileno(), 8 * length * count, access=mmap.ACCESS_READ, offset=self._offset
        )
        return np.frombuffer(mapped).reshape(count, length)[columns, start:end].T

    def __reduce__(self) -> tuple[Any, ...]:
        return Spilled, (np.asarray(self),)
