"""From the rows of a scoring to a hypnogram that lines up with its recording."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kcdet.core.arrays import BoolArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.hypnogram import Hypnogram
from kcdet.core.messages import collect_messages, note, warn
from kcdet.core.names import STAGES, UNSCORED
from kcdet.core.recording import Recording
from kcdet.io.options import Reading
from kcdet.io.scorings.alignment import clock_offset_s, in_seconds
from kcdet.io.scorings.choice import only_reading
from kcdet.io.scorings.coverage import (
    Placement,
    fit_to,
    infer_epoch_s,
    note_usual_epochs,
    warn_of_column_number,
)
from kcdet.io.scorings.grid import (
    SHORTEST_EPOCH_S,
    USUAL_EPOCH_S,
    are_brief_events,
    are_whole_epochs,
    off_grid,
)
from kcdet.io.scorings.intervals import stage_intervals
from kcdet.io.scorings.roles import columns_flag
from kcdet.io.scorings.rows import RecordingGivenError, Scoring
from kcdet.io.scorings.vocabulary import (
    SCHEMES,
    code_of,
    event_of,
    is_annotation,
    parse_stage_codes,
    stage_of,
)
from kcdet.io.tables.cells import is_number

_AGREED_CODES = {code: stage for code, stage in SCHEMES["aasm"].items() if code != "4"}


def has_stages(scoring: Scoring) -> bool:
    """Whether a scoring holds stages, rather than only marks or other annotations."""
    if _stage_column(scoring) is not None:
        return True
    codes = scoring.codes or {}
    named = {n for n in set(scoring.label) if (codes.get(code_of(n)) or stage_of(n)) in STAGES}
    if not named or scoring.onset is None or scoring.duration is None:
        return bool(named)
    staged = np.array([label in named for label in scoring.label])
    if (scoring.duration[staged] >= SHORTEST_EPOCH_S).any():
        return True
    # A technician's note that says "awake" is no hypnogram, and nor are eye movements.
    return not _are_events(scoring, staged) and (staged.sum() > 2 or not scoring.in_recording)


def to_hypnogram(scoring: Scoring, recording: Recording | None, options: Reading) -> Hypnogram:
    """The stages of a scoring, in seconds from the start of ``recording`` if one is given."""
    scoring = _timed(scoring, recording, options)
    epoch_s = scoring.epoch_s
    stages, codes = _stages(scoring, options["stage_codes"])
    offset_s, placement = _placement(scoring, recording, options["hypnogram_offset"])
    if scoring.onset is None:
        epoch_s = epoch_s or infer_epoch_s(scoring.source, len(stages), recording, offset_s)
        hypnogram = Hypnogram.from_epochs([stage or UNSCORED for stage in stages], epoch_s=epoch_s)
    else:
        until_s = recording.duration_s - offset_s if recording else None
        hypnogram = stage_intervals(scoring, stages, epoch_s, until_s)
    hypnogram = hypnogram.shifted(offset_s) if offset_s else hypnogram
    if recording:
        if placement == "order" and (scoring.stage or scoring.label)[0] == "0":
            warn_of_column_number(recording, hypnogram, scoring.source)
        hypnogram = fit_to(recording, hypnogram, scoring.source, placement)
    legend = listing(f"{code}={stage}" for code, stage in sorted(codes.items()))
    reading = [scoring.reading, *([f"codes {legend}"] if codes else [])]
    reading += [f"starting at {offset_s:g} s"] if offset_s else []
    return replace(hypnogram, reading="; ".join(reading))


def aligned_as_stages(scoring: Scoring, recording: Recording | None, options: Reading) -> Scoring:
    """Every row of a file of stages, on the clock that ``to_hypnogram`` gives its stages."""
    # Reading the hypnogram has already said how it is aligned.
    with collect_messages(forward=False):
        scoring = _timed(scoring, recording, options)
        return scoring.shifted(_placement(scoring, recording, options["hypnogram_offset"])[0])


def _are_events(scoring: Scoring, rows: BoolArray) -> bool:
    """Whether rows are brief, and not markers at the starts of epochs."""
    if scoring.onset is None or scoring.duration is None or scoring.timing in ("samples", "epochs"):
        return False
    onset = scoring.onset[rows]
    # Rows can be off the grid only if most keep to one.
    has_grid = off_grid(onset, np.ones(len(onset), bool)).any()
    on_grid = has_grid or are_whole_epochs(np.diff(np.unique(onset)))
    return are_brief_events(onset, scoring.duration[rows]) and not on_grid


def _timed(scoring: Scoring, recording: Recording | None, options: Reading) -> Scoring:
    """The one reading of a file of stages, in seconds, with its epoch length if that is known."""
    scoring = only_reading(scoring, has_stages, recording, options, stages=True)
    scoring = in_seconds(scoring, recording, options["sfreq"])
    epoch_s = options["epoch_length"] or scoring.epoch_s
    if scoring.timing != "epochs":
        return replace(scoring, epoch_s=epoch_s)
    if epoch_s is None:
        note_usual_epochs(scoring.source)
        epoch_s = USUAL_EPOCH_S
    onset, duration = (
        None if counts is None else counts * epoch_s for counts in (scoring.onset, scoring.duration)
    )
    return replace(scoring, onset=onset, duration=duration, timing="seconds", epoch_s=epoch_s)


def _placement(
    scoring: Scoring, recording: Recording | None, given_s: float | None
) -> tuple[float, Placement]:
    """How many seconds into the recording the scoring's times start, and how that is known."""
    if given_s is not None or scoring.belongs_to(recording):
        return given_s or 0.0, "stated"
    clock_s = clock_offset_s(scoring, recording)
    if clock_s is not None:
        if clock_s and recording:
            note(f"{scoring.source} starts {clock_s:g} s from the start of {recording.name}.")
        return clock_s, "clock"
    if recording and scoring.timing.startswith("clock"):
        warn(
            f"{scoring.source} gives clock times, but {recording.name} has no start time. They "
            "are taken to start together; pass --hypnogram-offset if they do not."
        )
    return 0.0, "order" if scoring.onset is None else "seconds"


