"""Events in the formats that other tools read."""

import re
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kcdet.core.errors import KcdetError, choose, listing
from kcdet.core.marks import Marks
from kcdet.core.messages import warn
from kcdet.core.public import public
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans
from kcdet.io.atomic import PathLike, staged_file, write_json, write_text
from kcdet.io.recordings.channels import StoredRuns
from kcdet.io.recordings.raw import is_raw
from kcdet.io.scorings.annotations import of_annotations, of_raw
from kcdet.io.scorings.bids_sidecar import events_sidecar
from kcdet.io.scorings.reading import one_marks
from kcdet.io.scorings.sample_clock import PRECEDING_GAPS, across_gaps
from kcdet.io.tables.cells import NO_DATE
from kcdet.io.tables.frames import write_delimited, write_workbook

if TYPE_CHECKING:
    import mne

EVENT_FORMATS = {
    "csv": ".csv",
    "bids": ".tsv",
    "mne": "-annot.fif",
    "edf": ".edf",
    "brainvision": ".vmrk",
    "xlsx": ".xlsx",
}
"""The suffix of each format's files."""

_DIGITS = 6


@public()
def write_events(
    events: pd.DataFrame,
    path: PathLike,
    *,
    format: str | None = None,
    recording: Recording | None = None,
) -> None:
    """Write a table of events in a format that other tools and ``read_marks`` can read.

    Parameters
    ----------
    path
        The file to write.
    format
        ``"csv"``, ``"xlsx"``, ``"bids"``, ``"mne"``, ``"edf"`` or ``"brainvision"``. All but the
        first two hold the events of one recording. Default: chosen by the suffix of ``path``.
    recording
        The recording, from ``load_dataset(path)[0].open()``. BrainVision markers count samples, so
        they need it. EDF+ annotations take their start time from it, and BIDS and MNE times leave
        out its gaps.

    Examples
    --------
    >>> import kcdet
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> events = kcdet.detect("nights/night01.edf")
    >>> kcdet.write_events(events, "night01_events.tsv")
    """
    file = Path(path)
    chosen = choose(format, EVENT_FORMATS, what="format") if format else _format_of(file)
    check_columns(events, one_recording=chosen not in ("csv", "xlsx"))
    if chosen == "csv":
        write_delimited(events, file)
    elif chosen == "xlsx":
        write_workbook({"events": events}, file)
    elif chosen == "bids":
        _write_bids(events, file, recording)
    elif chosen == "mne":
        _write_mne(events, file, recording)
    elif chosen == "edf":
        _write_edf(events, file, recording)
    else:
        _write_brainvision(events, file, recording)


@public()
def to_annotations(
    events: pd.DataFrame, *, recording: Recording | None = None
) -> "mne.Annotations":
    """Convert the events of one recording to annotations for ``raw.set_annotations``.

    Parameters
    ----------
    recording
        The recording, from ``load_dataset(path)[0].open()``. MNE counts stored samples, so its gaps
        are left out. A table that ``detect`` returned already knows these gaps.

    Returns
    -------
    mne.Annotations
        Timed from the first sample, and described by kind of event. Channel and probability are
        kept in ``extras``, because MNE refuses annotations on a channel that the ``Raw`` lacks,
        such as a derivation.

    Examples
    --------
    >>> import kcdet, mne
    >>> manifest = kcdet.simulate("nights", hours=0.2)
    >>> raw = mne.io.read_raw_edf("nights/night01.edf", verbose=False)
    >>> raw = raw.set_annotations(kcdet.to_annotations(kcdet.detect(raw)))
    """
    import mne

    check_columns(events, one_recording=True)
    if gaps := recording.gaps if recording else remembered_gaps(events):
        events = _without_gaps(events, gaps)
    extras = events[events.columns.intersection(["channel", "probability", PRECEDING_GAPS])]
    return mne.Annotations(
        events["onset"].to_numpy(float),
        events["duration"].to_numpy(float),
        events["event"].tolist(),
        extras=extras.to_dict("records") if extras.size else None,
    )


@public()
def from_annotations(
    annotations: "mne.Annotations | mne.io.BaseRaw",
    *,
    event: str,
    channel: str | None = None,
    recording: Recording | None = None,
) -> Marks:
    """Take the marks of one kind of event from MNE annotations.

    Parameters
    ----------
    annotations
        The annotations. Pass the ``Raw`` itself if it was cropped, because its annotations still
        count from the original start.
    channel
        The channel whose marks to take, if there are several.
    recording
        The recording as kcdet read it, if it has gaps, which MNE does not count.

    Returns
    -------
    Marks
        The marks, in seconds from the start of the recording.

    Examples
    --------
    >>> import kcdet, mne
    >>> annotations = mne.Annotations([12.0, 40.5], [0.8, 1.1], "spindle")
    >>> kcdet.from_annotations(annotations, event="spindle")
    <Marks: 2 spindles by scorer>
    """
    read = of_raw if is_raw(annotations) else of_annotations
    scoring = read("The annotations", annotations)
    return one_marks(
        across_gaps(scoring, recording) if recording else scoring, event, channel=channel
    )


def export_name(night: str, format: str) -> str:
    """The name of a night's file of events. For BIDS, ``sub-01_eeg`` has ``sub-01_events.tsv``."""
    stem = re.sub(r"^(sub-.+)_eeg$", r"\1", night) + "_events" if format == "bids" else night
    return stem + EVENT_FORMATS[format]


