"""The output folder, which gets all of a run's files or none."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pybasic._atomic import scratch_name

SETTINGS = "settings.json"
_ALWAYS_WRITTEN = (
    SETTINGS,
    "summary.txt",
    "events.csv",
    "changes.csv",
    "segments.csv",
    "result.npz",
    "plot.png",
)


@contextmanager
def staged_folder(
    target: Path, overwrite: bool, inputs: Mapping[str, os.stat_result], expected: Iterable[str] = ()
) -> Iterator[Path]:
    """Yields an empty folder, whose files move to `target` once the block has ended well.

    What can be refused is refused first, before a long fit. Files that no run wrote are left alone, and
    so are the `inputs`, under whatever name or link they were given. `expected` names more files that this
    run is known to write.
    """
    home = next(folder for folder in (target, *target.parents) if folder.exists())
    if not home.is_dir():
        raise ValueError(f"{home} is a file; give a folder for the results")
    names = [*_ALWAYS_WRITTEN, *expected]
    _check_inputs(target, {*names, *_earlier_files(target)}, inputs)
    _check_free(target, names, overwrite)
    scratch = home / scratch_name()
    try:
        (scratch / "new").mkdir(parents=True)
        yield scratch / "new"
        _publish(scratch, target, overwrite, inputs)
    except OSError as error:
        if error.errno is None or (error.filename and scratch.name not in str(error.filename)):
            raise
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _check_inputs(target: Path, names: Iterable[str], inputs: Mapping[str, os.stat_result]) -> None:
    for path in filter(Path.exists, (target / name for name in sorted(names))):
        for given, identity in inputs.items():
            if os.path.samestat(path.stat(), identity):
                raise ValueError(
                    f"the results would replace the input {given}; choose another folder for them"
                )


def _check_free(target: Path, names: Iterable[str], overwrite: bool) -> None:
    for name in names:
        if (target / name).is_dir():
            raise ValueError(f"{target / name} is a folder; move it or choose another folder for the results")
        if (target / name).exists() and not overwrite:
            raise ValueError(f"{target} already holds {name}; choose another folder, or add --overwrite")


def _publish(scratch: Path, target: Path, overwrite: bool, inputs: Mapping[str, os.stat_result]) -> None:
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        (scratch / "new").rename(target)
        return
    new = {path.name for path in (scratch / "new").iterdir()}
    replaced = new | _earlier_files(target)
    _check_inputs(target, replaced, inputs)
    _check_free(target, new, overwrite)
    (scratch / "old").mkdir()
    moves = [(path, scratch / "old" / path.name) for path in target.iterdir() if path.name in replaced]
    _move_all(moves + [(scratch / "new" / name, target / name) for name in sorted(new)])


def _earlier_files(target: Path) -> set[str]:
    """The files of the last run here. Those that this run does not write would pass for its own."""
    try:
        record = json.loads((target / SETTINGS).read_text(encoding="utf-8"))
        return {name for name in record["files"] if "pybasic" in record and (target / name).is_file()}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Makes every move, or takes back those made."""
    begun = []
    try:
        for source, destination in moves:
            begun.append((source, destination))
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists():
                destination.rename(source)
        raise
