"""`scan`, which opens a large file and leaves its cells there."""

import os
import re
from pathlib import Path
from typing import Any, Literal, TypeGuard

import numpy as np

from pybasic._arrays import LazyArray, evolve
from pybasic._arrays.files import Mapped, Parquet
from pybasic._arrays.zarrs import Zarr
from pybasic._atomic import AnyPath
from pybasic.data.companions import freec_ratio, is_cnvkit
from pybasic.data.empty_bins import is_described
from pybasic.data.labels import out_of_order
from pybasic.data.panel import Panel
from pybasic.data.reading import limits, read
from pybasic.data.reading.parquet import ParquetFiles
from pybasic.data.reading.source import folder_kind, magic_of
from pybasic.data.reading.table import listed

_HEAD_CELLS = 200_000  # from which the labels are told from the sequences
_NUMBER_TYPE = re.compile(r"u?int\d+|(half)?float|double|decimal.*|bool|null")  # of Arrow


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
    """Opens a Parquet file or folder, a .npy file or a Zarr array that may be larger than memory.

    Only the labels are read. `fit_basic` then reads a few groups at a time, and so do the result's tables.
    The file must have a row for each position, in order, and must stay as it is while the result is in use.
    The other arguments are those of `read`, and only Parquet takes them.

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
        return folder_kind(path)
    with path.open("rb") as file:
        return {b"PAR1": "Parquet", b"\x93NUM": "NumPy"}.get(magic_of(file.read(12)))


def _array(path: Path, kind: str) -> Panel:
    zarr = _zarr() if kind == "Zarr" else None
    with limits.damage_reported("array"):
        array = np.load(path, mmap_mode="r") if zarr is None else zarr.open(str(path.resolve()), mode="r")
    if not hasattr(array, "dtype"):
        names = listed(sorted(array.array_keys()))
        raise ValueError(f"it is a group of arrays; give the folder of one of them ({names})")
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
    parts = ParquetFiles(path, [name for name in options.values() if isinstance(name, str)])
    top = parts.head(max(_HEAD_CELLS // max(len(parts.kinds), 1), 100))
    if is_cnvkit(list(parts.kinds)) or freec_ratio(list(top.columns)):
        raise ValueError("it is Control-FREEC's or CNVkit's table of one sample; read it with pybasic.read")
    if top.columns.nlevels > 1:
        raise ValueError("its columns have several levels of names; join them, or use pybasic.read")
    head = read(top, sort=False, keep_empty_rows=True, **options)
    notes = (*parts.notes, *(x for x in head.notes if not is_described(x)))  # a fit counts all the rows
    for name in head.names:
        if not all(_NUMBER_TYPE.fullmatch(str(kind)) for kind in parts.kinds.get(name, ["absent"])):
            raise ValueError(
                f"{name!r} is not stored as a column of numbers; leave it out with drop=, or use pybasic.read"
            )
    values = Parquet(list(parts.files), head.names)
    if head.labels.columns.empty:
        return Panel(values=values, names=head.names, notes=notes)
    texts = [
        name
        for name, kinds in parts.kinds.items()
        if str(kinds[0]) in ("string", "large_string") and name in top and 2 * top[name].nunique() < len(top)
    ]
    frame = parts.frame(set(head.names[1:]), texts).assign(**{head.names[0]: 0.5})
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
