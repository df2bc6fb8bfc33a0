"""Telling epochs from events by their times."""

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray

USUAL_EPOCH_S = 30.0
USUAL_EPOCHS_S = (20.0, USUAL_EPOCH_S)
SHORTEST_EPOCH_S = 4.0
LONGEST_MARK_S = 15.0
# A marker that stands for a moment is often given the length of one sample.
LONGEST_MOMENT_S = 0.5
# Times rounded to samples or whole seconds make neighbours overlap or lie apart by this much.
ROUNDING_IN_EPOCHS = 0.04
NEARLY_ALL = 0.9
STAGES_IN_A_NIGHT = 3

_EPOCH_LENGTHS_S = (30.0, 20.0, 10.0, 5.0, 4.0, 1.0)
_ROWS_ON_A_GRID = 3
_WITHIN_A_SECOND = np.array([[-1], [0], [1]])


def epoch_length_s(lengths: FloatArray) -> float | None:
    """The longest usual epoch of which nearly all the lengths (s) are multiples."""
    for epoch_s in _EPOCH_LENGTHS_S:
        multiples = np.abs(lengths / epoch_s - np.round(lengths / epoch_s).clip(1)) < 0.01
        if multiples.sum() >= NEARLY_ALL * len(lengths):
            return epoch_s
    return None


def are_whole_epochs(lengths: FloatArray, *, least_s: float = 20) -> bool:
    """Whether there are lengths (s), and they are multiples of an epoch of at least ``least_s``."""
    return len(lengths) > 0 and (epoch_length_s(lengths) or 0) >= least_s


def touch(onset: FloatArray, duration: FloatArray) -> bool:
    """Whether most rows end where the next starts. One row alone must be as long as an epoch."""
    if len(onset) == 1:
        return bool(duration[0] >= SHORTEST_EPOCH_S)
    starts, first = np.unique(onset, return_index=True)
    lengths = duration[first][:-1]
    touching = np.abs(np.diff(starts) - lengths) <= ROUNDING_IN_EPOCHS * lengths.clip(max=30)
    return bool(touching.sum() > len(touching) / 2)


def are_brief_events(onset: FloatArray, duration: FloatArray) -> bool:
    """Whether rows are too short to be epochs, too long to be moments, and lie apart."""
    typical_s = np.median(np.nan_to_num(duration)) if len(duration) else 0.0
    return bool(0 < typical_s < SHORTEST_EPOCH_S) and not touch(onset, duration)


def off_grid(onset: FloatArray, epochs: BoolArray) -> BoolArray:
    """Which rows start in mid-epoch, as the rows ``epochs`` show. None do if those keep no grid.

    A pause in the recording starts a new grid, so there may be several.
    """
    starts = np.unique(onset[epochs])
    if len(starts) < 2 or np.median(np.diff(starts)) < LONGEST_MARK_S:
        return np.zeros(len(onset), bool)
    phases = {s: np.round(np.nan_to_num(onset) % s).astype(int) % s for s in (30, 20)}
    # How many epochs start within a second of each row's place in its own epoch.
    aligned = [
        np.bincount(phase[epochs], minlength=s)[(phase + _WITHIN_A_SECOND) % s].sum(axis=0)
        for s, phase in phases.items()
    ]
    enough = max(min(_ROWS_ON_A_GRID, epochs.sum()), (1 - NEARLY_ALL) * epochs.sum(), 2)
    off: BoolArray = max(aligned, key=lambda counts: np.max(counts, initial=0)) < enough
    return off & (off[epochs].sum() < epochs.sum() / 2)
