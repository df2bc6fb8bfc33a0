"""Stages that come with times, perhaps among other annotations."""

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import warn
from kcdet.core.names import STAGES, UNSCORED
from kcdet.core.spans import Spans
from kcdet.io.scorings.coverage import USUAL_EPOCH_S
from kcdet.io.scorings.rows import Scoring

_EPOCH_LENGTHS_S = (30.0, 20.0, 10.0, 5.0, 4.0, 1.0)
# A marker that stands for a moment is often given the length of one sample.
_LONGEST_MOMENT_S = 0.5
# Times rounded to samples or whole seconds make neighbours overlap or part by this much.
_ROUNDING_SHARE_OF_EPOCH = 0.04
_NEARLY_ALL = 0.9


def stage_intervals(
    scoring: Scoring, onset: FloatArray, stages: list[str], epoch_s: float | None
) -> Hypnogram:
    """The hypnogram in rows that start at ``onset`` (s) and whose stage is not blank."""
    stage = np.array(stages)
    duration = np.zeros(len(onset)) if scoring.duration is None else np.nan_to_num(scoring.duration)
    staged = stage != ""
    if not np.isfinite(onset[staged]).all() or (duration[staged] < 0).any():
        raise KcdetError(f"{scoring.source} has a stage without an onset, or ending before it.")
    scored = np.isin(stage, STAGES) if np.isin(stage, STAGES).any() else staged
    lasting = duration > _LONGEST_MOMENT_S
    have_durations = lasting[scored].mean() > 0.5
    rows = _once_in_order(onset, stage, scored & lasting if have_durations else staged)
    steps = np.diff(onset[rows])
    epoch_s = epoch_s or _epoch_s(np.append(steps, duration[rows][lasting[rows]]))
    if have_durations:
        end = onset[rows] + duration[rows]
    else:
        # Either every epoch has a row, or only each change of stage.
        every_epoch = np.isclose(steps, epoch_s, rtol=0.01).sum() >= _NEARLY_ALL * len(steps)
        end = onset[rows] + np.append(steps.clip(max=epoch_s) if every_epoch else steps, epoch_s)
    touching = np.abs(end[:-1] - onset[rows][1:]) <= _ROUNDING_SHARE_OF_EPOCH * epoch_s
    end[:-1][touching] = onset[rows][1:][touching]

    # A movement inside a stage does not end it; one between stages is an unscored epoch.
    covered = Spans(onset[rows], end)
    between = lasting & ~covered.contains(onset + duration / 2)
    _warn_of_unknown(scoring, between & ~staged & np.isclose(duration % epoch_s, 0))
    marked = between & (stage == UNSCORED)
    unscored = Spans(onset[marked], (onset + duration)[marked]) - covered
    try:
        return Hypnogram(
            np.append(onset[rows], unscored.start),
            np.append(end, unscored.end),
            [*stage[rows], *[UNSCORED] * len(unscored)],
            epoch_s=epoch_s,
        )
    except KcdetError as error:
        raise KcdetError(f"{scoring.source}: {error} Keep one night and scorer a file.") from None


def _once_in_order(onset: FloatArray, stage: np.ndarray, chosen: BoolArray) -> list[int]:
    """The chosen rows by onset. Some exports repeat each stage for every channel."""
    rows = {(onset[row], stage[row]): row for row in np.flatnonzero(chosen).tolist()}
    return [rows[key] for key in sorted(rows)]


def _epoch_s(lengths: FloatArray) -> float:
    """The longest usual epoch of which nearly all the lengths (s) are multiples."""
    for epoch_s in _EPOCH_LENGTHS_S:
        multiples = np.abs(lengths / epoch_s - np.round(lengths / epoch_s).clip(1)) < 0.01
        if multiples.sum() >= _NEARLY_ALL * len(lengths):
            return epoch_s
    return USUAL_EPOCH_S


def _warn_of_unknown(scoring: Scoring, like_epochs: BoolArray) -> None:
    if labels := {scoring.label[row] for row in np.flatnonzero(like_epochs)} - {""}:
        warn(
            f"{scoring.source}: {listing(sorted(labels), most=5)} is no stage that kcdet knows, "
            "so its epochs are unscored. Name it with --stage-codes."
        )
