"""Recognising a night's files: whether they have changed, and where they have moved."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kcdet.core.errors import KcdetError
from kcdet.core.messages import collect_messages
from kcdet.io.atomic import to_json
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.files import files_under
from kcdet.runtime.opened import State, file_state

_FOLDER_DEPTH = 3


def fingerprint(*values: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(to_json(values).encode(errors="backslashreplace")).hexdigest()[:32]


def describe_files(paths: Iterable[Path], folder: Path) -> list[dict[str, Any]]:
    """Each file's absolute path, its path from ``folder``, its size and its time of change."""
    return [describe_file(path, file_state(path), folder) for path in paths]


def describe_file(path: Path, state: State, folder: Path) -> dict[str, Any]:
    """One entry of ``describe_files``, from a state that was taken earlier."""
    relative = None
    # On Windows there is no way from one drive to another.
    with suppress(ValueError):
        place = path.absolute().parent.resolve() / path.name
        relative = Path(os.path.relpath(place, folder.resolve())).as_posix()
    return {"path": str(path.absolute()), "relative": relative, **state}


def states(files: Iterable[Mapping[str, Any]]) -> list[tuple[Any, ...]]:
    """What of ``describe_files`` goes into a key. It survives a move together with the results."""
    return [
        (file["relative"] or file["path"], file["bytes"], file["modified_ns"]) for file in files
    ]


def is_unchanged(file: Mapping[str, Any], folder: Path) -> bool:
    """Whether a described file is unchanged, both beside ``folder`` and at its original path."""
    original, moved = Path(file["path"]), _moved(file, folder)
    return _matches(moved, file) and (not original.exists() or _matches(original, file))


def files_named_in(value: Any) -> Iterator[Path]:
    """Each ``Path`` among nested options. A folder stands for the files in it."""
    if isinstance(value, Path):
        yield from files_under(value, depth=_FOLDER_DEPTH) if value.is_dir() else [value]
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from files_named_in(item)


def files_of(source: NightSource) -> tuple[Path, ...]:
    """The night's files; none if even listing them fails, which loading will then explain."""
    with suppress(KcdetError, OSError), collect_messages(forward=False):
        return source.files
    return ()


def night_key(source: NightSource, files: list[dict[str, Any]], settings: str) -> str | None:
    """What must stay the same for a night's results to be reused; ``None`` if it is in memory."""
    if not isinstance(source.recording, Path):
        return None
    fields = source.to_json()
    hypnogram = None if isinstance(source.hypnogram, Path) else fields["hypnogram"]
    marks = [{**part, "path": None, "spans": None} for part in fields["marks"]]
    reading = [fields[name] for name in ("name", "channels", "options", "nominal_s", "problem")]
    return fingerprint(settings, reading, hypnogram, marks, states(files))


def locate(file: Mapping[str, Any], folder: Path) -> Path:
    """Where a file of ``describe_files`` is now, if it has moved together with ``folder``."""
    original, moved = Path(file["path"]), _moved(file, folder)
    return moved if moved.exists() and not _matches(original, file) else original


def _moved(file: Mapping[str, Any], folder: Path) -> Path:
    return Path(os.path.normpath(folder.resolve() / (file["relative"] or file["path"])))


def _matches(path: Path, file: Mapping[str, Any]) -> bool:
    return file_state(path).items() <= file.items()