def _stage_column(scoring: Scoring) -> list[str] | None:
    """The labels, if every one of them must be a stage and none is some other annotation."""
    labels = set(scoring.label)
    if scoring.stage is not None or not labels:
        return scoring.stage or None
    if not all(stage_of(label) or is_number(label) for label in labels):
        return None
    # Bare numbers are triggers among a recording's annotations, and marks where they are brief.
    lasting = scoring.duration is not None and np.median(scoring.duration) >= SHORTEST_EPOCH_S
    named = any(stage_of(label) in STAGES for label in labels)
    named = named and not _are_events(scoring, np.ones(len(scoring.label), bool))
    is_stages = named and lasting if scoring.in_recording else named or lasting
    return scoring.label if is_stages else None


def _stages(scoring: Scoring, stage_codes: str | None) -> tuple[list[str], dict[str, str]]:
    """Each row's stage, blank for some other annotation; and the codes that were used."""
    codes = parse_stage_codes(stage_codes) if stage_codes else scoring.codes
    column = _stage_column(scoring)
    labels = set(column or scoring.label) - {""}
    if column and not codes:
        codes = _assumed_codes(scoring, labels)
    coded = {label: stage for label in labels if (stage := (codes or {}).get(code_of(label)))}
    meaning = {label: coded.get(label) or stage_of(label) for label in labels}
    stages = [meaning.get(label) or "" for label in column or scoring.label]
    if column and not all(meaning.values()):
        _refuse_unknown(scoring, column, stages)
    if not any(meaning.values()) or not (stage_codes or has_stages(scoring)):
        raise _no_stages(scoring, sorted(labels))
    if lights := [label for label in labels - coded.keys() if label.casefold() == "l"]:
        _warn_of_light_sleep(scoring, np.isin(column or scoring.label, lights), stages)
    return stages, {code_of(label): stage for label, stage in coded.items()}


