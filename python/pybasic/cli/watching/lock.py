"""One run at a time on a state. The system releases the lock when its process ends, however that happens."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pybasic.cli.watching.printing import note

_PAUSE = 0.1  # seconds


@contextmanager
def locked(state: Path) -> Iterator[None]:
    """Waits for its turn. The lock is on a file beside the state, since each save replaces the state."""
    target = state.resolve()
    path = target.with_name(f".{target.name}.lock")
    if (file := _taken(path)) is None:
        note(f"Waiting for another run on {state} to end.")
    while file is None:
        time.sleep(_PAUSE)
        file = _taken(path)
    with file:
        try:
            yield
        finally:
            with suppress(OSError):  # Windows keeps a file that is open
                path.unlink()


def _taken(path: Path) -> BinaryIO | None:
    file = path.open("ab")
    with suppress(BlockingIOError, PermissionError, FileNotFoundError):
        _lock(file.fileno())
        if os.path.samestat(os.fstat(file.fileno()), path.stat()):  # or its last holder has removed it
            return file
    file.close()
    return None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
