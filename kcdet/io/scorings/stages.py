"""From the rows of a scoring to a hypnogram that lines up with its recording."""

from collections.abc import Mapping

import numpy as np

from kcdet.core.arrays import FloatArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import note, warn
from kcdet.core.names import UNSCORED
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans
from kcdet.io.cells import is_number
from kcdet.io.options import ReadOptions
from kcdet.io.scorings.alignment import clock_offset_s, in_seconds
from kcdet.io.scorings.coverage import USUAL_EPOCH_S, fit_to, infer_epoch_s
from kcdet.io.scorings.rows import Scoring, recording_error
from kcdet.io.scorings.vocabulary import SCHEMES, code_of, event_of, parse_stage_codes, stage_of

_EPOCH_LENGTHS_S = (30.0, 20.0, 10.0, 5.0, 4.0, 1.0)
# Times rounded to samples or whole seconds make neighbours overlap or part by up to this.
_ROUNDING_S = 1.0
_AGREED_CODES = {code: stage for code, stage in SCHEMES["aasm"].items() if code != "4"}


def has_stages(scoring: Scoring) -> bool:
    """Whether a scoring names stages, rather than only marks or other annotations."""
    labels = set(scoring.label)
    if scoring.stage is not None:
        return not any(map(event_of, labels)) or any(map(stage_of, labels))
    # Among other annotations, a lone letter or the word "movement" proves nothing.
    stages = {stage_of(label) or (scoring.codes or {}).get(label) for label in labels}
    stages -= {None, UNSCORED}
    return (
        len(stages) > 1
        or any(stage_of(label) in stages and len(label) > 1 for label in labels)
        or (bool(stages) and not scoring.in_recording)
    )


def to_hypnogram(scoring: Scoring, recording: Recording | None, options: ReadOptions) -> Hypnogram:
    """The stages of a scoring, in seconds from the start of ``recording`` if one is given."""
    scoring = in_seconds(scoring, recording, options.sfreq)
    stages = _stages(scoring, options)
    offset_s = options.hypnogram_offset
    if scoring.onset is None:
        epoch_s = options.epoch_length or scoring.epoch_s
        epoch_s = epoch_s or infer_epoch_s(scoring.source, len(stages), recording, offset_s or 0)
        hypnogram = Hypnogram.from_epochs([stage or UNSCORED for stage in stages], epoch_s=epoch_s)
    else:
        hypnogram = _timed(scoring, scoring.onset, stages, options)
    clock_s = None if scoring.in_recording else clock_offset_s(scoring, recording)
    if offset_s is None and clock_s is None and recording and scoring.timing.startswith("clock"):
        warn(
            f"{scoring.source} gives clock times, but {recording.name} has no start time. They "
            "are taken to start together; pass --hypnogram-offset if they do not."
        )
    if offset_s is None and clock_s and recording:
        note(f"{scoring.source} starts {clock_s:g} s from the start of {recording.name}.")
    hypnogram = hypnogram.shifted(offset_s if offset_s is not None else clock_s or 0.0)
    if recording is None:
        return hypnogram
    return fit_to(
        recording,
        hypnogram,
        scoring.source,
        placed_by="user"
        if offset_s is not None or scoring.in_recording
        else "clock"
        if clock_s is not None
        else "order"
        if scoring.onset is None
        else "seconds",
    )


def _stages(scoring: Scoring, options: ReadOptions) -> list[str | None]:
    """Each row's stage, or ``None`` for a row that is some other annotation."""
    given = parse_stage_codes(options.stage_codes) if options.stage_codes else None
    is_mixed = scoring.stage is None or (
        scoring.stage is not scoring.label and any(map(stage_of, set(scoring.label)))
    )
    labels = scoring.label if is_mixed or scoring.stage is None else scoring.stage
    distinct = set(labels)
    only_numbers = all(map(is_number, distinct)) and not scoring.in_recording
    if not labels or not (has_stages(scoring) or only_numbers or (given and scoring.stage is None)):
        raise _no_stages(scoring)
    is_mixed = is_mixed and not only_numbers and scoring.onset is not None
    codes = given or scoring.codes or ({} if is_mixed else _assumed_codes(scoring, distinct))
    meaning = {label: codes.get(code_of(label)) or stage_of(label) for label in distinct}
    if not is_mixed and (
        unknown := sorted(label for label in distinct if label and not meaning[label])
    ):
        raise KcdetError(
            f"{scoring.source} has stages that kcdet does not know: {listing(unknown, most=8)}. "
            f"Say what every code means with --stage-codes, as in 0=W,2=N2,{unknown[0][:20]}=unscored."
        )
    if not any(meaning.values()):
        raise _no_stages(scoring)
    return [meaning[label] for label in labels]


