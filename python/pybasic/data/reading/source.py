"""Opens a path, a stream or standard input, and tells its format by its first bytes."""

import glob
import gzip
import io
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, cast

from pybasic.data.reading import binary, delimited, limits, workbook
from pybasic.data.reading.options import Options
from pybasic.data.reading.table import Table

_BLOCK_BYTES = 1 << 22
_BINARY_READERS = {
    b"\x93NUM": binary.read_npy,
    b"PAR1": binary.read_parquet,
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
        matches = [*path.glob("*.cnr"), *path.glob("*.cnr.gz")]
        if not matches:
            raise ValueError(f"{path} is a folder without .cnr files; name a file in it")
    else:
        matches = [] if path.exists() else [Path(match) for match in glob.glob(str(path))]  # noqa: PTH207
    return sorted(matches) or [path]


def read_table(source: Any, options: Options) -> Table:
    """The table in a file, whatever its name ends in."""
    with ExitStack() as stack:
        file = packed = _opened(source, stack)
        size = packed.seek(0, io.SEEK_END)
        if _start(packed).startswith(b"\x1f\x8b"):
            file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=packed, mode="rb")))
        try:
            if reader := _binary_reader(_start(file)):
                return reader(file if file is packed else _spooled(file, stack), options)
            return delimited.read_delimited(file, options, lambda: packed.tell() / size)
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
    start = file.read(12)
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
