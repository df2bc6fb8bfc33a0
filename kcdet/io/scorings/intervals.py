"""Stages that come with times, perhaps among other annotations."""

from collections import Counter

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, IntArray, StrArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import note, warn
from kcdet.core.names import STAGES, UNSCORED
from kcdet.core.spans import Spans
from kcdet.io.scorings.grid import (
    LONGEST_MOMENT_S,
    NEARLY_ALL,
    ROUNDING_IN_EPOCHS,
    SHORTEST_EPOCH_S,
    USUAL_EPOCH_S,
    are_brief_events,
    epoch_length_s,
    off_grid,
)
from kcdet.io.scorings.rows import Scoring
from kcdet.io.scorings.vocabulary import STAGE_CODES, is_annotation, says_stage


def stage_intervals(
    scoring: Scoring, stages: list[str], epoch_s: float | None, until_s: float | None
) -> Hypnogram:
    """The hypnogram in the rows whose stage is not blank. The recording ends at ``until_s``."""
    stage, onset = np.array(stages), np.asarray(scoring.onset)
    duration = np.zeros(len(onset)) if scoring.duration is None else np.nan_to_num(scoring.duration)
    staged = stage != ""
    if not np.isfinite(onset[staged]).all() or (duration[staged] < 0).any():
        raise KcdetError(f"{scoring.source} has a stage without an onset, or ending before it.")
    scored = np.isin(stage, STAGES) if np.isin(stage, STAGES).any() else staged
    scored = scored & ~_inside_epochs(onset, duration, scored)
    lasting = duration > LONGEST_MOMENT_S
    if lasting[scored].mean() > 0.5 and not are_brief_events(onset[scored], duration[scored]):
        rows = _once_in_order(onset, stage, scored & lasting)
        steps, end = np.diff(onset[rows]), onset[rows] + duration[rows]
        epoch_s = epoch_s or epoch_length_s(np.append(steps, duration[rows])) or USUAL_EPOCH_S
    else:
        notes = _notes(scoring, onset, duration, stage, scored)
        rows = _once_in_order(onset, stage, staged & ~notes)
        epoch_s = epoch_s or epoch_length_s(np.diff(onset[rows])) or USUAL_EPOCH_S
        end = _ends(scoring, onset[rows], stage[rows], epoch_s, until_s)
        like_stages = ~staged & ~lasting & _start_epochs(onset, onset[rows], epoch_s)
        _warn_of_unknown(scoring, _not_by_chance(scoring, like_stages), "its rows are ignored")
    touching = np.abs(end[:-1] - onset[rows][1:]) <= ROUNDING_IN_EPOCHS * epoch_s
    end[:-1][touching] = onset[rows][1:][touching]

    # A movement inside a stage does not end it; one between stages is an unscored epoch.
    covered = Spans(onset[rows], end)
    between = lasting & ~covered.contains(onset + duration / 2)
    like_epochs = between & ~staged & np.isclose(duration % epoch_s, 0)
    _warn_of_unknown(scoring, like_epochs, "its epochs are unscored")
    marked = between & (stage == UNSCORED)
    unscored = Spans(onset[marked], (onset + duration)[marked]) - covered
    try:
        return Hypnogram(
            np.append(onset[rows], unscored.start),
            np.append(end, unscored.end),
            np.append(stage[rows], np.full(len(unscored), UNSCORED)),
            epoch_s=epoch_s,
        )
    except KcdetError as error:
        raise KcdetError(f"{scoring.source}: {error} Keep one night and scorer per file.") from None


def _inside_epochs(onset: FloatArray, duration: FloatArray, scored: BoolArray) -> BoolArray:
    """The rows that are named like a stage but lie inside one, such as an eye movement's REM."""
    long = scored & (duration >= SHORTEST_EPOCH_S)
    if not long.any() or (long == scored).all():
        return np.zeros(len(onset), bool)
    epochs = Spans(onset[long], (onset + duration)[long])
    fill_the_night = epochs.total_s >= np.ptp(onset[scored]) / 2
    return ~long & epochs.contains(onset + duration / 2) & fill_the_night


