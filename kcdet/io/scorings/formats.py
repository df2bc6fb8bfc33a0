"""Recognising the format of a scoring file."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Literal, TypeAlias

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import note
from kcdet.io.atomic import PathLike
from kcdet.io.files import existing_file, parsing
from kcdet.io.recordings import edf
from kcdet.io.scorings.annotations import (
    read_brainvision_markers,
    read_edf_annotations,
    read_eeglab_events,
    read_fif_annotations,
)
from kcdet.io.scorings.arrays import read_arrays, read_stage_signal
from kcdet.io.scorings.dreams import read_dreams
from kcdet.io.scorings.header import holds_samples, row_naming
from kcdet.io.scorings.roles import Assignment, parse_columns
from kcdet.io.scorings.rows import RecordingGivenError, Scoring
from kcdet.io.scorings.stages import has_stages
from kcdet.io.scorings.tables import column_names, read_table
from kcdet.io.scorings.unread import refuse_unread_format
from kcdet.io.scorings.vendors import read_vendors_table
from kcdet.io.tables.sheets import MOST_TITLE_ROWS, WORKBOOK_SUFFIXES, Sheet, read_sheet, split_text
from kcdet.io.tables.text import read_head

Content: TypeAlias = Literal["stages", "marks"]

_ANNOTATED_RECORDINGS: dict[str, Callable[[Path], Scoring]] = {
    **dict.fromkeys(edf.SUFFIXES, read_edf_annotations),
    ".vhdr": read_brainvision_markers,
    ".set": read_eeglab_events,
    ".fif": read_fif_annotations,
    ".gz": read_fif_annotations,
}
_ANNOTATIONS = _ANNOTATED_RECORDINGS | {".vmrk": read_brainvision_markers}
_ARRAYS = (".npy", ".npz", ".mat")
_PLAIN_RECORDINGS = (".eeg", ".fdt")
_HEAD_LINES = 4 * MOST_TITLE_ROWS
_SHORT_FILE_BYTES = 2**16
_EDF_HEAD = re.compile(rb"0 {7}[^\n]{160}\d\d\.\d\d\.\d{4}\.")


def read_scoring(
    path: PathLike,
    columns: str | None = None,
    *,
    holds: Content | None = None,
    shared: bool = False,
) -> Scoring:
    """The rows of a file of stages or marks, or the annotations of a recording.

    ``holds`` is what the file was given as. ``columns`` is the reading option; if it is ``shared``
    with a night's other files, it need not be about this one.
    """
    file = existing_file(path)
    suffix = file.suffix.lower()
    if suffix in _PLAIN_RECORDINGS:
        raise RecordingGivenError.of(file)
    tables = parse_columns(columns or "")
    with parsing(file, "a scoring"):
        with file.open("rb") as stream:
            head = stream.read(256)
        # The first Sleep-EDF database keeps its stages in EDF files that end in .hyp.
        if suffix in edf.SUFFIXES or _EDF_HEAD.match(head):
            return _read_edf(file, holds)
        if suffix in _ANNOTATIONS:
            return _ANNOTATIONS[suffix](file)
        if suffix in _ARRAYS:
            fitting = (t for t in tables if not shared or _is_about(t) == holds)
            return read_arrays(file, next(fitting, {}))
        if suffix not in WORKBOOK_SUFFIXES:
            refuse_unread_format(file, head)
        # The rarer readers are imported only when they are needed.
        if suffix in (".xml", ".rml") or b"<?xml" in head[:10]:
            from kcdet.io.scorings.xml import read_xml

            return read_xml(file)
        if suffix == ".annot":
            from kcdet.io.scorings.luna import read_luna

            return read_luna(file)
        if suffix == ".json":
            from kcdet.io.scorings.json_files import json_sheet

            sheet = json_sheet(file, for_marks=holds == "marks")
        else:
            sheet = _sheet(file, is_scoring=bool(tables))
        if given := _given_for(sheet, tables, holds, shared=shared):
            return read_table(sheet, given)
        return read_dreams(sheet) or read_vendors_table(sheet) or read_table(sheet, {})


def has_annotations(recording: Path) -> bool:
    """Whether a recording's format can hold stages."""
    return recording.suffix.lower() in _ANNOTATED_RECORDINGS


def _read_edf(path: Path, holds: Content | None) -> Scoring:
    scoring = read_edf_annotations(path)
    if not scoring.in_recording or has_stages(scoring):
        return scoring
    return read_stage_signal(path, among_others=holds == "stages") or scoring


def _sheet(path: Path, *, is_scoring: bool) -> Sheet:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return read_sheet(path)
    # A night of samples would take long to split, and its first lines show what it is.
    is_short = path.stat().st_size < _SHORT_FILE_BYTES
    lines = [] if is_short else read_head(path)[0].split("\n", _HEAD_LINES)[:_HEAD_LINES]
    head = read_sheet(path) if is_short else split_text(path, "\n".join(lines))
    if not (is_scoring and is_short) and holds_samples(head):
        raise RecordingGivenError.of(path)
    return head if is_short else read_sheet(path)


def _is_about(given: Mapping[str, Assignment]) -> Content:
    return "stages" if given.keys() & {"stage", "epoch"} else "marks"


def _given_for(
    sheet: Sheet, tables: list[dict[str, Assignment]], holds: Content | None, *, shared: bool
) -> Mapping[str, Assignment]:
    """The part of ``--columns`` that is about this table: by its names, or else by its roles."""
    whole = (
        Sheet(sheet.path, [sheet.rows[0]._replace(cells=list(sheet.header))])
        if sheet.header
        else sheet
    )
    missing: list[str] = []
    for given in sorted(tables, key=lambda given: _is_about(given) != holds):
        if not (names := column_names(given)):
            if not shared or _is_about(given) == holds:
                return given
        elif row_naming(whole, names) is not None:
            return given
        elif not shared or _is_about(given) == holds:
            missing = missing or [n for n in names if row_naming(whole, [n]) is None] or names
    if missing and not shared:
        raise KcdetError(
            f"--columns names {listing(missing)}, which {sheet.path} has no column for. It starts "
            f"with: {listing(whole.rows[0].cells if whole.rows else (), most=12)}."
        )
    if missing:
        note(f"--columns is not applied to {sheet.path}, which has no column {listing(missing)}.")
    return {}
