"""Times that count stored samples, as those of MNE and mne-bids do.

kcdet counts true time from the first sample. The two differ after a pause in the recording, in a
cropped FIF file, and by the fraction of a second at which an EDF+ file starts.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.messages import note, warn
from kcdet.core.recording import Recording
from kcdet.io.recordings.channels import StoredRuns
from kcdet.io.recordings.raw import read_annotations
from kcdet.io.scorings.rows import Scoring
from kcdet.io.tables.cells import NO_DATE, UNIX_EPOCH, second_of_day, to_numbers
from kcdet.io.tables.sheets import named_table, read_sheet
from kcdet.io.tables.text import read_head

Clock: TypeAlias = Literal["true", "mne", "samples", "noted", "unknown"]
"""``mne`` counts stored samples from MNE's zero, and ``samples`` from the first. So does ``noted``,
with the gaps beside each row. ``unknown`` is for BIDS events that do not say."""

PRECEDING_GAPS = "preceding_gaps"
"""In kcdet's own exports, the seconds that were left out before each event."""

_MNE_TEXT = re.compile(r"# MNE-Annotations|onset,duration,description\b.*\n\d{4}-")
_BIDS_WITH_SAMPLES = re.compile(r"onset\tduration\t(.*\t)?sample\s")
_INSTANT_S = 1e-6


def clock_of(scoring: Scoring) -> Clock:
    """How a file counts time."""
    path = scoring.source
    if scoring.in_recording or not isinstance(path, Path):
        return "true"
    suffix = path.suffix.lower()
    if suffix == ".fif":
        return _annotations_clock(path)
    head = read_head(path)[0] if suffix in (".csv", ".txt", ".tsv") else ""
    if PRECEDING_GAPS in head.partition("\n")[0].split("\t"):
        return "noted"
    if _MNE_TEXT.match(head):
        return "mne"
    if _BIDS_WITH_SAMPLES.match(head):
        return "samples"
    return "unknown" if path.name.endswith("_events.tsv") else "true"


def from_first_sample(scoring: Scoring, recording: Recording, clock_s: float | None) -> Scoring:
    """One of MNE's files, timed from the first sample. ``clock_s`` is what the clocks say."""
    if scoring.onset is None or not len(scoring.onset):
        return scoring
    # Without a date MNE counts from 1970, or from the date that an EDF file holds in its place.
    no_dates = (UNIX_EPOCH, None if recording.start else NO_DATE)
    if scoring.start and scoring.start.date() not in no_dates:
        if clock_s is None:
            return scoring
        # A file that kept the fraction of a second in its origin has lost nothing.
        is_exact = scoring.timing == "seconds" and scoring.start.microsecond
        onset = scoring.onset + clock_s + (0.0 if is_exact else recording.lost_fraction_s)
    else:
        onset = scoring.onset + (second_of_day(scoring.start) if scoring.start else 0.0)
        if _counts_from_before_cropping(scoring, recording, onset):
            onset = onset - recording.cropped_s
    return replace(scoring, onset=onset, timing="seconds", start=recording.start)


def across_gaps(scoring: Scoring, recording: Recording) -> Scoring:
    """Times (s) that count stored samples, as true times. Those that cannot count them stay."""
    if scoring.onset is None or not len(scoring.onset) or not recording.gaps:
        return scoring
    gaps = recording.gaps
    if scoring.onset.max() > recording.duration_s - gaps.total_s:
        return scoring
    runs = StoredRuns.between(gaps)
    onset, duration, epoch_s = runs.true_time(scoring.onset), scoring.duration, scoring.epoch_s
    if duration is not None:
        # An epoch with a pause in it grows, which must not pass for another epoch length.
        if np.mean(duration == (usual_s := np.median(duration))) > 0.5 and usual_s >= 1:
            epoch_s = epoch_s or float(usual_s)
        end = runs.true_time(scoring.onset + duration - _INSTANT_S) + _INSTANT_S
        duration = np.where(duration > 0, (end - onset).round(6), duration)
    note(
        f"{scoring.source} counts stored samples, so its times are moved past the "
        f"{gaps.total_s:g} s of gaps in {recording.name}."
    )
    return replace(scoring, onset=onset, duration=duration, epoch_s=epoch_s)


def with_noted_gaps(scoring: Scoring) -> Scoring:
    """kcdet's own export in true time again."""
    path = Path(scoring.source)
    if path.suffix.lower() == ".fif":
        gaps_s = np.array(
            [extra.get(PRECEDING_GAPS, 0.0) for extra in read_annotations(path).extras]
        )
    else:
        table = named_table(read_sheet(path), [PRECEDING_GAPS])
        gaps_s = np.nan_to_num(table.parsed(table.header.index(PRECEDING_GAPS), to_numbers))
    onset = None if scoring.onset is None else (scoring.onset + gaps_s).round(6)
    return replace(scoring, onset=onset)


def warn_of_gaps(scoring: Scoring, recording: Recording) -> None:
    """Say that times which could count either way are taken as true time."""
    if recording.gaps and scoring.onset is not None and len(scoring.onset):
        stored_s = recording.duration_s - recording.gaps.total_s
        if recording.gaps.start[0] <= scoring.onset.max() <= stored_s:
            warn(
                f"{recording.name} has a gap at {recording.gaps.start[0]:g} s, and the times in "
                f"{scoring.source} are taken to run on through it. If they count stored samples, "
                "add the BIDS column sample."
            )


def _counts_from_before_cropping(scoring: Scoring, recording: Recording, onset: FloatArray) -> bool:
    """Those of ``raw.annotations`` do. New ones, made for the cropped ``Raw``, do not."""
    if not recording.cropped_s or onset.min() < recording.cropped_s - _INSTANT_S:
        return False
    path = Path(scoring.source)
    if path.suffix.lower() == ".txt" and "# orig_time" in read_head(path)[0]:
        return True
    # The annotations of a Raw that has a date have one too.
    if recording.start is None and onset.max() < recording.duration_s:
        warn(
            f"{path}: its times are taken to count from before {recording.name} was cropped, as "
            f"those of raw.annotations do, so {recording.cropped_s:g} s are subtracted."
        )
    return recording.start is None


def _annotations_clock(path: Path) -> Clock:
    """kcdet's own annotations have a channel, and count true time unless they note gaps."""
    annotations = read_annotations(path)
    own = {"channel", "probability", PRECEDING_GAPS} & set().union(*annotations.extras)
    if annotations.orig_time is not None or not own:
        return "mne"
    return "noted" if PRECEDING_GAPS in own else "true"