def _notes(
    scoring: Scoring, onset: FloatArray, duration: FloatArray, stage: StrArray, scored: BoolArray
) -> BoolArray:
    """Among stages that are moments, the rows that only sound like one: a technician's notes.

    A note starts in mid-epoch or has a length of its own, and is not spelled as the stages are.
    """
    label = np.array(scoring.stage or scoring.label)
    brief = (duration > LONGEST_MOMENT_S) & (duration != np.median(duration[scored]))
    odd = off_grid(onset, scored) | (brief & (duration < USUAL_EPOCH_S / 2))
    odd |= ~scored & np.isin(onset, onset[scored])
    regular = scored & ~odd
    respelled = ~np.isin(label, label[regular]) & (np.isin(stage, stage[regular]) | brief)
    disturbances = [text for text in set(label[~scored].tolist()) if is_annotation(text)]
    starts = np.unique(onset[regular])
    # Where every epoch has a row, nothing that starts between two of them is one.
    steps = np.append(np.diff(starts), np.inf)
    dense = len(starts) > 2 and np.mean(steps[:-1] <= USUAL_EPOCH_S + 1) >= NEARLY_ALL
    between = dense & (steps[np.searchsorted(starts, onset, "right") - 1] <= USUAL_EPOCH_S + 1)
    return odd & ((scored & respelled) | np.isin(label, disturbances) | between)


def _ends(
    scoring: Scoring, onset: FloatArray, stage: StrArray, epoch_s: float, until_s: float | None
) -> FloatArray:
    """Where stages end that are moments. Either every epoch has a row, or only each change."""
    steps = np.diff(onset)
    if np.isclose(steps, epoch_s, rtol=0.01).sum() >= NEARLY_ALL * len(steps):
        return onset + np.append(steps.clip(max=epoch_s), epoch_s)
    last_s = epoch_s
    repeats = stage[1:] == stage[:-1]
    # A last row that repeats the stage, or says unscored, closes the list.
    if repeats.mean() < 0.5 and not repeats[-1] and stage[-1] != UNSCORED:
        changes = f"{scoring.source} lists changes of stage, and not when the last one ends"
        if until_s is None:
            note(f"{changes}. Without the recording, its {stage[-1]} is given one epoch.")
        elif epoch_s >= SHORTEST_EPOCH_S and until_s - onset[-1] > epoch_s:
            last_s = until_s - onset[-1]
            (warn if last_s > steps.max() else note)(
                f"{changes}. Its {stage[-1]} is taken to last until the recording ends, "
                f"{last_s / 60:.1f} min later. If it does not, add a row with ? where it ends."
            )
    return onset + np.append(steps, last_s)


def _once_in_order(onset: FloatArray, stage: StrArray, chosen: BoolArray) -> IntArray:
    """The chosen rows by onset. Some exports repeat each stage for every channel."""
    rows = np.flatnonzero(chosen)[np.lexsort((stage[chosen], onset[chosen]))]
    is_last = np.ones(len(rows), bool)
    is_last[:-1] = (np.diff(onset[rows]) != 0) | (stage[rows[1:]] != stage[rows[:-1]])
    return rows[is_last]


def _start_epochs(onset: FloatArray, staged_s: FloatArray, epoch_s: float) -> BoolArray:
    """The rows that start an epoch for which there is no stage among the onsets ``staged_s``."""
    before_s = staged_s[(np.searchsorted(staged_s, onset + LONGEST_MOMENT_S) - 1).clip(0)]
    epochs = np.round((onset - before_s) / epoch_s)
    is_whole = np.abs(onset - before_s - epochs * epoch_s) < LONGEST_MOMENT_S
    return is_whole & (epochs != 0) & (epoch_s >= SHORTEST_EPOCH_S)


def _not_by_chance(scoring: Scoring, rows: BoolArray) -> BoolArray:
    """The rows whose label no other row has, and that recur or are named like a stage."""
    if not rows.any():
        return rows
    label = np.array(scoring.label)
    counts = Counter(label[~np.isin(label, label[~rows])].tolist())
    likely = [
        text for text, n in counts.items() if n > 1 or says_stage(text) or text in STAGE_CODES
    ]
    return np.isin(label, likely)


def _warn_of_unknown(scoring: Scoring, like_epochs: BoolArray, outcome: str) -> None:
    labels = {scoring.label[row] for row in np.flatnonzero(like_epochs)} - {""}
    if unknown := sorted(label for label in labels if not is_annotation(label)):
        warn(
            f"{scoring.source}: {listing(unknown, most=5)} is not a stage that kcdet knows, "
            f"so {outcome}. If it is one, name it with --stage-codes."
        )
