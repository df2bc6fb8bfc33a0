"""The JSON record in which each command lists its files, so that none outlives its results."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kcdet.core.errors import KcdetError
from kcdet.core.messages import note
from kcdet.io.atomic import staged_folder, write_json
from kcdet.io.files import parsing
from kcdet.io.swap import names_under

RUN = "run.json"
COUPLING = "coupling.json"
COMPARISON = "comparison.json"
EVOKED = "evoked.json"
DERIVED = {COUPLING: "couple", EVOKED: "evoked", COMPARISON: "compare"}
"""The records of the commands that work on a folder's events. The comparison uses all others."""

SPECTRUM = "spectrum.json"
"""Spectra do not depend on events, so they outlive them."""

REPORT = "report.html"
NIGHT_PAGES = "reports"


def read_record(folder: Path, name: str) -> dict[str, Any]:
    """A record; empty if there is none, or if the file of that name is something else."""
    try:
        record = json.loads((folder / name).read_bytes())
    except (FileNotFoundError, IsADirectoryError, ValueError):
        return {}
    except OSError as error:
        raise KcdetError(f"Cannot read {folder / name}: {error.strerror}.") from error
    is_ours = isinstance(record, dict) and "format_version" in record
    return record if is_ours and isinstance(record.get("files"), dict) else {}


@contextmanager
def replacing_output(folder: Path, name: str, record: Mapping[str, Any]) -> Iterator[Path]:
    """A folder to write into, whose files then replace all that the record ``name`` listed.

    What was derived from the earlier files goes in the same step. The ``record`` is written last,
    so the block may add to it. It gains ``files``, the size in bytes of each by its path from the
    folder, and the ``sha256`` of the main tables.
    """
    outdated: list[str] = []
    with staged_folder(folder, outdated=outdated) as staged:
        yield staged
        files = {file: (staged / file).stat().st_size for file in names_under(staged)}
        sums = {file: checksum(staged / file) for file in main_tables(files)}
        written = {**record, "files": files, "sha256": sums}
        if name in DERIVED:
            written["results_key"] = read_record(folder, RUN).get("key")
        write_json(staged / name, written)
        outdated += _outdated(folder, name, written)
    if name != RUN and COMPARISON in outdated:
        note("The earlier comparison is out of date and was removed. Run kcdet compare again.")


def main_tables(files: Iterable[str]) -> list[str]:
    """The CSV files that are not in a subfolder."""
    return [name for name in files if name.endswith(".csv") and "/" not in name]


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with parsing(path, "a table"), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _outdated(folder: Path, name: str, record: Mapping[str, Any]) -> Iterator[str]:
    earlier = read_record(folder, name)
    yield from earlier.get("files", ())
    derived = [COMPARISON] if name in (COUPLING, EVOKED, SPECTRUM) else []
    if name == SPECTRUM and earlier and not (folder / RUN).is_file():
        yield REPORT
    if name == RUN and not _are_same_results(record, earlier):
        derived = list(DERIVED)
        if earlier:
            nights = earlier.get("nights", ())
            yield REPORT
            yield from (f"{NIGHT_PAGES}/{night['name']}.html" for night in nights)
    for other in derived:
        if found := read_record(folder, other):
            yield from (*found["files"], other)


def _are_same_results(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return bool(one.get("key")) and all(one[key] == other.get(key) for key in ("key", "sha256"))
