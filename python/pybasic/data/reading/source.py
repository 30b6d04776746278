"""Opens a path, a stream or standard input, and tells its format by its first bytes."""

import glob
import gzip
import io
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from pybasic.data.reading import binary, delimited, limits, workbook
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_BLOCK_BYTES = 1 << 22
_BINARY_READERS: dict[bytes, Callable[[IO[bytes], Options], Table]] = {
    b"\x93NUMPY": binary.read_npy,
    b"PAR1": binary.read_parquet,
    b"PK\x03\x04": workbook.read_workbook,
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
        matches = [*path.glob("*.cnr"), *path.glob("*.cnr.gz")]
        if not matches:
            raise ValueError(f"{path} is a folder without .cnr files; name a file in it")
    else:
        matches = [] if path.exists() else [Path(match) for match in glob.glob(str(path))]  # noqa: PTH207
    return sorted(matches) or [path]


def read_table(source: Any, options: Options) -> Table:
    """The table in a file, whatever its name ends in."""
    with _opened(source) as file, ExitStack() as stack:
        size = file.seek(0, io.SEEK_END)
        if _start(file)[:2] != b"\x1f\x8b":
            return _by_format(file, options, lambda: file.tell() / size)
        try:
            unpacked: Any = stack.enter_context(gzip.GzipFile(fileobj=file, mode="rb"))
            if _start(unpacked).startswith(tuple(_BINARY_READERS)):
                unpacked = stack.enter_context(_spooled(unpacked))
            table = _by_format(unpacked, options, lambda: file.tell() / size)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is truncated or damaged ({error}); copy it again") from error
        return table


def _by_format(file: IO[bytes], options: Options, share_read: Callable[[], float]) -> Table:
    start = _start(file)
    if not start:
        raise ValueError("the file is empty")
    for magic, what in _REFUSED.items():
        if start.startswith(magic):
            raise ValueError(f"this is {what}")
    for magic, reader in _BINARY_READERS.items():
        if start.startswith(magic) and not re.fullmatch(rb"[\t-~]*", start):  # PAR1 is also a gene
            return reader(file, options)
    return delimited.read_delimited(file, options, share_read)


def _start(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(12)
    file.seek(0)
    return start


@contextmanager
def _opened(source: Any) -> Iterator[IO[bytes]]:
    """A file that can be read twice."""
    if isinstance(source, Path):
        with source.open("rb") as file, ExitStack() as stack:
            yield file if source.is_file() else stack.enter_context(_spooled(file))
        return
    if isinstance(source, str) and (sys.stdin is None or sys.stdin.isatty()):
        raise ValueError("nothing is piped in; give a file's name instead of -")
    with _spooled(getattr(sys.stdin, "buffer", sys.stdin) if isinstance(source, str) else source) as file:
        yield file


@contextmanager
def _spooled(stream: IO[Any]) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as file:
        while block := stream.read(_BLOCK_BYTES):
            file.write(block.encode() if isinstance(block, str) else block)
            limits.check_unpacked(file.tell())
            if shutil.disk_usage(tempfile.gettempdir()).free < 4 * _BLOCK_BYTES:
                raise ValueError("there is no room for a temporary copy; give the name of an unpacked file")
        file.seek(0)
        yield file
