"""Opens a path, a stream or standard input, and tells its format by its first bytes."""

import glob
import gzip
import io
import os
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, cast

from pybasic.data.reading import binary, delimited, limits, parquet, workbook
from pybasic.data.reading.documents import Documents, is_json
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_BLOCK_BYTES = 1 << 22
_START_BYTES = 400
_ZARR_FILES = ("zarr.json", ".zarray", ".zgroup")
_BINARY_READERS = {
    b"\x93NUM": binary.read_npy,
    b"PAR1": parquet.read_parquet,
    b"PK\3\4": workbook.read_workbook,
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as plain .xlsx or CSV",
    b"\x80\x02": "a pickle, which could run code; save the data as CSV, Parquet or .npy",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip",
    b"\x89HDF": "an HDF5 file; save the data as CSV, Parquet or .npy",
    b"%PDF": "a PDF document; give the table as CSV, TSV or .xlsx",
}
_REFUSED |= {bytes([0x80, protocol]): _REFUSED[b"\x80\x02"] for protocol in (3, 4, 5)}


def expanded(name: Any) -> list[Any]:
    """The paths that a name, a pattern or a folder stands for."""
    path = Path(name).expanduser()
    if name == "-":
        return [name]
    if re.match(r"\w\w+://", str(name)):
        raise ValueError(f"{name} is an address; download the file and give its path")
    if path.is_dir():
        return _in_folder(path)
    matches = [] if path.exists() else [Path(match) for match in glob.glob(str(path))]  # noqa: PTH207
    return sorted(matches) or [path]


def folder_kind(path: Path) -> str | None:
    """Which of Zarr and Parquet it is, if it is a folder that holds one array or table."""
    if any((path / name).is_file() for name in _ZARR_FILES):
        return "Zarr"
    return "Parquet" if path.is_dir() and not _ending(path, "*.cnr") and parquet.files_in(path) else None


def _in_folder(path: Path) -> list[Path]:
    if (kind := folder_kind(path)) == "Zarr":
        raise ValueError(f"{path} is a Zarr store; open it with pybasic.scan, which is --scan")
    if kind:
        return parquet.files_in(path)
    if files := _ending(path, "*.cnr") or _ending(path, "*.json"):
        return files
    runs = _ending(path, "*/*.json")  # a folder for each commit, or pytest-benchmark's for each machine
    if not runs:
        raise ValueError(f"{path} is a folder without .cnr, Parquet or JSON files; name a file in it")
    if 1 < len({run.parent for run in runs}) < len(runs):
        raise ValueError(
            f"{path} has runs in several folders, perhaps of several machines; name one of those"
        )
    return runs


def _ending(folder: Path, pattern: str) -> list[Path]:
    found = [*folder.glob(pattern), *folder.glob(f"{pattern}.gz")]
    return sorted(path for path in found if not path.name.startswith("."))


def read_table(source: Any, options: Options) -> Table:
    """The table in a file, whatever its name ends in, or in a folder of Parquet files."""
    if isinstance(source, Path) and source.is_dir():
        return parquet.read_parquet(source, options)
    with ExitStack() as stack, _unpacked(source, stack) as (file, share_read):
        if is_json(start := _start(file)):
            documents = Documents(options)
            documents.add(file, _stem(source.name) if isinstance(source, Path) else "value")
            return documents.table()
        if reader := _binary_reader(start[:12]):
            return reader(_spooled(file, stack) if isinstance(file, gzip.GzipFile) else file, options)
        return delimited.read_delimited(file, options, share_read)


def read_runs(files: list[Any], options: Options) -> Table | None:
    """One table of several JSON files, or None if the first file is none."""
    if not all(isinstance(file, Path) and file.is_file() for file in files):
        return None
    documents = None
    folder = os.path.commonpath([file.absolute().parent for file in files])
    for path in files:
        with named_errors(str(path)), ExitStack() as stack, _unpacked(path, stack) as (file, _):
            if not is_json(_start(file)):
                if documents is None:
                    return None
                raise ValueError("it is not JSON, as the files before it are; leave it out")
            documents = documents or Documents(options)
            documents.add(file, _stem(path.absolute().relative_to(folder).as_posix()))
    return documents.table() if documents else None


@contextmanager
def named_errors(name: str) -> Iterator[None]:
    """Puts a file's name in front of what is wrong with it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {' '.join(str(error).splitlines())}") from error.__cause__


def _stem(name: str) -> str:
    return name.removesuffix(".gz").removesuffix(".json")


@contextmanager
def _unpacked(source: Any, stack: ExitStack) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
    """The content, and a function that gives the share of it that has been read."""
    file = packed = _opened(source, stack)
    size = packed.seek(0, io.SEEK_END)
    if _start(packed).startswith(b"\x1f\x8b"):
        file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=packed, mode="rb")))
    try:
        yield file, lambda: packed.tell() / size
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip file is truncated or damaged ({error}); copy it again") from error


def _binary_reader(start: bytes) -> Callable[[IO[bytes], Options], Table] | None:
    if not start:
        raise ValueError("the file is empty")
    for magic, what in _REFUSED.items():
        if start.startswith(magic):
            raise ValueError(f"this is {what}")
    return _BINARY_READERS.get(magic_of(start))


def magic_of(start: bytes) -> bytes:
    """The four bytes that name a binary format, from a file's first twelve. Text has none."""
    return b"" if re.fullmatch(rb"[\t-~]*", start) else start[:4]  # PAR1 is also a gene


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(_START_BYTES)
    file.seek(0)
    return start


def _opened(source: Any, stack: ExitStack) -> IO[bytes]:
    """A file that can be read twice, which the stack closes."""
    if isinstance(source, Path):
        file = stack.enter_context(source.open("rb"))
        return file if source.is_file() else _spooled(file, stack)
    if isinstance(source, str) and (sys.stdin is None or sys.stdin.isatty()):
        raise ValueError("nothing is piped in; give a file's name instead of -")
    return _spooled(getattr(sys.stdin, "buffer", sys.stdin) if isinstance(source, str) else source, stack)


def _spooled(stream: IO[Any], stack: ExitStack) -> IO[bytes]:
    file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while block := stream.read(_BLOCK_BYTES):
        file.write(block.encode() if isinstance(block, str) else block)
        limits.check_unpacked(file.tell())
        if shutil.disk_usage(tempfile.gettempdir()).free < 4 * _BLOCK_BYTES:
            raise ValueError("there is no room for a temporary copy; give the name of an unpacked file")
    file.seek(0)
    return file
