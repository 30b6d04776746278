"""What every fit needs to run: its memory, its `threads` and its `progress` bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pybasic import _checks
from pybasic._memory import available_cores, require_memory

Advance = Callable[[int], object]


def thread_count(threads: int | None) -> int:
    """The number of threads to use; None is every core that this process and its CPU quota allow."""
    return available_cores() if threads is None else _checks.whole("threads", threads, 1)


def require_room(
    shape: tuple[int, int], cell_bytes: float, cure: str = "fit fewer sequences or one chromosome at a time"
) -> None:
    """Refuses a fit that needs more memory than is free.

    `cell_bytes` is the least that the method takes beside the data, so that a fit with room is not refused.
    """
    fit = f"a fit of {shape[0]:,} × {shape[1]:,} cells"
    cells = shape[0] * shape[1]
    size = cell_bytes * cells + min(48 * cells, 25e6)  # the check of a fit works on a sample of the cells
    require_memory(size, fit, cure)


@contextmanager
def progress_bar(progress: bool | None, title: str, total: int, at_once: bool = False) -> Iterator[Advance]:
    """Yields a function that takes the units of work just done.

    None shows the bar on a terminal or in a notebook, once the fit has run for half a second or `at_once`.
    """
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not _checks.switch("progress", progress, default=watched):
        yield lambda done: None
        return
    from tqdm.auto import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(
        desc=title, total=total, leave=False, delay=0 if progress or at_once else 0.5, bar_format=layout
    ) as bar:
        yield bar.update
