import os
import socket
import subprocess
import sys
import threading
import time

import pytest

from kcdet.core.errors import KcdetError
from kcdet.core.messages import collect_messages, warn
from kcdet.runtime import pools
from kcdet.runtime.workers import Workers


def test_results_messages_and_errors_come_back_in_order():
    def square(number):
        warn(f"at {number}")
        if number == 4:
            raise KcdetError("four is unlucky")
        nested = list(Workers(2).map(lambda _: os.getpid(), [0, 1], ""))
        return number**2, nested == [os.getpid()] * 2, os.getpid(), os.environ["MKL_NUM_THREADS"]

    found = []
    with collect_messages(forward=False) as messages, pytest.raises(KcdetError, match="unlucky"):
        found.extend(Workers(2).map(square, range(6), "Squaring"))
    squares, stayed, processes, threads = zip(*found, strict=True)
    assert squares == (0, 1, 4, 9)
    assert all(stayed)
    assert os.getpid() not in processes
    assert set(threads) == {"1"}
    assert [message.text for message in messages] == [f"at {n}" for n in range(5)]


def test_this_process_begins_and_a_worker_joins_in(tmp_path, no_own_components):
    parent, joined, deadline = os.getpid(), tmp_path / "joined", time.monotonic() + 60

    def work(number):
        warn(f"at {number}")
        if os.getpid() != parent:
            joined.touch()
        while not joined.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return os.getpid()

    with collect_messages(forward=False) as messages:
        processes = list(Workers(2).map(work, range(4), "", take_part=True))
    assert processes[0] == parent
    assert len(set(processes)) == 2
    assert [message.text for message in messages] == [f"at {n}" for n in range(4)]


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks")
@pytest.mark.parametrize("has_thread", [False, True])
def test_only_a_process_without_threads_is_forked(tmp_path, has_thread):
    script = f"""
import os, pathlib, sys, threading, time
from kcdet.runtime.workers import Workers

if {has_thread}:
    threading.Thread(target=time.sleep, args=[600], daemon=True).start()
sys.inherited, parent, joined = True, os.getpid(), pathlib.Path("joined")

def work(number):
    if os.getpid() != parent:
        joined.touch()
    while not joined.exists():
        time.sleep(0.01)
    return hasattr(sys, "inherited")

print(all(Workers(2).map(work, range(4), "", take_part=True)))
"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == [str(not has_thread)], done.stderr


def test_work_that_cannot_travel_stays_in_this_process(no_own_components):
    lock = threading.Lock()
    found = Workers(2).map(lambda _: (lock.locked(), os.getpid()), [0, 1], "", take_part=True)
    assert list(found) == [(False, os.getpid())] * 2


def test_only_a_few_items_are_taken_ahead():
    taken = []

    class Items(list):
        def __iter__(self):
            for item in super().__iter__():
                taken.append(item)
                yield item

    results = Workers(2).map(abs, Items(range(100)), "")
    assert next(results) == 0
    results.close()
    assert len(taken) < 10


def test_a_dead_worker_is_explained():
    with pytest.raises(KcdetError, match=r"Part 1 .* crashed \(exit status 1\)"):
        list(Workers(2).map(os._exit, [1, 1], ""))


def test_an_unreachable_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(KcdetError, match="dask scheduler"):
            list(Workers(scheduler=address).map(abs, [1], ""))


def test_a_script_needs_no_main_guard_and_its_own_classes_travel(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from kcdet.core.component import Component\n"
        "from kcdet.runtime.workers import Workers\n"
        "class Mine(Component):\n"
        "    name = 'mine'\n"
        "    factor: int = 3\n"
        "def by_name(number):\n"
        "    return number * {c.name: c for c in Component.__subclasses__()}['mine']().factor\n"
        "print(list(Workers(2).map(by_name, [1, 2], '')))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout.strip(), done.stderr) == ("[3, 6]", "")
