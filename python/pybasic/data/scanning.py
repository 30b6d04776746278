"""`scan`, which opens a large file and leaves its cells there."""

import os
from pathlib import Path
from typing import Any, Literal, TypeGuard

import numpy as np
import pandas as pd

from pybasic._arrays import LazyArray, evolve
from pybasic._arrays.files import Mapped, Parquet, Zarr
from pybasic._atomic import AnyPath
from pybasic.data.labels import out_of_order
from pybasic.data.panel import Panel
from pybasic.data.reading import limits, read

_HEAD_CELLS = 200_000  # from which the labels are told from the sequences
_ZARR_FILES = ("zarr.json", ".zarray", ".zgroup")


def scan(
    path: AnyPath,
    *,
    columns: str | list[str] | None = None,
    drop: str | list[str] | None = None,
    chromosome: str | None = None,
    coordinate: str | None = None,
    coordinate_end: str | None = None,
    probe: str | None = None,
    date: str | None = None,
    label: str | None = None,
    unit: Literal["bp", "kb", "Mb"] | None = None,
    zero_based: bool | None = None,
) -> Panel:
    """Opens a Parquet file, a .npy file or a Zarr array that may be larger than memory.

    Only the labels are read. `fit_basic` then reads a few groups at a time, and so do the result's tables.
    The file must have a row for each position, in order, and must stay as it is while the result is in use.
    The other arguments are those of `read`, and only a Parquet file takes them.

    Returns:
        A panel whose `values` are read when they are first asked for.

    Warns:
        UserWarning: A guess at a column's role may be wrong.

    Raises:
        ValueError: The file is of another kind, is damaged, or has its rows out of order.

    Examples:
        >>> np.save("cohort.npy", np.zeros((1000, 8), "float32"))
        >>> pb.scan("cohort.npy")
        <Panel: 1,000 positions × 8 sequences>
    """
    options = {name: value for name, value in locals().items() if name != "path" and value is not None}
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"scan takes a path, not {type(path).__name__}; pass an array straight to the fit")
    file = Path(path).expanduser()
    file.stat()
    try:
        if (kind := _kind(file)) is None:
            raise ValueError("only Parquet, .npy and Zarr can be scanned; read it with pybasic.read")
        if kind != "Parquet" and options:
            raise ValueError(
                f"an array has no named columns; leave out {next(iter(options))}, and give the fit groups="
            )
        panel = _table(file, options) if kind == "Parquet" else _array(file, kind)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error.__cause__
    return evolve(panel, notes=(f"Scanned {file.name}, as {kind}.", *panel.notes))


def is_scannable(data: object) -> TypeGuard[AnyPath]:
    """Whether it is the path of such a file."""
    try:
        return isinstance(data, str | os.PathLike) and _kind(Path(data).expanduser()) is not None
    except (OSError, ValueError):
        return False


def _kind(path: Path) -> str | None:
    if not path.is_file():
        return "Zarr" if any((path / name).is_file() for name in _ZARR_FILES) else None
    with path.open("rb") as file:
        start = file.read(12)
    is_text = start.isascii() and start.decode().translate({9: " ", 10: " ", 13: " "}).isprintable()
    return None if is_text else {b"PAR1": "Parquet", b"\x93NUM": "NumPy"}.get(start[:4])


def _array(path: Path, kind: str) -> Panel:
    zarr = _zarr() if kind == "Zarr" else None
    with limits.damage_reported("array"):
        array = np.load(path, mmap_mode="r") if zarr is None else zarr.open(str(path.resolve()), mode="r")
    if not hasattr(array, "dtype"):
        raise ValueError("it is a group of arrays; give the folder of one of them")
    if array.dtype.kind not in "biuf" or not 1 <= array.ndim <= 2 or not array.size:
        raise ValueError(
            f"it holds {array.dtype} in the shape {array.shape}; give (positions, sequences) numbers"
        )
    cells: LazyArray = Mapped(array) if zarr is None else Zarr(array)
    return Panel(values=cells, one_dimensional=array.ndim == 1)


def _zarr() -> Any:
    try:
        import zarr
    except ImportError:
        raise ImportError(
            "reading a Zarr array needs zarr: pip install 'pybasic-changepoint[zarr]'"
        ) from None
    return zarr


def _table(path: Path, options: dict[str, Any]) -> Panel:
    """`read` tells the sequences from the first rows, and then reads all labels beside a stand-in."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise ImportError("reading Parquet needs pyarrow: pip install 'pybasic-changepoint[files]'") from None
    with limits.damage_reported("Parquet file"), pyarrow.parquet.ParquetFile(path, buffer_size=2**16) as file:
        kinds = dict(zip(file.schema_arrow.names, file.schema_arrow.types, strict=True))
        first = next(file.iter_batches(max(_HEAD_CELLS // len(kinds), 100), use_threads=False), None)
    if first is None:
        raise ValueError("the file has no rows")
    if len(kinds) < first.num_columns:
        raise ValueError("several columns have one name; give each a name of its own")
    head = read(first.to_pandas(), sort=False, keep_empty_rows=True, **options)
    is_number = pyarrow.types.is_floating, pyarrow.types.is_integer, pyarrow.types.is_boolean
    for name in head.names:
        if name not in kinds or not any(test(kinds[name]) for test in is_number):
            raise ValueError(f"{name!r} is no column of numbers; store it as one, or leave it out with drop=")
    values = Parquet(path, head.names)
    if head.labels.columns.empty:
        return Panel(values=values, names=head.names, notes=head.notes)
    with limits.damage_reported("Parquet file"):
        others = [name for name in kinds if name not in set(head.names)]
        frame = pd.read_parquet(path, columns=others).assign(**{head.names[0]: 0.5})
    named = {name: value for name, value in options.items() if name not in ("columns", "drop")}
    dropped = set(np.atleast_1d(options.get("drop", [])).tolist())
    frame = frame.drop(columns=[name for name in frame if name in dropped])
    whole = read(frame, columns=head.names[0], sort=False, keep_empty_rows=True, **named)
    if whole.shape[0] != values.shape[0] or out_of_order(whole.labels):
        raise ValueError(
            "its rows are not one for each position, in order; sort the file, or use pybasic.read"
        )
    return evolve(whole, values=values, names=head.names, notes=head.notes, one_dimensional=False)
