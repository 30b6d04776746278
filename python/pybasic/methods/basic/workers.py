"""Where tasks run: on this thread, on local threads, or on the user's executor."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

from pybasic.methods.basic.tasks import Listener, Part
from pybasic.methods.running import Advance, thread_count

_Output = TypeVar("_Output")
Task = Callable[[Part, int, Listener], _Output]


@dataclass(frozen=True)
class Workers:
    executor: Executor | None
    threads: int | None
    advance: Advance

    def run(self, jobs: Sequence[tuple[Task[_Output], Part]], sweeps: int = 0) -> list[_Output]:
        """The outputs, in order. Progress counts positions times `sweeps`."""
        if self.executor is not None:
            return self._remotely(self.executor, jobs, sweeps)
        threads = thread_count(self.threads)
        if min(threads, len(jobs)) == 1:
            return [task(part, threads, self.advance) for task, part in jobs]
        return self._side_by_side(jobs, threads)

    def _side_by_side(self, jobs: Sequence[tuple[Task[_Output], Part]], threads: int) -> list[_Output]:
        stopping, lock = threading.Event(), threading.Lock()

        def listen(done: int) -> None:  # Ctrl-C reaches only the main thread
            if stopping.is_set():
                raise CancelledError
            with lock:
                self.advance(done)

        with ThreadPoolExecutor(min(threads, len(jobs))) as pool:
            try:
                each = max(1, threads // len(jobs))
                return _gather({pool.submit(task, part, each, listen): 0 for task, part in jobs}, listen)
            finally:
                stopping.set()

    def _remotely(
        self, executor: Executor, jobs: Sequence[tuple[Task[_Output], Part]], sweeps: int
    ) -> list[_Output]:
        each = self.threads or 1
        futures = {executor.submit(_call, task, part, each): sweeps * len(part) for task, part in jobs}
        return _gather(futures, self.advance)


def _call(task: Task[_Output], part: Part, threads: int) -> _Output:
    return task(part, threads, None)


def _gather(work: dict[Future[_Output], int], advance: Advance) -> list[_Output]:
    """Waits for the futures, each with its amount of work. After a failure the rest are cancelled."""
    pending = set(work)
    try:
        while pending:
            done, pending = wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
            for future in done:
                future.result()
                advance(work[future])
    finally:
        for future in pending:
            future.cancel()
    return [future.result() for future in work]
