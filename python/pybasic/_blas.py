"""Keeps NumPy's linear algebra on one thread, since its rounding depends on how many it has.

A cluster's workers often have another number than the caller, and must prepare the data to the same bits.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock, _limit = threading.Lock(), ExitStack()
_users = 0  # the limit holds for the whole process, so the last one lifts it


@contextmanager
def one_blas_thread() -> Iterator[None]:
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()


@cache
def _controller() -> Any:
    import numpy  # noqa: F401 (it loads the library that is to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
