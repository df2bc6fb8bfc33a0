"""The events of an EEGLAB set."""

from pathlib import Path

import numpy as np

from kcdet.io.recordings.eeglab import open_set, struct_field
from kcdet.io.scorings.rows import Scoring


def read_eeglab_events(path: Path) -> Scoring:
    """The events, whose latencies count samples from 1."""
    fields = open_set(path)
    events = fields.get("event", [])
    labels = [str(kind) for kind in struct_field(events, "type")]

    def seconds(name: str) -> np.ndarray:
        values = [np.ravel(value) for value in struct_field(events, name)]
        numbers = [value[0] if value.size else np.nan for value in values]
        return np.array(numbers or [np.nan] * len(labels), float) / float(fields["srate"])

    onset = seconds("latency") - 1 / float(fields["srate"])
    return Scoring(path, labels, onset, seconds("duration"), in_recording=True)
