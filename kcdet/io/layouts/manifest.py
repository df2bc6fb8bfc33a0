"""Manifests: tables that list nights, one row a night and scorer."""

import os
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn
from kcdet.core.names import parse_event
from kcdet.io.cells import BLANKS, BadCellError, to_numbers
from kcdet.io.files import resolve
from kcdet.io.layouts.layout import Layout
from kcdet.io.marks_source import MarksSource
from kcdet.io.night_source import NightSource
from kcdet.io.options import ReadOptions
from kcdet.io.recordings import text
from kcdet.io.scorings.vocabulary import event_of
from kcdet.io.sheets import WORKBOOK_SUFFIXES, column_key, named_table, read_sheet, split_text
from kcdet.io.text import plain_words, read_head

_OPTIONS = tuple(option.name for option in fields(ReadOptions))
_OF_MARKS = ("marks", "scorer", "event", "scored_start", "scored_end", "spans", "channel")
_COLUMNS = ("recording", "subject", "hypnogram", *_OF_MARKS, *_OPTIONS)
_NUMBERS = ("sfreq", "epoch_length", "hypnogram_offset", "scored_start", "scored_end")
_YES = ("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "si")
_NO = ("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso")


def is_manifest(path: Path) -> bool:
    """Whether a file is a table with a ``recording`` column that is not a table of events."""
    suffix = path.suffix.lower()
    if suffix not in (*text.SUFFIXES, *WORKBOOK_SUFFIXES):
        return False
    with suppress(KcdetError):
        sheet = (
            read_sheet(path)
            if suffix in WORKBOOK_SUFFIXES
            else split_text(path, read_head(path)[0])
        )
        if table := sheet.under_header(lambda cell: column_key(cell) in _COLUMNS):
            keys = [column_key(name) for name in table.header]
            return "onset" not in keys and bool({"recording", "subject", "marks"} & set(keys))
    return False


def read_manifest(path: Path, options: ReadOptions) -> Layout:
    """The nights that a manifest lists. ``options`` fill in where its own cells are blank."""
    table = named_table(read_sheet(path), _COLUMNS)
    names = [key if (key := column_key(name)) in _COLUMNS else name for name in table.header]
    if "recording" not in names:
        raise KcdetError(
            f"{path} has no column named recording, which a manifest needs. "
            f"It has: {listing(table.header)}."
        )
    _warn_of_misspellings(path, names)
    nights: dict[Path, list[dict[str, str]]] = {}
    for index, row in enumerate(table.rows):
        cells = {name: "" for name in names if name} | {
            name: cell for name, cell in zip(names, row.cells, strict=False) if name
        }
        if not cells["recording"]:
            raise table.error(index, "it names no recording")
        recording = Path(os.path.normpath(resolve(cells["recording"], path.parent)))
        nights.setdefault(recording, []).append(cells)
    if not nights:
        raise KcdetError(f"{path} lists no recordings. Add a row for each night.")
    if "subject" in names and any(
        not any(row["subject"] for row in rows) for rows in nights.values()
    ):
        warn(f"{path}: some nights have a blank subject, and count as subjects of their own.")
    return Layout([_night(path, recording, rows, options) for recording, rows in nights.items()])


def _night(
    manifest: Path, recording: Path, rows: list[dict[str, str]], options: ReadOptions
) -> NightSource:
    own_columns = [name for name in rows[0] if name not in _COLUMNS]
    known: dict[str, Any] = {
        "name": recording.stem,
        "recording": recording,
        "subject": next((row["subject"] for row in rows if row.get("subject")), ""),
        "columns": {name: next((r[name] for r in rows if r[name]), "") for name in own_columns},
    }
    try:
        for name in own_columns:
            if len({row[name] for row in rows} - {""}) > 1:
                warn(f"{manifest}: the rows of {recording.name} differ in {name}. Using the first.")
        _shared(rows, "subject")
        hypnogram = _value("hypnogram", _shared(rows, "hypnogram"))
        stated = {name: _value(name, _shared(rows, name)) for name in _OPTIONS}
        given = {name: value for name, value in stated.items() if value is not None}
        return NightSource(
            **known,
            hypnogram=resolve(hypnogram, manifest.parent) if hypnogram else None,
            marks=tuple(
                _marks(row, manifest.parent)
                for row in rows
                if _value("marks", row.get("marks", ""))
            ),
            channels=tuple(
                dict.fromkeys(
                    name for row in rows if (name := _value("channel", row.get("channel", "")))
                )
            ),
            options=ReadOptions(**{**vars(options), **given}),
        )
    except KcdetError as error:
        return NightSource(**known, problem=f"{manifest}, the row of {recording.name}: {error}")


def _marks(row: dict[str, str], folder: Path) -> MarksSource:
    cells = {name: _value(name, row.get(name, "")) for name in _OF_MARKS}
    event, spans = cells["event"], cells["spans"]
    return MarksSource(
        path=resolve(cells["marks"], folder),
        scorer=row.get("scorer") or None,
        event=event and (event_of(event) or parse_event(event)),
        channel=None
        if cells["channel"] == "all" or "," in (cells["channel"] or "")
        else cells["channel"],
        scored_start=cells["scored_start"],
        scored_end=cells["scored_end"],
        spans=spans and resolve(spans, folder),
    )


def _shared(rows: list[dict[str, str]], name: str) -> str:
    """The one value that a night's rows give for a column."""
    values = sorted({row.get(name, "") for row in rows} - {""})
    if len(values) > 1:
        raise KcdetError(f"its rows give several values of {name}: {listing(values)}. Keep one.")
    return values[0] if values else ""


def _value(name: str, cell: str) -> Any:
    if cell.casefold() in BLANKS:
        return None
    if name in _NUMBERS:
        try:
            return float(to_numbers([cell])[0])
        except BadCellError as error:
            raise KcdetError(f"'{cell}' under {name} {error}.") from None
    if name == "invert":
        word = plain_words(cell).removesuffix(" 0")
        if word not in (*_YES, *_NO):
            raise KcdetError(f"'{cell}' under invert is neither yes nor no.")
        return word in _YES
    return cell


def _warn_of_misspellings(path: Path, names: list[str]) -> None:
    from difflib import get_close_matches

    absent = [column for column in _COLUMNS if column not in names]
    for name in names:
        if (
            name not in _COLUMNS
            and (meant := get_close_matches(column_key(name), absent, 1, 0.8))
            and column_key(name) != "score"
        ):
            warn(f"{path}: '{name}' is kept as a column of your own. Did you mean {meant[0]}?")
