"""What shows that a file or a folder is still the one that was opened, here or on a worker."""

import functools
import hashlib
from pathlib import Path
from typing import Any

_BLOCK_BYTES = 1 << 22
_Stamp = tuple[int, int]  # the size and the last change, of a folder's files together


class StampedPath:
    """A worker's copy has another time of change, so a digest of the content goes there with the path."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._stamp = _stamp(self.path)
        self._digest: bytes | None = None

    def checked(self) -> Path:
        if not self.path.exists():
            raise ValueError(f"{self.path} is not there; the caller and each worker need it at that path")
        if (now := _stamp(self.path)) != self._stamp and not self._is_copy(now):
            raise ValueError(f"{self.path} has changed since it was opened; fit it again")
        return self.path

    def _is_copy(self, now: _Stamp) -> bool:
        return bool(self._digest) and now[0] == self._stamp[0] and _digest(self.path, now) == self._digest

    def __getstate__(self) -> dict[str, Any]:
        if self._digest is None and self.path.exists() and _stamp(self.path) == self._stamp:
            self._digest = _digest(self.path, self._stamp)
        return vars(self)


def _files(path: Path) -> list[Path]:
    return [file for file in path.rglob("*") if file.is_file()] or [path]


def _stamp(path: Path) -> _Stamp:
    facts = [file.stat() for file in _files(path)]
    return sum(own.st_size for own in facts), sum(own.st_mtime_ns for own in facts)


@functools.lru_cache(maxsize=4096)
def _digest(path: Path, stamp: _Stamp) -> bytes:
    """Worked out once in a process for each `stamp`."""
    digest = hashlib.sha256()
    for name in sorted(_files(path)):
        digest.update(bytes(name))
        with name.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                digest.update(block)
    return digest.digest()
