"""The two kinds of pool that take work: local processes, and a Dask cluster."""

import logging
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import Pipe
from typing import Any, NamedTuple

from kcdet.core.errors import KcdetError, missing_extra
from kcdet.core.messages import note
from kcdet.runtime.garbage import collect_less_often

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_AHEAD_FOR_A_WORKER = 3
# An adaptive cluster grows only if it sees a queue.
_LEAST_AHEAD_ON_DASK = 64
_CONNECT_S = 10


class Pool(NamedTuple):
    """How to hand in a task, and how many may wait at once."""

    submit: Callable[..., Any]
    look_ahead: Callable[[], int]
    remote: bool


@contextmanager
def local(jobs: int) -> Iterator[Pool]:
    """Fresh processes with one numerical thread each.

    Loky's do not run the user's script again, so it needs no ``__main__`` guard.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    lifeline, held = Pipe(duplex=False)
    executor = ProcessPoolExecutor(
        jobs, initializer=_follow_parent, initargs=(lifeline,), env=_ONE_THREAD
    )
    try:
        yield Pool(executor.submit, lambda: _AHEAD_FOR_A_WORKER * jobs, remote=False)
    except BrokenExecutor as error:
        raise KcdetError(
            "A worker process died, most likely for lack of memory. "
            f"Run the command again with fewer --jobs than {jobs}."
        ) from error
    finally:
        executor.shutdown(kill_workers=True)
        lifeline.close()
        held.close()


@contextmanager
def on_dask(address: str) -> Iterator[Pool]:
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

    with client:
        if not client.nthreads():
            note(f"Waiting for a worker. Start one with: dask worker {address}")
        try:
            yield Pool(partial(client.submit, pure=False), look_ahead, remote=True)
        except KilledWorker as error:
            raise KcdetError(
                f"One task killed several workers of {address} in a row, most likely for lack of "
                "memory. Raise their --memory-limit and run the command again."
            ) from error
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


def _follow_parent(lifeline: Any) -> None:
    """End this worker when its parent ends, however that happens; leave Ctrl+C to the parent."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
