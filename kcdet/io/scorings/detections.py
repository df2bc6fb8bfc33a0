"""Another detector's events, read as marks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import takewhile
from pathlib import Path

import numpy as np

from kcdet.core.errors import KcdetError, listing
from kcdet.core.marks import Marks
from kcdet.core.night import Night
from kcdet.core.options import flag
from kcdet.events.kinds import parse_event
from kcdet.io.atomic import PathLike
from kcdet.io.files import files_under
from kcdet.io.options import READING
from kcdet.io.recordings.channel_names import matching
from kcdet.io.scorings.formats import read_scoring
from kcdet.io.scorings.marks import to_marks, unite
from kcdet.io.scorings.rows import Scoring
from kcdet.io.tables.frames import read_table

_NOT_MARKS = (".json", ".html", ".png", ".vhdr", ".eeg")


def read_detections(folder: PathLike, night: Night, event: str) -> Marks:
    """A night's detections: the file named after it, or its rows of the folder's events.csv.

    Of detections on several channels, those on the night's first channel are taken.
    """
    kind = parse_event(event)
    with taking_no_options("onset and duration in seconds"):
        scoring = _find(Path(folder), night)
        parts = to_marks(scoring, night.recording, events=[kind], names=[night.name])
    if len(detectors := {part.scorer for part in parts}) > 1:
        raise KcdetError(
            f"{scoring.source} has detections by {listing(sorted(detectors))}. Keep only one."
        )
    channels = {part.channel for part in parts if part.channel}
    if len(channels) > 1:
        parts = [p for p in parts if p.channel and matching(night.channels[:1], p.channel)]
        if not parts:
            raise KcdetError(
                f"{scoring.source} has detections on {listing(sorted(channels))}, but none on "
                f"{night.channels[0].name}. Choose one of those with --channel."
            )
    return unite(parts or [Marks([], [], event=kind)], scorer="detections", channel=None)


@contextmanager
def taking_no_options(columns: str) -> Iterator[None]:
    """The reading options are about the dataset, so advice to pass one cannot help other files."""
    try:
        yield
    except KcdetError as error:
        sentences = re.split(r"(?<=\.) (?=[A-Z])", str(error))
        kept = list(takewhile(lambda text: not any(flag(o) in text for o in READING), sentences))
        if kept == sentences:
            raise
        advice = f"Save it as a table with the columns {columns}."
        raise KcdetError(" ".join([*(kept or sentences[:1]), advice])) from None


def _find(folder: Path, night: Night) -> Scoring:
    if not folder.is_dir():
        raise KcdetError(f"{folder} is not a folder. Give a folder with one file per night.")
    files = [file for file in files_under(folder, depth=0) if file.suffix.lower() not in _NOT_MARKS]
    for name in (night.name, night.recording.name):
        stems = [(name + ending).casefold() for ending in ("", "_events", "-annot")]
        named = [file for file in files if file.stem.casefold() in stems]
        if len(named) > 1:
            raise KcdetError(
                f"{folder} has several files for {name}: {listing(file.name for file in named)}. "
                "Keep one."
            )
        if named:
            return read_scoring(named[0])
    if (folder / "events.csv").is_file():
        return _rows_of_results(folder, night)
    raise KcdetError(
        f"{folder} has no detections for {night.name}. Add {night.name}.csv with the columns onset "
        "and duration; if there were none, the header alone."
    )


def _rows_of_results(folder: Path, night: Night) -> Scoring:
    events = _read_once(folder / "events.csv", (folder / "events.csv").stat().st_mtime_ns)
    if events.rows_naming([night.name]).any():
        return events
    # A night without events has no rows there, but one that was analysed is in the summary.
    summary = folder / "summary.csv"
    if summary.is_file() and night.name in list(read_table(summary).get("recording", ())):
        return Scoring(events.source, [], np.empty(0), np.empty(0))
    raise KcdetError(f"{folder} has no detections for {night.name}: it is not in events.csv.")


@lru_cache(maxsize=1)
def _read_once(path: Path, modified_ns: int) -> Scoring:
    """A cohort's events are read for its first night, and again only if the file has changed."""
    return read_scoring(path)