def remembered_gaps(events: pd.DataFrame) -> Spans:
    """The gaps of the recording, which a table from ``detect`` carries with it."""
    name = events["recording"].iloc[0] if "recording" in events and len(events) else None
    return Spans.from_pairs(events.attrs.get("gaps", {}).get(name, ()))


def _without_gaps(events: pd.DataFrame, gaps: Spans) -> pd.DataFrame:
    """The events with onsets and durations that count only stored samples."""
    runs, onset = StoredRuns.between(gaps), events["onset"].to_numpy(float)
    first = runs.stored_time(onset)
    last = runs.stored_time(onset + events["duration"].to_numpy(float))
    times = {"onset": first, "duration": last - first, PRECEDING_GAPS: onset - first}
    return events.assign(**{name: values.round(_DIGITS) for name, values in times.items()})


def _eeg_rate(recording: Recording) -> float:
    eeg = [channel for channel in recording.channels if channel.kind == "eeg"]
    return max(channel.sfreq for channel in eeg or recording.channels)


def _format_of(path: Path) -> str:
    for name, suffix in EVENT_FORMATS.items():
        if path.suffix and suffix.endswith(path.suffix.lower()):
            return name
    raise KcdetError(
        f"The suffix of {path} names no format of events. Use {listing(EVENT_FORMATS.values())}."
    )


def check_columns(events: pd.DataFrame, *, one_recording: bool) -> None:
    """Refuse a table that is not one of events, or that mixes recordings where it must not."""
    if missing := [name for name in ("event", "onset", "duration") if name not in events]:
        raise KcdetError(f"The table of events lacks the columns {listing(missing)}.")
    if one_recording and "recording" in events and events["recording"].nunique() > 1:
        raise KcdetError(
            f"These events are of several recordings ({listing(events['recording'].unique())}), "
            "and this format holds those of one. Select its rows first."
        )


def _rows(events: pd.DataFrame) -> list[tuple[float, float, str, str]]:
    """Each event's onset, duration, kind and channel, in order of time."""
    channels = events["channel"].fillna("") if "channel" in events else [""] * len(events)
    times = (events[name].astype(float).round(_DIGITS).tolist() for name in ("onset", "duration"))
    return sorted(zip(*times, events["event"], channels, strict=True))


def _write_bids(events: pd.DataFrame, path: Path, recording: Recording | None) -> None:
    if recording and recording.gaps:
        events = _without_gaps(events, recording.gaps)
        events["sample"] = (events["onset"] * _eeg_rate(recording)).round().astype(int)
    elif remembered_gaps(events):
        warn(f"{path} counts true time, through the gaps. Pass recording= to leave them out.")
    table = events.drop(columns="recording", errors="ignore").sort_values("onset", kind="stable")
    table = table.rename(columns={"event": "trial_type"})
    first = ["onset", "duration", "trial_type"]
    table = table[[*first, *(name for name in table if name not in first)]]
    write_delimited(table, path, delimiter="\t", missing="n/a")
    if path.name.endswith("_events.tsv"):
        write_json(path.with_suffix(".json"), events_sidecar(table))


def _write_mne(events: pd.DataFrame, path: Path, recording: Recording | None) -> None:
    if path.suffix != ".fif":
        raise KcdetError(f"Cannot write MNE annotations to {path}. End its name in -annot.fif.")
    with staged_file(path) as staged:
        to_annotations(events, recording=recording).save(staged, verbose="error")


def _write_edf(events: pd.DataFrame, path: Path, recording: Recording | None) -> None:
    import edfio

    start = recording.start if recording else None
    annotations = [
        edfio.EdfAnnotation(onset, duration, f"{kind}@@{channel}" if channel else kind)
        for onset, duration, kind, channel in _rows(events)
    ]
    # An EDF+ file cannot be empty, but an annotation can.
    annotations = annotations or [edfio.EdfAnnotation(0, None, "")]
    # The date is left out, as it can identify the subject. The time lines the files up.
    edf = edfio.Edf([], annotations=annotations, starttime=start.time() if start else None)
    with staged_file(path) as staged:
        edf.write(staged)


def _write_brainvision(events: pd.DataFrame, path: Path, recording: Recording | None) -> None:
    if recording is None:
        raise KcdetError(f"Cannot write {path} without the recording: its markers count samples.")
    numbers = {channel.name: number for number, channel in enumerate(recording.channels, start=1)}
    sfreq = _eeg_rate(recording)
    lines = [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        f"; SamplingRate={sfreq!r}",
        "",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={recording.name}.eeg",
        "",
        "[Marker Infos]",
    ]
    # Positions count stored samples, so gaps are left out of them and marked as new segments.
    start = datetime.combine(NO_DATE, recording.start.time() if recording.start else time())
    markers = [
        f"New Segment,,{_position(onset, recording.gaps, sfreq)},1,0,"
        f"{start + timedelta(seconds=onset):%Y%m%d%H%M%S%f}"
        for onset in (0.0, *recording.gaps.end.tolist())
    ]
    for onset, duration, kind, channel in _rows(events):
        text = (f"{kind}@@{channel}" if channel else kind).replace(",", "\\1")
        first, length = _position(onset, recording.gaps, sfreq), max(round(duration * sfreq), 2)
        markers.append(f"Comment,{text},{first},{length},{numbers.get(channel, 0)}")
    lines += [f"Mk{number}={marker}" for number, marker in enumerate(markers, start=1)]
    write_text(path, "\n".join(lines) + "\n")


def _position(time_s: float, gaps: Spans, sfreq: float) -> int:
    """The stored sample at a time, counted from 1."""
    return round(float(StoredRuns.between(gaps).stored_time(np.array(time_s))) * sfreq) + 1