def _refuse_unknown(scoring: Scoring, column: list[str], stages: list[str]) -> None:
    """In a column of stages, only timed rows can be something else: known events, or notes."""
    unknown = (np.array(stages) == "") & (np.array(column) != "")
    if scoring.onset is not None:
        unknown &= ~off_grid(scoring.onset, np.isin(stages, STAGES))
    labels = {column[row] for row in np.flatnonzero(unknown)}
    if names := sorted(n[:20] for n in labels if scoring.onset is None or not is_annotation(n)):
        raise KcdetError(
            f"{scoring.source} has stages that kcdet does not know: {listing(names, most=8)}. "
            "Say what every code means with --stage-codes: the right one of "
            f"{listing(SCHEMES)}, or pairs like 0=W,{names[0]}=STAGE."
        )


def _warn_of_light_sleep(scoring: Scoring, lights: BoolArray, stages: list[str]) -> None:
    """Luna's L, lights on, belongs before and after sleep. Others write L for light sleep."""
    asleep = np.flatnonzero(np.isin(stages, [stage for stage in STAGES if stage != "W"]))
    awake = np.flatnonzero(np.array(stages) == "W")
    inside = len(asleep) and lights[asleep[0] : asleep[-1]].any()
    # Light sleep also lies between waking and the first deeper sleep.
    before = len(asleep) and len(awake) and lights[asleep[0] - 1] and awake[0] < asleep[0]
    if inside or before or not len(asleep):
        warn(
            f"{scoring.source}: L is read as lights on, which is unscored, but it lies within the "
            "sleep period. If it is light sleep, pass --stage-codes L=N2; if not, L=unscored."
        )


def _no_stages(scoring: Scoring, labels: list[str]) -> KcdetError:
    if scoring.in_recording:
        return RecordingGivenError.of(scoring.source)
    if not scoring.label:
        return KcdetError(f"{scoring.source} is empty: it holds no stages.")
    if any(map(event_of, labels)) or (
        not labels and (scoring.duration is not None or scoring.centred)
    ):
        points = {role: at for role, at in scoring.columns.items() if role in ("onset", "stage")}
        flag = f" If each row starts a stage, pass {columns_flag(points)},duration=none."
        return KcdetError(
            f"{scoring.source} holds marks, not a hypnogram. Give a file of stages."
            + (flag if len(points) == 2 else "")
        )
    if not labels:
        return KcdetError(f"{scoring.source} has no column of stages. Pass --columns stage=NAME.")
    return KcdetError(
        f"{scoring.source} holds no stages that kcdet knows. Its labels: "
        f"{listing(labels, most=8)}. If they are stages, name them with --stage-codes."
        + (" If another column holds those, pass --columns stage=NAME." if scoring.columns else "")
    )


def _assumed_codes(scoring: Scoring, labels: set[str]) -> Mapping[str, str]:
    """The meaning of bare numbers, as far as the usual schemes agree on it."""
    numbers = {code_of(label) for label in labels if is_number(label)}
    if numbers <= {"2"}:
        return _AGREED_CODES
    if numbers <= set("1234") and {"W", "R"} <= set(map(stage_of, labels)):
        return SCHEMES["rk"]
    if numbers <= set(_AGREED_CODES):
        warn(
            f"{scoring.source} has no legend. Its codes are read as 0=W, 1=N1, 2=N2, 3=N3; "
            "pass --stage-codes to confirm or change that."
        )
        return _AGREED_CODES
    raise KcdetError(
        f"{scoring.source} has the stage codes {listing(sorted(numbers), most=12)} and no legend, "
        "and schemes disagree on them. Pass --stage-codes aasm (0 W, 1 to 3 N1 to N3, 4 REM), rk "
        "(0 W, 3 and 4 N3, 5 REM), dreams (5 W, 4 REM, 3 N1, 2 N2, 1 and 0 N3), ucddb (0 W, 1 REM, "
        "2 N1, 3 N2, 4 and 5 N3), or pairs like 0=W,1=N1."
    )
