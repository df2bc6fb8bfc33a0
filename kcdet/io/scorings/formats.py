"""Telling the format of a scoring file."""

from collections.abc import Callable
from pathlib import Path

from kcdet.io.atomic import PathLike
from kcdet.io.files import existing_file, parsing
from kcdet.io.recordings import edf
from kcdet.io.recordings.numpy_files import load_npy
from kcdet.io.scorings.brainvision import read_brainvision_markers
from kcdet.io.scorings.columns import read_columns, role_of
from kcdet.io.scorings.dreams import read_dreams
from kcdet.io.scorings.edf import read_edf_annotations
from kcdet.io.scorings.eeglab import read_eeglab_events
from kcdet.io.scorings.lists import is_data, read_list
from kcdet.io.scorings.mne import read_fif_annotations
from kcdet.io.scorings.rows import Scoring, recording_error
from kcdet.io.scorings.xml import read_xml
from kcdet.io.sheets import WORKBOOK_SUFFIXES, Sheet, read_sheet, split_text
from kcdet.io.text import read_head

_ANNOTATED_RECORDINGS: dict[str, Callable[[Path], Scoring]] = {
    **dict.fromkeys(edf.SUFFIXES, read_edf_annotations),
    ".vhdr": read_brainvision_markers,
    ".set": read_eeglab_events,
    ".fif": read_fif_annotations,
    ".gz": read_fif_annotations,
}
_MOST_ARRAY_EPOCHS = 10**6


def read_scoring(path: PathLike) -> Scoring:
    """The rows of a file of stages or marks, or the annotations of a recording."""
    file = existing_file(path)
    readers = {
        **_ANNOTATED_RECORDINGS,
        ".vmrk": read_brainvision_markers,
        ".xml": read_xml,
        ".npy": _read_npy,
    }
    if file.suffix.lower() in (".mat", ".npz", ".eeg", ".fdt"):
        raise recording_error(file)
    with parsing(file, "a scoring"):
        return readers.get(file.suffix.lower(), _read_table)(file)


def has_annotations(recording: Path) -> bool:
    """Whether a recording's format can hold stages."""
    return recording.suffix.lower() in _ANNOTATED_RECORDINGS


def _read_table(path: Path) -> Scoring:
    if path.suffix.lower() not in WORKBOOK_SUFFIXES and path.stat().st_size > 2**20:
        # The head is enough to refuse a night of samples, which would take long to split.
        _read_sheet(split_text(path, read_head(path)[0]))
    return _read_sheet(read_sheet(path))


def _read_sheet(sheet: Sheet) -> Scoring:
    if dreams := read_dreams(sheet):
        return dreams
    first_data = next((i for i, row in enumerate(sheet.rows) if is_data(row)), len(sheet.rows))
    # A header stands right above data, or has several known names.
    above = [
        index
        for index, row in enumerate(sheet.rows[:200])
        if sum(bool(role_of(cell)) for cell in row.cells)
        > (
            index not in (0, first_data - 1)
            or row.cells[0].startswith("#")
            or (
                len(row.cells) == 1
                and first_data < len(sheet.rows)
                and len(sheet.rows[first_data].cells) > 1
            )
        )
    ]
    if not above:
        return read_list(sheet)
    best = max(
        above,
        key=lambda index: (
            sum(bool(role_of(cell)) for cell in sheet.rows[index].cells),
            index <= first_data,
            index if index <= first_data else -index,
        ),
    )
    table = sheet.under(best)
    if not any(
        (role_of(name) or "-")[0] in ("stage", "label", "duration", "end") for name in table.header
    ):
        listed = read_list(sheet)
        if listed.stage is not None:
            return listed
    return read_columns(table)


def _read_npy(path: Path) -> Scoring:
    values = load_npy(path).squeeze()
    if values.ndim != 1 or len(values) > _MOST_ARRAY_EPOCHS:
        raise recording_error(path)
    return read_list(split_text(path, "\n".join(map(str, values.tolist()))))
