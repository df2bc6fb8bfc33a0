"""Whether a hypnogram is as long as its recording."""

from typing import Literal, TypeAlias

import numpy as np

from kcdet.core.errors import KcdetError
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import note, warn
from kcdet.core.names import STAGES
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans
from kcdet.io.limits import MOST_DAYS, MOST_SECONDS
from kcdet.io.scorings.grid import USUAL_EPOCH_S

Placement: TypeAlias = Literal["order", "seconds", "clock", "stated"]
"""What puts stages in time: only their order, their onsets, clocks, or a given offset."""

_OTHER_EPOCHS_S = (20.0, 5.0, 1.0)
_TOLERANCE_S = 60.0
_OVERRUN_PROPORTION = 0.02
# The more a file says about its own times, the less its length has to prove.
_SHORTFALL_PROPORTION = {"order": 0.1, "seconds": 0.25, "clock": 1.0, "stated": 1.0}


def infer_epoch_s(
    source: object, count: int, recording: Recording | None, offset_s: float
) -> float:
    """The one epoch length (s) at which ``count`` stages fill the recording."""
    if recording is None:
        if count * USUAL_EPOCH_S > MOST_SECONDS:
            raise KcdetError(
                f"{source}: its {count} stages would last over {MOST_DAYS} days as epochs of "
                "30 s. If there is one per second or per sample, pass --epoch-length."
            )
        note_usual_epochs(source)
        return USUAL_EPOCH_S
    available_s = recording.duration_s - offset_s
    lengths = {
        USUAL_EPOCH_S,
        *_OTHER_EPOCHS_S,
        *(1 / c.sfreq for c in recording.channels if c.kind == "eeg"),
    }
    exact = [length for length in lengths if np.isclose(count * length, available_s)]
    fitting = exact or [
        length
        for length in lengths
        if abs(count * length - available_s) < max(length, _OVERRUN_PROPORTION * available_s)
    ]
    if len(fitting) > 1:
        raise KcdetError(
            f"{source}: its {count} stages fit the {_length(available_s)} of {recording.name} as "
            f"epochs of {' or '.join(f'{length:g}' for length in sorted(fitting))} s. "
            "Pass --epoch-length."
        )
    if fitting and fitting[0] != USUAL_EPOCH_S:
        note(f"{source}: its {count} stages fill {recording.name} as epochs of {fitting[0]:g} s.")
    return fitting[0] if fitting else USUAL_EPOCH_S


def note_usual_epochs(source: object) -> None:
    """Say that epochs are taken to last 30 s."""
    note(f"{source} does not say how long its epochs are: taking 30 s (--epoch-length).")


def warn_of_column_number(recording: Recording, hypnogram: Hypnogram, source: object) -> None:
    """Of a list that starts with 0: one epoch too many suggests that this is pandas's header."""
    epoch_s = hypnogram.epoch_s
    if epoch_s <= hypnogram.end_s - recording.duration_s < 2 * epoch_s:
        warn(
            f"{source} has one epoch too many. If its first 0 is the header that pandas writes, "
            f"every stage is {epoch_s:g} s late: pass --hypnogram-offset -{epoch_s:g}."
        )


def fit_to(
    recording: Recording, hypnogram: Hypnogram, source: object, placement: Placement
) -> Hypnogram:
    """The hypnogram cut to the recording, unless their lengths say that they are not a pair."""
    duration_s = recording.duration_s
    inside = (hypnogram.end > 0) & (hypnogram.onset < duration_s)
    overrun_s = (hypnogram.spans(STAGES) - Spans(0, duration_s)).total_s
    shortfall_s = duration_s - hypnogram.end_s
    tolerance_s = min(_TOLERANCE_S, max(duration_s / 4, hypnogram.epoch_s))
    too_long = overrun_s > max(tolerance_s, _OVERRUN_PROPORTION * duration_s)
    too_short = shortfall_s > max(tolerance_s, _SHORTFALL_PROPORTION[placement] * duration_s)
    lengths = f"{source} {_extent(hypnogram)}, but {recording.name} lasts {_length(duration_s)}."
    if not inside.any() or too_short or (too_long and placement != "stated"):
        raise KcdetError(
            f"{lengths} Check that they belong together, and --epoch-length and --sfreq. To use "
            "them as they are, say where the stages start with --hypnogram-offset."
        )
    if overrun_s >= hypnogram.epoch_s:
        warn(f"{lengths} The stages outside it are dropped.")
    elif shortfall_s >= hypnogram.epoch_s:
        warn(f"{lengths} The last {_length(shortfall_s)} are unscored.")
    if placement == "order" and recording.gaps.total_s > hypnogram.epoch_s / 2:
        warn(
            f"{source} has no times and {recording.name} has gaps. Its epochs are taken to run on "
            "through them."
        )
    return Hypnogram(
        hypnogram.onset[inside].clip(min=0),
        hypnogram.end[inside].clip(max=duration_s),
        hypnogram.stage[inside],
        epoch_s=hypnogram.epoch_s,
    )


def _extent(hypnogram: Hypnogram) -> str:
    first_s = min(hypnogram.onset, default=0)
    covers = f"covers {_length(hypnogram.end_s - first_s)} in epochs of {hypnogram.epoch_s:g} s"
    return f"{covers} from {first_s:g} s on" if first_s else covers


def _length(seconds: float) -> str:
    return f"{seconds:.0f} s ({seconds / 60:.1f} min)"
