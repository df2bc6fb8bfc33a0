"""Choosing among the readings of a table by its recording, or asking the user."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kcdet.core.errors import KcdetError
from kcdet.core.messages import note, warn
from kcdet.core.recording import Recording
from kcdet.io.options import Reading
from kcdet.io.scorings.alignment import in_seconds
from kcdet.io.scorings.grid import LONGEST_MOMENT_S, USUAL_EPOCHS_S
from kcdet.io.scorings.roles import columns_flag
from kcdet.io.scorings.rows import Scoring

_OVERRUN_S = 60.0
# A wrong unit is wrong by a factor of 20 or more.
_LEAST_COVERAGE = 0.1
_MOST_SHOWN = 8
_UNITS = "\nIf the times are not seconds, add :ms or :samples to their columns."


def only_reading(
    scoring: Scoring,
    is_wanted: Callable[[Scoring], bool],
    recording: Recording | None,
    options: Reading,
    *,
    stages: bool,
) -> Scoring:
    """The one wanted reading that can be right, or an error that gives the flag for each."""
    if not scoring.alternatives:
        return scoring
    readings = list(filter(is_wanted, (scoring, *scoring.alternatives))) or [scoring]
    if len(readings) == 1:
        return replace(readings[0], alternatives=())
    fitting = [r for r in readings if recording and _fits(r, recording, options, stages=stages)]
    possible = fitting or readings
    first, *others = [reading for reading in possible if reading.usual] or possible
    if others:
        choices = _list(possible) + ("" if stages else _UNITS)
        raise KcdetError(f"{first.source} can be read in several ways. Pass one of:{choices}")
    if recording and len(possible) == 1:
        note(f"{first.source}: only one reading fits {recording.name}: {first.reading}.")
    if unusual := [reading for reading in possible if reading is not first]:
        warn(f"{first.source} is read as {_choice(first)}. If that is wrong, pass:{_list(unusual)}")
    return replace(first, alternatives=())


def _fits(scoring: Scoring, recording: Recording, options: Reading, *, stages: bool) -> bool:
    """Whether the rows start inside the recording and, if they are stages, reach well into it."""
    try:
        scoring = in_seconds(scoring, recording, options["sfreq"])
    except KcdetError:
        return True
    if scoring.onset is None or scoring.start is not None or not len(scoring.onset):
        return True
    available_s = recording.duration_s - ((options["hypnogram_offset"] or 0) if stages else 0)
    end = scoring.onset + (0 if scoring.duration is None else np.nan_to_num(scoring.duration))
    scales = [1.0]
    if scoring.timing == "epochs":
        scales = [options["epoch_length"]] if options["epoch_length"] else [*USUAL_EPOCHS_S]
    return any(
        scoring.onset.max() * scale < available_s - LONGEST_MOMENT_S
        and end.max() * scale <= available_s + _OVERRUN_S
        and (not stages or end.max() * scale >= _LEAST_COVERAGE * available_s)
        for scale in scales
    )


def _list(readings: list[Scoring]) -> str:
    return "".join(f"\n  {_choice(reading)}" for reading in readings[:_MOST_SHOWN])


def _choice(scoring: Scoring) -> str:
    """A reading's flag, and what it makes of the first row."""
    label = (scoring.stage or scoring.label)[0] or "a mark"
    if scoring.onset is None:
        example = f"epoch 1 is {label if (scoring.stage or [''])[0] else 'unscored'}"
    elif scoring.start is not None:
        example = f"the rows start at {scoring.start:%H:%M:%S} on the clock"
    else:
        unit = scoring.timing if scoring.timing in ("samples", "epochs") else "s"
        example = f"the first row is {label} from {scoring.onset[0]:g}"
        if scoring.duration is not None:
            example += f" to {scoring.onset[0] + scoring.duration[0]:g}"
        example += f" {unit}"
    untimed = "" if scoring.columns.keys() - {"stage", "event"} else ",onset=none"
    return f"{columns_flag(scoring.columns)}{untimed} ({example})"
