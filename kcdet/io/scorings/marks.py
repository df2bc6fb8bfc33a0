"""From the rows of a scoring to each scorer's marks."""

from collections.abc import Collection, Sequence

import numpy as np

from kcdet.core.arrays import BoolArray, FloatArray, StrArray
from kcdet.core.errors import KcdetError, listing
from kcdet.core.marks import Marks
from kcdet.core.messages import warn
from kcdet.core.names import STAGES
from kcdet.core.recording import Recording
from kcdet.core.spans import Spans
from kcdet.events.kinds import kind_of
from kcdet.io.options import Reading, read_options
from kcdet.io.scorings.alignment import clock_offset_s, in_seconds
from kcdet.io.scorings.choice import only_reading
from kcdet.io.scorings.grid import LONGEST_MARK_S
from kcdet.io.scorings.roles import columns_flag
from kcdet.io.scorings.rows import RecordingGivenError, Scoring
from kcdet.io.scorings.stages import has_stages
from kcdet.io.scorings.vocabulary import event_of, is_viewed_span, stage_of

# A scorer's last mark may hang over the end of an excerpt.
_OVERHANG_S = 2.0
_VIEWED = "viewed"


def to_marks(
    scoring: Scoring,
    recording: Recording | None,
    *,
    events: Sequence[str],
    options: Reading | None = None,
    declared: bool = False,
    names: Collection[str] = (),
) -> list[Marks]:
    """The marks of those ``events`` that the scoring has: one ``Marks`` per scorer and channel.

    Rows without a label serve each of ``events``. With ``declared`` the user has said that the file
    holds this one kind, so labels of their own do too. ``names`` are what the recording may be
    called in a table of several.
    """
    options = options or read_options()
    scoring = _timed(scoring, recording, options)
    own = _rows_of(scoring, [*names, *([recording.name] if recording else [])])
    kinds = _kinds(scoring, declared=declared)
    viewed = kinds == _VIEWED
    offset_s = marks_offset_s(scoring, recording)
    scorers, channels = scoring.detail("scorer"), scoring.detail("channel")
    found = []
    for event in events:
        of_kind = np.isin(kinds, [event, "any"])
        if not of_kind.any() and not viewed.all() and not declared:
            continue
        rows = own & of_kind
        groups = dict.fromkeys(zip(scorers[rows].tolist(), channels[rows].tolist(), strict=True))
        # A scorer who looked and found nothing has scored too.
        looked = set(scorers[own & viewed].tolist()) - {"", *scorers[rows].tolist()}
        groups |= dict.fromkeys((scorer, "") for scorer in sorted(looked) if all(scorers[rows]))
        for scorer, channel in groups or [("", "")]:
            keep = rows & (scorers == scorer) & (channels == channel)
            onset, duration = _times(scoring, keep, options["mark_duration"])
            spans = _viewed_spans(scoring, own & viewed & np.isin(scorers, [scorer, ""]), offset_s)
            marks = Marks(
                onset + offset_s,
                duration,
                event=event,
                scorer=scorer,
                spans=spans,
                channel=channel or None,
                probability=_probability(scoring, keep),
            )
            found.append(_checked(marks, scoring, recording))
    return found


def aligned_as_marks(scoring: Scoring, recording: Recording, options: Reading) -> Scoring:
    """Every row of a file of marks, on the clock that ``to_marks`` gives its marks."""
    scoring = _timed(scoring, recording, options)
    return scoring.shifted(marks_offset_s(scoring, recording))


def _timed(scoring: Scoring, recording: Recording | None, options: Reading) -> Scoring:
    """The one reading of a file that was given for its marks, in seconds."""
    scoring = only_reading(scoring, lambda r: not has_stages(r), recording, options, stages=False)
    if scoring.timing == "epochs" and not has_stages(scoring):
        raise KcdetError(f"{scoring.source}: only stages can be timed in epochs. Give seconds.")
    return in_seconds(scoring, recording, options["sfreq"])


def unite(parts: Sequence[Marks], *, scorer: str, channel: str | None) -> Marks:
    """The marks of several parts as one scorer's. A file listed once a span counts once."""
    distinct = {(part.onset.tobytes(), part.duration.tobytes()): part for part in parts}.values()
    given = [part.probability for part in distinct if part.probability is not None]
    return Marks(
        np.concatenate([part.onset for part in distinct]),
        np.concatenate([part.duration for part in distinct]),
        event=parts[0].event,
        scorer=scorer,
        spans=Spans.from_pairs(pair for part in parts for pair in part.spans),
        channel=channel,
        probability=np.concatenate(given) if len(given) == len(distinct) else None,
    )


def _rows_of(scoring: Scoring, names: Collection[str]) -> BoolArray:
    """The rows of this recording, in a table that may hold several."""
    if (own := scoring.rows_naming(names)).any():
        return own
    distinct = sorted(set(scoring.details.get("recording", ())))
    if len(distinct) > 1:
        problem = f"none is {listing(sorted(set(names)))}" if names else "none was chosen"
        raise KcdetError(
            f"{scoring.source} has marks of several recordings ({listing(distinct, most=5)}), "
            f"and {problem}. Check its recording column."
        )
    if names and any(distinct):
        warn(f"{scoring.source} says that its marks are of {distinct[0]}, not {min(names)}.")
    return np.ones(len(own), bool)


