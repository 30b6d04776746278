"""Runs NumPy's passes over large arrays side by side. They release the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

_Result = TypeVar("_Result")
_FEWEST_CELLS = 80_000  # with fewer, the threads mostly wait for the GIL


def side_by_side(tasks: Sequence[Callable[[], _Result]], threads: int, cells: int) -> list[_Result]:
    """The results of tasks on a table of so many cells, in order. They keep the caller's `np.errstate`."""
    if min(threads, len(tasks)) < 2 or cells < _FEWEST_CELLS:
        return [task() for task in tasks]
    errors = np.geterr()

    def run(task: Callable[[], _Result]) -> _Result:
        with np.errstate(**errors):
            return task()

    with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
        return list(pool.map(run, tasks))
