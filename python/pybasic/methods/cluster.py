"""Workers on a Dask cluster. What a job keeps stays on its worker, and only its report travels.

Every value is made by a task, never scattered. So Dask can make it again when a worker is lost.
"""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from pybasic.methods.running import Advance
from pybasic.methods.workers import ExecutorWorkers, Job, Workers


def workers_for(executor: Any, threads: int | None) -> Workers:
    """`executor` is None, a Dask client or its executor, or any other executor."""
    if executor is None:
        return Workers(threads)
    if (distributed := sys.modules.get("distributed")) is not None:
        if isinstance(executor, distributed.Client):
            return DaskWorkers(executor, threads, {})
        if isinstance(client := getattr(executor, "_client", None), distributed.Client):
            return DaskWorkers(client, threads, getattr(executor, "_kwargs", {}))
    if not isinstance(executor, Executor):
        raise TypeError(f"executor must be a Dask client or a concurrent.futures executor, not {executor!r}")
    return ExecutorWorkers(executor, threads)


class DaskWorkers(Workers):
    """A handle is a future. `options` are those of `Client.submit`, such as `resources`."""

    def __init__(self, client: Any, threads: int | None, options: dict[str, Any]) -> None:
        super().__init__(threads)
        if client.status in ("closing", "closed") or client.scheduler is None:
            raise ValueError(
                "the Dask client is closed or has lost its scheduler; give an open one as executor"
            )
        self._client = client
        self._submit = partial(client.submit, **options | {"pure": False})

    def hold(self, value: Any) -> Any:
        return self.build(partial(_same, value))

    def build(self, function: Callable[..., Any], *held: Any) -> Any:
        return self._submit(_build, _Outcome(function), *held)

    def fetch(self, handle: Any) -> Any:
        return handle.result().kept

    def copies(self, parts: int, chains: int) -> int:
        return chains if parts < len(self._client.nthreads()) else 1

    def run(self, jobs: Sequence[Job], advance: Advance) -> tuple[list[Any], list[Any]]:
        import distributed

        kept = [self._submit(_run, _Outcome(job.task), self.threads or 1, *job.held) for job in jobs]
        asked = {self._submit(_report, future): k for k, future in enumerate(kept)}
        reports: list[Any] = [None] * len(jobs)
        try:
            for future in distributed.as_completed(asked, loop=self._client.loop):
                reports[asked[future]] = future.result()
                advance(jobs[asked[future]].work)
        except BaseException:
            self._client.cancel(kept)
            raise
        return kept, reports


class _Outcome:
    """Dask does not look inside it."""

    def __init__(self, kept: Any, report: Any = None) -> None:
        self.kept, self.report = kept, report

    def __sizeof__(self) -> int:
        return sum(map(sys.getsizeof, self.kept if isinstance(self.kept, list) else [self.kept]))


def _opened(held: Any) -> Any:
    if isinstance(held, list):
        return [_opened(item) for item in held]
    return held.kept if isinstance(held, _Outcome) else held


def _same(value: Any) -> Any:
    return value


def _build(function: _Outcome, *held: Any) -> _Outcome:
    return _Outcome(function.kept(*map(_opened, held)))


def _run(task: _Outcome, threads: int, *held: Any) -> _Outcome:
    return _Outcome(*task.kept(*map(_opened, held), threads, None))


def _report(outcome: _Outcome) -> Any:
    return outcome.report
