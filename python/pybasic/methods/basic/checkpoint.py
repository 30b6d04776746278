"""Each finished round of a fit, on disk, so that a run that was killed can go on."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pybasic import __version__
from pybasic._arrays import Block
from pybasic._atomic import AnyPath
from pybasic.methods.basic.kept import Kept
from pybasic.methods.basic.tasks import Report, State
from pybasic.results import storage

_TYPES: dict[str, type] = {"State": State, "Kept": Kept, "SparseBlock": Block}


def checked_folder(folder: AnyPath | None) -> Path | None:
    """Makes it now, so that a bad path is found before the work."""
    if folder is None:
        return None
    if not isinstance(folder, str | os.PathLike):
        raise TypeError(f"checkpoint must be the path of a folder, not {folder!r}")
    path = Path(folder).expanduser()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(
            f"cannot make the checkpoint folder {path} ({error.strerror}); give another"
        ) from error
    return path


class Checkpoint:
    """A fit has a folder of its own, named after all that decides its draws. A round is named by its end.

    Every round's reports stay, since the driver replays them. Only the last round's chains do.
    """

    def __init__(self, folder: Path, *facts: object) -> None:
        self._folder = (
            folder / f"basic-{hashlib.sha256(repr((__version__, facts)).encode()).hexdigest()[:16]}"
        )
        self._folder.mkdir(exist_ok=True)

    def reports(self, end: int) -> list[Report] | None:
        """None if that round has not finished."""
        path = self._folder / f"round-{end}.npz"
        return self._read(path) if path.exists() else None

    def states(self, end: int, count: int) -> Iterator[State]:
        return (self._read(self._folder / f"chain-{end}-{k}.npz") for k in range(count))

    def write(self, end: int, reports: list[Report], states: Iterable[State]) -> None:
        """The round counts once its reports are there, and they are written last."""
        for k, state in enumerate(states):
            storage.save(state, self._folder / f"chain-{end}-{k}.npz", _TYPES)
        storage.save(reports, self._folder / f"round-{end}.npz")
        for path in self._folder.glob("chain-*.npz"):
            if not path.name.startswith(f"chain-{end}-"):
                path.unlink()

    def _read(self, path: Path) -> Any:
        try:
            return storage.restore(path, _TYPES.get)[0]
        except (OSError, ValueError) as error:
            raise ValueError(
                f"the checkpoint's {path.name} is lost or damaged; delete {self._folder}"
            ) from error
