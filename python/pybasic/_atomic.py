"""Writing a file so that it is whole or absent, also after Ctrl-C or on a full disk."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

AnyPath = str | os.PathLike[str]


def scratch_name() -> str:
    """A hidden name for work in progress."""
    return f".pybasic-{secrets.token_hex(6)}.part"


@contextmanager
def atomic_file(path: AnyPath) -> Iterator[BinaryIO]:
    """Yields a new file, which takes the place of `path` once the block has ended well."""
    given = Path(path).expanduser()
    if given.exists() and not given.is_file():  # a pipe cannot be replaced, and a folder fails here
        with given.open("wb") as file:
            yield file
        return
    target = given.resolve()
    scratch = target.with_name(scratch_name())
    try:
        with scratch.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(given)) from error
    finally:
        scratch.unlink(missing_ok=True)
