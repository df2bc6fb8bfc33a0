"""MNE's ``Raw`` objects, and the FIF files that hold them."""

import gzip
import struct
import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError
from kcdet.core.messages import warn
from kcdet.core.recording import Recording
from kcdet.io.options import Reading
from kcdet.io.recordings.channel_names import KIND_OF_TYPE, kinds_of
from kcdet.io.recordings.channels import Stored, StoredRuns, build_recording
from kcdet.io.tables.cells import is_withheld

_FIFF_VOLT = 107
_TAG = struct.Struct(">iiii")
_CHUNK_SAMPLES = 2**20


def is_raw(value: object) -> bool:
    """Whether a value is an ``mne.io.Raw``, without importing MNE to find out."""
    return any(base.__name__ == "BaseRaw" for base in type(value).__mro__)


def raw_name(raw: Any) -> str:
    """The stem of the file behind a ``Raw``, if there is one."""
    return Path(raw.filenames[0]).stem if raw.filenames and raw.filenames[0] else "raw"


def open_fif(path: Path) -> Any:
    """The ``Raw`` of a FIF file as far as it is whole, its samples still on disk."""
    import mne

    _refuse_loops(path)
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        with mne.utils.catch_logging():
            raw = mne.io.read_raw_fif(path, verbose="warning")
    if any("Invalid tag" in str(complaint.message) for complaint in complaints):
        # The cut runs through the last buffer, which MNE would fail on or fill with zeros.
        whole_s = raw.times[-1] - raw.buffer_size_sec
        raw.crop(tmax=whole_s, verbose="error")
        warn(f"{path} is truncated. Reading the {raw.duration:g} s that are whole.")
    return raw


def read_annotations(path: Path) -> Any:
    """The ``mne.Annotations`` in a file of their own."""
    import mne

    with mne.use_log_level("error"):
        return mne.read_annotations(path)


def read_fif(path: Path, options: Reading) -> Recording:
    """The recording in a FIF file."""
    return read_raw(path, open_fif(path), options)


def read_raw(source: Path | str, raw: Any, options: Reading) -> Recording:
    """A ``Raw`` from its first sample on."""
    sfreq = float(raw.info["sfreq"])
    named = kinds_of(raw.ch_names)
    # MNE's readers call every channel EEG unless they are told otherwise.
    types_are_set = "eeg" not in named
    stored = []
    for index, (name, mne_type) in enumerate(
        zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ):
        kind = KIND_OF_TYPE.get(mne_type, "other")
        if kind == "eeg" and not (types_are_set and named[index] == "other"):
            kind = named[index]
        unit = "V" if raw.info["chs"][index]["unit"] == _FIFF_VOLT else ""
        read = partial(_samples, raw, index)
        stored.append(
            Stored(name, sfreq, unit, read, kind="other" if name in raw.info["bads"] else kind)
        )
    segments = StoredRuns.unbroken(raw.n_times / sfreq)
    recording = build_recording(source, stored, segments, options, start=raw_start(raw))
    return replace(recording, cropped_s=float(raw.first_time))


def raw_start(raw: Any) -> datetime | None:
    """The clock time of the first sample."""
    measured = raw.info["meas_date"]
    if measured is None or is_withheld(measured):
        return None
    return measured.replace(tzinfo=None) + timedelta(seconds=raw.first_time)


def _refuse_loops(path: Path) -> None:
    """MNE follows a damaged file's chain of tags for ever if it leads back on itself."""
    position, seen = 0, set()
    with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
        while position not in seen:
            seen.add(position)
            file.seek(position)
            if len(tag := file.read(_TAG.size)) < _TAG.size:
                return
            _, _, size, following = _TAG.unpack(tag)
            position = following or position + _TAG.size + size
            if position < 0:
                return
    raise KcdetError(f"{path} is damaged: its parts point at each other. Save it again.")


def _samples(raw: Any, index: int) -> FloatArray:
    samples = np.empty(raw.n_times, np.float32)
    for first in range(0, raw.n_times, _CHUNK_SAMPLES):
        stop = min(first + _CHUNK_SAMPLES, raw.n_times)
        samples[first:stop] = raw.get_data([index], first, stop, verbose="error")[0]
    return samples