def _no_stages(scoring: Scoring) -> KcdetError:
    if scoring.in_recording:
        return recording_error(scoring.source)
    if not scoring.label:
        return KcdetError(f"{scoring.source} is empty: it holds no stages.")
    labels = sorted(set(scoring.label) - {""})
    if not labels or any(map(event_of, labels)):
        return KcdetError(f"{scoring.source} holds marks, not a hypnogram. Give a file of stages.")
    return KcdetError(
        f"{scoring.source} holds no stages that kcdet knows. Its labels: "
        f"{listing(labels, most=8)}. If they are stages, name them with --stage-codes."
    )


def _assumed_codes(scoring: Scoring, labels: set[str]) -> Mapping[str, str]:
    """The meaning of bare numbers, as far as the usual schemes agree on it."""
    numbers = sorted({code_of(label) for label in labels if is_number(label)})
    if not numbers:
        return {}
    if "4" not in numbers and "5" not in numbers and set(numbers) <= set(_AGREED_CODES):
        if numbers != ["2"]:
            warn(
                f"{scoring.source} has no legend. Its codes are read as 0=W, 1=N1, 2=N2, 3=N3; "
                "pass --stage-codes to confirm or change that."
            )
        return _AGREED_CODES
    if any(map(stage_of, labels)) and set(numbers) <= set("1234") and "R" in map(stage_of, labels):
        return SCHEMES["rk"]
    raise KcdetError(
        f"{scoring.source} has the stage codes {listing(numbers, most=12)} and no legend, and "
        "schemes disagree on them. Pass --stage-codes aasm (0 W, 1 to 3 N1 to N3, 4 REM), rk "
        "(0 W, 3 and 4 N3, 5 REM), dreams (5 W, 4 REM, 3 N1, 2 N2, 1 and 0 N3), or pairs like "
        "0=W,1=N1."
    )


def _timed(
    scoring: Scoring, onsets: FloatArray, stages: list[str | None], options: ReadOptions
) -> Hypnogram:
    given = np.full(len(onsets), np.nan) if scoring.duration is None else scoring.duration
    names = np.array([stage or "" for stage in stages])
    # An arousal scored as "movement" lies inside a stage, and does not end it.
    is_stage = (names != "") & ((names != UNSCORED) | ~(given > 0))
    if not is_stage.any():
        is_stage = names != ""
    rows = sorted(
        set(
            zip(
                onsets[is_stage].tolist(),
                np.nan_to_num(given[is_stage]).tolist(),
                names[is_stage].tolist(),
                strict=True,
            )
        )
    )
    onset, duration, stage = (np.array(column) for column in zip(*rows, strict=True))
    if not np.isfinite(onset).all() or (duration < 0).any():
        raise KcdetError(f"{scoring.source} has a stage without an onset, or ending before it.")
    steps = np.diff(onset)
    epoch_s = options.epoch_length or scoring.epoch_s or _epoch_s(np.append(steps, duration))
    end = np.where(duration > 0, onset + duration, np.append(onset[1:], onset[-1] + epoch_s))
    touching = np.abs(end[:-1] - onset[1:]) <= min(_ROUNDING_S, epoch_s / 10)
    end[:-1][touching] = onset[1:][touching]
    scored = Spans(onset, end)
    rest = ~is_stage & (given > 0) & ~scored.contains(onsets + np.nan_to_num(given) / 2)
    if strange := {
        label
        for label, lost in zip(
            scoring.label,
            rest & (names == "") & np.isclose(np.nan_to_num(given) % epoch_s, 0),
            strict=True,
        )
        if lost and label
    }:
        warn(
            f"{scoring.source}: {listing(sorted(strange), most=5)} is no stage that kcdet knows, "
            "so its epochs are unscored. Name it with --stage-codes."
        )
    marked = rest & (names == UNSCORED)
    unscored = Spans(onsets[marked], (onsets + given)[marked]) - scored
    try:
        return Hypnogram(
            np.append(onset, unscored.start),
            np.append(end, unscored.end),
            [*stage.tolist(), *[UNSCORED] * len(unscored)],
            epoch_s=epoch_s,
        )
    except KcdetError as error:
        raise KcdetError(f"{scoring.source}: {error} Keep one scorer's stages a file.") from None


def _epoch_s(lengths: FloatArray) -> float:
    """The longest usual epoch of which nearly all the lengths (s) are multiples."""
    lengths = lengths[lengths > 0]
    for epoch_s in _EPOCH_LENGTHS_S:
        multiples = np.abs(lengths / epoch_s - np.round(lengths / epoch_s)) < 0.01
        if multiples.sum() >= 0.9 * len(lengths):
            return epoch_s
    return USUAL_EPOCH_S
