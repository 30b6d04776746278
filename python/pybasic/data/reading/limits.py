"""How large a file may be. Each reader checks before it allocates."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pybasic._memory import require_memory

MAX_CELLS = 20_000_000_000
MAX_UNPACKED_BYTES = 256 * 10**9
MAX_LINE_BYTES = 128 * 10**6  # also for a JSON file, which may be one line
MAX_NESTING = 64

NUMBER_BYTES = 24  # a cell as parsed, the same cell in the panel, and masks
PARQUET_BYTES = 56  # Arrow keeps its own copies for a while
TEXT_BYTES = 80  # a cell that is held as a Python string
_ROW_BYTES = 60
_COLUMN_BYTES = 2_000
_CURE = "split it, or keep it as Parquet and fit BASIC to pybasic.scan(path), which is --scan"


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Libraries raise errors of many kinds on a damaged file. A lack of memory or threads is not damage."""
    try:
        yield
    except Exception as error:
        if isinstance(error, MemoryError) or re.search("(?i)out of memory|alloc|launch worker", str(error)):
            raise MemoryError(str(error)) from error
        raise ValueError(f"the {what} is truncated or damaged ({error}); copy it again") from error


def check_unpacked(size: float) -> None:
    """Refuses a file of `size` bytes after unpacking."""
    if size > MAX_UNPACKED_BYTES:
        raise ValueError(
            f"it unpacks to about {size / 1e9:,.0f} GB, and the limit is {MAX_UNPACKED_BYTES / 1e9:,.0f} GB; "
            "split it, by chromosome for example"
        )


def check_cells(rows: float, columns: float, cell_bytes: int = NUMBER_BYTES) -> None:
    """Refuses a table that is over the limit or would not fit in memory."""
    size = f"a table of about {rows:,.0f} × {columns:,.0f} cells"
    if rows * columns > MAX_CELLS:
        raise ValueError(f"{size} is over the limit of {MAX_CELLS:,}; split it, by chromosome for example")
    require_memory(rows * columns * cell_bytes + rows * _ROW_BYTES + columns * _COLUMN_BYTES, size, _CURE)
