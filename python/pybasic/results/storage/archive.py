"""The archive around a saved result: its version, its members and what may be wrong with them."""

import json
import math
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pybasic import __version__
from pybasic._arrays import LazyArray, bands
from pybasic._arrays.files import Widened
from pybasic._atomic import AnyPath, atomic_file
from pybasic._memory import require_memory
from pybasic._saved import SAVED_TYPES
from pybasic.results.storage.decoding import Decoder, UnknownTypeError
from pybasic.results.storage.encoding import Encoder

# Raised only when an older reader would misread a file. A new field or type does not need it.
FORMAT_VERSION = 3
_HEADER = "header.json"
_UPGRADE = "upgrade with `pip install -U pybasic-changepoint`"


class Kind(NamedTuple):
    """Of file. Each has its own versions. The rest is for messages."""

    format: str
    version: int
    name: str
    writer: str
    again: str


RESULT = Kind("pybasic result", FORMAT_VERSION, "a saved result", "result.save", "repeat the fit and save it")
# Its first version has the records of format 3.
MONITOR = Kind("pybasic monitor", 3, "a monitor's state", "Monitor.save", "start a new monitor")


def save(result: object, path: AnyPath, types: Mapping[str, type] = SAVED_TYPES, kind: Kind = RESULT) -> None:
    """Writes a result, whole or not at all. `pybasic.load` reads it."""
    encoder = Encoder(types)
    header = {"format": kind.format, "version": kind.version, "pybasic": __version__}
    text = json.dumps(header | {"result": encoder.encode(result)}, allow_nan=False)
    with (
        atomic_file(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(_HEADER, "w", force_zip64=True) as member:
            member.write(text.encode())
        for name, array in encoder.arrays.items():
            with archive.open(name, "w", force_zip64=True) as member:
                if isinstance(array, LazyArray):
                    _write_in_bands(array, member)
                else:
                    np.save(member, array, allow_pickle=False)


def _write_in_bands(array: LazyArray, member: IO[bytes]) -> None:
    """As a .npy file in Fortran order, without ever holding it whole."""
    dtype = array.cells.dtype if isinstance(array, Widened) else array.dtype
    np.lib.format.write_array_header_1_0(
        member, {"descr": dtype.str, "fortran_order": True, "shape": array.shape}
    )
    for band in bands(array.shape):
        member.write(array[:, band].astype(dtype, copy=False).tobytes("F"))


def restore(
    path: AnyPath, find_type: Callable[[str], type | None], kind: Kind = RESULT
) -> tuple[Any, list[str]]:
    """What a file holds, and the fields in it that this release does not know."""
    with Path(path).expanduser().open("rb") as file:
        if file.read(2) != b"PK":
            raise ValueError(f"{path} is not {kind.name}; read a table of data with pybasic.read")
        try:
            with zipfile.ZipFile(file) as archive:
                header = _header(archive, path, kind)
                decoder = Decoder(lambda name: _array(archive, name), find_type, header["version"])
                return decoder.decode(header["result"]), decoder.unknown_fields
        except _RefusalError as error:
            raise ValueError(str(error)) from None
        except MemoryError as error:
            raise ValueError(f"there is not enough memory to load {path}; use a larger machine") from error
        except UnknownTypeError as error:
            raise ValueError(f"{path} holds a {error}, which needs a newer pybasic; {_UPGRADE}") from None
        except Exception as error:
            # Damage can surface in zipfile, zlib, json, NumPy, pandas or a constructor.
            raise ValueError(
                f"{path} is truncated or damaged ({error}); copy it again, or {kind.again}"
            ) from error


class _RefusalError(Exception):
    """A sound archive that cannot be loaded, for a reason that the message gives."""


def _header(archive: zipfile.ZipFile, path: AnyPath, kind: Kind) -> dict[str, Any]:
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    try:
        require_memory(2 * sum(sizes.values()) + 20 * sizes.get(_HEADER, 0), str(path))
    except ValueError as error:
        raise _RefusalError(error) from None
    header = json.loads(archive.read(_HEADER)) if _HEADER in sizes else None
    if not isinstance(header, dict) or header.get("format") != kind.format:
        raise _RefusalError(f"{path} is not {kind.name}; give a file written by {kind.writer}")
    if header["version"] > kind.version:
        raise _RefusalError(
            f"{path} is in format {header['version']}, from a newer pybasic ({header.get('pybasic')}), "
            f"and this one reads up to format {kind.version}; {_UPGRADE}"
        )
    return header


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """A member's array, once its stated shape is known to match its size, since NumPy allocates first."""
    with archive.open(name) as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        size = archive.getinfo(name).file_size - member.tell()
        if dtype.hasobject or dtype.itemsize == 0 or math.prod(shape) * dtype.itemsize != size:
            raise ValueError(f"{name} is not a plain array of the size that it states")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
