"""Running one function over many items."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from dataclasses import dataclass
from functools import partial
from pickle import PicklingError
from typing import TYPE_CHECKING, Any, TypeVar

from kcdet.core.errors import KcdetError, WriteError
from kcdet.core.messages import note
from kcdet.runtime.failures import Failure
from kcdet.runtime.progress import track

if TYPE_CHECKING:
    from kcdet.runtime.pools import Pool

IN_PROCESS = "KCDET_IN_PROCESS"
"""The environment variable that keeps a single job in the calling process, as a debugger needs."""

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    """Where work runs: in this process, in ``jobs`` local ones, or on a Dask ``scheduler``."""

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs < 1:
            raise KcdetError(f"--jobs is {self.jobs}. Give a number of processes, 1 or more.")

    def map(
        self,
        function: Callable[[_Item], _Result],
        items: Sequence[_Item],
        description: str,
        *,
        take_part: bool = False,
    ) -> Generator[_Result, None, None]:
        """Yield the function's result for each item, in order, under a progress bar.

        Wherever the function runs, its notes, warnings and errors arrive here. With
        ``take_part`` this process is one of the jobs, so no item waits for a worker to start.
        """
        results = self._results(function, items, description, take_part=take_part)
        with closing(results):
            for index, result in enumerate(results):
                if isinstance(result, Failure):
                    name = getattr(items[index], "name", f"Part {index + 1} of the work")
                    raise KcdetError(f"{name} failed: {result.reason}")
                yield result

    def attempt(
        self,
        function: Callable[[_Item], _Result],
        items: Sequence[_Item],
        description: str,
        *,
        isolate: bool,
    ) -> Generator[_Result | Failure, None, None]:
        """As ``map``, but an item that raises an error or kills its worker yields a ``Failure``.

        With ``isolate`` even a single job runs in a worker, so that this process outlives a crash.
        """
        return self._results(partial(_tolerantly, function), items, description, isolate=isolate)

    def _results(
        self,
        function: Callable[[Any], Any],
        items: Sequence[Any],
        description: str,
        *,
        isolate: bool = False,
        take_part: bool = False,
    ) -> Generator[Any, None, None]:
        jobs = min(self.jobs, len(items))
        isolate = isolate and not os.environ.get(IN_PROCESS)
        wants_pool = jobs > 1 or (items and (self.scheduler or isolate))
        if not (wants_pool and (opening := self._pool(function, jobs, take_part))):
            yield from track(map(function, items), description, total=len(items))
            return
        from kcdet.runtime.pickling import deliver

        with opening as pool:
            for reply in track(_in_order(pool, items), description, total=len(items)):
                yield reply if isinstance(reply, Failure) else deliver(reply)

    def _pool(
        self, function: Callable[[Any], Any], jobs: int, take_part: bool
    ) -> "AbstractContextManager[Pool] | None":
        """Where to send the items; ``None`` if they must stay in this process."""
        from multiprocessing import current_process

        from kcdet.runtime import pickling, pools
        from kcdet.runtime.processes import WorkerProcess

        if pickling.in_worker():
            return None
        if self.scheduler:
            return pools.on_dask(self.scheduler, pickling.pack_job(function, remote=True))
        # A daemon, such as a worker of the user's own pool, may not have children.
        if current_process().daemon:
            return None
        if take_part:
            with suppress(PicklingError, TypeError):
                if (job := pickling.pack_job(function, remote=False)).is_whole:
                    others = [WorkerProcess(job) for _ in range(jobs - 1)]
                    return pools.local(others, pools.ThisProcess(function))
            return None
        if jobs > 1:
            job = pickling.pack_job(function, remote=False)
            return pools.local([WorkerProcess(job) for _ in range(jobs)])
        with suppress(PicklingError, TypeError), ExitStack() as stack:
            job = pickling.pack_job(function, remote=False)
            stack.callback((process := WorkerProcess(job)).stop)
            if job.is_whole and process.start():
                stack.pop_all()
                return pools.local([process])
        note("Your own code cannot be sent to another process, so a crash would end the whole run.")
        return None


def _tolerantly(function: Callable[[_Item], _Result], item: _Item) -> _Result | Failure:
    try:
        return function(item)
    except WriteError:
        raise
    except Exception as error:
        return Failure.of(error)


def _in_order(pool: "Pool", items: Sequence[Any]) -> Iterator[Any]:
    """Keep the pool a bounded number of items ahead, so that results cannot pile up."""
    pending: deque[Callable[[], Any]] = deque()
    for item in items:
        pending.append(pool.submit(item))
        if len(pending) >= pool.look_ahead():
            yield pending.popleft()()
    while pending:
        yield pending.popleft()()
