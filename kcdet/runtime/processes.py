"""Local worker processes. Each does one item at a time, so a crash points to its item."""

import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing import Pipe, get_context
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from kcdet.core.errors import KcdetError
from kcdet.runtime import pickling
from kcdet.runtime.failures import Failure, how_it_died
from kcdet.runtime.startup import prepare_process

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class WorkerProcess:
    """A fresh process with one numerical thread, started when needed and again after a crash."""

    # Each worker has a thread, and starting one process polls all the others.
    _lock = threading.Lock()

    def __init__(self, job: pickling.Job) -> None:
        self._job = job
        self._process: Any = None
        self._is_stopped = False

    def fork(self) -> None:
        """Let the next ``start`` use a copy of this process, which has nothing left to import.

        That is safe only on Linux, and while no other thread exists. Otherwise nothing is done.
        """
        if sys.platform == "linux" and len([*Path("/proc/self/task").glob("*")]) == 1:
            self._launch(fork=True)

    def start(self) -> bool:
        """Start the process, and tell whether it knows all of the user's components."""
        self._launch(fork=False)
        try:
            self._receive()
            self._connection.send(self._job)
            return self._receive()
        except (EOFError, OSError):
            raise KcdetError(f"A worker could not start. {self._cause_of_death()}") from None

    def run(self, item: bytes) -> pickling.Reply | Failure:
        """Do one item."""
        with self._lock:
            is_running = self._process is not None and self._process.is_alive()
        if not is_running:
            self.start()
        try:
            self._connection.send_bytes(item)
            reply = self._receive()
        except (EOFError, OSError):
            return Failure(self._cause_of_death())
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def stop(self) -> None:
        """End the process for good, in the middle of an item if need be."""
        with self._lock:
            self._is_stopped = True
            if self._process is not None:
                self._held.close()
                self._process.terminate()
                self._process.join()

    def _launch(self, *, fork: bool) -> None:
        with self._lock:
            if self._is_stopped:
                raise KcdetError("The workers were stopped.")
            if self._process is not None and self._process.is_alive():
                return
            self._connection, theirs = Pipe()
            lifeline, self._held = Pipe(duplex=False)
            with theirs, lifeline:
                if fork:
                    arguments = (theirs, lifeline, self._held)
                    process = get_context("fork").Process(target=_serve_forked, args=arguments)
                else:
                    process = _loky().Process(
                        target=_serve, args=(theirs, lifeline), env=_ONE_THREAD
                    )
                process.start()
            self._process = process

    def _receive(self) -> Any:
        if self._connection not in wait([self._connection, self._process.sentinel]):
            raise EOFError
        return pickle.loads(self._connection.recv_bytes())

    def _cause_of_death(self) -> str:
        with self._lock:
            self._process.join()
            return how_it_died(self._process.exitcode)


def _loky() -> Any:
    """Its processes do not run the user's script again, which so needs no ``__main__`` guard."""
    # The package first: importing only its part deadlocks with a thread that is importing joblib.
    import joblib  # noqa: F401
    from joblib.externals.loky.backend import get_context

    return get_context("loky")


def _serve_forked(connection: Any, lifeline: Any, parents_end: Any) -> None:
    parents_end.close()
    # Or a handler of the parent's would keep ``stop`` from ending it.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _serve(connection, lifeline)


def _serve(connection: Any, lifeline: Any) -> None:
    _follow_parent(lifeline)
    prepare_process()
    with suppress(EOFError, ConnectionError):
        connection.send(None)
        job = connection.recv()
        connection.send(pickling.arrives_whole(job))
        while True:
            connection.send_bytes(_answer(job, connection.recv_bytes()))


def _answer(job: pickling.Job, item: bytes) -> bytes:
    try:
        return pickling.pack(pickling.run(job, item), remote=False)
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        with suppress(Exception):
            pickle.loads(packed := pickling.pack(error, remote=False))
            return packed
        return pickle.dumps(RuntimeError(traceback.format_exc()))
    finally:
        # The process is ended without a chance to write what the user's code printed.
        print(end="", flush=True)


def _follow_parent(lifeline: Any) -> None:
    """End this worker when its parent ends, however that happens; leave Ctrl+C to the parent."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
