"""Doing one piece of work on every night of a dataset, except those that an earlier run did."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from kcdet.core.errors import KcdetError, counted
from kcdet.core.messages import Message, collect_messages, emit, note, warn
from kcdet.core.version import __version__
from kcdet.io.atomic import staged_file, to_json
from kcdet.io.datasets.dataset import Dataset, NightSource
from kcdet.results.detect_night import NightResult
from kcdet.results.fingerprints import (
    describe_file,
    describe_files,
    files_named_in,
    files_of,
    fingerprint,
    is_unchanged,
    night_key,
    states,
)
from kcdet.results.night_archive import NightArchive, pack_night
from kcdet.runtime.code import code_fingerprint
from kcdet.runtime.failures import Failure
from kcdet.runtime.opened import FileWatch
from kcdet.runtime.plugins import plugin_files
from kcdet.runtime.workers import Workers

RESUME = ".resume"
"""The folder in which a cohort's finished nights wait for a rerun."""

_COUNTED = ["channel", "event", "model", "stage", "count", "minutes"]


@dataclass(frozen=True, kw_only=True)
class NightWork:
    """What to do with each night.

    A stored night is reused only if the ``settings``, the code, and every file that ``run`` read
    are unchanged. A ``Path`` in the settings also stands for that file, or that folder's files.
    """

    run: Callable[[NightSource], NightResult]
    settings: Mapping[str, Any]
    title: str
    store: str = RESUME
    """Where in the results folder finished nights are kept. Each command needs its own."""
    formats: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Attempt:
    """One night of a run, and then the ``reason`` that it failed or else its record and results."""

    source: NightSource
    files: list[dict[str, Any]]
    key: str | None
    reason: str | None = None
    record: dict[str, Any] = field(default_factory=dict)
    archive: NightArchive | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    reused: bool = False


def attempt_nights(
    nights: Dataset,
    work: NightWork,
    workers: Workers,
    *,
    folder: Path | None,
    keep: tuple[str, ...] = (),
) -> Iterator[Attempt]:
    """Each night's attempt, in order. A cohort goes on after a failure, unless all nights fail.

    With a ``folder``, which the caller has locked, each has an archive, and a cohort's are stored
    there as they finish. A night that was not reused also has the ``tables`` named in ``keep``.
    """
    tasks = _tasks(nights, work, folder)
    home = folder if nights.is_cohort else None
    stored = {t.source.name: home / work.store / f"{t.source.name}.zip" for t in tasks if home}
    finished = {t.source.name for t in tasks if home and _is_finished(t, stored, home)}
    if finished:
        note(f"Reusing {counted(len(finished), 'finished night')} of {len(nights)}.")
    watch = FileWatch() if home else None
    do = partial(_do, work=work, keep=keep, watch=watch, folder=folder)
    left = [task for task in tasks if task.source.name not in finished]
    if nights.is_cohort:
        fresh = workers.attempt(do, left, work.title, isolate=needs_isolation(nights))
    else:
        fresh = workers.map(do, left, work.title)
    reasons = []
    with closing(fresh):
        for task in tasks:
            if task.source.name in finished:
                attempt = _reused(task, NightArchive(stored[task.source.name]))
            else:
                attempt = _completed(task, next(fresh), stored.get(task.source.name))
            reasons.append(attempt.reason)
            yield attempt
    if all(reasons):
        raise KcdetError(f"Every night of {nights.name} failed. The first: {reasons[0]}")


def needs_isolation(nights: Dataset) -> bool:
    """Whether a crash in one night would cost others. Nights in memory are not worth copying."""
    return len(nights) > 1 and all(isinstance(night.recording, Path) for night in nights)


def clear_store(store: Path, attempts: Iterable[Attempt]) -> None:
    """Remove the stored nights that are no part of this run, and those that are half written."""
    wanted = {attempt.archive.content for attempt in attempts if attempt.archive}
    for path in set(store.glob("*.zip")) - wanted:
        # The results are in place by now, and a night that stays is harmless.
        with suppress(OSError):
            path.unlink()


def _tasks(nights: Dataset, work: NightWork, folder: Path | None) -> list[Attempt]:
    if folder is None:
        return [Attempt(night, [], None) for night in nights]
    named = describe_files([*plugin_files(), *files_named_in(work.settings)], folder)
    # A single night is never reused, so it does not wait for kcdet's code to be hashed.
    code = code_fingerprint(to_json(work.settings)) if nights.is_cohort else __version__
    settings = fingerprint(code, work.settings, states(named))
    described = ((night, describe_files(files_of(night), folder)) for night in nights)
    return [Attempt(night, files, night_key(night, files, settings)) for night, files in described]


def _is_finished(task: Attempt, stored: Mapping[str, Path], folder: Path) -> bool:
    record = NightArchive(stored[task.source.name]).record() if task.key else None
    if record is None or record.get("key") != task.key:
        return False
    return all(is_unchanged(file, folder) for file in record["also_read"])


def _reused(task: Attempt, archive: NightArchive) -> Attempt:
    if (record := archive.record()) is None:
        raise KcdetError(f"{archive.content!s} can no longer be read. Run the command again.")
    for level, text in record["messages"]:
        emit(Message(level, text))
    return replace(task, record=record, archive=archive, reused=True)


def _completed(task: Attempt, outcome: dict[str, Any] | Failure, path: Path | None) -> Attempt:
    if isinstance(outcome, Failure):
        warn(f"{task.source.name} failed: {outcome.reason}")
        return replace(task, reason=outcome.reason)
    if path:
        with staged_file(path) as staged:
            staged.write_bytes(outcome["archive"].content)
        outcome["archive"] = NightArchive(path)
    return replace(task, **outcome)


def _do(
    task: Attempt,
    *,
    work: NightWork,
    keep: tuple[str, ...],
    folder: Path | None,
    watch: FileWatch | None,
) -> dict[str, Any]:
    """The fields that the attempt gains. Its night, which may be in memory, is not sent back."""
    run = partial(work.run, task.source)
    with collect_messages() as messages:
        result, read = watch.call(run) if watch else (run(), {})
    tables = result.tables
    record = {
        "key": task.key,
        "facts": result.facts,
        "messages": messages,
        "columns": {name: list(table.columns) for name, table in tables.items()},
        "counts": tables["summary"][_COUNTED].to_numpy().tolist() if "summary" in tables else [],
    }
    gained = {"record": record, "tables": {name: tables[name] for name in keep}}
    if folder is None:
        return gained
    in_key = {Path(file["path"]) for file in task.files}
    record["also_read"] = [describe_file(p, read[p], folder) for p in read.keys() - in_key]
    return gained | {"archive": pack_night(task.source.name, result, record, work.formats)}
