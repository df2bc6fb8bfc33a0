"""MNE's annotations: of a ``Raw``, by themselves, or in a FIF file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kcdet.io.recordings.raw import open_fif, raw_start
from kcdet.io.scorings.rows import Scoring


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
        details={"channel": channels},
        probability=np.array([extra.get("probability") for extra in annotations.extras], float),
    )


def of_raw(source: Path | str, raw: Any) -> Scoring:
    """The annotations of a ``Raw``, timed from its first sample, which cropping moves."""
    scoring = of_annotations(source, raw.annotations, origin_s=raw.first_time)
    return replace(scoring, start=raw_start(raw), in_recording=True)


def read_fif_annotations(path: Path) -> Scoring:
    """The annotations of a FIF file, with or without signals."""
    import mne

    try:
        return of_raw(path, open_fif(path))
    except ValueError:
        with mne.use_log_level("error"):
            annotations = mne.read_annotations(path)
    start = annotations.orig_time and annotations.orig_time.replace(tzinfo=None)
    return replace(of_annotations(path, annotations), start=start)
