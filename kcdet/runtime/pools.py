"""The two kinds of pool that take work: local processes, and a Dask cluster."""

import logging
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import LifoQueue
from typing import Any, NamedTuple

from kcdet.core.errors import KcdetError, missing_extra
from kcdet.core.messages import note
from kcdet.runtime.failures import Failure
from kcdet.runtime.pickling import Job, Reply, pack, reply_of, run
from kcdet.runtime.processes import WorkerProcess

_AHEAD_FOR_A_WORKER = 3
# An adaptive cluster grows only if it sees a queue.
_LEAST_AHEAD_ON_DASK = 64
_CONNECT_S = 10


class Pool(NamedTuple):
    """How to hand in an item, and how many may wait at once.

    ``submit`` returns a function that waits for the reply, or for the death of the item's process.
    """

    submit: Callable[[Any], Callable[[], Reply | Failure]]
    look_ahead: Callable[[], int]


class ThisProcess(NamedTuple):
    """The calling process as one of the workers."""

    function: Callable[[Any], Any]

    def run(self, item: bytes) -> Reply:
        """Do one item."""
        return reply_of(lambda: self.function(pickle.loads(item)))


@contextmanager
def local(processes: list[WorkerProcess], here: ThisProcess | None = None) -> Iterator[Pool]:
    """Processes on this computer, each attended by a thread. They end with the block.

    If this process works too, it begins at once, and the others join in if and when they can.
    """
    idle: LifoQueue[WorkerProcess | ThisProcess] = LifoQueue()
    for ready in processes if here is None else [here]:
        idle.put(ready)

    def enlist(process: WorkerProcess) -> None:
        with suppress(KcdetError):
            if process.start():
                idle.put(process)

    def attend(item: bytes) -> Reply | Failure:
        process = idle.get()
        try:
            return process.run(item)
        finally:
            idle.put(process)

    n_workers = len(processes) + (here is not None)
    threads = ThreadPoolExecutor(n_workers)
    try:
        if here is not None:
            # All forks come before the first thread.
            for process in processes:
                process.fork()
            for process in processes:
                threads.submit(enlist, process)
        yield Pool(
            lambda item: threads.submit(attend, pack(item, remote=False)).result,
            lambda: _AHEAD_FOR_A_WORKER * n_workers,
        )
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.stop()
        threads.shutdown()


@contextmanager
def on_dask(address: str, job: Job) -> Iterator[Pool]:
    """The workers of a running scheduler. It gives a dead worker's tasks to the others."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise KcdetError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None

    def look_ahead() -> int:
        return max(_LEAST_AHEAD_ON_DASK, _AHEAD_FOR_A_WORKER * sum(client.nthreads().values()))

    def submit(item: Any) -> Callable[[], Reply | Failure]:
        future = client.submit(run, job, pack(item, remote=True), pure=False)

        def result() -> Reply | Failure:
            try:
                return future.result()
            except KilledWorker:
                return Failure(
                    f"It killed several workers of {address} in a row. If they ran out of memory, "
                    "raise their --memory-limit."
                )

        return result

    with client:
        if not client.nthreads():
            note(f"Waiting for a worker. Start one with: dask worker {address}")
        try:
            yield Pool(submit, look_ahead)
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            _close_quietly(client)
            raise KcdetError(
                f"Lost the Dask scheduler at {address}. Start it and run the command again."
            ) from error


def _close_quietly(client: Any) -> None:
    """Without its scheduler, a client logs pages of tracebacks as it closes."""
    logger = logging.getLogger("distributed.client")
    logger.disabled = True
    try:
        client.close()
    finally:
        logger.disabled = False