def _kinds(scoring: Scoring, *, declared: bool) -> StrArray:
    """Each row's kind of event: ``any`` if it is whatever the user says, blank if it is none."""
    kinds = {label: event_of(label) or "" for label in set(scoring.label)}
    viewed = dict.fromkeys(filter(is_viewed_span, kinds), _VIEWED)
    kinds = {label: kind for label, kind in kinds.items() if label not in viewed}
    staged = has_stages(scoring)
    if not staged and kinds and all(stage_of(label) in STAGES for label in kinds):
        # Brief rows that are labelled with the stage in which they lie.
        kinds = dict.fromkeys(kinds, "any" if not scoring.in_recording else "")
    others = sorted(label for label in kinds if not kinds[label] and stage_of(label) not in STAGES)
    if any(kinds.values()):
        if "" in others and not staged:
            raise KcdetError(f"{scoring.source}: some of its marks have no event. Fill them in.")
        if others and not staged:
            warn(f"{scoring.source}: leaving out the marks labelled {listing(others, most=5)}.")
    elif scoring.in_recording and not (declared and len(others) == 1):
        raise RecordingGivenError.of(scoring.source)
    elif staged and not scoring.in_recording:
        raise KcdetError(f"{scoring.source} is a hypnogram, not a file of marks.")
    elif declared or not any(others):
        kinds |= dict.fromkeys(others, "any")
    else:
        raise KcdetError(
            f"{scoring.source} names no K-complex, spindle or slow wave. Its labels: "
            f"{listing(others, most=8)}. Rename them, or, if all are marks of one kind, say which "
            "in the manifest's event column."
        )
    kinds |= viewed
    return np.array([kinds[label] for label in scoring.label], str)


def marks_offset_s(scoring: Scoring, recording: Recording | None) -> float:
    """How many seconds into the recording the times of a file of marks start."""
    offset_s = None if scoring.belongs_to(recording) else clock_offset_s(scoring, recording)
    if offset_s is None and scoring.timing.startswith("clock"):
        raise KcdetError(
            f"{scoring.source} gives clock times, which need a recording that has a start time. "
            "Give the onsets in seconds from its start."
        )
    return offset_s or 0.0


def _times(
    scoring: Scoring, keep: BoolArray, point_s: float | None
) -> tuple[FloatArray, FloatArray]:
    """The onsets and durations of some rows. Marks that are points last ``point_s``."""
    if scoring.onset is None:
        raise KcdetError(f"{scoring.source} has no onsets. Name them with --columns onset=NAME.")
    onset = scoring.onset[keep]
    duration = np.zeros(len(onset)) if scoring.duration is None else scoring.duration[keep]
    if (bad := ~np.isfinite(onset) | (duration < 0) | np.isinf(duration)).any():
        raise KcdetError(
            f"{scoring.source}: the mark at {onset[bad][0]:g} s has no onset, or ends before it."
        )
    if (points := ~(duration > 0)).any() and point_s is None:
        column = "" if scoring.duration is not None else ", or pass --columns duration=NAME"
        raise KcdetError(
            f"{scoring.source}: the mark at {onset[points][0]:g} s has no duration. Give such "
            f"marks one length in seconds, as with --mark-duration 1{column}."
        )
    duration = np.where(points, point_s or 0.0, duration)
    return onset - scoring.centred * duration / 2, duration


def _viewed_spans(scoring: Scoring, rows: BoolArray, offset_s: float) -> Spans | None:
    """The time that the scorer looked at, by the ``rows`` that say so or else by the format."""
    if scoring.onset is None or not rows.any():
        return scoring.spans
    if scoring.duration is None or not (scoring.duration[rows] > 0).all():
        raise KcdetError(f"{scoring.source} has a viewed segment with no duration. Give it one.")
    onset = scoring.onset[rows] + offset_s
    return Spans(onset, onset + scoring.duration[rows])


def _probability(scoring: Scoring, keep: BoolArray) -> FloatArray | None:
    given = None if scoring.probability is None else scoring.probability[keep]
    return None if given is None or np.isnan(given).any() else given


def _checked(marks: Marks, scoring: Scoring, recording: Recording | None) -> Marks:
    """The marks with their spans cut to the recording, if their times can be right."""
    source = scoring.source
    if len(marks) and marks.onset[0] < -_OVERHANG_S:
        raise KcdetError(f"{source} has a mark at {marks.onset[0]:g} s, before the start.")
    if recording:
        late = marks.onset >= recording.duration_s
        late |= marks.end > recording.duration_s + _OVERHANG_S
        if late.any():
            raise KcdetError(
                f"{source} has a mark from {marks.onset[late][-1]:g} to {marks.end[late][-1]:g} s, "
                f"past the end of {recording.name} at {recording.duration_s:g} s. Check that they "
                f"belong together.{_other_units(scoring)}"
            )
        marks = marks.select(~late, spans=marks.spans & Spans(0, recording.duration_s))
    if len(marks) and (typical_s := np.median(marks.duration)) > LONGEST_MARK_S:
        raise KcdetError(
            f"{source}: its marks typically last {typical_s:g} s, too long for a "
            f"{kind_of(marks.event).title}.{_other_units(scoring)}"
        )
    return marks


def _other_units(scoring: Scoring) -> str:
    """The flags under which a table's times would mean something else."""
    if not scoring.columns:
        return ""
    flags = [columns_flag(scoring.columns, unit=unit) for unit in ("samples", "ms")]
    advice = f" If its times are not seconds, pass {' or '.join(flags)}."
    if "duration" not in scoring.columns:
        return advice
    ends = {"end" if role == "duration" else role: at for role, at in scoring.columns.items()}
    return f"{advice} If its durations are ends, pass {columns_flag(ends)}."
