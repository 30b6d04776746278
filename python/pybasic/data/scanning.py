"""`scan`, which opens a large file and leaves its cells there."""

import os
from pathlib import Path
from typing import Any, Literal, TypeGuard

import numpy as np
import pandas as pd

from pybasic._arrays import LazyArray, evolve
from pybasic._arrays.files import Mapped, Parquet
from pybasic._arrays.zarrs import Zarr
from pybasic._atomic import AnyPath
from pybasic.data.companions import is_cnvkit
from pybasic.data.empty_bins import is_described
from pybasic.data.labels import out_of_order
from pybasic.data.panel import Panel
from pybasic.data.reading import binary, limits, read
from pybasic.data.reading.source import magic_of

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
        A panel whose `values` are read when they are first asked for. They are the file's own: a fit
        checks them, and finds the bins without reads.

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
    panel._set({"notes": (f"Scanned {file.name}, as {kind}.", *panel.notes)})
    if kind == "Parquet":
        Parquet.release_memory()
    return panel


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
        return {b"PAR1": "Parquet", b"\x93NUM": "NumPy"}.get(magic_of(file.read(12)))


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
    notes = ("Positions run along its second axis, the time.",) * getattr(cells, "is_turned", False)
    return Panel(values=cells, one_dimensional=array.ndim == 1, notes=notes)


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
    pyarrow = binary.arrow()
    with limits.damage_reported("Parquet file"), pyarrow.parquet.ParquetFile(path, buffer_size=2**16) as file:
        kinds = dict(zip(file.schema_arrow.names, file.schema_arrow.types, strict=True))
        first = next(file.iter_batches(max(_HEAD_CELLS // len(kinds), 100), use_threads=False), None)
    if first is None:
        raise ValueError("the file has no rows")
    if len(kinds) < first.num_columns:
        raise ValueError("several columns have one name; give each a name of its own")
    if is_cnvkit(list(kinds)):
        raise ValueError("it is CNVkit's table of one sample; read it with pybasic.read")
    with limits.damage_reported("Parquet file"):
        top = _with_its_index(first)
    if top.columns.nlevels > 1:
        raise ValueError("its columns have several levels of names; join them, or use pybasic.read")
    head = read(top, sort=False, keep_empty_rows=True, **options)
    notes = tuple(note for note in head.notes if not is_described(note))  # a fit counts all the rows
    tests = [getattr(pyarrow.types, f"is_{kind}") for kind in ("floating", "integer", "boolean", "null")]
    for name in head.names:
        if name not in kinds or not any(test(kinds[name]) for test in tests):
            raise ValueError(f"{name!r} is no column of numbers; store it as one, or leave it out with drop=")
    values = Parquet(path, head.names)
    if head.labels.columns.empty:
        return Panel(values=values, names=head.names, notes=notes)
    with limits.damage_reported("Parquet file"):
        others = [name for name in kinds if name not in set(head.names)]
        texts = [name for name in others if _has_few_texts(first[name])]
        frame = pd.read_parquet(
            path, columns=[*others, head.names[0]], read_dictionary=texts, use_threads=False, pre_buffer=False
        )
        frame = frame.assign(**{head.names[0]: 0.5})
    named = {name: value for name, value in options.items() if name not in ("columns", "drop")}
    dropped = set(np.atleast_1d(options.get("drop", [])).tolist())
    frame = frame.drop(columns=[name for name in frame if name in dropped])
    whole = read(frame, columns=head.names[0], sort=False, keep_empty_rows=True, **named)
    if whole.shape[0] != values.shape[0] or out_of_order(whole.labels):
        raise ValueError(
            "its rows are not one for each position, in order; sort the file, or use pybasic.read"
        )
    if lost := [role for role in head.labels if role not in whole.labels]:
        raise ValueError(
            f"a column looks like a {lost[0]} only in its first rows; name the sequences with columns="
        )
    labels = whole.labels[head.labels.columns]
    return evolve(whole, values=values, names=head.names, labels=labels, notes=notes, one_dimensional=False)


def _with_its_index(first: Any) -> pd.DataFrame:
    """The first rows as a table. pandas keeps an evenly spaced index apart from the rows."""
    frame = first.to_pandas()
    for index in (first.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict):
            whole = pd.RangeIndex(index["start"], index["stop"], index["step"], name=index["name"])
            frame.index = whole[: len(frame)]
    return frame


def _has_few_texts(column: Any) -> bool:
    return str(column.type) in ("string", "large_string") and 2 * len(column.unique()) < len(column)
