"""Where tasks run: on this thread, on local threads, or on the user's executor."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

from pybasic.methods.running import Advance, thread_count

Listener = Advance | None


class Job(NamedTuple):
    """`task(*held, threads, listener)` returns what the workers are to keep, and a report."""

    task: Callable[..., tuple[Any, Any]]
    held: tuple[Any, ...] = ()  # handles, or lists of them; the first is the part that it works on
    work: int = 0  # for the progress bar, where the task cannot tell its listener


@dataclass
class Workers:
    """In this process, where a handle is the value itself.

    Attributes:
        most_parts: If given, so many parts are in memory at once, and each is released after its jobs.
    """

    threads: int | None
    most_parts: int | None = None

    def hold(self, value: Any) -> Any:
        """A handle on a value that later jobs take."""
        return value

    def build(self, function: Callable[..., Any], *held: Any) -> Any:
        """A handle on `function(*held)`, which is quick and is called where those are kept."""
        return function(*held)

    def fetch(self, handle: Any) -> Any:
        return handle

    def copies(self, parts: int, chains: int) -> int:
        """How many copies of each part it takes to keep all workers busy."""
        return 1

    def run(self, jobs: Sequence[Job], advance: Advance) -> tuple[list[Any], list[Any]]:
        """The handles on what the jobs keep, and their reports, in order."""
        outputs = self._outputs(jobs, advance)
        return [kept for kept, _ in outputs], [report for _, report in outputs]

    def _outputs(self, jobs: Sequence[Job], advance: Advance) -> list[tuple[Any, Any]]:
        threads, stopping, lock = thread_count(self.threads), threading.Event(), threading.Lock()
        left = Counter(id(job.held[0]) for job in jobs if job.held)
        at_once = min(threads, len(jobs), (self.most_parts or threads) * max(left.values(), default=1))

        def listen(done: int) -> None:  # Ctrl-C reaches only the main thread
            if stopping.is_set():
                raise CancelledError
            with lock:
                advance(done)

        def call(job: Job) -> tuple[Any, Any]:
            output = job.task(*job.held, threads // at_once, listen if at_once > 1 else advance)
            with lock:
                if self.most_parts and job.held and hasattr(part := job.held[0], "release"):
                    left[id(part)] -= 1
                    if not left[id(part)]:
                        part.release()
            return output

        if at_once <= 1:
            return [call(job) for job in jobs]
        with ThreadPoolExecutor(at_once) as pool:
            try:
                return _gathered({pool.submit(call, job): 0 for job in jobs}, listen)
            finally:
                stopping.set()


class ExecutorWorkers(Workers):
    """Each job is sent all that it takes, and sends back all that it keeps."""

    def __init__(self, executor: Executor, threads: int | None) -> None:
        super().__init__(threads)
        self._executor = executor

    def _outputs(self, jobs: Sequence[Job], advance: Advance) -> list[tuple[Any, Any]]:
        submit, threads = self._executor.submit, self.threads or 1
        return _gathered({submit(job.task, *job.held, threads, None): job.work for job in jobs}, advance)


def _gathered(work: dict[Future[Any], int], advance: Advance) -> list[Any]:
    """Waits for the futures, each with its amount of work. After a failure the rest are cancelled."""
    pending = set(work)
    try:
        while pending:
            done, pending = wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
            for future in done:
                future.result()
            advance(sum(work[future] for future in done))
    finally:
        for future in pending:
            future.cancel()
    return [future.result() for future in work]
