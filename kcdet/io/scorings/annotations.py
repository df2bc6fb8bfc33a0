"""The annotations that recording formats hold, inside a recording or in a file of their own."""

import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from kcdet.io.recordings.edf import open_edf
from kcdet.io.recordings.raw import open_fif, raw_start, read_annotations
from kcdet.io.scorings.rows import Scoring
from kcdet.io.tables.text import decode, read_text

# An onset, perhaps a duration, and texts. The stamp that opens each record has no text.
_ANNOTATIONS = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14+([^\x14\0][^\0]*)")
_CHANNEL = re.compile(r'@@(.+)$|\bchannel="([^"]*)"')

_RATE_COMMENT = re.compile(r"(?m)^; SamplingRate=(\d+\.?\d*)")


def read_edf_annotations(path: Path) -> Scoring:
    """EDF+ and BDF+ annotations, timed from the first sample. ``text@@C3`` names its channel."""
    edf = open_edf(path)
    has_signals = edf.record_s > 0 and not all(signal.is_annotations for signal in edf.signals)
    origin_s = edf.first_onset_s() if has_signals or 0 <= edf.first_onset_s() < 1 else 0.0
    rows = [
        (float(onset) - origin_s, float(duration or "nan"), decode(text).strip())
        for data in edf.annotation_bytes()
        for onset, duration, texts in _ANNOTATIONS.findall(data)
        for text in texts.split(b"\x14")
        if text
    ]
    channels = [_CHANNEL.search(text) for _, _, text in rows]
    return Scoring(
        path,
        [text.partition("@@")[0] for _, _, text in rows],
        np.array([row[0] for row in rows]),
        np.array([row[1] for row in rows]),
        start=edf.start and edf.start + timedelta(seconds=origin_s),
        details={"channel": [named[1] or named[2] if named else "" for named in channels]},
        in_recording=has_signals,
    )


def read_brainvision_markers(path: Path) -> Scoring:
    """The markers of a .vmrk file, or of the recording whose .vhdr this is.

    They count samples. The rate comes from the header, if one is beside them, or from the comment
    that kcdet writes.
    """
    from kcdet.io.recordings.brainvision import Header, companions, read_markers, timeline

    in_recording = path.suffix.lower() == ".vhdr"
    file = companions(path)[1] if in_recording else path
    markers = read_markers(file) if file.is_file() else []
    beside = path if in_recording else path.with_suffix(".vhdr")
    header = Header.read(beside) if beside.is_file() else None
    stated = _RATE_COMMENT.search(read_text(file)) if markers else None
    sfreq = header.sfreq if header else float(stated[1]) if stated else None
    events = [marker for marker in markers if marker.kind != "New Segment"]
    onset = np.array([marker.first for marker in events], float)
    # A marker of one sample is a point in time.
    duration = np.array(
        [marker.length if marker.length > 1 else np.nan for marker in events], float
    )
    if sfreq:
        n_samples = max((marker.first for marker in markers), default=0) + 1
        onset = timeline(markers, sfreq, n_samples)[1].true_time(onset / sfreq)
        duration /= sfreq
    # The description of a bad interval says only who found it.
    texts = [
        (m.kind if m.kind == "Bad Interval" else m.description or m.kind).partition("@@")
        for m in events
    ]
    channels = [
        named or (header.channel(marker.channel)[0] if header and marker.channel > 0 else "")
        for marker, (_, _, named) in zip(events, texts, strict=True)
    ]
    return Scoring(
        path,
        [text for text, _, _ in texts],
        onset,
        duration,
        timing="seconds" if sfreq else "samples",
        details={"channel": channels},
        in_recording=in_recording,
    )


def read_eeglab_events(path: Path) -> Scoring:
    """The events of an EEGLAB set, whose latencies count samples from 1."""
    from kcdet.io.recordings.eeglab import event_numbers, open_set, struct_field

    fields = open_set(path)
    events = fields.get("event", [])
    labels = [str(kind) for kind in struct_field(events, "type")]
    sfreq = float(fields["srate"])
    onset, duration = event_numbers(events, "latency") - 1, event_numbers(events, "duration")
    return Scoring(path, labels, onset / sfreq, duration / sfreq, in_recording=True)


def of_annotations(source: Path | str, annotations: Any, *, origin_s: float = 0.0) -> Scoring:
    """``mne.Annotations``, timed from ``origin_s``."""
    channels = [
        names[0] if len(names) == 1 else str(extra.get("channel") or "")
        for names, extra in zip(annotations.ch_names, annotations.extras, strict=True)
    ]
    return Scoring(
        source,
        [str(text) for text in annotations.description],
        np.asarray(annotations.onset, float) - origin_s,
        np.asarray(annotations.duration, float),
        details={"channel": channels, "channels": [";".join(n) for n in annotations.ch_names]},
        probability=np.array([extra.get("probability") for extra in annotations.extras], float),
    )


def of_raw(source: Path | str, raw: Any) -> Scoring:
    """The annotations of a ``Raw``, timed from its first sample, which cropping moves."""
    scoring = of_annotations(source, raw.annotations, origin_s=raw.first_time)
    return replace(scoring, start=raw_start(raw), in_recording=True)


def read_fif_annotations(path: Path) -> Scoring:
    """The annotations of a FIF file, with or without signals."""
    try:
        return of_raw(path, open_fif(path))
    except ValueError:
        annotations = read_annotations(path)
    start = annotations.orig_time and annotations.orig_time.replace(tzinfo=None)
    return replace(of_annotations(path, annotations), start=start)
