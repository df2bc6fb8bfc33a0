"""Writing files whole or not at all."""

import json
import math
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from kcdet.core.errors import KcdetError

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def staged_file(path: PathLike) -> Iterator[Path]:
    """A temporary path to write to, which replaces ``path`` if the block succeeds."""
    target = check_file_target(path)
    staged = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
    with _naming_failures(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield staged
            with staged.open("rb+") as file:
                os.fsync(file.fileno())
            staged.replace(target)
        finally:
            staged.unlink(missing_ok=True)


@contextmanager
def staged_folder(path: PathLike) -> Iterator[Path]:
    """A temporary folder whose files move into ``path`` if the block succeeds.

    Other files that ``path`` already holds stay.
    """
    target = check_folder_target(path)
    staged = _nearest_existing(target) / f".kcdet-{secrets.token_hex(4)}"
    with _naming_failures(target):
        staged.mkdir()
        try:
            yield staged
            target.mkdir(parents=True, exist_ok=True)
            for file in sorted(file for file in staged.rglob("*") if file.is_file()):
                destination = target / file.relative_to(staged)
                destination.parent.mkdir(parents=True, exist_ok=True)
                file.replace(destination)
        finally:
            shutil.rmtree(staged, ignore_errors=True)


def copy_folder(source: Path, path: PathLike) -> None:
    """Copy all that ``source`` holds into the folder ``path``, or nothing."""
    with staged_folder(path) as staged:
        shutil.copytree(source, staged, dirs_exist_ok=True)


def check_file_target(path: PathLike) -> Path:
    """Refuse a path where no file can be written. Call it before long work."""
    target = Path(path)
    if target.is_dir():
        raise KcdetError(f"{target} is a folder. Give the name of a file to write.")
    check_folder_target(target.parent)
    return target


def check_folder_target(path: PathLike) -> Path:
    """Refuse a path where no folder can be written. Call it before long work."""
    target = Path(path)
    existing = _nearest_existing(target)
    if not existing.is_dir():
        raise KcdetError(f"Cannot write into {target}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise KcdetError(f"Cannot write into {target}: {existing} is read-only.")
    return target


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text."""
    with staged_file(path) as staged:
        staged.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: PathLike, value: Any) -> None:
    """Write ``to_json`` of the value."""
    write_text(path, to_json(value) + "\n")


def to_json(value: Any, *, ascii_only: bool = False) -> str:
    """Strict JSON: NumPy values become plain ones, paths text, NaN and infinities ``null``.

    ``ascii_only`` is for a console or pipe, whose encoding is not ours to choose.
    """
    return json.dumps(_plain(value), indent=2, ensure_ascii=ascii_only, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _nearest_existing(path: Path) -> Path:
    return next(folder for folder in (path, *path.absolute().parents) if folder.exists())


@contextmanager
def _naming_failures(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise KcdetError(f"Cannot write {target}: {error.strerror or error}.{hint}") from error
