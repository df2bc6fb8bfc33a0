"""Labels as the tables of a dataset, which ``kcdet train`` and ``crossval`` read."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from kcdet.core.hypnogram import Hypnogram
from kcdet.io.datasets.dataset import NightSource
from kcdet.io.labels import NightLabels, Task
from kcdet.io.options import READING, Reading, stated
from kcdet.io.tables.frames import write_table

MANIFEST = "manifest.csv"


def write_task(folder: Path, night: str, labels: NightLabels, task: Task) -> None:
    """Write a task's marks, then its spans, so that no new mark is ever read as background."""
    marks = labels.marks(task)
    table = {"onset": marks.onset, "duration": marks.duration, "event": task.event}
    write_table(pd.DataFrame(table).round(6), folder / _task_file("marks", night, task))
    spans = pd.DataFrame({"start": marks.spans.start, "end": marks.spans.end})
    write_table(spans.round(6), folder / _task_file("spans", night, task))


def write_hypnogram(folder: Path, night: str, hypnogram: Hypnogram | None) -> None:
    """Write a night's stages, or remove them if it has none."""
    path = folder / _hypnogram_file(night)
    if hypnogram is None:
        path.unlink(missing_ok=True)
    else:
        write_table(hypnogram.to_data_frame().round(6), path)


def write_artefacts(folder: Path, night: str, labels: NightLabels) -> None:
    """Write a night's artefacts as ``--exclude`` reads them, or remove the table if it has none."""
    path = folder / "artefacts" / f"{night}.csv"
    if rows := [(a.onset, round(a.end - a.onset, 6), a.channel) for a in labels.artefacts()]:
        write_table(pd.DataFrame(sorted(rows), columns=["onset", "duration", "channel"]), path)
    else:
        path.unlink(missing_ok=True)


def write_manifest(folder: Path, nights: Iterable[tuple[NightSource, NightLabels]]) -> None:
    """List every night that has labels, with a row for each task."""
    rows = [
        row for night, labels in nights if labels.labels for row in _rows(folder, night, labels)
    ]
    if rows:
        write_table(pd.DataFrame(rows).dropna(axis="columns", how="all"), folder / MANIFEST)
    else:
        (folder / MANIFEST).unlink(missing_ok=True)


def file_stem(*names: str) -> str:
    """Names of any kind as part of a file's name. A hash keeps those apart that look alike."""
    digest = hashlib.sha256("\n".join(names).encode()).hexdigest()[:6]
    return "-".join([*(re.sub(r"\W", "", name, flags=re.ASCII)[:20] for name in names), digest])


def relative(path: Path | str, folder: Path) -> str:
    """A path as seen from the folder, so that both can move together."""
    try:
        return Path(os.path.relpath(Path(path).absolute(), folder)).as_posix()
    except ValueError:  # On Windows there is no way from one drive to another.
        return Path(path).absolute().as_posix()


def recording_options(options: Reading) -> dict[str, Any]:
    """The reading options that bear on the recording, as a manifest's cells: blank by default."""
    cells = {name: "yes" if value is True else value for name, value in stated(options).items()}
    return {name: cells.get(name) for name, option in READING.items() if not option.of_scorings}


def _rows(folder: Path, night: NightSource, labels: NightLabels) -> Iterator[dict[str, Any]]:
    hypnogram = _hypnogram_file(night.name)
    shared = {
        "recording": relative(night.recording, folder),
        "subject": night.subject,
        "hypnogram": hypnogram if (folder / hypnogram).exists() else None,
        **recording_options(night.options),
        **night.columns,
    }
    if not labels.tasks:
        yield shared
    for task in labels.tasks:
        files = {kind: _task_file(kind, night.name, task) for kind in ("marks", "spans")}
        yield shared | task._asdict() | files


def _task_file(kind: str, night: str, task: Task) -> str:
    return f"{kind}/{night}-{task.event}-{file_stem(task.scorer, task.channel)}.csv"


def _hypnogram_file(night: str) -> str:
    return f"hypnograms/{night}.csv"
