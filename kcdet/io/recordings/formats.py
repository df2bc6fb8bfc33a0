"""Opening a recording in any format."""

from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

from kcdet.core.errors import KcdetError, listing
from kcdet.core.messages import collect_messages
from kcdet.core.recording import Recording
from kcdet.io.atomic import PathLike
from kcdet.io.files import existing_file, parsing
from kcdet.io.options import Reading, read_options
from kcdet.io.recordings import edf
from kcdet.io.recordings.bids import channels_table, with_listed_kinds
from kcdet.io.scorings.formats import read_scoring
from kcdet.io.scorings.rows import RecordingGivenError, Scoring
from kcdet.io.scorings.stages import has_stages
from kcdet.io.scorings.unread import refuse_unread_format
from kcdet.io.tables.sheets import TEXT_SUFFIXES

# Each format's name and reader. A reader is imported only when it is needed.
_READERS = {
    **dict.fromkeys(edf.SUFFIXES, ("EDF", "edf:read_edf")),
    ".vhdr": ("BrainVision", "brainvision:read_brainvision"),
    ".set": ("an EEGLAB set", "eeglab:read_eeglab"),
    ".fif": ("FIF", "raw:read_fif"),
    ".gz": ("FIF", "raw:read_fif"),
    ".npy": ("a NumPy array", "array_files:read_npy"),
    ".npz": ("a NumPy archive", "array_files:read_npz"),
    ".mat": ("a MATLAB file", "array_files:read_matlab"),
    **dict.fromkeys(TEXT_SUFFIXES, ("a table of samples", "text:read_samples")),
}
SUFFIXES = tuple(_READERS)

_ALSO_SCORINGS = (*edf.SUFFIXES, *TEXT_SUFFIXES, ".fif", ".npy", ".npz", ".mat")
_HEADER_OF = {".eeg": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def open_recording(
    path: PathLike, options: Reading | None = None, *, nominal_s: float | None = None
) -> Recording:
    """The recording in a file. Where the format allows, samples stay on disk until they are read.

    ``nominal_s`` is about how long a table of samples is known to last, in place of its rate.
    """
    file = _header_of(existing_file(path))
    suffix = file.suffix.lower()
    try:
        if suffix not in _READERS:
            refuse_unread_format(file)
            raise KcdetError(
                f"{file} is not in a format that kcdet reads recordings from. It reads: "
                f"{listing(suffix for suffix in SUFFIXES if suffix != '.gz')}."
            )
        what, reader = _READERS[suffix]
        read = resolve_name(f"{__package__}.{reader}")
        hints = {"nominal_s": nominal_s} if suffix in TEXT_SUFFIXES else {}
        with parsing(file, what):
            recording: Recording = read(file, options or read_options(), **hints)
    except KcdetError:
        _refuse_scoring(file)
        raise
    table = channels_table(file)
    return with_listed_kinds(recording, table) if table else recording


def scoring_instead(path: Path, columns: str | None = None) -> Scoring | None:
    """The file as a scoring, if that is what it is rather than a recording."""
    from kcdet.io.recordings.text import is_from_headset

    file = _header_of(existing_file(path))
    suffix = file.suffix.lower()
    if suffix in _READERS and suffix not in _ALSO_SCORINGS:
        return None
    if suffix in TEXT_SUFFIXES and is_from_headset(file):
        return None
    try:
        with collect_messages(forward=False):
            scoring = read_scoring(file, columns)
    except RecordingGivenError:
        return None
    return None if scoring.in_recording else scoring


def _refuse_scoring(path: Path) -> None:
    """Where a file that failed as a recording is a scoring, say that instead."""
    from kcdet.io.recordings.arrays import hypnogram_error

    try:
        scoring = scoring_instead(path)
    except KcdetError:
        return
    if scoring and has_stages(scoring):
        raise hypnogram_error(path) from None
    if scoring and scoring.label and scoring.duration is not None:
        raise KcdetError(f"{path} holds marks, not a recording. Give the EEG.") from None


def recording_files(path: Path) -> tuple[Path, ...]:
    """A recording's file and those that belong to it."""
    file = _header_of(path)
    others: tuple[Path, ...] = ()
    if file.suffix.lower() == ".set":
        others = (file.with_suffix(".fdt"),)
    elif file.suffix.lower() == ".vhdr":
        from kcdet.io.recordings.brainvision import companions

        with suppress(KcdetError), parsing(file, "BrainVision"):
            others = companions(file)
    return (
        file,
        *(other for other in (*others, channels_table(file)) if other and other.is_file()),
    )


def _header_of(path: Path) -> Path:
    suffix = _HEADER_OF.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).is_file() else path
