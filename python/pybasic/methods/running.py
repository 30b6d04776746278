"""The `threads` and `progress` arguments of every fit."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pybasic import _checks

Advance = Callable[[int], object]


def thread_count(threads: int | None) -> int:
    """The number of threads to use; None is every core that this process may run on."""
    if threads is not None:
        return _checks.whole("threads", threads, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def progress_bar(progress: bool | None, title: str, total: int) -> Iterator[Advance]:
    """Yields a function that takes the units of work just done.

    None shows the bar on a terminal or in a notebook, once the fit has run for half a second.
    """
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not _checks.switch("progress", progress, default=watched):
        yield lambda done: None
        return
    from tqdm.auto import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(desc=title, total=total, leave=False, delay=0 if progress else 0.5, bar_format=layout) as bar:
        yield bar.update
