"""Parquet: one file, or a folder of the parts of one table, as pandas, Spark and Dask write it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import pandas as pd

from pybasic._memory import require_memory
from pybasic.data.naming import ROLES, is_named
from pybasic.data.reading import limits
from pybasic.data.reading.binary import from_memory
from pybasic.data.reading.options import Options
from pybasic.data.reading.order import chromosome_ranks
from pybasic.data.reading.table import Table, listed

_Keys = dict[str, Any]  # what the folders above a part say of its rows, as in chromosome=1
_AS_SAMPLES = "if each file is a sample, read them by a pattern such as folder/*.parquet"


def read_parquet(source: IO[bytes] | Path, options: Options) -> Table:
    """The table in an open file or in a folder."""
    parts = ParquetFiles(source, options.named.values())
    limits.check_unpacked(parts.size)
    limits.check_cells(parts.rows, len(parts.kinds), limits.PARQUET_BYTES)
    require_memory(2 * parts.size, "the Parquet file")
    table = from_memory(parts.frame(), options)
    table.notes[:0] = parts.notes or ["A Parquet file."]
    return table


def files_in(folder: Path) -> list[Path]:
    """The parts in a folder and in its partitions. Names that start with _ or . are the writer's own."""
    found = []
    for path in folder.iterdir():
        if path.is_dir() and "=" in path.name[1:] and path.name[0] != ".":
            found += files_in(path)
        elif path.suffix in (".parquet", ".parq", ".pq") and path.name[0] not in "_." and path.is_file():
            found.append(path)
    return found


class ParquetFiles:
    """The files of a table, in the order of their rows. A key of numbers counts if it is a label or `named`.

    Attributes:
        kinds: The Arrow types that each stored column has in them.
        size: In bytes, unpacked.
    """

    def __init__(self, source: IO[bytes] | Path, named: Collection[str]) -> None:
        self.notes: list[str] = []
        self.files: dict[Any, _Keys] = {source: {}}
        if isinstance(source, Path) and source.is_dir():
            self._find(source, {name.casefold() for name in named})
        self.kinds: dict[str, list[Any]] = {}
        self.rows = self.size = 0
        for file in self.files:
            with _opened(file) as parquet:
                facts, schema = parquet.metadata, parquet.schema_arrow
                self.size += sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
                self.rows = self.rows + facts.num_rows
                names = schema.names
                kinds = schema.types
            if len(set(names)) < len(names):
                raise ValueError("several columns have one name; give each a name of its own")
            if self.kinds and set(self.kinds) != set(names):
                raise ValueError(f"{file.name} has other columns than the files before it; {_AS_SAMPLES}")
            for name, kind in zip(names, kinds, strict=True):
                self.kinds.setdefault(name, []).append(kind)

    def frame(self, without: Collection[str] = (), texts: Sequence[str] = ()) -> pd.DataFrame:
        """All rows. The columns of `texts` are read as categories."""
        frames = []
        names = [name for name in self.kinds if name not in without]
        for file, keys in self.files.items():
            with _opened(file, read_dictionary=list(texts) or None) as parquet:
                cells = parquet.read(names if without else None, use_threads=False)
                frames.append(_frame(cells, cells.num_rows, keys))
        return _stacked(frames)

    def head(self, rows: int) -> pd.DataFrame:
        """At most so many of the first rows."""
        frames = []
        for file, keys in self.files.items():
            with _opened(file, buffer_size=2**16) as parquet:
                if (first := next(parquet.iter_batches(rows, use_threads=False), None)) is not None:
                    frames.append(_frame(first, parquet.metadata.num_rows, keys))
                    rows -= first.num_rows
            if rows <= 0:
                break
        if not frames:
            raise ValueError("the file has no rows")
        return _stacked(frames)

    def _find(self, folder: Path, named: Collection[str]) -> None:
        files = sorted(files_in(folder), key=lambda path: re.sub(r"\d+", lambda x: x[0].zfill(20), str(path)))
        keys = pd.DataFrame([_keys(file.parent.relative_to(folder)) for file in files], dtype=object)
        self.notes.append(f"A folder of Parquet files, {len(files):,} in all.")
        for name, column in list(keys.items()):
            if column.dropna().str.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?").all():
                keys[name] = pd.to_numeric(column)
                is_label = any(is_named(kind, str(name)) for kind in (*ROLES, "calendar"))
                if not is_label and str(name).casefold() not in named:
                    self.notes.append(f"Left out the folders' key {listed([str(name)])}.")
                    del keys[name]
        if keys.shape[1] and is_named("chromosome", keys.columns[0]) and keys.iloc[:, 0].notna().all():
            keys = keys.iloc[chromosome_ranks(keys.iloc[:, 0]).argsort(kind="stable")]
        self.files = {files[k]: {name: keys.at[k, name] for name in keys.columns} for k in keys.index}


def _keys(folders: Path) -> _Keys:
    pairs = (map(unquote, name.split("=", 1)) for name in folders.parts)
    return {key: None if text == "__HIVE_DEFAULT_PARTITION__" else text for key, text in pairs}


@contextmanager
def _opened(file: IO[bytes] | Path, **settings: Any) -> Iterator[Any]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise ImportError("reading Parquet needs pyarrow: pip install 'pybasic-changepoint[files]'") from None
    with limits.damage_reported("Parquet file" + (f" {file.name}" if isinstance(file, Path) else "")):
        parquet = pyarrow.parquet.ParquetFile(file, pre_buffer=False, **settings)
        try:
            yield parquet
        finally:
            parquet.close()


def _frame(cells: Any, rows: int, keys: Mapping[str, Any]) -> pd.DataFrame:
    """The first of a file's `rows`.

    pandas keeps an evenly spaced index apart from them. In a file written in chunks it is the first chunk's.
    """
    cells.validate(full=True)
    frame = cells.to_pandas(use_threads=False)
    for index in (cells.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict):
            whole = pd.RangeIndex(index["start"], index["stop"], index["step"], name=index["name"])
            frame.index = (whole if len(whole) == rows else pd.RangeIndex(rows))[: len(frame)]
    added = {key: value for key, value in keys.items() if key not in frame and key not in frame.index.names}
    return pd.concat([pd.DataFrame(added, frame.index), frame], axis=1) if added else frame


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    frames = [frame for frame in frames if len(frame)] or frames[:1]
    if len(frames) == 1:
        return frames[0]
    is_numbered = all(
        x.index.dtype.kind == "i" and x.index.name in (None, "__null_dask_index__") for x in frames
    )
    starts = (x.reset_index(drop=is_numbered, allow_duplicates=True) for x in frames[:2])
    first, second = (x.loc[:, [dtype.kind != "f" for dtype in x.dtypes]] for x in starts)
    if first.shape[1] and len(first) > 1 and first.equals(second) and not first.duplicated().any():
        raise ValueError(f"its files repeat the same rows; {_AS_SAMPLES}")
    return pd.concat(frames, ignore_index=is_numbered)
