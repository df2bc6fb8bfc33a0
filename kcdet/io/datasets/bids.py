"""BIDS folders."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import collect_messages, note, warn
from kcdet.io.datasets.night_source import Layout, NightSource
from kcdet.io.recordings.bids import applicable_tables, dataset_root, entities_of
from kcdet.io.scorings.formats import read_scoring
from kcdet.io.scorings.marks_source import MarksSource
from kcdet.io.scorings.stages import has_stages
from kcdet.io.scorings.vocabulary import event_of
from kcdet.io.tables.sheets import column_key, named_table, read_sheet
from kcdet.io.tables.text import read_text

_RECORDING = re.compile(r"sub-[^\W_]+.*_i?eeg\.(edf|bdf|vhdr|set|fif)", re.IGNORECASE)
_NOT_RAW_DATA = {"derivatives", "sourcedata", "code"}
_PERSON_COLUMN = re.compile(r"pid|person|individual|(person|individual|patient|subj(ect)?)_?id")
_SCORING_ACQ = re.compile(r"(?i)scor|stag|hypno")


class _Events(NamedTuple):
    """An events table. ``staged`` is ``None`` if it cannot be read."""

    path: Path
    staged: bool | None
    marked: bool


def read_bids(folder: Path, files: list[Path]) -> Layout | None:
    """Each EEG recording with the stages and marks of its events, and its participant's columns."""
    recordings = [
        file
        for file in files
        if _RECORDING.fullmatch(file.name)
        and not _NOT_RAW_DATA & set(file.relative_to(folder).parts)
    ]
    if not recordings:
        return None
    root = folder if (folder / "participants.tsv").is_file() else dataset_root(recordings[0])
    participants = _participants(root / "participants.tsv")
    people = _people(participants, root / "participants.tsv")
    recorded = {(file.parent, entities_of(file).get("acq")) for file in recordings}
    nights = []
    for file in recordings:
        entities = entities_of(file)
        label = file.name.partition("_")[0]
        own = applicable_tables(file, "events")
        # The events of another recording in the folder count from that one's start.
        scorings = [
            table
            for table in applicable_tables(file, "events", any_acq=True)
            if table not in own and (file.parent, entities_of(table)["acq"]) not in recorded
        ]
        tables = [_contents(table) for table in (*own[:1], *scorings)]
        nights.append(
            NightSource(
                name=file.stem,
                subject=people.get(label, label),
                recording=file,
                hypnogram=_hypnogram(file, tables, own),
                marks=tuple(
                    MarksSource(path=path, scorer=None if path in own else entities_of(path)["acq"])
                    for path, _, marked in tables
                    if marked
                ),
                columns=participants.get(label, {})
                | {key: entities[key] for key in entities if key in ("ses", "task", "acq", "run")},
            )
        )
    with suppress(KcdetError, ValueError, AttributeError, TypeError):
        described = json.loads(read_text(root / "dataset_description.json"))
        credit = ", ".join([described.get("Name", ""), *described.get("Authors", [])]).strip(", ")
        return Layout(nights, described.get("License"), credit or None)
    return Layout(nights)


def _contents(events: Path) -> _Events:
    try:
        with collect_messages(forward=False):
            scoring = read_scoring(events)
    except KcdetError:
        return _Events(events, None, False)
    return _Events(events, has_stages(scoring), any(map(event_of, set(scoring.label))))


def _hypnogram(recording: Path, tables: list[_Events], own: list[Path]) -> Path | None:
    """The recording's own stages, or else those of a scoring under another ``acq``."""
    staged = [table.path for table in tables if table.staged]
    # As a hypnogram, a table that cannot be read fails its own night, with the reason.
    unread = [
        path
        for path, is_staged, _ in tables
        if is_staged is None and (path in own or _SCORING_ACQ.search(entities_of(path)["acq"]))
    ]
    if len(staged) > 1:
        warn(
            f"{recording.name} takes its stages from {staged[0].name} and ignores "
            f"{listing(path.name for path in staged[1:])}. A manifest can name another."
        )
    return next(iter(staged or unread), None)


def _participants(path: Path) -> dict[str, dict[str, str]]:
    """Each participant's columns, by ``sub-`` label."""
    if not path.is_file():
        return {}
    table = named_table(read_sheet(path), ["participant_id"])
    key = table.keys.index("participant_id") if "participant_id" in table.keys else 0
    columns = {name: table.column(index) for index, name in enumerate(table.header) if index != key}
    return {
        f"sub-{label.removeprefix('sub-')}": {
            name: "" if cells[row] == "n/a" else cells[row] for name, cells in columns.items()
        }
        for row, label in enumerate(table.column(key))
    }


def _people(participants: dict[str, dict[str, str]], path: Path) -> dict[str, str]:
    """For each label, the first label of the same person, if a column says who is who."""
    names = next(iter(participants.values()), {})
    column = next((name for name in names if _PERSON_COLUMN.fullmatch(column_key(name))), None)
    if column is None:
        return {}
    first: dict[str, str] = {}
    people = {
        label: first.setdefault(row[column].casefold() or label, label)
        for label, row in participants.items()
    }
    if len(first) < len(people):
        note(
            f"{path}: by its column {column}, the {len(people)} labels are {len(first)} people. "
            "Each person is one subject, under the first of their labels."
        )
    return people
