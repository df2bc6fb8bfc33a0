"""Manifests: tables that list nights, one row per night and scorer."""

import math
import os
import re
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import warn
from kcdet.core.options import as_list, flag
from kcdet.events.kinds import parse_event
from kcdet.io.datasets.night_source import Layout, NightSource
from kcdet.io.files import resolve
from kcdet.io.options import READING, Reading, means_arousals, read_options, stated
from kcdet.io.recordings.formats import SUFFIXES
from kcdet.io.scorings.marks_source import MarksSource
from kcdet.io.scorings.roles import check_in_seconds
from kcdet.io.scorings.vocabulary import event_of
from kcdet.io.tables.cells import BLANKS, BadCellError, to_numbers
from kcdet.io.tables.sheets import (
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    Sheet,
    column_key,
    named_table,
    read_sheet,
    split_text,
)
from kcdet.io.tables.text import plain_words, read_head

_FILES = ("recording", "hypnogram", "marks", "spans", "exclude")
_KINDS = {name: option.kind for name, option in READING.items()}
_NUMBERS = {"scored_start", "scored_end", *(name for name in _KINDS if _KINDS[name] is float)}
_COLUMNS = {*_FILES, *_NUMBERS, *READING, "subject", "scorer", "event", "channel"}
_SCORING_COLUMNS = (
    {"onset"},
    {"start", "end"},
    {"start", "duration"},
    {"stage", "epoch"},
    {"stage", "count"},
)
_MOST_ROWS_PER_NIGHT = 3
_LIKE_HYPNOGRAM = re.compile(r"^h[yi]pno(?!tic)|^(sleep_)?(stages|staging|scoring)(_file|_path)?$")
_YES = ("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "si")
_NO = ("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d?[.,]\d{3}")

_Row: TypeAlias = dict[str, str]


def is_manifest(path: Path) -> bool:
    """Whether a file is a table of nights, rather than one of samples or of events."""
    with suppress(KcdetError):
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            sheet = read_sheet(path)
        elif path.suffix.lower() in TEXT_SUFFIXES:
            sheet = split_text(path, read_head(path)[0])
        else:
            return False
        if table := sheet.under_header(lambda cell: column_key(cell) in _COLUMNS):
            keys = set(table.keys)
            if any(columns <= keys for columns in _SCORING_COLUMNS):
                return _lists_files(table)
            return "recording" in keys or len(keys & _COLUMNS) > 1
    return False


def _lists_files(table: Sheet) -> bool:
    """Whether rows are recordings' files. In a table of events, few recordings fill many rows."""
    cells = table.column(table.keys.index("recording")) if "recording" in table.keys else []
    are_files = all(cell.casefold().endswith(SUFFIXES) for cell in cells)
    return are_files and 0 < len(cells) <= _MOST_ROWS_PER_NIGHT * len(set(cells))


def read_manifest(path: Path, options: Reading) -> Layout:
    """The nights that a manifest lists. ``options`` fill in where its own cells are blank."""
    nights: dict[Path, list[_Row]] = {}
    for row in _read_rows(path):
        recording = Path(os.path.normpath(resolve(row["recording"], path.parent)))
        nights.setdefault(recording, []).append(row)
    sources = [_night(path, recording, rows, options) for recording, rows in nights.items()]
    if 0 < sum(source.subject_is_name for source in sources) < len(sources):
        warn(f"{path}: some nights have a blank subject, and count as subjects of their own.")
    return Layout(sources)


def _read_rows(path: Path) -> list[_Row]:
    table = named_table(read_sheet(path), _COLUMNS)
    names = [key if (key := column_key(name)) in _COLUMNS else name for name in table.header]
    if "recording" not in names:
        raise KcdetError(
            f"{path} has no column named recording, which a manifest needs. "
            f"It has: {listing(table.header)}."
        )
    check_in_seconds(table, _NUMBERS - {"sfreq"})
    if not table.rows:
        raise KcdetError(f"{path} lists no recordings. Add a row for each night.")
    columns = {name: _tidy(name, table.column(i)) for i, name in enumerate(names) if name}
    if "" in columns["recording"]:
        raise table.error(columns["recording"].index(""), "it names no recording")
    for name in set(columns) - _COLUMNS - {"score"}:
        key = "hypnogram" if _LIKE_HYPNOGRAM.search(column_key(name)) else column_key(name)
        if meant := get_close_matches(key, _COLUMNS - set(columns), 1, 0.8):
            warn(f"{path}: '{name}' is kept as a column of your own. Did you mean {meant[0]}?")
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _tidy(name: str, cells: list[str]) -> list[str]:
    """A column with one spelling for each value, and decimal points in its numbers."""
    if name in _COLUMNS - {"subject", "scorer"}:
        blanks = set(BLANKS) - {"none"} if name == "artefacts" else BLANKS
        cells = ["" if cell.casefold() in blanks else cell for cell in cells]
    if name in _FILES:
        return cells
    # Only the whole column can tell what a comma means. What it cannot is refused later.
    is_unclear = all(_THOUSANDS_OR_DECIMALS.fullmatch(cell) for cell in cells if cell)
    may_be_numbers = not is_unclear if name in _NUMBERS else name not in _COLUMNS
    if may_be_numbers and any("," in cell for cell in cells):
        with suppress(BadCellError):
            return ["" if math.isnan(value) else f"{value:.15g}" for value in to_numbers(cells)]
    # S01 and s01 are one subject, who must not be on both sides of a split.
    spellings = {cell.casefold(): cell for cell in reversed(cells)}
    return [spellings[cell.casefold()] for cell in cells]


def _night(manifest: Path, recording: Path, rows: list[_Row], options: Reading) -> NightSource:
    columns = {name: _values(rows, name) for name in rows[0] if name not in _COLUMNS}
    for name in (name for name, values in columns.items() if len(values) > 1):
        warn(f"{manifest}: the rows of {recording.name} differ in {name}. Using the first.")
    night = NightSource(
        name=recording.stem,
        recording=recording,
        subject=next(iter(_values(rows, "subject")), ""),
        channels=tuple(_values(rows, "channel")),
        columns={name: next(iter(values), "") for name, values in columns.items()},
    )
    try:
        _shared(rows, "subject")
        hypnogram = _shared(rows, "hypnogram")
        return replace(
            night,
            hypnogram=resolve(hypnogram, manifest.parent) if hypnogram else None,
            marks=tuple(_marks(row, manifest.parent) for row in rows if row.get("marks")),
            options=_options(manifest, rows, options),
        )
    except KcdetError as error:
        return replace(night, problem=f"{manifest}, the row of {recording.name}: {error}")


def _options(manifest: Path, rows: list[_Row], flags: Reading) -> Reading:
    own = {name: _parsed(name, cell) for name in READING if (cell := _shared(rows, name))}
    named = filter(None, map(str.strip, own.pop("exclude", "").split(";")))
    exclude = [each if means_arousals(each) else resolve(each, manifest.parent) for each in named]
    for name, value in stated(flags).items():
        if own.get(name, value) != value:
            warn(f"{manifest} has its own {name}, which overrides {flag(name)}.")
    return read_options(**{**flags, **own, "exclude": [*exclude, *as_list(flags["exclude"])]})


def _marks(row: _Row, folder: Path) -> MarksSource:
    cells = {name: _parsed(name, cell) for name, cell in row.items() if cell}
    event, channel = cells.get("event"), cells.get("channel", "")
    names_one_channel = channel and channel.casefold() != "all" and not re.search("[,;]", channel)
    return MarksSource(
        path=resolve(cells["marks"], folder),
        scorer=cells.get("scorer"),
        event=event and (event_of(event) or parse_event(event)),
        channel=channel if names_one_channel else None,
        scored_start=cells.get("scored_start"),
        scored_end=cells.get("scored_end"),
        spans=resolve(cells["spans"], folder) if "spans" in cells else None,
    )


def _values(rows: list[_Row], name: str) -> list[str]:
    return list(dict.fromkeys(row[name] for row in rows if row.get(name)))


def _shared(rows: list[_Row], name: str) -> str:
    """The one value that a night's rows give for a column."""
    values = _values(rows, name)
    if len(values) > 1:
        raise KcdetError(f"its rows give several values of {name}: {listing(values)}. Keep one.")
    return values[0] if values else ""


def _parsed(name: str, cell: str) -> Any:
    if _KINDS.get(name) is bool:
        word = plain_words(cell).removesuffix(" 0")
        if word not in (*_YES, *_NO):
            raise KcdetError(f"'{cell}' under {name} is neither yes nor no.")
        return word in _YES
    if name not in _NUMBERS:
        return cell
    if _THOUSANDS_OR_DECIMALS.fullmatch(cell) and ("," in cell or name == "scored_end"):
        raise KcdetError(f"'{cell}' under {name} may be thousands or decimals. Write it plainly.")
    try:
        return float(to_numbers([cell])[0])
    except BadCellError as error:
        raise KcdetError(f"'{cell}' under {name} {error}.") from None
