"""The times and types of stimuli, from a table or from a recording's annotations."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from kcdet.core.errors import KcdetError
from kcdet.core.recording import Recording
from kcdet.io.scorings.alignment import in_seconds
from kcdet.io.scorings.exclusions import exclusion_reason
from kcdet.io.scorings.formats import read_scoring
from kcdet.io.scorings.grid import SHORTEST_EPOCH_S
from kcdet.io.scorings.marks import marks_offset_s
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.vocabulary import event_of, says_stage, stage_of
from kcdet.io.tables.frames import read_table
from kcdet.io.tables.sheets import WORKBOOK_SUFFIXES

UNLABELLED = "stimulus"

_TYPE_COLUMNS = ("stimulus", "stim_type", "stim", "cue", "condition", "marker", "trigger", "code")
_TABLES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)


def read_stimuli(
    path: Path, recording: Recording, *, names: Collection[str], sfreq: float | None = None
) -> pd.DataFrame:
    """Every marker in order: its ``onset`` (s from the recording's start) and its ``stimulus``.

    ``is_other`` marks stages, sleep events, artefacts and arousals. ``names`` are what the
    recording may be called in a table of several.
    """
    scoring = in_seconds(read_scoring(path), recording, sfreq)
    if scoring.onset is None:
        raise KcdetError(f"{path} needs a column named onset, with each stimulus's time.")
    labels = _types(path, scoring)
    duration = np.zeros(len(labels)) if scoring.duration is None else scoring.duration
    markers = pd.DataFrame(
        {
            "onset": scoring.onset + marks_offset_s(scoring, recording),
            "stimulus": [" ".join(label.split()) or UNLABELLED for label in labels],
            "is_other": [_is_other(*row) for row in zip(labels, duration, strict=True)],
        }
    )[scoring.rows_naming(["", *names])].astype({"is_other": bool})
    outside = ~markers["onset"].between(0, recording.duration_s) & ~markers["is_other"]
    if outside.any() and not scoring.in_recording:
        raise KcdetError(
            f"{path} has a stimulus at {markers['onset'][outside].iloc[0]:g} s, outside the "
            f"{recording.duration_s:g} s of {recording.name}. Check that they belong together. "
            "If its times are not in seconds, name the column onset_ms or onset_samples."
        )
    return markers.drop_duplicates().sort_values("onset", kind="stable", ignore_index=True)


def _types(path: Path, scoring: Scoring) -> list[str]:
    """The labels, or a column with a name that only tables of stimuli use."""
    if path.suffix.lower() in _TABLES:
        table = read_table(path, columns=(*_TYPE_COLUMNS, "onset"))
        # A column named stimulus says what it is. The others may only add to a label.
        wanted = _TYPE_COLUMNS[:1] if any(scoring.label) else _TYPE_COLUMNS
        if name := next((name for name in wanted if name in table), None):
            # A row of units may stand under the names.
            if len(table) - len(scoring.label) not in (0, 1):
                raise KcdetError(
                    f"Cannot tell which {name} each row of {path} has. Save it as CSV."
                )
            return list(table[name])[len(table) - len(scoring.label) :]
    return scoring.label


def _is_other(label: str, duration_s: float) -> bool:
    """Cues are often called A, R or S1, so a brief marker is a stage only if it says so."""
    is_stage = stage_of(label) and (duration_s >= SHORTEST_EPOCH_S or says_stage(label))
    return bool(is_stage or event_of(label) or exclusion_reason(label))
